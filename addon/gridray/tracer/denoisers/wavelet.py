"""Gridray's own filter. It smooths light with the surfaces' colour divided out, so that textures
stay sharp, and it stops at edges and wherever light differs by more than its noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, record
from .base import Denoiser, NoisyPicture


@dataclass(frozen=True)
class Signal:
    """One component of the light. `WaveletArgs` in the kernels explains the figures."""

    component: str
    normal_stop: float
    plane_stop: float
    spread_slack: float
    noise_slack: float
    noise_factors: tuple[float, ...]  # for each level, at four samples


_SIGNALS = (
    Signal("DIRECT", 30, 40, 10, 30, (6, 4, 3, 2, 1.6)),
    Signal("INDIRECT", 24, 60, 10, 30, (10, 5, 3.5, 2.4, 1.7)),
)


class _Buffers:
    def __init__(self, noisy: NoisyPicture) -> None:
        self.guides, self.energies, *self.signals = (
            noisy.planes.picture(constant(f"{kind}_PLANES"))
            for kind in ("GUIDE", "ENERGY", "SIGNAL", "SIGNAL")
        )
        self.kept = noisy.planes.picture(3)
        self.clean = noisy.device.empty(noisy.colours.count, np.float32)


class WaveletDenoiser(Denoiser):
    def __init__(self) -> None:
        self._buffers: _Buffers | None = None

    def denoise(self, noisy: NoisyPicture, checkpoint: Callable[[], None]) -> NDArray[np.float32]:
        self._buffers = buffers = self._buffers or _Buffers(noisy)
        noisy.launch("split_guides", planes=buffers.guides, clean=buffers.clean)
        for signal in _SIGNALS:
            _add_filtered(signal, noisy, buffers, checkpoint)
        return noisy.device.peek(buffers.clean).reshape(noisy.shape)


def _add_filtered(
    signal: Signal, noisy: NoisyPicture, buffers: _Buffers, checkpoint: Callable[[], None]
) -> None:
    # More samples measure their noise better, and less of it shows, so more detail is trusted.
    caution = (4 / min(max(noisy.samples, 4), 64)) ** 0.15
    component = constant(f"COMPONENT_{signal.component}")
    source, target = buffers.signals
    noisy.launch("split_signal", planes=source, component=component)
    for level, noise_factor in enumerate(signal.noise_factors):
        checkpoint()
        arguments = record(
            "WaveletArgs",
            shape=noisy.planes.shape, step=1 << level, guides=buffers.guides,
            signal=source, blurred=target, energies=buffers.energies, kept=buffers.kept,
            normal_stop=signal.normal_stop, plane_stop=signal.plane_stop,
            spread_slack=signal.spread_slack, noise_slack=signal.noise_slack,
            noise_factor=noise_factor * caution, is_last=level == len(signal.noise_factors) - 1,
        )  # fmt: skip
        noisy.device.run("blur_level", noisy.planes.span_count, arguments)
        noisy.device.run("keep_detail", noisy.planes.span_count, arguments)
        source, target = target, source
    noisy.launch("add_signal", planes=buffers.kept, component=component, clean=buffers.clean)

"""Gives back the light and the tint that a denoiser has taken away; see `kernels/filter/residual.h`."""

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer
from ...layout import constant, record
from .base import NoisyPicture

_LEVELS = 5  # which reach 31 pixels
_DARKNESS = 0.02  # of the picture's median


def add_residual(
    noisy: NoisyPicture, pixels: Buffer, levels: NDArray[np.float32], tint: float
) -> None:
    """`pixels` is the denoised RGBA, and `levels` the brightness of some of them.

    `tint` is the error that is expected of the denoiser.
    """
    if not (levels > 0).any():
        return
    device = noisy.device
    median = noisy.levels.median if noisy.levels else float(np.median(levels[levels > 0]))
    source, target = (noisy.planes.picture(constant("RESIDUAL_PLANES")) for _ in range(2))
    scales = noisy.planes.picture(3)
    arguments = record(
        "ResidualArgs",
        shape=noisy.planes.shape, noisy=noisy.colours, denoised=pixels, scales=scales, expected_tint=tint,
        darkness=max(_DARKNESS * median, 1e-6),
    )  # fmt: skip
    blurs = [("blur_residual", 1 << level) for level in range(_LEVELS)]
    for kernel, step in [("start_residual", 0), *blurs, ("add_residual", 0)]:
        arguments["residual"], arguments["blurred"] = source.address, target.address
        arguments["step"] = step
        device.run(kernel, noisy.planes.span_count, arguments)
        source, target = target, source

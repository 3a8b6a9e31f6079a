"""Gives back the light and the tint that a denoiser has taken away; see `kernels/filter/residual.h`."""

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, record
from .base import NoisyPicture

_LEVELS = 5  # which reach 31 pixels
_TINT = 0.015
_DARKNESS = 0.02  # of the picture's median


def with_residual(noisy: NoisyPicture, denoised: NDArray[np.float32]) -> NDArray[np.float32]:
    """Both pictures are RGBA."""
    levels = denoised[::4, ::4, :3].max(axis=2)
    if not (levels > 0).any():
        return denoised
    pixels, device = noisy.device.copy_of(denoised), noisy.device
    source, target = (noisy.planes.picture(constant("RESIDUAL_PLANES")) for _ in range(2))
    scales = noisy.planes.picture(3)
    arguments = record(
        "ResidualArgs",
        shape=noisy.planes.shape, noisy=noisy.colours, denoised=pixels, scales=scales, expected_tint=_TINT,
        darkness=max(_DARKNESS * float(np.median(levels[levels > 0])), 1e-6),
    )  # fmt: skip
    blurs = [("blur_residual", 1 << level) for level in range(_LEVELS)]
    for kernel, step in [("start_residual", 0), *blurs, ("add_residual", 0)]:
        arguments["residual"], arguments["blurred"] = source.address, target.address
        arguments["step"] = step
        device.run(kernel, noisy.planes.span_count, arguments)
        source, target = target, source
    return device.download(pixels).reshape(noisy.shape)

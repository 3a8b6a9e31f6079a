"""Denoises light passes and light groups so that they still sum to the denoised picture.

Each is denoised alone, and so is what they leave over. That gives each its share of every pixel.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ..film.film import Images
from ..film.passes import PASSES, SCATTERED_PASSES

Pixels = NDArray[np.float32]


def _shared_out(total: Pixels, parts: Mapping[str, Pixels], rest: Pixels) -> Images:
    """Where the parts are all black, the light is shared as it is in the whole picture."""
    parts = {
        name: part.clip(0) + np.float32(1e-7) * part.clip(0).mean((0, 1))
        for name, part in parts.items()
    }
    whole = sum(parts.values(), rest.clip(0))
    scale = np.divide(total, whole, out=np.zeros_like(total), where=whole > 0)
    return {name: part * scale for name, part in parts.items()}


def denoised_parts(
    means: Images, total: Pixels, shows_world: bool, denoise: Callable[[Pixels], Pixels]
) -> Images:
    """`means` has the noisy picture and its passes, and `total` is the denoised RGB."""
    noisy = means["Combined"][..., :3]

    def cleaned(name: str) -> Pixels:
        light = denoise(means[name]) if means[name].any() else means[name]
        colour = (
            name in PASSES and PASSES[name].divisor
        )  # where it is black, the light would be lost
        return light * (means[colour] > 1e-6) if colour else light

    def rest_of(parts: Images) -> Pixels:
        rest = noisy - sum((means[name] for name in parts), np.float32(0))
        return denoise(rest.clip(0)) if (rest > 1e-3 * noisy + 1e-6).any() else 0 * noisy

    groups = {name: cleaned(name) for name in means if name.startswith("Combined_")}
    passes = {name: cleaned(name) for name in sorted(SCATTERED_PASSES & means.keys())}
    seen = ["Emission", *["Environment"] * shows_world] if passes else []
    passes |= {name: means[name] for name in seen if name in means}
    made: Images = {}
    for parts in filter(None, (groups, passes)):
        made |= _shared_out(total, parts, rest_of(parts))
    return made


def rescaled(passes: Images, combined: Pixels, shows_world: bool) -> Images:
    """The passes of light, once the picture that they sum to has changed a little."""
    old = passes["Combined"][..., :3]
    ratio = np.divide(combined[..., :3], old, out=np.ones_like(old), where=old > 0)
    names = {*SCATTERED_PASSES, "Emission", *["Environment"] * shows_world}
    return {
        n: each * ratio for n, each in passes.items() if n in names or n.startswith("Combined_")
    }

"""A picture that is too large for the budget of memory is rendered in pieces.

A path depends on its pixel's place in the whole picture, and on what a `Survey` of all of it has
learnt. Each piece is traced with a margin for the denoiser and the threshold. So they join exactly.
The budget is fixed, since whether there is a survey changes the noise.
"""

import math
from dataclasses import dataclass, replace

from ..layout import constant
from ..scene import Camera, Region, Scene, Settings
from .film import mattes
from .film.passes import series_of, with_divisors
from .integrators import integrator_for
from .picture import Picture

MOST_BYTES = 3 << 30
_ALIGNMENT = 32  # pixels; of the denoiser's network, and of the slices of motion blur
_DENOISER_MARGIN, _THRESHOLD_MARGIN = 128, 32
_DENOISER_BYTES = 130  # for a pixel
_SURVEYED_PIXELS = 1 << 19


@dataclass(frozen=True)
class Piece:
    traced: Region
    kept: Region

    def cropped(self, picture: Picture) -> Picture:
        """From the picture of what was traced."""
        kept = self.kept
        x, y = kept.x - self.traced.x, kept.y - self.traced.y
        passes = {
            name: each[y : y + kept.height, x : x + kept.width]
            for name, each in picture.passes.items()
        }
        return replace(picture, passes=passes)


def _bytes_per_pixel(scene: Scene, settings: Settings) -> int:
    passes = [*with_divisors(settings.passes), *series_of(settings)]
    copies = 1 + 2 * settings.denoises_passes + (settings.exposure != 1)
    floats = 5 + sum(each.width * (copies + bool(each.divisor)) for each in passes)
    floats += constant("PLAIN_COMPONENTS") * bool(
        settings.noise_threshold or settings.use_denoising
    )
    size = 4 * floats + _DENOISER_BYTES * settings.use_denoising
    kinds = settings.passes.intersection(mattes.KINDS)
    layers = 2 if any(group.is_catcher for group in scene.instances) else 0
    return size + len(kinds) * mattes.bytes_per_pixel(settings.matte_levels) + 200 * layers


def _spans(first: int, length: int, count: int, margin: int) -> list[tuple[range, range]]:
    """Each one's traced pixels and kept pixels, along one axis."""
    step, end = -(-length // count // _ALIGNMENT) * _ALIGNMENT, first + length
    return [
        (
            range(max(at - margin, first), min(at + step + margin, end)),
            range(at, min(at + step, end)),
        )
        for at in range(first, end, step)
    ]


def pieces_of(scene: Scene, settings: Settings) -> list[Piece]:
    """As few as fit the budget, from the bottom up. Bakes, heat maps and frames that share their
    light stay whole."""
    integrator, whole = integrator_for(settings), scene.camera.rendered
    settings = integrator.settings
    most = MOST_BYTES // _bytes_per_pixel(scene, settings)
    stays_whole = scene.first_rays is not None or settings.heat_map or integrator.shares_light
    if stays_whole or whole.width * whole.height <= most:
        return [Piece(whole, whole)]
    margin = (
        _DENOISER_MARGIN
        if settings.use_denoising
        else _THRESHOLD_MARGIN * bool(settings.noise_threshold)
    )
    side = max(math.isqrt(most) - 2 * margin - _ALIGNMENT, _ALIGNMENT)
    rows = _spans(whole.y, whole.height, -(-whole.height // side), margin)
    width = max(
        most // max(len(traced) for traced, _ in rows) - 2 * margin - _ALIGNMENT, _ALIGNMENT
    )
    columns = _spans(whole.x, whole.width, -(-whole.width // width), margin)
    return [
        Piece(*(Region(x.start, y.start, len(x), len(y)) for x, y in zip(column, row, strict=True)))
        for row in rows
        for column in columns
    ]


def for_survey(camera: Camera) -> Camera:
    """The same view in fewer pixels."""
    whole = camera.rendered
    step = max(math.ceil(math.sqrt(whole.width * whole.height / _SURVEYED_PIXELS)), 2)
    width, height = (-(-side // step) for side in camera.size)
    region = Region(
        whole.x // step, whole.y // step, max(whole.width // step, 1), max(whole.height // step, 1)
    )
    return replace(camera, size=(width, height), region=region)

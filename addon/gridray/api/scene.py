"""Shapes on a device, which keeps their grids from one call to the next."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import scene as data
from ..device import CpuDevice, open_device
from ..device.fallback import reason_to_leave
from ..errors import GridrayError
from ..scene.shading.material import emissive
from ..tracer import Renderer
from ..tracer.accel.query import RayQuery
from ..tracer.integrators import INTEGRATORS
from .arguments import numbers, one_of, point, whole, within
from .shapes import Shape, anchor_of

_RAYS_AT_ONCE = 1 << 20
_CONVERGED_SAMPLES = 64  # with which one sun and an even sky leave little noise
_USUAL_VIEW = np.array([0.3, -0.8, 0.52])  # from the target to the eye
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Hits:
    """The nearest hits of some rays, in arrays that are laid out as the rays were."""

    distance: NDArray[np.float32]  # infinite for a miss
    position: NDArray[np.float64]  # NaN for a miss
    shape: NDArray[np.int32]  # its place in the scene's list; -1 for a miss
    triangle: NDArray[np.int32]  # -1 for a miss, and on Heights and Implicit
    uv: NDArray[np.float32]  # the weights of the triangle's second and third vertex, or else 0


class Scene:
    """Shapes to trace or render, from one thread at a time. `threads=0` uses every core."""

    def __init__(self, shapes: Iterable[Shape], *, device: str = "AUTO", threads: int = 0) -> None:
        listed = list(shapes) if isinstance(shapes, Iterable) else [shapes]
        if not all(isinstance(shape, Shape) for shape in listed):
            raise GridrayError("`shapes` must be a list of Triangles, Heights and Implicit.")
        corners = np.concatenate([shape._bounds for shape in listed] or [np.zeros((1, 3))])
        self._bounds = np.array([corners.min(0), corners.max(0)])
        self._origin = anchor_of(self._bounds)
        self._groups = [shape._placed(self._origin) for shape in listed]
        self._wanted = one_of("device", device, "AUTO", "CUDA", "CPU")
        self._threads = whole("threads", threads, 0, 1024)
        self._renderer = Renderer(open_device(self._wanted, self._threads)[0])

    @property
    def device(self) -> str:
        """The name of the device in use."""
        return self._renderer.device.name

    def trace(self, origins: ArrayLike, directions: ArrayLike, reach: ArrayLike = math.inf) -> Hits:
        """The nearest hit of each ray. The arguments broadcast: (..., 3), (..., 3) and (...)."""
        starts, headings, tmax, layout = _rays(origins, directions, reach)

        def hits(part: slice) -> list[NDArray[Any]]:
            device, accel = self._renderer.device, self._renderer.accel
            accel.update(self._groups, np.zeros(3), data.Settings(), max(len(starts[part]), 1))
            query = RayQuery(device, starts[part] - self._origin, headings[part], tmax[part])
            query.trace(accel)
            found = query.hits()
            return [found.distance, found.instance, found.triangle, found.uv]

        firsts = range(0, len(starts) or 1, _RAYS_AT_ONCE)
        parts = [self._on_some_device(hits, slice(at, at + _RAYS_AT_ONCE)) for at in firsts]
        distance, shape, triangle, uv = map(np.concatenate, zip(*parts, strict=True))
        is_mesh = np.array([*(isinstance(each.mesh, data.Mesh) for each in self._groups), False])
        triangle[~is_mesh[shape]], uv[~is_mesh[shape]] = -1, 0
        position = starts + headings * np.where(shape < 0, np.nan, distance)[:, None]
        fields = (distance, position, shape, triangle, uv)
        return Hits(*(field.reshape((*layout, *field.shape[1:])) for field in fields))

    def render(
        self,
        eye: ArrayLike | None = None,
        target: ArrayLike | None = None,
        *,
        size: tuple[int, int] = (640, 360),
        field_of_view: float = 40.0,
        sun: ArrayLike = (-1.0, -1.0, 1.5),
        sun_strength: ArrayLike = 3.0,
        sky: ArrayLike = (0.12, 0.16, 0.24),
        lighting: str = "PHYSICAL",
        samples: int | None = None,
        denoise: bool = False,
    ) -> NDArray[np.float32]:
        """Linear RGBA as (height, width, 4), top row first. By default all shapes are in view."""
        width, height = (whole("size", n, 1, 65_536) for n in numbers("size", size, 2, whole=True))
        angle = math.radians(within("field_of_view", field_of_view, 0.001, 179)[0])
        centre = self._bounds.mean(0) if target is None else point("target", target)
        if eye is None:
            narrower = math.atan(math.tan(angle / 2) * min(height / width, 1))
            radius = np.linalg.norm(abs(self._bounds - centre).max(0)) or 1
            eye = centre + _USUAL_VIEW * radius / math.sin(narrower)
        position, towards_sun = point("eye", eye), point("sun", sun)
        if (position == centre).all() or not towards_sun.any():
            raise GridrayError("`eye` must differ from `target`, and `sun` must be a direction.")
        places = position - self._origin, centre - self._origin
        red, green, blue = within("sun_strength", sun_strength, 0, 1e9, 3).tolist()
        turn = data.Camera.looking_at(towards_sun, (0, 0, 0), (1, 1)).matrix
        scene = data.Scene(
            data.Camera.looking_at(*places, (width, height), angle),
            self._groups,
            [data.Light("SUN", turn, (red, green, blue))],
            emissive(tuple(within("sky", sky, 0, 1e9, 3).tolist())),
        )
        settings = _settings(lighting, samples, bool(denoise))
        picture = self._on_some_device(lambda: self._renderer.render(scene, settings))
        if denoise and (warning := self._renderer.networks.warning):
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        return picture.pixels[::-1].copy()

    def _on_some_device(self, work: Callable[..., _Result], *arguments: object) -> _Result:
        try:
            result = work(*arguments)
        except Exception as error:
            if not (reason := reason_to_leave(self._renderer.device, self._wanted, error)):
                raise
            warnings.warn(f"{reason}, so the CPU takes over.", RuntimeWarning, stacklevel=3)
            self._renderer = Renderer(CpuDevice(self._threads))
            result = work(*arguments)
        for each in self._renderer.accel.procedurals.values():
            for warning in each.warnings:
                warnings.warn(warning, RuntimeWarning, stacklevel=3)
        return result


def _settings(lighting: str, samples: int | None, denoise: bool) -> data.Settings:
    chosen = one_of("lighting", lighting, *INTEGRATORS)
    if samples is None:
        samples = (INTEGRATORS[chosen].usual_samples or [_CONVERGED_SAMPLES])[0]
    count = whole("samples", samples, 1, 1 << 20)
    return data.Settings(chosen, count, noise_threshold=0, use_denoising=denoise)


def _rays(
    origins: ArrayLike, directions: ArrayLike, reach: ArrayLike
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], tuple[int, ...]]:
    """Return the origins, unit directions and tmax with a row per ray, and the rays' shape."""
    starts, headings = numbers("origins", origins), numbers("directions", directions).astype(float)
    tmax = numbers("reach", reach)
    try:
        layout = np.broadcast_shapes(starts.shape[:-1], headings.shape[:-1], tmax.shape)
    except ValueError:
        layout = None
    if layout is None or starts.shape[-1:] != (3,) or headings.shape[-1:] != (3,):
        raise GridrayError(
            "`origins`, `directions` and `reach` must broadcast to (..., 3), (..., 3) and (...). They "
            f"are {starts.shape}, {headings.shape} and {tmax.shape}."
        )
    if not (tmax >= 0).all():
        raise GridrayError("`reach` must be 0 or more.")
    with np.errstate(all="ignore"):  # a ray with no direction misses
        headings /= np.linalg.norm(headings, axis=-1, keepdims=True)
    starts, headings = (np.broadcast_to(a, (*layout, 3)).reshape(-1, 3) for a in (starts, headings))
    return starts, headings, np.broadcast_to(tmax, layout).reshape(-1), layout

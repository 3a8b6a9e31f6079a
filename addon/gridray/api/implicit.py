"""HyperFun models, and their meshes."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import scene as data
from ..device import CpuDevice
from ..errors import GridrayError
from ..formats.hyperfun import translate
from ..formats.hyperfun.limits import PARAMETERS
from ..formats.meshes import write_mesh
from ..scene.algebra import given
from ..scene.compiled import check_implicit
from ..scene.models.model import colour_of
from ..scene.shading.paint import at_point, with_parameters
from ..scene.shading.principled import principled
from ..solids import MOST_RESOLUTION, RESOLUTION, extent_of, fitted, mesh_of
from .arguments import numbers, whole, within
from .shapes import Material, Shape


@dataclass(frozen=True)
class Mesh:
    """A closed mesh whose triangles run anticlockwise when seen from outside."""

    vertices: NDArray[np.float64]  # (n, 3)
    triangles: NDArray[np.int32]  # (m, 3)
    colors: NDArray[np.float64]  # (n, 3), linear RGB

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the mesh as binary STL, binary PLY or OBJ, as the path's extension says."""
        try:
            write_mesh(Path(path), self.vertices, self.triangles, self.colors)
        except OSError as error:
            raise GridrayError(
                f"{path} cannot be written: {error.strerror}. Choose another path."
            ) from error


class Implicit(Shape):
    """The solid of a HyperFun `text`. Without a `material`, it has the model's own colours.

    `bounds` is the low corner and the high one; by default they fit the solid.
    """

    def __init__(
        self,
        text: str,
        material: Material | None = None,
        *,
        parameters: ArrayLike = (),
        time: float = 0.0,
        bounds: ArrayLike | None = None,
        quick: bool = False,
    ) -> None:
        if not isinstance(text, str):
            raise GridrayError("`text` must be the model's text, such as Path(name).read_text().")
        listed = numbers("parameters", parameters, None)
        if len(listed) > PARAMETERS or not (abs(listed) <= 1e18).all():
            raise GridrayError(
                f"`parameters` must be at most {PARAMETERS} numbers, none NaN or past 1e18."
            )
        values = (float(within("time", time, -1e18, 1e18)[0]), *map(float, listed))
        translation, device = translate(text, values), CpuDevice()
        for warning in translation.warnings:
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        shape = data.Implicit(
            translation.model, values, roots="STEPS" if quick else "INTERVALS", name="Implicit"
        )
        if bounds is None:
            (shape,) = fitted(device, [shape])
        else:
            low, high = map(tuple, numbers("bounds", bounds, 2, 3).astype(float).tolist())
            shape = replace(shape, low=low, high=high)
        check_implicit(shape)
        box = extent_of(device, [shape])
        super().__init__(shape, np.zeros(3), np.zeros((2, 3)) if box is None else box, material)
        self._shape = shape
        if not material:
            colour = with_parameters(colour_of(shape.model.attributes), values)
            self._material._lobes = principled(at_point(colour, given("LOCAL")))

    def mesh(self, resolution: int = RESOLUTION) -> Mesh:
        """Mesh the solid with `resolution` cells along its longest side.

        Thin parts get up to four times as many.
        """
        surface = mesh_of(
            CpuDevice(), self._shape, whole("resolution", resolution, 8, MOST_RESOLUTION)
        )
        for warning in surface.warnings:
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        return Mesh(surface.positions, surface.triangles, surface.colours)

"""The light of a clear sky, integrated through a round atmosphere. Lengths are in kilometres.

Both models have the constants of Blender's Sky Texture. SINGLE is Nishita et al.'s (1993), at 21
wavelengths. MULTIPLE is García Liñán's, at four, with his fit for the light of later scatterings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, cast

import numpy as np

from .spectra import XYZ_TO_RGB, Floats, matching_rgb, planck

ROWS, COLUMNS = 128, 48


@dataclass(frozen=True)
class _Model:
    """The constants of an atmosphere of air, aerosols and ozone."""

    radius: float
    thickness: float
    steps: int  # along a line of sight
    quadrature: tuple[Floats, Floats]  # shares of the way to the sun, and their weights
    sunlight: Floats  # by wavelength
    to_rgb: Floats
    densities: Callable[[Any], list[Any]]  # at a height
    scattering: Floats  # of air and aerosols, by wavelength
    extinction: Floats
    aerosol_phase: Callable[[Floats], Floats]


def _single() -> _Model:
    wavelengths = np.arange(380, 781, 20)
    air, dust = 13.303e-3 * (540 / wavelengths) ** 4, np.full(21, 0.02)
    ozone = 1e-6 * np.array([
        3, 6, 20, 73, 201, 404, 636, 967, 1548, 2090, 2461, 2736, 2151, 1591, 1124, 735, 465, 331,
        225, 149, 168,
    ])  # fmt: skip
    sun, g = planck(wavelengths, 5778), 0.76
    # Gauss and Laguerre's eight points are coarse, but the colour of Blender's low sun comes of them.
    nodes, weights = cast(Any, np.polynomial.laguerre).laggauss(8)
    return _Model(
        6360, 60, 32, (nodes / 25, weights * np.exp(nodes) / 25),
        sun * 1.791 / sun[6], 20 * matching_rgb(wavelengths),
        lambda h: [np.exp(-h / 8), np.exp(-h / 1.2), (1 - abs(h - 25) / 15).clip(0)],
        np.array([air, dust]), np.array([air, 1.11 * dust, ozone]),
        lambda c: 3 / (8 * np.pi) * (1 - g * g) / (2 + g * g) * (1 + c * c) / (1 + g * g - 2 * g * c) ** 1.5,
    )  # fmt: skip


def _multiple() -> _Model:
    air = 1e-3 * np.array([6.605, 10.67, 18.42, 31.56])
    dust = 1.3681e-2 * np.array([1.5908, 1.7711, 2.0942, 2.4033])
    soot = 1.3681e-4 * np.array([2.8722, 4.6168, 7.9706, 13.578])
    ozone = 1.26624e-2 * np.array([3.472, 3.914, 1.349, 0.1103])
    xyz = np.array(
        [(53.387, 22.981, 0), (43.905, 71.348, 0.103), (1.614, 18.423, 31.743), (20.763, 2.361, 110.48)]
    )  # fmt: skip

    def densities(h: Any) -> list[Any]:
        layer = np.exp(-((np.log(h / 25.0935) / 0.424264) ** 2)) / h
        return [np.exp(-0.07771971 * h**1.16364243), np.exp(-h / 0.73), layer]

    roots = (np.arange(32) + 0.5) / 32
    return _Model(
        6371, 100, 64, (roots**2, roots / 16),
        np.array([1.679, 1.828, 1.986, 1.307]), xyz @ XYZ_TO_RGB.T, densities,
        np.array([air, dust]), np.array([air, dust + soot, ozone]),
        lambda c: 0.36 / (4 * np.pi) / (1.64 - 1.6 * c) ** 1.5,
    )  # fmt: skip


_MODELS = {"SINGLE": _single(), "MULTIPLE": _multiple()}


@dataclass(frozen=True)
class Atmosphere:
    kind: Literal["SINGLE", "MULTIPLE"]
    altitude: float
    amounts: tuple[float, float, float]  # of air, aerosols and ozone; 1 is the usual

    @property
    def _model(self) -> _Model:
        return _MODELS[self.kind]

    @property
    def _eye(self) -> float:
        """The viewer's distance from the planet's centre."""
        return self._model.radius + min(max(self.altitude, 0.001), self._model.thickness - 0.001)

    @property
    def horizon(self) -> float:
        """The horizon's elevation, in radians."""
        return 0.0 if self.kind == "SINGLE" else -float(np.arccos(self._model.radius / self._eye))

    def _densities(self, radii: Any) -> Floats:
        heights = np.maximum(radii - self._model.radius, 1e-4)
        return np.asarray(np.stack(self._model.densities(heights), axis=-1) * self.amounts)

    def _way_out(self, radii: Any, rise: Any) -> Floats:
        """Return the distance to the top of the atmosphere. `rise` is the sine of the ray's
        elevation."""
        top = self._model.radius + self._model.thickness
        return np.asarray(np.sqrt((top**2 - radii**2 * (1 - rise**2)).clip(0)) - radii * rise)

    def _columns(self, radii: Any, rise: Any) -> Floats:
        """Return each constituent's column density along a ray to the top of the atmosphere."""
        shares, weights = self._model.quadrature
        radii, rise, length = (
            np.asarray(each)[..., None] for each in (radii, rise, self._way_out(radii, rise))
        )
        t = length * shares
        densities = self._densities(np.sqrt(radii**2 + t * t + 2 * t * radii * rise))
        return np.asarray(np.einsum("...s,...sc->...c", length * weights, densities))

    def sunlight(self, elevation: float) -> Floats:
        """The sun's irradiance as RGB."""
        columns = self._columns(self._eye, np.sin(elevation))
        if self.kind == "SINGLE":  # whose ozone dims the sky alone
            columns[2] = 0
        model = self._model
        return np.asarray(model.sunlight * np.exp(-columns @ model.extinction) @ model.to_rgb)

    @cached_property
    def _column_table(self) -> Floats:
        """Column densities, by the square root of the height and the signed square root of `rise`."""
        heights, roots = np.linspace(0, 1, 48)[:, None] ** 2, np.linspace(-1, 1, 96)
        return self._columns(
            self._model.radius + self._model.thickness * heights, roots * abs(roots)
        )

    def _looked_up(self, radii: Any, rise: Any) -> Floats:
        table, model = self._column_table, self._model
        y = np.sqrt(np.clip((radii - model.radius) / model.thickness, 0, 1)) * (len(table) - 1.001)
        x = (np.sign(rise) * np.sqrt(abs(rise)) + 1) * (table.shape[1] - 1.001) / 2
        (row, down), (column, along) = (
            (np.asarray(each, int), np.asarray(each % 1)[..., None]) for each in (y, x)
        )
        low, high = (
            table[at, column] * (1 - along) + table[at, column + 1] * along for at in (row, row + 1)
        )
        return np.asarray(low + (high - low) * down)

    def _later_light(self, radii: Floats, sun_rise: Floats) -> Floats:
        """Return the multiple scattering that the ground and the air give a point, as a share of
        sunlight."""
        model, up = self._model, np.ones(())
        way = self._looked_up(model.radius, sun_rise) + self._looked_up(model.radius, up)
        lit = np.exp((self._looked_up(radii, up) - way) @ model.extinction)
        filled = 1 - np.sqrt((1 - (model.radius / radii) ** 2).clip(0))
        of_air = 0.02 / (1 + 5 * np.exp(-17.92 * sun_rise[..., None])) * (0.217, 0.347, 0.594, 1)
        return np.asarray(of_air + lit * (0.15 / np.pi * filled * sun_rise)[..., None])

    def sky(self, sun_elevation: float) -> Floats:
        """Return the sky's RGB radiance without the sun's disc. Rows go by the signed root of the
        elevation, and columns by the root of the azimuth from the sun; both at the centres of their
        steps."""
        model, eye = self._model, self._eye
        roots = (np.arange(ROWS) + 0.5) / ROWS * 2 - 1
        elevations = roots * abs(roots) * np.pi / 2
        azimuths = ((np.arange(COLUMNS) + 0.5) / COLUMNS) ** 2 * np.pi
        is_single = self.kind == "SINGLE"
        # Blender shows that sky half a row of its own table too high.
        above_horizon = (roots[ROWS // 2 :] - 1 / 256) ** 2 * np.pi / 2
        rise = np.sin(above_horizon if is_single else elevations)[:, None, None]
        sun_rise = np.sin(sun_elevation)
        cosine = np.sqrt(1 - rise**2) * np.cos(azimuths)[:, None] * np.cos(sun_elevation)
        cosine += rise * sun_rise

        ground = model.radius**2 - eye**2 * (1 - rise**2)
        length = np.where(
            (rise < 0) & (ground > 0), -eye * rise - np.sqrt(abs(ground)), self._way_out(eye, rise)
        )
        step = length[..., None] / model.steps
        t = length * (np.arange(model.steps) + 0.5) / model.steps
        radii = np.sqrt(eye**2 + t * t + 2 * t * eye * rise)
        rises = ((eye * sun_rise + t * cosine) / radii).clip(-1, 1)
        densities = self._densities(radii)
        depths = densities @ model.extinction * step
        weights = np.exp(-depths.cumsum(axis=2)) * step * model.sunlight
        sunlit = np.exp(-self._looked_up(radii, rises) @ model.extinction)
        sunlit[(rises < 0) & (radii**2 * (1 - rises**2) < model.radius**2)] = 0
        scattered = [densities[..., i, None] * model.scattering[i] * weights for i in range(2)]
        if not is_single:  # each step counts with its mean transmittance, not that at its end
            scattered = [
                each * np.expm1(depths.clip(1e-9, 80)) / depths.clip(1e-9) for each in scattered
            ]
        phases = (3 / (16 * np.pi) * (1 + cosine**2), model.aerosol_phase(cosine))
        light = sum(
            (sunlit * each).sum(axis=2) * phase
            for each, phase in zip(scattered, phases, strict=True)
        )
        if not is_single:
            light += (self._later_light(radii, rises) * sum(scattered)).sum(axis=2)
            return np.asarray(light @ model.to_rgb)
        above = light @ model.to_rgb
        fade = (1 + 2.5 * np.sin(elevations[: ROWS // 2, None, None])).clip(0) ** 3
        return np.concatenate([above[0] * fade, above])

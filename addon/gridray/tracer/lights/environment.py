"""The world's light. One that varies is mapped: to sample it by, and to turn it into a few suns and
smooth ambient light for WHITTED."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...layout import record
from ...scene import Material, Ray
from ...scene.expression import Expression, in_order
from .blurred_world import blur_world
from .lamps import sun_record
from .records import joined, new_lights

_MOST_SUNS = 4
_SUN_COSINE = np.cos(
    np.radians(20)
)  # what is brighter than its surroundings within this is one sun
# The mean squares of the polynomials in `Environment.harmonics` over the sphere.
_MEAN_SQUARES = np.array([1, *[1 / 3] * 3, *[1 / 15] * 3, 4 / 15, 4 / 5])


class Environment:
    def __init__(
        self, device: Device, world: Material, seen_by: Ray, materials: NDArray[Any], number: int
    ) -> None:
        """`materials` is the `Materials` struct in which the world is record `number`."""
        weights = [closure.weight for closure in world.only("EMISSION").closures]
        self.suns = self.as_light = joined([])
        if not any(isinstance(part, Expression) for weight in weights for part in weight):
            colour = np.array(weights, float).reshape(-1, 3).sum(axis=0)
            self.record = record("Environment", colour=colour, seen_by=seen_by)
            self.mean = float(colour.mean())
            return

        used = in_order(part for weight in weights for part in weight)
        detail = max(
            (each.data.image.texels.shape[1] for each in used if each.op == "IMAGE"), default=512
        )
        width = int(np.clip(detail, 128, 1024)) // 2 * 2
        height = width // 2
        mapped = device.empty(3 * width * height, np.float32)
        device.launch(
            "map_environment", width * height,
            materials=materials, colours=mapped, material=number, width=width, height=height,
            samples=int(np.clip(-(-detail // width), 2, 4)),
        )  # fmt: skip
        colours = (
            np.nan_to_num(device.download(mapped))
            .clip(0, 1e30)
            .reshape(height, width, 3)
            .astype(float)
        )

        polar, around = (
            (np.arange(height)[:, None] + 0.5) * np.pi / height,
            (np.arange(width) + 0.5) * np.pi / height,
        )
        shares = np.broadcast_to(np.sin(polar) / np.sin(polar).sum() / width, (height, width))
        directions = np.stack(
            np.broadcast_arrays(
                np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)
            ),
            axis=-1,
        )
        brightness = colours.mean(axis=2)
        self.mean = mean = float((brightness * shares).sum())
        # Bounce rays find light of ordinary brightness well enough, so samples go to what is above
        # it (Karlik et al. 2019, "MIS Compensation").
        weighted = (np.maximum(brightness - mean, 0) + 0.05 * mean + 1e-20) * shares
        self._cdfs = [device.upload(_cdf(each)) for each in (weighted.sum(axis=1), weighted)]
        self.as_light = new_lights(1, "ENVIRONMENT")
        self.as_light["seen_by"], self.as_light["strength"] = seen_by, np.pi * float(weighted.sum())

        colours, shares, directions = (
            colours.reshape(-1, 3),
            shares.ravel(),
            directions.reshape(-1, 3),
        )
        self.suns = _take_suns(colours, shares, directions, mean, seen_by)
        x, y, z = directions.T
        basis = np.stack(
            [np.ones_like(x), x, y, z, x * y, y * z, z * x, x * x - y * y, 3 * z * z - 1]
        )
        self._blurred = device.upload(
            blur_world((colours * shares[:, None]).reshape(height, width, 3))
        )
        self.record = record(
            "Environment",
            blurred=self._blurred, seen_by=seen_by,
            row_cdf=self._cdfs[0], column_cdfs=self._cdfs[1], material=number, width=width, height=height,
            harmonics=np.einsum("kt,tc->kc", basis * shares, colours) / _MEAN_SQUARES[:, None],
        )  # fmt: skip


def _cdf(weights: NDArray[np.float64]) -> NDArray[np.float32]:
    cdf = np.concatenate([np.zeros_like(weights[..., :1]), weights.cumsum(axis=-1)], axis=-1)
    return np.asarray(cdf / cdf[..., -1:], np.float32)


def _take_suns(
    colours: NDArray[np.float64],
    shares: NDArray[np.float64],
    directions: NDArray[np.float64],
    mean: float,
    seen_by: Ray,
) -> NDArray[Any]:
    """Moves the bright spots out of `colours` and into suns."""
    suns = []
    excess = 1 - np.minimum(4 * mean / np.maximum(colours.mean(axis=1), 1e-30), 1)
    for _ in range(_MOST_SUNS):
        strength = colours.mean(axis=1) * excess
        near = np.flatnonzero(
            (directions * directions[strength.argmax()]).sum(axis=1) > _SUN_COSINE
        )
        power = strength[near] * shares[near]
        if not power.sum() > 0.03 * mean:
            break
        taken = colours[near] * excess[near, None]
        colours[near] -= taken
        excess[near] = 0
        toward = power @ directions[near] / power.sum()
        agreement = float(np.linalg.norm(toward))
        irradiance = 4 * np.pi * shares[near] @ taken * agreement
        sun = sun_record(-toward / agreement, max(2 * (1 - agreement), 1e-5))
        sun["seen_by"], sun["strength"] = seen_by, irradiance
        suns.append(sun)
    return joined(suns)

"""All lights of a frame on the device: its lamps, its world and its emissive meshes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record
from ...scene import Instances, Material, Ray, Scene
from ...scene.settings import MOST_BOUNCES
from .emitters import Emitter, mesh_lights
from .environment import Environment
from .lamps import pack_lamps
from .options import light_options
from .records import are_of_kind, joined
from .tree import build_light_tree


class SceneLights:
    """Keeps them for as long as all stay the same, and the world's map for as long as the world does."""

    lamps: NDArray[Any]
    environment: Environment
    record: NDArray[Any]  # the struct `Lights`
    options: Buffer | None  # for a light grid, if there is a choice
    first_leaf: int  # of the tree

    def __init__(self, device: Device) -> None:
        self._device = device
        self._world: tuple[Material, Ray] | None = None
        self._premises: object = None
        self._tree: Buffer | None = None

    def update(
        self,
        scene: Scene,
        origin: NDArray[np.float64],
        materials: NDArray[Any],
        numbers: Mapping[Material, int],
        emitters: Sequence[tuple[Instances, int, Emitter, tuple[int, int]]],
        are_picked: bool,
    ) -> None:
        """`materials` is the struct in which `numbers` count. Unless lights `are_picked` at random,
        they need no tree, and the world's bright spots become suns."""
        world = (scene.world, scene.world_seen_by)
        premises = (
            [*scene.lights], [*emitters], world, scene.world_max_bounces, scene.world_light_group,
            origin.tolist(), numbers, are_picked,
        )  # fmt: skip
        if premises == self._premises and not scene.world.sees_camera:
            return
        self._premises = None
        if self._world != world or scene.world.sees_camera:
            self.environment = Environment(self._device, *world, materials, numbers[scene.world])
            self._world = world
        self.lamps = pack_lamps(scene.lights, origin, numbers)
        of_world = self.environment.as_light if are_picked else self.environment.suns
        of_world = of_world.copy()
        of_world["most_bounces"] = scene.world_max_bounces
        of_world["seen_by"] += scene.world_light_group << constant("LIGHT_GROUP_SHIFT")
        lights = joined([self.lamps, of_world, *(mesh_lights(*each, origin) for each in emitters)])
        listed, tree, self._tree, self.first_leaf = len(lights), None, None, 0
        is_distant = are_of_kind(lights, "SUN", "ENVIRONMENT")
        if are_picked and (~is_distant).sum() > constant("MOST_LISTED"):
            lights, listed = lights[np.argsort(~is_distant, kind="stable")], int(is_distant.sum())
            tree = build_light_tree(lights[listed:], listed)
            self._tree, self.first_leaf = (
                self._device.upload(tree),
                int(np.argmax(tree["light"] >= 0)),
            )
        options = light_options(lights[:listed], tree)
        self.options = self._device.copy_of(options) if are_picked and len(options) else None
        self._all = self._device.copy_of(lights)
        self.record = record(
            "Lights",
            all=self._all,
            tree=self._tree,
            count=len(lights),
            listed=listed,
            some_limit_bounces=(lights["most_bounces"] < MOST_BOUNCES).any(),
            have_groups=(lights["seen_by"] >> constant("LIGHT_GROUP_SHIFT")).any(),
        )
        self._premises = premises

    @property
    def count(self) -> int:
        return self._all.count

    @property
    def has_tree_or_map(self) -> bool:
        return bool(self._tree or self.environment.record["row_cdf"])

    def suns(self) -> NDArray[Any]:
        """The sun lamps, and the world's bright spots."""
        return joined([self.lamps[are_of_kind(self.lamps, "SUN")], self.environment.suns])

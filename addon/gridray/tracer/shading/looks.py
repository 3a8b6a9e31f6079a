"""The materials of a frame, and what they ask of the kernels between them."""

from collections.abc import Sequence

from ...scene import Instances, Material, Scene
from ...scene.shading.closures import Microfacet


class Looks:
    def __init__(self, scene: Scene, groups: Sequence[Instances]) -> None:
        self.worn = list({id(m): m for group in groups for m in group.materials}.values())
        of_lamps = [light.nodes for light in scene.lights if light.nodes]
        self.all: list[Material] = list(dict.fromkeys([scene.world, *self.worn, *of_lamps]))
        volumes = [closure for each in (scene.world, *self.worn) for closure in each.volume]
        self.has_lamp_nodes, self.has_volumes = bool(of_lamps), bool(volumes)
        self.volumes_scatter = any(closure.kind == "SCATTERING" for closure in volumes)
        self.filter_shadows = self.has_volumes or any(m.may_be_transparent for m in self.worn)
        self.has_portals = self.any_surface_has("RAY_PORTAL")
        self.has_dispersion = any(
            isinstance(closure, Microfacet) and bool(closure.dispersion)
            for material in self.worn
            for closure in material.closures
        )
        self.most_probes = max((len(each.probes) for each in self.worn), default=0)

    def any_surface_has(self, *kinds: str) -> bool:
        return any(material.has(*kinds) for material in self.worn)

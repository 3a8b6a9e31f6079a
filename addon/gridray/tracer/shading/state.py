"""Everything that shading needs of a frame, as the `Frame` struct, made again only where it changed."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, features, record, struct
from ...scene import Camera, Material, Ray, Scene, Settings
from ..accel.cut_outs import CutOuts
from ..accel.structure import Accel
from ..camera import camera_uniforms
from ..integrators.advice import whitted_advice
from ..lights.emitters import mesh_lights, radiance_of
from ..lights.environment import Environment
from ..lights.lamps import pack_lamps
from ..lights.tree import build_light_tree
from .albedo import AlbedoTables
from .haze import haze_fields
from .materials import Materials
from .slots import Slots

_NO_CLAMP = 3e38  # FAR in the kernels
_FILTERED_CLAMP, _FILTERED_GLOSSY = 10.0, 1.0  # Cycles' defaults


def _joined(lights: list[NDArray[Any]]) -> NDArray[Any]:
    return np.frombuffer(b"".join(part.tobytes() for part in lights), struct("Light"))


def _against_fireflies(settings: Settings) -> dict[str, float]:
    direct, indirect, blur = settings.clamp_direct, settings.clamp_indirect, settings.filter_glossy
    if settings.lighting == "WHITTED":
        direct = indirect = blur = 0
    elif settings.is_filtered:  # a filter would make a blotch of each firefly
        indirect, blur = indirect or _FILTERED_CLAMP, blur or _FILTERED_GLOSSY
    return {
        "clamp_direct": direct or _NO_CLAMP,
        "clamp_indirect": indirect or _NO_CLAMP,
        "filter_glossy": blur,
    }


class Shading:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._materials: Materials | None = None
        self._slots: tuple[object, Slots] | None = None
        self._cut_outs: CutOuts | None = None
        self._environment: tuple[tuple[Material, Ray], Environment] | None = None
        self._advice: tuple[Materials, list[str]] | None = None  # it is given once for a look
        self._material_warnings: list[str] = []
        self.warnings: list[str] = []  # of the last update
        self.frame: NDArray[Any] = record("Frame")
        self.haze: dict[str, Any] | None = None  # the fields of HazeArgs that describe it
        self.some_are_transparent = self.some_branch = self.some_scatter = False

    @cached_property
    def _albedo(self) -> AlbedoTables:
        return AlbedoTables(self._device)

    @cached_property
    def _lost_volumes(self) -> Buffer:
        return self._device.zeros(1, np.int32)

    def take_warnings_of_tracing(self) -> list[str]:
        """Of the rays since it was last asked."""
        if not (self.frame["has_volumes"] and self._device.read_int(self._lost_volumes)):
            return []
        self._device.clear(self._lost_volumes)
        return [
            f"More than {constant('MOST_MEDIA')} objects' volumes overlap, or their meshes are not "
            "closed. Rays ignore the further ones there, so it looks thinner; join or close them."
        ]

    def update(
        self,
        scene: Scene,
        camera: Camera,
        accel: Accel,
        origin: NDArray[np.float64],
        settings: Settings,
        advises: bool = True,
    ) -> None:
        """Materials see `camera`, which with motion blur is not the scene's."""
        device, physical = self._device, settings.lighting != "WHITTED"
        worn = list({id(m): m for group in accel.groups for m in group.materials}.values())
        of_lamps = [light.nodes for light in scene.lights if light.nodes]
        wanted = list(dict.fromkeys([scene.world, *worn, *of_lamps]))
        if not (self._materials and self._materials.adopts(wanted)):
            self._material_warnings = []
            self._materials = Materials(
                device, wanted, self._materials, self._material_warnings.append
            )
        materials = self._materials
        self.warnings = list(self._material_warnings)
        volumes = [closure for each in (scene.world, *worn) for closure in each.volume]
        self.some_scatter = any(closure.kind == "SCATTERING" for closure in volumes)
        self.some_are_transparent = bool(volumes) or any(m.may_be_transparent for m in worn)
        self.some_branch = any(m.has("TRANSPARENT", "GLASS", "REFRACTION") for m in worn)

        has_holes = settings.alpha_threshold > 0  # or else the data passes show whole cards
        slots_key = (
            accel.groups,
            materials,
            physical,
            has_holes,
            settings.volume_step_rate,
            scene.world_unlit_by,
        )
        if not self._slots or self._slots[0] != slots_key:
            self._slots = (
                slots_key,
                Slots(device, scene, accel, materials, physical, settings.volume_step_rate),
            )
            is_cut = accel.flags & constant("INSTANCE_CUT_OUT")
            self._cut_outs = CutOuts(device, accel, has_holes) if is_cut else None
        slots = self._slots[1]
        self._uniforms = device.upload(camera_uniforms(camera, origin))
        programs = record(
            "Programs",
            instructions=materials.instructions, images=materials.images,
            attributes=slots.attributes, slots=slots.records, uniforms=self._uniforms,
        )  # fmt: skip
        packed = record(
            "Materials",
            records=materials.records, closures=materials.closures, probes=materials.probes,
            programs=programs,
            albedo=self._albedo.record,
            some_emit_or_pass=any(m.has("TRANSPARENT", "EMISSION") for m in worn),
            some_filter_shadows=bool(accel.flags & constant("RAY_FILTERED_SHADOW")),
            has_walks=physical and bool(accel.flags & constant("RAY_SUBSURFACE")),
            without_caustics=Ray.GLOSSY * (not settings.reflective_caustics)
            + Ray.TRANSMISSION * (not settings.refractive_caustics),
        )  # fmt: skip

        # The world is always the first material. Its map depends on the camera only if it does.
        world = (scene.world, scene.world_seen_by)
        if not self._environment or self._environment[0] != world or scene.world.sees_camera:
            self._environment = (world, Environment(device, *world, packed, 0))
        sky = self._environment[1]
        lights = [
            pack_lamps(scene.lights, origin, materials.numbers),
            sky.as_light if physical else sky.suns,
        ]
        lights += [mesh_lights(*each, origin) for each in slots.emitters]
        if advises and not physical:
            if not self._advice or self._advice[0] is not materials:
                glowing = {m for m in worn if radiance_of(m)}
                advice = (glowing or sky.mean) and whitted_advice(
                    device, accel, camera, origin, lights[0], sky.mean, glowing
                )
                self._advice = (materials, [advice] if advice else [])
            self.warnings += self._advice[1]

        self.haze = None
        if scene.haze:
            suns = [lights[0][lights[0]["kind"] == constant("LIGHT_SUN")], sky.suns]
            placed = device.copy_of(_joined(suns))
            self.haze = haze_fields(scene.haze, origin) | {
                "suns": placed,
                "sun_count": placed.count,
            }

        packed_lights, glass = self._upload_lights(lights, physical), settings.transparent_glass
        self.frame = record(
            "Frame",
            accel=accel.record, materials=packed, lights=packed_lights, sky=sky.record,
            has_lost_volumes=self._lost_volumes if volumes else None,
            transparent_film=settings.transparent_film,
            transparent_glass_alpha=-1 if glass is None else glass**2,
            most_bounces=settings.max_bounces,
            most_diffuse=settings.diffuse_bounces,
            most_volume=settings.volume_bounces,
            most_transparent=settings.transparent_bounces,
            world_slot=slots.world_slot, has_volumes=bool(volumes), has_links=slots.has_links,
            has_lamp_nodes=bool(of_lamps), most_probes=max((len(m.probes) for m in worn), default=0),
            **_against_fireflies(settings),
        )  # fmt: skip
        if self._cut_outs:
            self.frame["accel"]["cut_outs"] = self._cut_outs.records.address
        effects = (
            volumes,
            slots.has_links,
            of_lamps,
            self.frame["most_probes"],
            packed["has_walks"],
        )
        has = {
            "CUT_OUTS": bool(self._cut_outs),
            "EFFECTS": any(effects),
            "RICH_LIGHTS": any((slots.emitters, sky.record["row_cdf"], self._tree)),
        }
        self.frame["accel"]["features"] |= materials.features | features(*filter(has.get, has))

    def _upload_lights(self, parts: list[NDArray[Any]], physical: bool) -> NDArray[Any]:
        lights = _joined(parts)
        listed, self._tree = len(lights), None
        distant = np.isin(lights["kind"], [constant("LIGHT_SUN"), constant("LIGHT_ENVIRONMENT")])
        if physical and (~distant).sum() > constant("MOST_LISTED"):
            lights, listed = lights[np.argsort(~distant, kind="stable")], int(distant.sum())
            self._tree = self._device.upload(build_light_tree(lights[listed:], listed))
        self._lights = self._device.copy_of(lights)
        return record("Lights", all=self._lights, tree=self._tree, count=len(lights), listed=listed)

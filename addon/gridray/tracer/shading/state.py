"""All that shading needs of a frame, as the `Frame` struct, rebuilt only where it changed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, features, record
from ...scene import Camera, Ray, Scene, Settings
from ...scene.settings import FastGi
from ..accel.cut_outs import CutOuts
from ..accel.structure import Accel
from ..camera import program_uniforms
from ..lights.scene_lights import SceneLights
from .albedo import AlbedoTables
from .haze import haze_fields
from .looks import Looks
from .materials import Materials
from .slots import Slots
from .volumes import Media

_NO_CLAMP = 3e38  # FAR in the kernels


@dataclass(frozen=True)
class Transport:
    """What an integrator tells shading of the way in which it carries light."""

    # It picks lights at random, emissive meshes and the world among them, and walks below surfaces.
    is_stochastic: bool = False
    # A value of 0 turns each of the next three off.
    clamp_direct: float = 0.0
    clamp_indirect: float = 0.0
    filter_glossy: float = 0.0
    fast_gi: FastGi | None = None

    @staticmethod
    def stochastic(settings: Settings) -> "Transport":
        clamps = (settings.clamp_direct, settings.clamp_indirect)
        return Transport(True, *clamps, settings.filter_glossy, settings.fast_gi)


def _bounce_limits(settings: Settings) -> NDArray[Any]:
    kinds = ("diffuse", "glossy", "transmission", "volume", "transparent")
    limits = {kind: getattr(settings, f"{kind}_bounces") for kind in kinds}
    return record("BounceLimits", total=settings.max_bounces, **limits)


def _pack_fast_gi(fast_gi: FastGi | None) -> NDArray[Any] | None:
    if not fast_gi:
        return None
    return record(
        "FastGi",
        bounces=0 if fast_gi.is_additive else fast_gi.bounces, factor=fast_gi.factor,
        is_additive=fast_gi.is_additive, distance=fast_gi.distance,
    )  # fmt: skip


class Shading:
    looks: Looks
    groups_of_slots: Buffer | None  # with light groups

    def __init__(self, device: Device) -> None:
        self._device = device
        self.materials: Materials | None = None
        self.lights = SceneLights(device)
        self.warnings: list[str] = []  # of the materials
        self.frame: NDArray[Any] = record("Frame")
        self.haze: dict[str, Any] | None = None  # the fields of HazeArgs that describe it
        self._slots: tuple[object, Slots] | None = None
        self.media: Media | None = None
        self._cut_outs: CutOuts | None = None

    @cached_property
    def _albedo(self) -> AlbedoTables:
        return AlbedoTables(self._device)

    def take_warnings_of_tracing(self) -> list[str]:
        """Warns of what the rays have met since the last call."""
        if not (self.media and self.media.take_overflow()):
            return []
        return [
            f"More than {self.media.most} objects' volumes overlap, or their meshes are not closed. "
            "Rays ignore the further ones there, so it looks thinner; join or close them."
        ]

    def update(
        self,
        scene: Scene,
        camera: Camera,
        accel: Accel,
        origin: NDArray[np.float64],
        settings: Settings,
        transport: Transport,
    ) -> None:
        """Pack the frame. Materials see `camera`, which with motion blur is not the scene's."""
        self.looks = Looks(scene, accel.groups)
        materials = self._update_materials()
        slots = self._update_slots(scene, accel, materials, settings, transport)
        self._uniforms = self._device.upload(
            program_uniforms(camera, origin, transport.is_stochastic)
        )
        packed = self._pack_materials(materials, slots, accel, settings, transport)
        self.lights.update(
            scene, origin, packed, materials.numbers, slots.emitters, transport.is_stochastic
        )
        self.haze = None
        if scene.haze:
            suns = self._device.copy_of(self.lights.suns())
            self.haze = haze_fields(scene.haze, origin) | {"suns": suns, "sun_count": suns.count}
        self.frame = self._pack_frame(packed, slots, accel, settings, transport)
        self.frame["accel"]["features"] |= materials.features | self._features(slots, settings)
        self.groups_of_slots = None
        if settings.light_groups:
            groups = [each.light_group for each in accel.groups for _ in each.materials]
            self.groups_of_slots = self._device.upload(
                np.array([*groups, scene.world_light_group], np.int32)
            )
        if settings.refine_volumes and len(slots.procedural_volumes):
            volumes = self._device.upload(slots.procedural_volumes)
            self._device.launch(
                "refine_volume_steps", volumes.count,
                frame=self.frame, volumes=volumes, slots=slots.records,
            )  # fmt: skip

    @property
    def has_several_signatures(self) -> bool:
        """Whether some surfaces are shaded by other code than others."""
        return bool(self.materials and len(self.materials.surface_signatures) > 1)

    def _update_materials(self) -> Materials:
        if not (self.materials and self.materials.adopts(self.looks.all)):
            warnings: list[str] = []
            self.materials = Materials(
                self._device, self.looks.all, self.materials, warnings.append
            )
            self.warnings = warnings
        return self.materials

    def _update_slots(
        self,
        scene: Scene,
        accel: Accel,
        materials: Materials,
        settings: Settings,
        transport: Transport,
    ) -> Slots:
        has_holes = settings.alpha_threshold > 0  # or else the data passes show whole cards
        options = (transport.is_stochastic, settings.volume_step_rate)
        key = (materials, options, has_holes, scene.world_unlit_by, settings.refine_volumes)
        last, self._slots = self._slots, None
        if last and last[0] == key and last[1].adopts_pose(accel):
            slots = last[1]
        else:
            slots = Slots(self._device, scene, accel, materials, *options)
            is_cut = accel.flags & constant("INSTANCE_CUT_OUT")
            self._cut_outs = CutOuts(self._device, accel, has_holes) if is_cut else None
        self._slots, self.media = (key, slots), slots.media
        return slots

    def _pack_materials(
        self,
        materials: Materials,
        slots: Slots,
        accel: Accel,
        settings: Settings,
        transport: Transport,
    ) -> NDArray[Any]:
        programs = record(
            "Programs",
            instructions=materials.instructions, images=materials.images, grids=materials.grids,
            attributes=slots.attributes, slots=slots.records, uniforms=self._uniforms,
        )  # fmt: skip
        return record(
            "Materials",
            records=materials.records, closures=materials.closures, probes=materials.probes,
            programs=programs, albedo=self._albedo.record,
            some_emit_or_pass=self.looks.any_surface_has("TRANSPARENT", "RAY_PORTAL", "EMISSION"),
            shadows_read_depth=any(each.shadow_reads_depth for each in self.looks.worn),
            has_dispersion=self.looks.has_dispersion,
            has_terminator_offsets=slots.has_terminator_offsets,
            some_filter_shadows=bool(accel.flags & constant("RAY_FILTERED_SHADOW")),
            has_walks=transport.is_stochastic and bool(accel.flags & constant("RAY_SUBSURFACE")),
            without_caustics=Ray.GLOSSY * (not settings.reflective_caustics)
            + Ray.TRANSMISSION * (not settings.refractive_caustics),
        )  # fmt: skip

    def _pack_frame(
        self,
        materials: NDArray[Any],
        slots: Slots,
        accel: Accel,
        settings: Settings,
        transport: Transport,
    ) -> NDArray[Any]:
        looks, glass = self.looks, settings.transparent_glass
        surroundings = (looks.has_volumes, slots.has_links, looks.has_portals, looks.has_dispersion)
        frame = record(
            "Frame",
            accel=accel.record, materials=materials,
            lights=self.lights.record, sky=self.lights.environment.record,
            media=slots.media and slots.media.record,
            transparent_film=settings.transparent_film,
            transparent_glass_alpha=-1 if glass is None else glass**2,
            limits=_bounce_limits(settings), filter_glossy=transport.filter_glossy,
            fast_gi=_pack_fast_gi(transport.fast_gi),
            clamp_direct=transport.clamp_direct or _NO_CLAMP,
            clamp_indirect=transport.clamp_indirect or _NO_CLAMP,
            world_slot=slots.world_slot, has_links=slots.has_links, has_volumes=looks.has_volumes,
            has_lamp_nodes=looks.has_lamp_nodes, most_probes=looks.most_probes,
            has_surroundings=any(surroundings),
        )  # fmt: skip
        if self._cut_outs:
            frame["accel"]["cut_outs"] = self._cut_outs.records.address
        return frame

    def _features(self, slots: Slots, settings: Settings) -> int:
        looks, has_walks = self.looks, self.frame["materials"]["has_walks"]
        effects = (
            looks.has_volumes,
            slots.has_links,
            looks.has_lamp_nodes,
            looks.most_probes,
            has_walks,
            self.frame["fast_gi"]["is_additive"],
            looks.has_portals,
            looks.has_dispersion,
            slots.has_terminator_offsets,
            settings.light_groups,
            settings.aovs,
        )
        has = {
            "CUT_OUTS": bool(self._cut_outs),
            "EFFECTS": any(effects),
            "RICH_LIGHTS": bool(slots.emitters) or self.lights.has_tree_or_map,
        }
        return features(*filter(has.get, has))

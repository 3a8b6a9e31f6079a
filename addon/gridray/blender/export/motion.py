"""How the objects and the camera move around a frame, for motion blur and the Vector pass."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...scene import Camera, Curves, Discrete, Instances, Scene
from ...scene.ids import rows_among
from ...scene.motion import CameraMotion, Motion, Shutter
from ...scene.splines import Splines
from .arrays import is_same, read
from .cameras.choice import render_camera
from .changes import uid
from .geometry.attributes import stored
from .geometry.instance_data import persistent_ids
from .geometry.particle_hair import control_points
from .geometry.subdivision import cage_of
from .objects import Source, kinds_of, shapes_of

_MOST_STEPS = 5  # an object's setting, which gives 2^steps + 1 keys
_CURVE_STEPS = 256


@dataclass(frozen=True)
class Span:
    """The interval of time that a render samples, in frames."""

    middle: float
    half_length: float  # from the middle to either end
    shutter: Shutter | None  # None for the Vector pass, which samples the neighbouring frames
    # Its middle is not the frame. Shapes are then exported at another time than the one that
    # Blender's updates tell of.
    is_shifted: bool = False

    @staticmethod
    def of(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> "Span | None":
        render, frame = scene.render, scene.frame_current + scene.frame_subframe
        is_blurred = render.use_motion_blur and getattr(layer, "use_motion_blur", True)
        if not (is_blurred and render.motion_blur_shutter):
            return Span(frame, 1, None) if layer.use_pass_vector else None
        half_length = render.motion_blur_shutter / 2
        shift = {"START": half_length, "CENTER": 0, "END": -half_length}[
            render.motion_blur_position
        ]
        return Span(frame + shift, half_length, _shutter(scene), bool(shift))


def _shutter(scene: bpy.types.Scene) -> Shutter:
    mapping, cycles = scene.render.motion_blur_shutter_curve, getattr(scene, "cycles", None)
    rolls = cycles and cycles.rolling_shutter_type == "TOP"
    row_exposure = cycles.rolling_shutter_duration if cycles and rolls else 1.0
    edges = np.linspace(0, 1, _CURVE_STEPS + 1)
    mapping.initialize()
    middles = ((edges[1:] + edges[:-1]) / 2).tolist()
    light = np.array([mapping.evaluate(mapping.curves[0], t) for t in middles]).clip(1e-9).cumsum()
    return Shutter(np.interp(edges * light[-1], np.append(0, light), edges), row_exposure)


def go_to(engine: bpy.types.RenderEngine, time: float) -> None:
    engine.frame_set(math.floor(time), time - math.floor(time))


@contextmanager
def returning(engine: bpy.types.RenderEngine, scene: bpy.types.Scene) -> Iterator[None]:
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        engine.frame_set(frame, subframe)


@dataclass
class _Pose:
    ids: NDArray[np.int32]
    matrices: NDArray[np.float32]
    positions: list[NDArray[np.float32] | None]  # of each of its shapes


def _positions(source: Any, maker: bpy.types.Object, is_cage: bool) -> NDArray[np.float32] | None:
    """Return a shape's positions. Those of hair and of a cage are the control points."""
    with suppress(GridrayError):
        if isinstance(source, bpy.types.ParticleSystem):
            strands = control_points(maker, source)
            return None if strands is None else strands.reshape(-1, 3)
        with cage_of(maker) if is_cage else nullcontext(source) as data:
            position = stored(data, "position")
        return position.values if position else None
    return None


def _poses(depsgraph: bpy.types.Depsgraph, deforming: Sequence[Source]) -> dict[object, _Pose]:
    names = {source.name for source in deforming}
    cages = {(source.name, source.number) for source in deforming if source.subdivision}

    def describe(instance: Any, name: object) -> tuple[object, list[NDArray[np.float32] | None]]:
        maker = instance.instance_object or instance.object
        sources = shapes_of(instance, depsgraph.view_layer_eval) if name in names else []
        return name, [_positions(each, maker, (name, n) in cages) for n, each in enumerate(sources)]

    kinds = kinds_of(depsgraph, describe)
    matrices = read(depsgraph.object_instances, "matrix_world", np.float32, 4, 4)
    ids = persistent_ids(depsgraph)
    return {
        name: _Pose(ids[numbers], matrices[numbers], positions)
        for (name, positions), numbers in kinds
    }


def _matched(
    pose: _Pose | None, ids: NDArray[np.int32], usual: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Return the matrices of the instances `ids` in a pose, or `usual` ones where it lacks them."""
    if not pose:
        return usual
    if is_same(pose.ids, ids):
        return pose.matrices
    found = rows_among(ids, pose.ids)
    return np.where(found[:, None, None] < 0, usual, pose.matrices[found])


class _Mover:
    """A group of instances, as it is at the frame."""

    def __init__(
        self, group: Instances, source: Source, scene: bpy.types.Scene, span: Span
    ) -> None:
        self.group, self.source, self.velocity = group, source, None
        maker, blurs = source.maker, span.shutter is not None
        self._may_vanish = blurs and source.are_particles
        cycles_settings = (
            [getattr(each, "cycles", None) for each in (maker, source.holder)] if blurs else []
        )
        self.moves = all(each.use_motion_blur for each in cycles_settings if each)
        self.steps = max([each.motion_steps for each in cycles_settings if each], default=1)
        self.deforms = self.moves and isinstance(group.mesh, Discrete) and source.number >= 0
        self.deforms &= all(each.use_deform_motion for each in cycles_settings if each)
        if self.deforms and isinstance(source.data, bpy.types.Mesh | bpy.types.PointCloud):
            with cage_of(maker) if source.subdivision else nullcontext(source.data) as data:
                velocity = stored(data, "velocity")
            if velocity and velocity.domain == "POINT" and velocity.values.shape[1] == 3:
                self.velocity = velocity.values * np.float32(
                    scene.render.fps_base / scene.render.fps
                )
        is_hair = isinstance(source.data, bpy.types.ParticleSystem)
        self.deforms = self.deforms and self.velocity is None
        self.deforms = self.deforms and (is_hair or maker.is_deform_modified(scene, "RENDER"))

    def motion(
        self,
        poses: Sequence[_Pose | None],
        middle: _Pose,
        offsets: Sequence[float],
        warn: Callable[[str], None],
    ) -> Motion | None:
        group, shape, within = self.group, self.group.mesh, self.source.within
        # As in Cycles, a particle that is born or dies while the shutter is open is not shown.
        usual = middle.matrices * np.nan if self._may_vanish else middle.matrices
        matrices = np.stack([_matched(pose, middle.ids, usual) for pose in poses])
        matrices[:, np.isnan(matrices).any(axis=(0, 2, 3))] = 0
        moves, positions = (matrices != middle.matrices).any(), None
        if self.velocity is not None and isinstance(shape, Discrete) and self.velocity.any():
            positions = np.stack([shape.positions + self.velocity * np.float32(t) for t in offsets])
        elif self.deforms and isinstance(shape, Discrete):
            number = self.source.number
            keys = [
                pose.positions[number] if pose and number < len(pose.positions) else None
                for pose in poses
            ]
            pieces = shape.pieces if isinstance(shape, Curves) else None
            count = len(shape.positions if pieces is None else pieces)
            if any(key is not None and len(key) != count for key in keys):
                warn(
                    f'Object "{group.name}" changes its number of points, so its deformation is not '
                    'blurred. Give it a "velocity" attribute.'
                )
                keys = []
            if pieces is not None:
                splines = Splines(pieces)
                keys = [None if key is None else splines.along(key) for key in keys]
            if not all(key is None or is_same(key, shape.positions) for key in keys):
                positions = np.stack([shape.positions if key is None else key for key in keys])
        flows = isinstance(shape, Discrete) and any(each.parameters for each in group.materials)
        if not self.moves or not (moves or flows or positions is not None):
            return None
        return Motion(matrices if within is None else within @ matrices, positions, flows)


def with_motion(
    exported: Scene,
    sources: Sequence[Source],
    span: Span,
    engine: bpy.types.RenderEngine,
    depsgraph: bpy.types.Depsgraph,
    camera_now: Callable[[], Camera],
    warn: Callable[[str], None],
    checkpoint: Callable[[], None],
) -> Scene:
    """Return the scene with the motion of its objects and camera over the span.

    The depsgraph must be at the span's middle, and is left at another time.
    """
    scene, eye = depsgraph.scene_eval, render_camera(engine, depsgraph.scene_eval)
    movers = [_Mover(*pair, scene, span) for pair in zip(exported.instances, sources, strict=True)]
    eye_settings = getattr(eye, "cycles", None) if span.shutter else None
    eye_moves, eye_number = not eye_settings or eye_settings.use_motion_blur, uid(eye)
    steps = max(
        [eye_settings.motion_steps if eye_settings else 1, *(mover.steps for mover in movers)]
    )
    offsets = np.linspace(
        -span.half_length, span.half_length, 2 ** min(steps, _MOST_STEPS) + 1
    ).tolist()
    deforming = [mover.source for mover in movers if mover.deforms]

    middle, centre = _poses(depsgraph, ()), camera_now()
    poses, cameras = [], []
    for offset in offsets:
        checkpoint()
        if offset:
            go_to(engine, span.middle + offset)
        poses.append(_poses(depsgraph, deforming) if offset else middle)
        is_same_eye = uid(render_camera(engine, depsgraph.scene_eval)) == eye_number
        cameras.append(camera_now() if offset and eye_moves and is_same_eye else centre)

    groups = []
    for mover in movers:
        name = mover.source.name
        motion = mover.motion([each.get(name) for each in poses], middle[name], offsets, warn)
        groups.append(replace(mover.group, motion=motion) if motion else mover.group)
    return replace(
        exported, instances=groups, camera_motion=_of_camera(cameras, centre), shutter=span.shutter
    )


def _of_camera(keys: Sequence[Camera], centre: Camera) -> CameraMotion | None:
    if all(
        key.window == centre.window and np.array_equal(key.matrix, centre.matrix) for key in keys
    ):
        return None
    moves = np.array([key.matrix for key in keys]) @ np.linalg.pinv(centre.matrix)
    widths = np.array([key.window[1] - key.window[0] for key in (centre, *keys)])
    return CameraMotion(moves, widths[1:] / (widths[0] or 1))

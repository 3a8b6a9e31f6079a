"""One object's bake into one image, tile or colour attribute."""

from dataclasses import replace

import bpy
import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...scene import Camera, Instances, Material, Mesh, Ray, Scene, Settings
from .. import session as sessions
from ..batch import overrides
from ..export.changes import uid
from ..faults import describe
from ..progress import CancelledError, Progress
from ..reports import report
from ..settings.resolving import final_settings
from .kinds import Kind
from .seams import without_bleeding
from .texels import Texels, rays_at, unit, with_margin

# How far above the surface rays start, as a share of the object's size. Blender knows a displaced
# mesh, a terrain or a model only roughly.
_NEAR, _FAR = 1e-4, 0.05
_MOST_SAMPLES_UNLIT = 16  # enough for the texture within a texel


def bake(
    engine: bpy.types.RenderEngine,
    depsgraph: bpy.types.Depsgraph,
    thing: bpy.types.Object,
    name: str,
    parts: int,
    size: tuple[int, int],
) -> None:
    """Errors go to Blender's reports instead of being raised."""
    # Blender tells an object's images apart by this name, and makes a new engine for each object.
    engine.images_baked = getattr(engine, "images_baked", 0) + 1
    result = engine.begin_result(0, 0, *size, layer=f"Image {engine.images_baked}")
    try:
        texels = Texels.of(result, size)
        if texels.is_used.any():
            rgb = _bake(engine, depsgraph, thing.evaluated_get(depsgraph), name, parts, texels)
            rgba = np.dstack([rgb, np.ones(rgb.shape[:2], np.float32)]) * texels.is_used[..., None]
            result.layers[0].passes["Combined"].rect.foreach_set(rgba.ravel())
    except CancelledError:
        pass
    except Exception as error:
        report(engine, "ERROR", message := describe(error, depsgraph.scene.name))
        engine.error_set(message)
    finally:
        engine.end_result(result)


def _settings(depsgraph: bpy.types.Depsgraph, name: str, kind: Kind) -> Settings:
    scene = depsgraph.scene_eval
    usual = final_settings(scene, depsgraph.view_layer_eval, overrides.in_force(scene))
    is_noisy = kind.is_lit or name == "AO"
    made = replace(
        usual, lighting="PHYSICAL" if usual.lighting == "WHITTED" else usual.lighting,
        passes=kind.passes | {"Noisy Image"}, aovs=(), light_groups=(), denoises_passes=False, heat_map=None,
        use_temporal_denoising=False, transparent_film=False, exposure=1.0, alpha_threshold=0.0,
        # The corners of a colour attribute make no picture.
        use_denoising=usual.use_denoising and is_noisy and scene.render.bake.target == "IMAGE_TEXTURES",
    )  # fmt: skip
    if (
        made.denoising_quality == "HIGH" and not kind.has_texture
    ):  # it would gain little on light alone
        made = replace(made, denoising_quality="BALANCED")
    if not kind.is_lit:  # the threshold would watch a black picture
        samples = made.samples if is_noisy else min(made.samples, _MOST_SAMPLES_UNLIT)
        made = replace(made, samples=samples, noise_threshold=0, scatters=False, fast_gi=None)
    return made


def _scene(exported: Scene, thing: bpy.types.Object, name: str, kind: Kind) -> tuple[Scene, bool]:
    """Only the object is left for camera rays. Also returns whether Blender knows its true surface."""

    def is_target(group: Instances) -> bool:
        return (
            isinstance(group.key, tuple)
            and group.key[0][:2] == (uid(thing), 0)
            and group.key[1] < 1
        )

    targets = list(filter(is_target, exported.instances))
    if not targets:
        raise GridrayError(
            f'Object "{thing.name}" is not rendered, and so cannot be baked. Enable it in renders.'
        )
    groups = [
        replace(
            group, seen_by=(group.seen_by | Ray.CAMERA) & ~Ray.HOLDOUT, is_catcher=name == "SHADOW"
        )
        if group in targets
        else replace(group, seen_by=group.seen_by & ~Ray.CAMERA, is_catcher=False)
        for group in exported.instances
        if name != "ENVIRONMENT"
        and (
            group in targets
            or kind.is_lit
            or name == "AO"
            or any(m.probes for t in targets for m in t.materials)
        )
    ]
    made = replace(
        exported,
        instances=groups,
        lights=[replace(each, seen_by=each.seen_by & ~Ray.CAMERA) for each in exported.lights],
        haze=None,
    )
    if not kind.is_lit:
        made = replace(made, lights=(), world=made.world if name == "ENVIRONMENT" else Material())
    is_exact = all(
        isinstance(each.mesh, Mesh) and not any(m.displacement for m in each.materials)
        for each in targets
    )
    return made, is_exact


def _camera(rays: NDArray[np.float64], is_used: NDArray[np.bool_]) -> Camera:
    """It sends no rays, but bump takes its step from the size of its pixels."""
    sample = rays[is_used][:: max(int(is_used.sum()) // 4096, 1)]
    height, width = is_used.shape
    matrix, pixel = np.eye(4), max(float(np.median(np.linalg.norm(sample[:, 2:], axis=2))), 1e-6)
    matrix[:3, 3] = sample[:, 0].mean(axis=0)
    return Camera(matrix, (0, pixel * width, 0, pixel * height), (width, height), orthographic=True)


def _bake(
    engine: bpy.types.RenderEngine,
    depsgraph: bpy.types.Depsgraph,
    thing: bpy.types.Object,
    name: str,
    parts: int,
    texels: Texels,
) -> NDArray[np.float32]:
    scene, kind = depsgraph.scene_eval, Kind.of(name, parts)
    settings = _settings(depsgraph, name, kind)
    session = sessions.Session(sessions.device_request(scene, overrides.in_force(scene)))
    title = f"{session.device} | Baking {thing.name}"
    progress = Progress(engine, settings.samples, title, session.renderer.device)
    looks_from = scene.camera if scene.render.bake.view_from == "ACTIVE_CAMERA" else None
    eye = np.array(looks_from.matrix_world.translation) if looks_from else None

    camera = Camera.looking_at((0, 0, 1), (0, 0, 0), (1, 1))  # until the texels give one
    exported = session.exporter.export(depsgraph, camera, name == "UV", False, progress.checkpoint)
    exported, is_exact = _scene(exported, thing, name, kind)
    rays = rays_at(texels, thing, 0 if name == "ENVIRONMENT" else _NEAR if is_exact else _FAR, eye)
    if name == "ENVIRONMENT":  # the world, in the direction of each place from the origin
        rays[:, :, 1] = unit(rays[:, :, 0])
    camera = _camera(rays, texels.is_used)
    if settings.use_denoising:
        rays = with_margin(rays, texels.is_used)
    exported = replace(exported, camera=camera, first_rays=rays)

    frame = session.renderer.begin(exported, settings, progress.checkpoint)
    progress.follow(frame)
    for warning in (*session.exporter.take_warnings(), *frame.warnings):
        report(engine, "WARNING", warning)
    for _ in frame.rounds():
        pass
    if name == "SHADOW":  # whose ratio the frame denoises by itself
        return kind.picture(frame.picture().passes)
    passes = frame.picture(denoised=False).passes
    light = kind.picture({**passes, "Combined": passes["Noisy Image"]})
    if not settings.use_denoising:
        return light
    # The denoiser keeps the edges of an albedo, so one that goes by the normal keeps faces apart.
    by_normal = (0.5 + rays[:, :, 1] @ np.outer((0.11, 0.21, 0.32), np.ones(3))).astype(np.float32)
    clean = frame.layers[0].denoised(light, None if kind.has_texture else by_normal)
    return without_bleeding(clean, light, rays, camera.window[1] / camera.size[0])

"""Shadow catchers: surfaces that show only how the other objects change their light.

The frame is rendered in layers. Those of the catchers, with and without the others, have the same
random numbers, so their ratio is free of noise where nothing differs.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..scene import Instances, Ray, Scene, Settings
from .frame import ProgressiveFrame
from .picture import Picture


def _with_rays(scene: Scene, rays: Callable[[Instances], Ray]) -> Scene:
    return replace(scene, instances=[replace(each, seen_by=rays(each)) for each in scene.instances])


def _among_others(sees_through_glass: bool, group: Instances) -> Ray:
    is_glass = all(material.has("GLASS", "REFRACTION", "THIN_WALL") for material in group.materials)
    if group.is_catcher or (sees_through_glass and is_glass):
        return group.seen_by
    is_volume = all(material.is_only_volume for material in group.materials)
    return group.seen_by & ~Ray.CAMERA if is_volume else group.seen_by | Ray.HOLDOUT


def _alone(sees_through_glass: bool, group: Instances) -> Ray:
    kept = Ray.CAMERA | Ray.HOLDOUT | (Ray.TRANSMISSION if sees_through_glass else Ray(0))
    return _among_others(sees_through_glass, group) & (~Ray(0) if group.is_catcher else kept)


class CaughtFrame:
    """Stands in for a `ProgressiveFrame`."""

    def __init__(
        self, scene: Scene, settings: Settings, begin: Callable[[Scene, Settings], ProgressiveFrame]
    ) -> None:
        self.compose = partial(_compose, "Shadow Catcher" in settings.passes)
        layered = replace(settings, transparent_film=True, time_limit=settings.time_limit / 3)
        bare = replace(layered, passes=frozenset(), use_learning=False)
        objects = _with_rays(
            scene, lambda g: g.seen_by | Ray.HOLDOUT | Ray.CAUGHT if g.is_catcher else g.seen_by
        )
        has_clear_glass = settings.transparent_glass is not None
        footage = replace(scene, lights=[light for light in scene.lights if light.is_catcher])
        layers = [
            (_with_rays(footage, partial(_alone, has_clear_glass)), bare),
            (_with_rays(scene, partial(_among_others, has_clear_glass)), bare),
            (objects, layered),
        ]
        if not settings.transparent_film:
            holdouts = _with_rays(
                scene, lambda g: g.seen_by if Ray.HOLDOUT in g.seen_by else Ray(0)
            )
            samples = min(settings.samples, 16)
            behind = replace(bare, lighting="WHITTED", samples=samples, transparent_film=False)
            layers.append((replace(holdouts, lights=()), behind))
        self.layers = [begin(*layer) for layer in layers]
        self.layers[0].follow(self.layers[1])
        self.samples_done, self.is_done = 0, False

    @property
    def warnings(self) -> list[str]:
        return self.layers[2].warnings

    @property
    def progress(self) -> float:
        return sum(layer.progress for layer in self.layers[:3]) / 3

    def rounds(self) -> Iterator[int]:
        rounds = [layer.rounds() for layer in self.layers]
        while not self.is_done:
            for each in rounds:
                next(each, None)
            self.layers[0].is_done |= self.layers[1].is_done
            unfinished = [layer for layer in self.layers if not layer.is_done]
            self.is_done = not unfinished
            self.samples_done = min(each.samples_done for each in unfinished or self.layers[2:3])
            yield self.samples_done

    def picture(self, denoised: bool = True) -> Picture:
        return self.compose([layer.picture(denoised=denoised) for layer in self.layers])


def _compose(has_pass: bool, pictures: list[Picture]) -> Picture:
    alone, among, pixels, *behind = (picture.pixels for picture in pictures)
    lit, cover, pixels = alone[..., :3], among[..., 3:], pixels.copy()
    ratio = np.divide(among[..., :3], lit, out=np.ones_like(lit), where=lit > 1e-6)
    passes = pictures[2].passes | {"Combined": pixels}
    if has_pass:
        passes["Shadow Catcher"] = 1 + (ratio - 1) * cover / (1 - pixels[..., 3:]).clip(1e-3)
        ratio = np.ones_like(ratio)
    if behind:
        pixels[..., :3] += behind[0][..., :3] * (1 - pixels[..., 3:] + cover * (ratio - 1)).clip(0)
        pixels[..., 3] = np.maximum(behind[0][..., 3], pixels[..., 3])
    else:
        pixels[..., 3:] += cover * (1 - ratio.mean(axis=2, keepdims=True)).clip(0, 1)
        pixels[..., 3].clip(0, 1, out=pixels[..., 3])
    names = ("build_s", "trace_s", "rays", "nonfinite_samples")
    sums = {name: sum(getattr(each.stats, name) for each in pictures) for name in names}
    return replace(pictures[2], passes=passes, stats=replace(pictures[2].stats, **sums))

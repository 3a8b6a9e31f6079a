"""Shadow catchers: surfaces that show only how the other objects change their light.

The frame is rendered in layers. Those of the catchers, with and without the others, have the same
random numbers, so their ratio is free of noise where nothing differs.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..scene import Instances, Ray, Scene, Settings
from .film.film import Images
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
        self.compose = partial(_compose, settings.passes)
        layered = replace(settings, transparent_film=True, time_limit=settings.time_limit / 3)
        bare = replace(
            layered,
            passes=frozenset({"Noisy Image"}),
            aovs=(),
            light_groups=(),
            denoises_passes=False,
            use_learning=False,
        )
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
        """The ratio is denoised, and not its two sides, so that the catcher's texture cancels."""
        pictures = [
            layer.picture(denoised=denoised and n > 1) for n, layer in enumerate(self.layers)
        ]
        if denoised and self.layers[1].denoiser:
            alone, among = (each.passes["Noisy Image"] for each in pictures[:2])
            white = np.ones_like(alone)
            # A denoiser's error goes by the value, so what is added and taken is denoised from 0.
            change, ratio = _ratio(alone, among) - 1, white[..., :3].copy()
            for sign in (1, -1):
                if (part := (sign * change).clip(0)).any():
                    ratio += sign * self.layers[1].denoised(part, white[..., :3])
            for number, pixels in enumerate((white, np.dstack([ratio.clip(0), among[..., 3]]))):
                passes = pictures[number].passes | {"Combined": pixels}
                pictures[number] = replace(pictures[number], passes=passes)
        return self.compose(pictures)


def _ratio(alone: NDArray[np.float32], among: NDArray[np.float32]) -> NDArray[np.float32]:
    lit = alone[..., :3]
    return np.asarray(np.divide(among[..., :3], lit, out=np.ones_like(lit), where=lit > 1e-6))


def _caught(has_pass: bool, layers: list[NDArray[np.float32]]) -> Images:
    """The picture, and the Shadow Catcher pass if that is to hold the shadows instead."""
    alone, among, pixels, *behind = layers
    ratio, cover, pixels = _ratio(alone, among), among[..., 3:], pixels.copy()
    made = {"Combined": pixels}
    if has_pass:
        made["Shadow Catcher"] = 1 + (ratio - 1) * cover / (1 - pixels[..., 3:]).clip(1e-3)
        ratio = np.ones_like(ratio)
    if behind:
        pixels[..., :3] += behind[0][..., :3] * (1 - pixels[..., 3:] + cover * (ratio - 1)).clip(0)
        pixels[..., 3] = np.maximum(behind[0][..., 3], pixels[..., 3])
    else:
        pixels[..., 3:] += cover * (1 - ratio.mean(axis=2, keepdims=True)).clip(0, 1)
        pixels[..., 3].clip(0, 1, out=pixels[..., 3])
    return made


def _compose(wanted: frozenset[str], pictures: list[Picture]) -> Picture:
    has_pass = "Shadow Catcher" in wanted
    passes = pictures[2].passes | _caught(has_pass, [each.pixels for each in pictures])
    if "Noisy Image" in wanted:
        noisy = _caught(has_pass, [each.passes["Noisy Image"] for each in pictures])
        passes |= {
            f"Noisy {name.replace('Combined', 'Image')}": each for name, each in noisy.items()
        }
    names = ("build_s", "trace_s", "rays", "nonfinite_samples")
    sums = {name: sum(getattr(each.stats, name) for each in pictures) for name in names}
    return replace(pictures[2], passes=passes, stats=replace(pictures[2].stats, **sums))

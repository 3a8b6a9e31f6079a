"""The one rule of `scene.gridray`: a setting that the user has not set follows Cycles' setting of the
same meaning. Reading gives the value in force, and writing overrides it.

An override is stored under the setting's name. This module must not import bpy: Blender 4.2's crashes
at exit if a callback keeps it alive.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from ...scene import Settings
from ...scene.settings import MOST_SAMPLES
from ...tracer.integrators import INTEGRATORS

_USUAL = Settings()
_NOTHING: Mapping[str, Any] = MappingProxyType({})
_QUALITIES = ("HIGH", "FAST", "BALANCED")


@dataclass(frozen=True)
class Setting:
    default: Any  # where it follows nothing, or Cycles' add-on is off
    follows: str = ""  # in `scene.cycles`
    choices: tuple[str, ...] = ()  # of an enum. A file stores the number, so the order is fixed.


def _like(name: str, follows: str = "", choices: tuple[str, ...] = ()) -> dict[str, Setting]:
    """A setting that `Settings` has under the same name."""
    return {name: Setting(getattr(_USUAL, name), follows, choices)}


SETTINGS = {
    **_like("lighting", choices=("WHITTED", "PHYSICAL", "FAST")),
    **_like("samples", "samples"),
    **_like("noise_threshold", "adaptive_threshold"),
    **_like("min_samples", "adaptive_min_samples"),
    **_like("time_limit", "time_limit"),
    **_like("use_denoising", "use_denoising"),
    **_like("denoising_quality", "denoising_quality", _QUALITIES),
    **_like("use_temporal_denoising"),
    "viewport_samples": Setting(1024, "preview_samples"),
    "viewport_noise_threshold": Setting(0.1, "preview_adaptive_threshold"),
    "viewport_min_samples": Setting(0, "preview_adaptive_min_samples"),
    "use_viewport_denoising": Setting(False, "use_preview_denoising"),
    "viewport_denoising_quality": Setting("BALANCED", "preview_denoising_quality", _QUALITIES),
    **_like("seed", "seed"),
    "use_animated_seed": Setting(False, "use_animated_seed"),
    **_like("max_bounces", "max_bounces"),
    **_like("diffuse_bounces", "diffuse_bounces"),
    **_like("glossy_bounces", "glossy_bounces"),
    **_like("transmission_bounces", "transmission_bounces"),
    **_like("volume_bounces", "volume_bounces"),
    **_like("transparent_bounces", "transparent_max_bounces"),
    **_like("clamp_direct", "sample_clamp_direct"),
    **_like("clamp_indirect", "sample_clamp_indirect"),
    **_like("filter_glossy", "blur_glossy"),
    "use_fast_gi": Setting(False, "use_fast_gi"),
    **_like("pixel_filter", "pixel_filter_type", ("BLACKMAN_HARRIS", "GAUSSIAN", "BOX")),
    **_like("filter_width", "filter_width"),
    "device": Setting("AUTO", choices=("AUTO", "CUDA", "CPU")),
    **_like("traversal", choices=("AUTO", "DDA", "PC", "ACD", "EACD")),
    **_like("grid_density"),
    "heat_map": Setting("NONE", choices=("NONE", "STEPS", "TESTS")),
}
_SAMPLE_COUNTS = ("samples", "viewport_samples")
# A threshold's switch in `scene.cycles`, and the samples by which a threshold of 0 goes there.
_THRESHOLDS = {
    "noise_threshold": ("use_adaptive_sampling", "samples"),
    "viewport_noise_threshold": ("use_preview_adaptive_sampling", "viewport_samples"),
}


def override(ours: Any, name: str, value: Any) -> None:
    choices = SETTINGS[name].choices
    ours[name] = choices.index(value) if choices else value


class InForce:
    """The values of a scene's settings, as attributes. Those that are `given` go before all others."""

    def __init__(self, scene: Any, given: Mapping[str, Any] = _NOTHING) -> None:
        self._stored, self._cycles, self._given = (
            scene.gridray,
            getattr(scene, "cycles", None),
            given,
        )

    def is_overridden(self, name: str) -> bool:
        return name in self._given or name in self._stored

    def __getattr__(self, name: str) -> Any:
        setting = SETTINGS[name]
        if name in self._given:
            return self._given[name]
        if (stored := self._stored.get(name)) is not None:
            return setting.choices[stored] if setting.choices else type(setting.default)(stored)
        if name in _SAMPLE_COUNTS and (counts := INTEGRATORS[self.lighting].usual_samples):
            return counts[_SAMPLE_COUNTS.index(name)]
        value = getattr(self._cycles, setting.follows, setting.default)
        if name in _SAMPLE_COUNTS:
            return value or MOST_SAMPLES  # Cycles' viewport takes 0 for no limit
        if name in _THRESHOLDS and self._cycles:
            switch, samples = _THRESHOLDS[name]
            return (value or max(1 / getattr(self, samples), 0.001)) * getattr(self._cycles, switch)
        return value

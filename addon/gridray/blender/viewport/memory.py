"""What a viewport remembers of its last clean picture, for the drafts after a move of the view."""

from ...device import Device
from ...scene import Scene, Settings
from ...tracer.temporal.history import DeepPicture, History

_LEAST_SAMPLES = 4  # of a picture that is worth keeping
_MOST_SAMPLES = 32  # that it counts for, so that new reflections soon show


class LightMemory:
    def __init__(self) -> None:
        self._shows: tuple[Scene, Settings, Device] | None = None
        self._newest: DeepPicture | None = None
        self._history: History | None = None

    def begin(self, scene: Scene, settings: Settings, device: Device) -> None:
        """For a new view. After any edit, the old light is forgotten."""
        if self._shows != (scene, settings, device):
            self._history = None
        elif self._newest:
            self._history = History(device, self._newest)
        self._shows, self._newest = (scene, settings, device), None

    def improve(self, draft: DeepPicture, is_sharp: bool, is_final: bool) -> DeepPicture:
        """A final picture stays as it is, so it does not depend on how the view got there."""
        shown, samples = draft, draft.samples
        if self._history and not is_final:
            shown = DeepPicture(
                draft.camera, self._history.blended_with(draft), draft.depth, samples
            )
            samples = max(samples, self._history.samples // 2)
        if is_sharp and draft.samples >= _LEAST_SAMPLES:
            self._newest = DeepPicture(
                shown.camera, shown.pixels, shown.depth, min(samples, _MOST_SAMPLES)
            )
        return shown

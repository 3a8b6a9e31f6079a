"""Frame after frame on one device."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from ..device import Device
from ..scene import Camera, Scene, Settings
from .catcher import CaughtFrame
from .culling import Culler
from .denoisers.open_image import Networks
from .displacement import Displacement
from .frame import ProgressiveFrame
from .picture import Picture, pasted
from .pieces import Piece, for_survey, pieces_of
from .staging import Staging
from .subdivision import DicedMeshes
from .survey import Survey

Frame = ProgressiveFrame | CaughtFrame


class Renderer:
    """Renders frames on one device, and keeps what the next frame can use again."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._staging, self._displacement = Staging(device), Displacement(device)
        self._culler, self._diced = Culler(), DicedMeshes()
        self.accel = self._staging.accel
        self.networks = Networks(device)

    def begin(
        self, scene: Scene, settings: Settings, checkpoint: Callable[[], None] = lambda: None
    ) -> Frame:
        """Build a frame. `checkpoint` is called often from now on, and may raise to stop the work.

        The frame before this one must not be traced any further.
        """
        return self._begin(self._prepared(scene, checkpoint), settings, checkpoint, repeat(None))

    def frames_for(
        self,
        pieces: Sequence[Piece],
        scene: Scene,
        settings: Settings,
        checkpoint: Callable[[], None],
    ) -> Iterator[Frame]:
        """Like `begin`, for each of a picture's pieces. The frame before must have been let go.

        With several, a survey comes first, which is to be traced but has no picture.
        """
        if len(pieces) == 1:
            yield self.begin(scene, settings, checkpoint)
            return
        scene, whole = self._prepared(scene, checkpoint), scene.camera
        pixels = sum(each.traced.width * each.traced.height for each in pieces)

        def begin(camera: Camera, wanted: Settings, surveys: Iterable[Survey]) -> Frame:
            self.networks.release()
            self.device.release()
            share = camera.rendered.width * camera.rendered.height / pixels
            wanted = replace(wanted, time_limit=settings.time_limit * share)
            return self._begin(replace(scene, camera=camera), wanted, checkpoint, iter(surveys))

        bare = replace(settings, passes=frozenset(), aovs=(), denoises_passes=False)
        yield (frame := begin(for_survey(whole), bare, repeat(Survey(whole))))
        surveys = [layer.as_survey() for layer in frame.layers]
        del frame
        for piece in pieces:
            yield begin(replace(whole, region=piece.traced), settings, surveys)

    def _prepared(self, scene: Scene, checkpoint: Callable[[], None]) -> Scene:
        self.device.trim()
        self.device.checkpoint = checkpoint
        scene = self._diced.apply(self._culler.apply(scene), checkpoint)
        scene = self._displacement.apply(scene, checkpoint)
        self._staging.scene_warnings = self._diced.warnings
        return scene

    def _begin(
        self,
        scene: Scene,
        settings: Settings,
        checkpoint: Callable[[], None],
        surveys: Iterator[Survey | None],
    ) -> Frame:
        """There is one of the `surveys` for each layer."""

        def begin(layer: Scene, its_settings: Settings) -> ProgressiveFrame:
            return ProgressiveFrame(
                self._staging, layer, its_settings, self.networks, checkpoint, next(surveys)
            )

        has_catchers = any(group.is_catcher for group in scene.instances)
        if has_catchers and not settings.heat_map:
            return CaughtFrame(scene, settings, begin)
        return begin(scene, settings)

    def rest(self) -> None:
        """After the last frame for now: a GPU gets back all memory but that of the scene."""
        self.device.checkpoint = Device.checkpoint
        if self.device.kind == "CUDA":
            self.networks.release()
            self.device.release()

    def render(self, scene: Scene, settings: Settings) -> Picture:
        pieces, whole = pieces_of(scene, settings), scene.camera.rendered
        frames, made = self.frames_for(pieces, scene, settings, lambda: None), None
        if len(pieces) > 1:
            _traced(next(frames))
        for piece in pieces:
            picture = piece.cropped((frame := _traced(next(frames))).picture())
            made = pasted(picture, (piece.kept.x - whole.x, piece.kept.y - whole.y), made, whole)
            del frame, picture
        assert made
        return made


def _traced(frame: Frame) -> Frame:
    for _ in frame.rounds():
        pass
    return frame

"""Passes such as Depth are taken at the pixel's centre and the frame's time. Where the first sample
lies elsewhere, or may scatter at a faint surface, they get camera rays of their own."""

from ..scene import Scene, Settings
from .film.film import Film, Images
from .film.passes import FIRST_SAMPLE_PASSES
from .film.tiles import tile_count
from .integrators import Integrator
from .integrators.physical import Physical
from .paths import Paths
from .shading.looks import Looks
from .staging import Staging


def passes_off_centre(integrator: Integrator, is_blurred: bool, looks: Looks) -> frozenset[str]:
    may_stop_short = integrator.transport.is_stochastic and looks.any_surface_has("TRANSPARENT")
    is_off = is_blurred or integrator.sampling.is_off_centre or may_stop_short
    return integrator.settings.passes & FIRST_SAMPLE_PASSES if is_off else frozenset()


class CentrePasses:
    def __init__(
        self, staging: Staging, scene: Scene, names: frozenset[str], settings: Settings
    ) -> None:
        self._names, region = names, scene.camera.rendered
        plain = Settings.raw("PHYSICAL", passes=names, alpha_threshold=settings.alpha_threshold)
        self._film = Film(staging.device, region, plain, ())
        self.paths = Paths(
            staging, scene, Physical(plain), self._film, tile_count(region), scatters=False
        )

    def passes(self) -> Images:
        made = self._film.resolve(1)
        return {name: made[name] for name in self._names}

"""The kernels that are loaded on one GPU."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from ...kernel_variants import features_needed
from ...layout import kernels_listed_as
from .compiler import order
from .units import Unit, unit_for

_SECONDS_BETWEEN_CHECKPOINTS = 0.05


class Kernels:
    def __init__(self, cupy: Any, target: str) -> None:
        self._cupy, self._target = cupy, target
        self._orders: dict[Unit, Future[bytes]] = {}
        self._modules: dict[Unit, Any] = {}
        self._functions: dict[tuple[Unit, str], Any] = {}
        self._tapes, self._registers = "", 0
        self.is_compiling = False

    def specialise(self, tapes: str, registers: int) -> None:
        self._tapes, self._registers = tapes, registers
        self._orders = {u: o for u, o in self._orders.items() if u.tapes in ("", tapes)}
        self._modules = {u: m for u, m in self._modules.items() if u.tapes in ("", tapes)}
        self._functions = {k: f for k, f in self._functions.items() if k[0] in self._modules}

    def unit_of(self, kernel: str, arguments: NDArray[Any]) -> Unit:
        return unit_for(kernel, features_needed(arguments)).with_registers(self._registers)

    def wait_for(self, units: Iterable[Unit], checkpoint: Callable[[], None]) -> None:
        """Wait while the units compile in parallel. They go on compiling if `checkpoint` raises."""
        if not (self._orders or self._modules):  # nearly every frame needs these
            for listed in ("BUILD_KERNELS", "SORT_KERNELS", "FILM_KERNELS"):
                self._order(unit_for(kernels_listed_as(listed)[0], 0))
        images = [self._order(unit) for unit in units if unit not in self._modules]
        if not images:
            return
        try:
            while not all(image.done() for image in images):
                self.is_compiling = True
                checkpoint()
                wait(images, _SECONDS_BETWEEN_CHECKPOINTS)
        finally:
            self.is_compiling = False

    def wait_for_tapes(self) -> None:
        """Waits until the compiled tapes take over in every kernel that has interpreted them."""
        for unit, image in self._orders.items():
            if unit.tapes:
                image.result()

    def best_of(self, unit: Unit) -> Unit:
        """Return the unit with the scene's tapes compiled in if it is ready, or else `unit`.

        Until then the models are interpreted, which gives the same values.
        """
        if not (self._tapes and unit.evaluates_models):
            return unit
        specialised = replace(unit, tapes=self._tapes)
        if specialised in self._modules:
            return specialised
        image = self._order(specialised)
        return specialised if image.done() and not image.exception() else unit

    def function(self, unit: Unit, kernel: str) -> Any:
        """Return a kernel of a unit, loading the unit if needed. Call `wait_for` on it first."""
        if unit not in self._modules:
            module = self._cupy.cuda.Module()
            module.load(self._orders.pop(unit).result())
            self._modules[unit] = module
        if (unit, kernel) not in self._functions:
            self._functions[unit, kernel] = self._modules[unit].get_function(kernel)
        return self._functions[unit, kernel]

    def _order(self, unit: Unit) -> Future[bytes]:
        if unit not in self._orders:
            self._orders[unit] = order(unit, self._target)
        return self._orders[unit]

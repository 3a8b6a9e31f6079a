"""A unit is some kernels that are compiled together, for one set of the scene's features."""

import hashlib
from dataclasses import dataclass, replace
from functools import cache

from ...kernel_source import cuda_source, header_of
from ...kernel_variants import ALL_FEATURES, TRACING, leaner_variants
from ...layout import features, kernel_arguments, kernels_listed_as
from .nvrtc import OPTIONS


def items_per_thread(kernel: str) -> int:
    """Return how many items one thread of a kernel handles.

    Two kernels take several, since they search for the first item's place and find the next items
    from there.
    """
    return 8 if kernel in ("emit_pairs", "find_starts") else 1


@dataclass(frozen=True)
class Unit:
    kernels: tuple[str, ...]
    features: int = ALL_FEATURES
    tapes: str = ""  # the source of a scene's implicit models; without it they are interpreted

    @property
    def traces_meshes(self) -> bool:
        """Whether it traces rays in scenes that have neither terrain nor implicit models."""
        return self.kernels[0] in TRACING and not self.features & features("TERRAIN", "MODELS")

    @property
    def least_blocks(self) -> int:
        """The number of blocks that must fit on a multiprocessor.

        With 5 each thread has 96 registers, and with 3 it has 168.
        """
        return 5 if self.traces_meshes else 3

    @property
    def _may_trace(self) -> bool:
        return self.kernels[0] in kernels_listed_as("MODEL_KERNELS")

    @property
    def source(self) -> bytes:
        entries = " ".join(
            f"KERNEL({name}, {kernel_arguments()[name]}, {items_per_thread(name)})"
            for name in self.kernels
        )
        defined = {
            "FEATURES": self.features, "LEAST_BLOCKS": self.least_blocks, "CUDA_KERNELS(KERNEL)": entries,
        }  # fmt: skip
        head = "".join(f"#define {name} {value}\n" for name, value in defined.items())
        headers = (*["cuda/feed.h"] * self._may_trace, *map(header_of, self.kernels))
        return f"{self.tapes}{head}{cuda_source(headers)}".encode()

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source + repr(OPTIONS).encode()).hexdigest()[:24]

    def with_tapes(self, tapes: str) -> "Unit | None":
        """The same unit with these models compiled in, or None if it evaluates no models."""
        has_models = self.features & features("MODELS")
        return replace(self, tapes=tapes) if tapes and self._may_trace and has_models else None


@cache
def _variants() -> dict[str, list[Unit]]:
    """Each kernel's units, from the leanest to the one with all features."""
    variants = {name: [Unit((name,))] for name in kernel_arguments()}
    for names, ladder in leaner_variants().items():
        for name in names:
            together = names if name in TRACING else (name,)
            variants[name] = [Unit(together, each) for each in (*ladder, ALL_FEATURES)]
    # Reading the source takes NVRTC longer than compiling a small kernel does.
    for listed in ("BUILD", "FILM", "FILTER", "TEMPORAL"):
        group = kernels_listed_as(f"{listed}_KERNELS")
        variants |= {name: [Unit(group)] for name in group}
    sorting = kernels_listed_as("SORT_KERNELS")
    return variants | {name: [Unit(sorting)] for name in sorting}


def unit_for(kernel: str, needed: int) -> Unit:
    return next(unit for unit in _variants()[kernel] if not needed & ~unit.features)


def all_units() -> list[Unit]:
    return list(dict.fromkeys(unit for units in _variants().values() for unit in units))

"""A unit is some kernels that are compiled together, for one set of the scene's features."""

import hashlib
from dataclasses import dataclass, replace
from functools import cache, cached_property

from ...kernel_source import cuda_source, header_of
from ...kernel_variants import ALL_FEATURES, TRACING, leaner_variants
from ...layout import constant, features, kernel_arguments, kernels_listed_as
from .nvrtc import OPTIONS

# Bytes for each thread, which the driver reserves for all that a GPU can hold. Only a model that needs
# more than the usual registers takes more.
MOST_STACK = 4608
# They search for the first item's place, and find the next items from there.
_ITEMS_PER_THREAD = {"emit_pairs": 8, "find_starts": 8}
# Their threads work together, and each is given the whole range.
_COLLECTIVE = ("sort_hits", "trace_paths", "trace_shadows", "walk_subsurface")
_TRACING_BLOCKS, _SORTING_BLOCKS = 24, 4  # for each multiprocessor
_LEAST_SORTED_TOGETHER = 1024
_USUAL_REGISTERS = 32


def _items_per_thread(kernel: str) -> int:
    return 0 if kernel in _COLLECTIVE else _ITEMS_PER_THREAD.get(kernel, 1)


@dataclass(frozen=True)
class Unit:
    kernels: tuple[str, ...]
    features: int = ALL_FEATURES
    tapes: str = ""  # the source of a scene's implicit models; without it they are interpreted
    registers: int = _USUAL_REGISTERS  # of the interpreter

    @cached_property
    def traces_meshes(self) -> bool:
        """Whether it traces rays in scenes that have neither terrain nor implicit models."""
        return self.kernels[0] in (*TRACING, "walk_subsurface") and not self.features & features(
            "TERRAIN", "MODELS"
        )

    @property
    def least_blocks(self) -> int:
        """The number of blocks that must fit on a multiprocessor.

        With 6 each thread has 80 registers, with 5 it has 96, and with 3 it has 168.
        """
        if not self.traces_meshes:
            return 3
        return 5 if self.features & features("INSTANCES") or self.kernels[0] not in TRACING else 6

    @cached_property
    def _may_trace(self) -> bool:
        return self.kernels[0] in kernels_listed_as("MODEL_KERNELS")

    @property
    def source(self) -> bytes:
        entries = " ".join(
            f"KERNEL({name}, {kernel_arguments()[name]}, {_items_per_thread(name)})"
            for name in self.kernels
        )
        defined = {
            "FEATURES": self.features, "LEAST_BLOCKS": self.least_blocks,
            "INTERPRETER_REGISTERS": self.registers, "CUDA_KERNELS(KERNEL)": entries,
        }  # fmt: skip
        head = "".join(f"#define {name} {value}\n" for name, value in defined.items())
        has_feed = self._may_trace or self.kernels[0] == "begin_walks"
        headers = (*["cuda/feed.h"] * has_feed, *map(header_of, self.kernels))
        return f"{self.tapes}{head}{cuda_source(headers)}".encode()

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source + repr(OPTIONS).encode()).hexdigest()[:24]

    @cached_property
    def evaluates_models(self) -> bool:
        return self._may_trace and bool(self.features & features("MODELS"))

    def with_registers(self, count: int) -> "Unit":
        """The same unit with room for a model that needs so many registers."""
        if count <= self.registers or not self.evaluates_models:
            return self
        return replace(self, registers=1 << (count - 1).bit_length())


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


@cache
def unit_for(kernel: str, needed: int) -> Unit:
    return next(unit for unit in _variants()[kernel] if not needed & ~unit.features)


def blocks_of_launch(unit: Unit, kernel: str, count: int, multiprocessors: int) -> int:
    """Among meshes, a thread traces ray after ray; see `kernels/cuda/trace.h`."""
    if kernel == "sort_hits":
        filling = min(-(-count // _LEAST_SORTED_TOGETHER), _SORTING_BLOCKS * multiprocessors)
        return max(filling, -(-count // constant("MOST_SORTED_TOGETHER")))
    blocks = -(-count // (constant("BLOCK_THREADS") * _ITEMS_PER_THREAD.get(kernel, 1)))
    is_refilled = kernel in _COLLECTIVE and unit.traces_meshes
    return min(blocks, _TRACING_BLOCKS * multiprocessors) if is_refilled else blocks


def all_units() -> list[Unit]:
    return list(dict.fromkeys(unit for units in _variants().values() for unit in units))

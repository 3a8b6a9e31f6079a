"""What is compiled together. A kernel has a few variants, each for a set of the scene's features.

They are few so that the `-cuda` zips can hold them all. `kernels/core/features.h` lists the features.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cache

from ...kernel_source import cuda_source, header_of
from ...layout import features, kernel_arguments, kernels_listed_as
from .nvrtc import OPTIONS

_ALL = -1
_TRACING = ("trace_paths", "trace_shadows", "query_hits", "query_blocked")


def items_per_thread(kernel: str) -> int:
    """Some search for their first item's place, and find those of the next ones from there."""
    return 8 if kernel in ("emit_pairs", "find_starts") else 1


@dataclass(frozen=True)
class Unit:
    kernels: tuple[str, ...]
    features: int = _ALL
    forms: str = ""  # the source of a scene's implicit models; without it they are interpreted

    @property
    def traces_meshes(self) -> bool:
        """And nothing else."""
        return self.kernels[0] in _TRACING and not self.features & features("TERRAIN", "MODELS")

    @property
    def least_blocks(self) -> int:
        """That must fit on a multiprocessor. 5 leave each thread 96 registers, and 3 leave 168."""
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
        return f"{self.forms}{head}{cuda_source(headers)}".encode()

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source + repr(OPTIONS).encode()).hexdigest()[:24]

    def with_forms(self, forms: str) -> "Unit | None":
        """None if it evaluates no models."""
        has_models = self.features & features("MODELS")
        return replace(self, forms=forms) if forms and self._may_trace and has_models else None


@cache
def _variants() -> dict[str, list[Unit]]:
    """Of each kernel, from the leanest to the one with all features."""
    meshes = features("INSTANCES", "CUT_OUTS", "NAMED_TRAVERSAL")
    shading = features("PROGRAMS", "RICH_LIGHTS", "RARE_CLOSURES", "EFFECTS")
    terrain, models = features("TERRAIN"), features("MODELS")
    textured = meshes | features("PROGRAMS", "RICH_LIGHTS")
    tracing = [
        shading | each
        for each in (0, features("INSTANCES"), features("INSTANCES", "CUT_OUTS"), meshes | terrain)
    ]
    ladders = {
        _TRACING[:2]: tracing,
        _TRACING[2:]: [tracing[1], tracing[-1]],
        ("shade_whitted", "shade_physical", "shade_fast"): [
            meshes,
            textured,
            textured | terrain | models,
        ],
        ("filter_shadows",): [textured | features("RARE_CLOSURES"), ~models],
        ("trace_occlusion", "filter_occlusion", "answer_nodes", "walk_subsurface"): [~models],
        ("record_passes",): [textured],
    }
    variants = {name: [Unit((name,))] for name in kernel_arguments()}
    for names, ladder in ladders.items():
        for name in names:
            together = names if name in _TRACING else (name,)
            variants[name] = [Unit(together, each) for each in (*ladder, _ALL)]
    # Reading the source takes NVRTC longer than compiling a small kernel does.
    for group in map(kernels_listed_as, ("BUILD_KERNELS", "FILM_KERNELS", "FILTER_KERNELS")):
        variants |= {name: [Unit(group)] for name in group}
    sorting = kernels_listed_as("SORT_KERNELS")
    return variants | {name: [Unit(sorting)] for name in sorting}


def unit_for(kernel: str, needed: int) -> Unit:
    return next(unit for unit in _variants()[kernel] if not needed & ~unit.features)


def all_units() -> list[Unit]:
    return list(dict.fromkeys(unit for units in _variants().values() for unit in units))

"""Nodes that send probe rays; see `kernels/probe/nodes.h`."""

from collections.abc import Callable

from ....layout import constant
from ....scene.algebra import Vec, given
from ....scene.shading.probe import Probe
from .place import Place
from .tree import Node, Outputs, node

_MOST_SAMPLES = 32


def _answer(n: Node, describe: Callable[[Node], Probe]) -> Vec:
    """Return the input that holds a probe's result. All samples of a bump share one result."""
    if not n.place.has_surface:
        return Vec(0.0)
    asked, probe = n.owner.probes, describe(n.moved(Place()))
    if probe not in asked:
        if len(asked) == constant("MOST_PROBES"):
            n.warn(
                f"is one of more than {len(asked)} Ambient Occlusion and Bevel nodes. It has no effect."
            )
            return Vec(0.0)
        asked.append(probe)
    return given(f"PROBE_{asked.index(probe)}")


def _samples(n: Node) -> int:
    return int(min(n.data.samples, _MOST_SAMPLES))


@node("AMBIENT_OCCLUSION")
def _occlusion(n: Node) -> Outputs:
    def describe(at: Node) -> Probe:
        normal = (at.linked("Normal") or at.place.normal) * (-1 if n.data.inside else 1)
        is_global = not at.linked("Distance") and at.value("Distance") == 0
        radius = n.owner.context.occlusion_distance if is_global else at.value("Distance")
        return Probe("OCCLUSION", radius, normal, _samples(n), n.data.only_local)

    share = 1 - _answer(n, describe)[0]
    return {"AO": share, "Color": n.vector("Color") * share}


@node("BEVEL")
def _bevel(n: Node) -> Outputs:
    def describe(at: Node) -> Probe:
        return Probe("BEVEL", at.value("Radius"), at.place.normal, _samples(n), is_local=True)

    return {"*": ((n.linked("Normal") or n.place.normal) + _answer(n, describe)).unit()}

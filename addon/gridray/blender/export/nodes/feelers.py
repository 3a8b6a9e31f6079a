"""Nodes that send rays of their own; see `kernels/feeler/nodes.h`."""

from collections.abc import Callable

from ....layout import constant
from ....scene import Closure
from ....scene.algebra import Vec, given
from .place import Place
from .tree import Node, Outputs, node

_MOST_SAMPLES = 32


def _answer(n: Node, describe: Callable[[Node], Closure]) -> Vec:
    """The same for each place at which a bump evaluates the node."""
    if not n.place.has_surface:
        return Vec(0.0)
    asked, feeler = n.owner.feelers, describe(n.moved(Place()))
    if feeler not in asked:
        if len(asked) == constant("MOST_FEELERS"):
            n.warn(
                f"is one of more than {len(asked)} Ambient Occlusion and Bevel nodes. It has no effect."
            )
            return Vec(0.0)
        asked.append(feeler)
    return given(f"FEELER_{asked.index(feeler)}")


def _samples(n: Node) -> float:
    return float(min(n.data.samples, _MOST_SAMPLES))


@node("AMBIENT_OCCLUSION")
def _occlusion(n: Node) -> Outputs:
    def describe(at: Node) -> Closure:
        normal = (at.linked("Normal") or at.place.normal) * (-1 if n.data.inside else 1)
        is_global = not at.linked("Distance") and at.value("Distance") == 0
        reach = n.owner.context.occlusion_distance if is_global else at.value("Distance")
        return Closure(
            "OCCLUSION",
            Vec(reach),
            normal=normal,
            stretch=_samples(n),
            fringe=float(n.data.only_local),
        )

    share = 1 - _answer(n, describe)[0]
    return {"AO": share, "Color": n.vector("Color") * share}


@node("BEVEL")
def _bevel(n: Node) -> Outputs:
    def describe(at: Node) -> Closure:
        reach = Vec(at.value("Radius"))
        return Closure("BEVEL", reach, normal=at.place.normal, stretch=_samples(n), fringe=1.0)

    return {"*": ((n.linked("Normal") or n.place.normal) + _answer(n, describe)).unit()}

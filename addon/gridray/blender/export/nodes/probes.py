"""Nodes that send probe rays; see `kernels/probe/nodes.h`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ....layout import constant
from ....scene.algebra import Vec, divide, given, select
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
                f"is one of more than {len(asked)} Ambient Occlusion, Bevel and Raycast nodes. "
                "It has no effect."
            )
            return Vec(0.0)
        asked.append(probe)
    return given(f"PROBE_{asked.index(probe)}")


def _samples(n: Node) -> int:
    return int(min(n.data.samples, _MOST_SAMPLES))


def _worlds_distance(n: Node) -> float:
    n.owner.context.reads_the_scene = True
    world = n.owner.context.depsgraph.scene_eval.world
    return (world.light_settings.distance if world else 0) or 1e30


@node("AMBIENT_OCCLUSION")
def _occlusion(n: Node) -> Outputs:
    def describe(at: Node) -> Probe:
        normal = (at.linked("Normal") or at.place.normal) * (-1 if n.data.inside else 1)
        is_global = not at.linked("Distance") and at.value("Distance") == 0
        radius = _worlds_distance(n) if is_global else at.value("Distance")
        return Probe("OCCLUSION", radius, normal, _samples(n), n.data.only_local)

    share = 1 - _answer(n, describe)[0]
    return {"AO": share, "Color": n.vector("Color") * share}


@node("BEVEL")
def _bevel(n: Node) -> Outputs:
    def describe(at: Node) -> Probe:
        return Probe("BEVEL", at.value("Radius"), at.place.normal, _samples(n), is_local=True)

    return {"*": ((n.linked("Normal") or n.place.normal) + _answer(n, describe)).unit()}


@node("MATERIAL_RAYCAST")
def _raycast(n: Node) -> Outputs:
    """Its distances are in lengths of the direction, which need not be a unit vector."""

    def direction_at(at: Node) -> Vec:
        return at.linked("Direction") or at.place.normal

    def describe(kind: Any, at: Node) -> Probe:
        start, direction = at.linked("Position"), direction_at(at)
        length = at.value("Length") * direction.length()
        offset = start and start - at.place.position
        return Probe(kind, length, direction, 1, n.data.only_local, offset)

    is_hit, distance, is_self = _answer(n, partial(describe, "RAY"))
    start, direction = n.linked("Position") or n.place.position, direction_at(n)
    steps = select(is_hit, divide(distance, direction.length()), n.value("Length"))
    has_normal = n.is_used("Hit Normal")
    return {
        "Is Hit": is_hit,
        "Self Hit": is_self,
        "Hit Distance": steps,
        "Hit Position": (start + direction * steps) * is_hit,
        "Hit Normal": _answer(n, partial(describe, "RAY_NORMAL")) if has_normal else Vec(0.0),
    }

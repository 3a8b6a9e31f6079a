"""Nodes that bend the normal."""

from ....scene.algebra import Vec, clamp, divide, lerp, less, maximum, select, sign
from ....scene.attribute import UV
from ..attributes import TANGENT
from .place import Place
from .tree import Node, Outputs, node


@node("NORMAL_MAP")
def _normal_map(n: Node) -> Outputs:
    place, space, strength = n.place, n.data.space, n.value("Strength")
    x, y, z = n.vector("Color") * 2 - 1
    side = select(place.backfacing, -1, 1)
    if getattr(n.data, "convention", "OPENGL") == "DIRECTX":
        y = -y
    if space != "TANGENT":
        bent = Vec((x, -y, -z) if space.startswith("BLENDER") else (x, y, z))
        bent = (place.normal_to_world(bent) if space.endswith("OBJECT") else bent.unit()) * side
        return {"*": place.normal.mix(bent, maximum(strength, 0)).unit()}

    # Without Blender's tangents, one is the direction in which U grows across the triangle.
    first, second, third = (
        Vec(place.attribute(UV + n.data.uv_map, at)) for at in ((0, 0), (1, 0), (0, 1))
    )
    (du1, dv1, _), (du2, dv2, _), (ab, ac) = second - first, third - first, place.local_edges
    winding = sign(du1 * dv2 - du2 * dv1)
    along_u, along_v = (ab * dv2 - ac * dv1) * winding, (ac * du1 - ab * du2) * winding
    normal = place.normal_to_local(place.normal) * side
    tangent = (along_u - normal * normal.dot(along_u)).unit()
    *stored, handed, _ = place.attribute(TANGENT + n.data.uv_map)
    tangent = Vec(stored).where(handed, tangent)
    bitangent = normal.cross(tangent)
    bitangent = bitangent * select(handed, handed, sign(bitangent.dot(along_v)))
    bent = Vec((x * strength, y * strength, lerp(1, z, clamp(strength)))).combine(
        (tangent, bitangent, normal)
    )
    return {"*": place.normal_to_world(bent) * side}


@node("BUMP")
def _bump(n: Node) -> Outputs:
    """The height is evaluated again a part of a pixel away, in two directions."""
    place = n.place
    normal = n.linked("Normal") or place.normal
    if place.is_world:
        return {"*": normal}
    flat = place.geometric
    across = flat.cross(Vec((0, 0, 1)).where(less(abs(flat[2]), 0.9), (1, 0, 0))).unit()
    along = flat.cross(across)
    step = Place().pixel_width * n.value("Filter Width", 1.0)
    here = n.value("Height")
    rise_x, rise_y = (
        divide(n.moved(Place(step=axis * step + (place.step or 0))).value("Height") - here, step)
        for axis in (across, along)
    )
    to_x, to_y = along.cross(normal), normal.cross(across)
    area = across.dot(to_x)
    slope = (to_x * rise_x + to_y * rise_y) * (
        sign(area) * n.value("Distance") * (-1 if n.data.invert else 1)
    )
    return {
        "*": normal.mix((normal * abs(area) - slope).unit(), maximum(n.value("Strength"), 0)).unit()
    }

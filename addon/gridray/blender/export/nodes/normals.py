"""Nodes that bend the normal or move the surface."""

from ....scene.algebra import Vec, clamp, lerp, maximum, select, sign
from ....scene.attribute import UNDISPLACED_NORMAL, UV
from ..geometry.attributes import TANGENT
from .bump import bumped
from .place import Place
from .tree import Node, Outputs, node


def _tangent_space(
    place: Place, uv_map: str, normal: Vec | None = None, is_original: bool = True
) -> tuple[Vec, Vec, Vec]:
    """The tangent, the bitangent and the front face's normal, in the object's space.

    Blender's own tangents fit only the surface that `is_original`, before any displacement.
    """
    # Without Blender's tangents, one is the direction in which U grows across the triangle.
    first, second, third = (
        Vec(place.attribute(UV + uv_map, at)) for at in ((0, 0), (1, 0), (0, 1))
    )
    (du1, dv1, _), (du2, dv2, _), (ab, ac) = second - first, third - first, place.local_edges
    winding = sign(du1 * dv2 - du2 * dv1)
    along_u, along_v = (ab * dv2 - ac * dv1) * winding, (ac * du1 - ab * du2) * winding
    normal = normal or place.normal_to_local(place.normal) * select(place.backfacing, -1, 1)
    tangent = (along_u - normal * normal.dot(along_u)).unit()
    *stored, handed, _ = place.attribute(TANGENT + uv_map)
    handed *= is_original
    tangent = Vec(stored).where(handed, tangent)
    bitangent = normal.cross(tangent)
    bitangent = bitangent * select(handed, handed, sign(bitangent.dot(along_v)))
    return tangent, bitangent, normal


@node("TANGENT")
def _tangent(n: Node) -> Outputs:
    place = n.place
    if n.data.direction_type == "RADIAL":
        return {"*": place.tangent_around("XYZ".index(n.data.axis))}
    return {"*": place.level(place.normal_to_world(_tangent_space(place, n.data.uv_map)[0]))}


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

    base = getattr(n.data, "base", "") if n.owner.moves_vertices else ""
    if base == "ORIGINAL":
        before = Vec(place.attribute(UNDISPLACED_NORMAL))
        tangent, bitangent, _ = _tangent_space(place, n.data.uv_map, before)
        original = place.normal_to_world(Vec((x, y, z)).combine((tangent, bitangent, before)))
        original = place.normal.mix(original * side, maximum(strength, 0)).unit()
    else:
        before = original = Vec(0.0)
    bent = Vec((x * strength, y * strength, lerp(1, z, clamp(strength)))).combine(
        _tangent_space(place, n.data.uv_map, is_original=base != "DISPLACED")
    )
    return {"*": original.where(before.dot(before), place.normal_to_world(bent) * side)}


@node("BUMP")
def _bump(n: Node) -> Outputs:
    normal = n.linked("Normal") or n.place.normal
    if not n.place.has_surface:
        return {"*": normal}
    bent = bumped(
        n.place, normal, lambda place: n.moved(place).value("Height"),
        n.value("Distance") * (-1 if n.data.invert else 1), n.value("Filter Width", 1.0),
    )  # fmt: skip
    return {"*": normal.mix(bent, maximum(n.value("Strength"), 0)).unit()}


@node("DISPLACEMENT")
def _displacement(n: Node) -> Outputs:
    place, normal = n.place, n.linked("Normal") or n.place.normal
    if n.data.space == "OBJECT":
        normal = place.vector_to_world(place.normal_to_local(normal))
    return {"*": normal * ((n.value("Height") - n.value("Midlevel")) * n.value("Scale"))}


@node("VECTOR_DISPLACEMENT")
def _vector_displacement(n: Node) -> Outputs:
    offset = (n.vector("Vector") - n.value("Midlevel")) * n.value("Scale")
    if n.data.space == "TANGENT":
        tangent, bitangent, normal = _tangent_space(n.place, "")
        offset = offset.combine((tangent, normal, bitangent))
    return {"*": offset if n.data.space == "WORLD" else n.place.vector_to_world(offset)}

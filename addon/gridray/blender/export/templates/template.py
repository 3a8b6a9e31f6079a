"""An export that also serves other materials of the same structure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import bpy

from ....scene import Material
from ....scene.expression import Expression, in_order
from ....scene.image import Image
from ....scene.shading.arguments import Family, Formulas
from ..images.pixels import Picture
from ..nodes import Context
from ..nodes.arguments import Arguments, Read

Pictures = list[Picture | None]


def _fetched(reads: Iterable[Read], block: bpy.types.Material, context: Context) -> Pictures | None:
    """What the same nodes show in another material, or None if that needs a warning."""
    warnings: list[str] = []
    found = []
    for read in reads:
        node = block
        for name in read.path:
            node = node.node_tree.nodes[name]
        found.append(read.fetch(node, context, warnings.append))
    return None if warnings else found


def _split(pictures: Pictures) -> tuple[list[object], list[Image]]:
    """Return what expressions depend on of these pictures, and the images that are arguments."""
    places: dict[Image, int] = {}
    kinds: list[object] = []
    for each in pictures:
        if not each or each.is_tiled:
            kinds.append(each)
            continue
        image, encoding = each.tiles[1001].image, each.tiles[1001].encoding
        place = places.setdefault(image, len(places))
        kinds.append((place, image.channels, encoding, each.is_premultiplied))
    return kinds, list(places)


def _needs_constants(material: Material) -> bool:
    """Whether some stage looks for constants in its expressions, or would run what could be folded."""
    if not material.is_plain or material.displacement or material.aovs:
        return True

    def varies(value: object) -> bool:
        return isinstance(value, Expression) and value.op != "ARGUMENT"

    steps = in_order(material.values())
    if any(each.op == "IMAGE" and not any(map(varies, each.inputs)) for each in steps):
        return True
    return any(varies(part) for each in material.only("EMISSION").closures for part in each.weight)


class Template:
    """Serves materials with other numbers and images."""

    def __init__(self, general: Material, arguments: Arguments, numbers: Sequence[float]) -> None:
        self._family = Family(general, numbers)
        self.is_usable = not _needs_constants(self._family.shared)
        self._reads = [Read(each.path, each.fetch, None) for each in arguments.reads.values()]
        self._kinds, _ = _split([each.picture for each in arguments.reads.values()])
        self._pins = Formulas(arguments.pinned)
        self._pinned = [(self._pins.places[value], n) for value, n in arguments.pinned.items()]

    def fill(
        self, block: bpy.types.Material, numbers: list[float], context: Context
    ) -> Material | None:
        """None if the material's own export would have taken another course."""
        pins = self._pins.worked_out(numbers)
        if any(pins[place] != number for place, number in self._pinned):
            return None
        if (pictures := _fetched(self._reads, block, context)) is None:
            return None
        kinds, images = _split(pictures)
        return self._family.member(numbers, images) if kinds == self._kinds else None


@dataclass(frozen=True)
class Copy:
    """Serves materials with the same numbers and images."""

    material: Material
    reads: list[Read]

    def fits(self, block: bpy.types.Material, context: Context) -> bool:
        return _fetched(self.reads, block, context) == [each.picture for each in self.reads]

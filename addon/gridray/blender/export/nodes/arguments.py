"""The numbers and images that an export reads from a node tree, and what takes their place in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....scene.expression import Expression, Value
from ....scene.image import Image
from ....scene.shading.arguments import Formulas, argument, stand_in
from ..images.pixels import Picture

# Takes a node, the export's context, and a function that warns.
Fetch = Callable[[Any, Any, Callable[[str], None]], Picture | None]


@dataclass(frozen=True)
class Read:
    path: tuple[str, ...]  # the names of the group nodes around a node, and its own
    fetch: Fetch
    picture: Picture | None


class Arguments:
    def __init__(self, numbers: Sequence[float] | None = None) -> None:
        """With `numbers`, those and all plain images become arguments. Without, nothing does."""
        self._numbers = numbers
        self._arguments = {each: argument(place) for place, each in enumerate(numbers or ())}
        self._images: dict[Image, Image] = {}
        self.reads: dict[tuple[str, ...], Read] = {}
        self.pinned: dict[Expression, float] = {}

    @property
    def are_taken(self) -> bool:
        return self._numbers is not None

    def number(self, value: float) -> Value:
        return self._arguments.get(value, value)

    def pin(self, value: Value) -> Value:
        """Return the number behind a formula of arguments. The export then holds only for that."""
        if not (self._numbers and isinstance(value, Expression)):
            return value
        formulas = Formulas([value])
        if value not in formulas.places:
            return value
        return self.pinned.setdefault(value, formulas.worked_out(self._numbers)[-1])

    def picture(self, read: Read) -> Picture | None:
        self.reads.setdefault(read.path, read)
        if not (self.are_taken and read.picture) or read.picture.is_tiled:
            return read.picture
        tile = read.picture.tiles[1001]
        image = self._images.setdefault(
            tile.image, stand_in(len(self._images), tile.image.channels)
        )
        return replace(read.picture, tiles={1001: replace(tile, image=image)})

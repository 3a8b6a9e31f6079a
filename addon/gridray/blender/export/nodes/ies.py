"""The IES Texture."""

import math
from functools import lru_cache
from pathlib import Path

import bpy

from ....errors import GridrayError
from ....formats.ies import MOST_BYTES, read_ies
from ....formats.text import decode
from ....scene.algebra import acos, atan2, given
from ....scene.image import Image, Lookup
from .tree import Node, Outputs, node

_PER_CANDELA = 4 * math.pi / 177.83  # watts over the whole sphere, for daylight


@lru_cache(32)
def _table(text: str) -> Image:
    return Image(read_ies(text)[..., None])


def _text(n: Node) -> str:
    if n.data.mode == "INTERNAL":
        if not n.data.ies:
            raise GridrayError("It has no text. Choose one.")
        return str(n.data.ies.as_string())
    path = Path(bpy.path.abspath(n.data.filepath, library=n.data.id_data.library))
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise GridrayError(f'"{path}" could not be read. Set its path.') from error
    return decode(data)


@node("TEX_IES")
def _ies(n: Node) -> Outputs:
    try:
        table = _table(_text(n))
    except GridrayError as error:
        n.warn(f"shines evenly. {error}")
        return {"*": n.value("Strength") * 100}  # as in Cycles
    x, y, z = (n.linked("Vector") or n.place.normal_to_local(given("VIEW"))).unit()
    rows, columns, _ = table.texels.shape
    u = ((atan2(x, y) * (0.5 / math.pi) + 0.5) * (columns - 1) + 0.5) * (1 / columns)
    v = (acos(-z) * ((rows - 1) / math.pi) + 0.5) * (1 / rows)
    return {"*": Lookup(table, 2, "EXTEND").at(u, v)[0] * n.value("Strength") * _PER_CANDELA}

"""A coordinate system from text: WKT 1 or 2, or the lines of an old ArcInfo .prj."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from . import geotiff
from .georeference import EARTH_RADIUS, GeoKeys, System
from .units import KINDS_BY_CODE, metres_in_system, metres_in_unit

MOST_CHARACTERS = 1 << 16

_PROJECTED = ("PROJCS", "PROJCRS", "PROJECTEDCRS")
_GEOGRAPHIC = ("GEOGCS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS")
_VERTICAL = ("VERTCS", "VERT_CS", "VERTCRS", "VERTICALCRS")
# ESRI's files give no code. For each datum: its geographic code, that of UTM zone 0 north, and the
# last zone.
_DATUMS = {
    r"(GCS)?WGS(19)?84": (4326, 32600, 60),
    r"(GCS)?(NAD|NORTHAMERICAN)(19)?83": (4269, 26900, 23),
    r"(GCS)?(NAD|NORTHAMERICAN)(19)?27": (4267, 26700, 22),
    r"(GCS)?ETRS(19)?89": (4258, 25800, 38),
}
_METHODS = {
    r"TRANSVERSEMERCATOR|GAUSSKRUGER": "local",
    r"MERCATOR.*|.*PSEUDOMERCATOR": "mercator",
    r"EQUIRECTANGULAR|EQUIDISTANTCYLINDRICAL.*|PLATECARREE": "equirectangular",
}


class _Node(NamedTuple):
    name: str
    values: list[str]
    children: list["_Node"]

    def child(self, *names: str) -> "_Node | None":
        return next((child for child in self.children if child.name in names), None)

    def find(self, *names: str) -> "_Node | None":
        """Return the first descendant with one of these names, trying direct children first."""
        deeper = (child.find(*names) for child in self.children)
        return self.child(*names) or next(filter(None, deeper), None)

    def unit(self) -> float | None:
        for holder in (self, self.child("AXIS")):
            if holder and (unit := holder.child("UNIT", "LENGTHUNIT", "ANGLEUNIT")):
                return float(unit.values[1])
        return None


def system_from_text(text: str) -> System:
    """Parse WKT or an ArcInfo .prj. Text that is not understood gives an unknown system."""
    if len(text) > MOST_CHARACTERS:
        return System()
    try:
        return _from_wkt(text) if re.match(r"\s*\w+\s*[\[(]", text) else _from_arcinfo(text)
    except (ValueError, IndexError, OverflowError, RecursionError):
        return System()


def _parse(text: str) -> _Node:
    open_nodes = [_Node("", [], [])]
    for name, end, value in re.findall(r'(\w+)\s*[\[(]|([\])])|("[^"]*"|[^\s,\[\]()]+)', text):
        if name:
            open_nodes.append(_Node(name.upper(), [], []))
            open_nodes[-2].children.append(open_nodes[-1])
        elif end:
            open_nodes.pop()
        else:
            open_nodes[-1].values.append(value.strip('"'))
    return open_nodes[0]


def _plain(name: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", name.upper())


def _code_from_name(name: str) -> int | None:
    if re.fullmatch(r"WGS(19)?84(WEB|PSEUDO)MERCATOR(AUXILIARYSPHERE)?", name):
        return 3857
    for datum, (code, zone_zero, last_zone) in _DATUMS.items():
        if re.fullmatch(datum, name):
            return code
        found = re.fullmatch(datum + r"UTMZONE(?P<zone>\d+)(?P<half>[NS])", name)
        if found and int(found["zone"]) <= last_zone and (found["half"] == "N" or code == 4326):
            return zone_zero + int(found["zone"]) + 100 * (found["half"] == "S")
    return None


def _keys(kind: str, code: int | None, wkt: str = "") -> GeoKeys:
    if code and kind == "geographic":
        return (geotiff.MODEL, geotiff.GEOGRAPHIC), (geotiff.GEOGRAPHIC_CODE, code)
    if code:
        return (geotiff.MODEL, geotiff.PROJECTED), (geotiff.PROJECTED_CODE, code)
    named = geotiff.PROJECTED_NAME, geotiff.ESRI_PREFIX + "".join(map(str.strip, wkt.splitlines()))
    return ((geotiff.MODEL, geotiff.USER_DEFINED), named) if wkt else ()


def _height_unit(vertical: _Node) -> float | None:
    axis = vertical.child("AXIS")
    is_depth = bool(axis and _plain(axis.values[-1]) == "DOWN") or any(
        _plain(child.values[0]) == "DIRECTION" and float(child.values[1]) < 0
        for child in vertical.children
        if child.name == "PARAMETER"
    )
    return -(vertical.unit() or 1.0) if is_depth else vertical.unit()


def _from_wkt(text: str) -> System:
    root = _parse(text)
    vertical = root.find(*_VERTICAL)
    system = System(height_unit=_height_unit(vertical) if vertical else None)
    node = root.find(*_PROJECTED) or root.find(*_GEOGRAPHIC) or root.find("LOCAL_CS", "ENGCRS")
    if node is None:
        return system
    name, authority = _plain(node.values[0]), node.child("AUTHORITY", "ID")
    if node.name in _GEOGRAPHIC:
        kind, unit = "geographic", round(math.degrees(node.unit() or math.radians(1)), 12)
    else:
        kind, unit = "projected", node.unit() or 1.0
    code = _code_from_name(name) if unit == 1 else None
    if authority and authority.values[0].upper() == "EPSG":
        code = int(authority.values[1])
    kind = KINDS_BY_CODE.get(code or 0, kind)
    ellipsoid = node.find("SPHEROID", "ELLIPSOID")
    radius = float(ellipsoid.values[1]) if ellipsoid else EARTH_RADIUS
    keys = _keys(kind, code if code and code < geotiff.USER_DEFINED else None, text)
    if not (0 < unit < 1e9 and 0 < radius < 1e12):
        return System()
    has_place = node.name in _PROJECTED + _GEOGRAPHIC
    system = replace(
        system, kind=kind, unit=unit, radius=radius, code=code, keys=keys, name=node.values[0][:80],
        definition=f"EPSG:{code}" if code else text.strip() * has_place,
        is_true_to_scale=not node.find("PROJECTION", "METHOD") or metres_in_system(code) != 1,
    )  # fmt: skip
    return _with_method(system, node.child("CONVERSION") or node)


def _with_method(system: System, node: _Node) -> System:
    named = node.child("PROJECTION", "METHOD")
    name = _plain(named.values[0]) if named else ""
    given = {
        _plain(c.values[0]): float(c.values[1]) for c in node.children if c.name == "PARAMETER"
    }

    def parameter(pattern: str, default: float = 0) -> float:
        return next((value for key, value in given.items() if re.search(pattern, key)), default)

    return system.with_method(
        next((kind for pattern, kind in _METHODS.items() if re.fullmatch(pattern, name)), ""),
        parameter("STANDARDPARALLEL"),
        parameter("SCALEFACTOR", 1),
        parameter("LATITUDEOF.*ORIGIN"),
        parameter("FALSENORTHING"),
    )


def _from_arcinfo(text: str) -> System:
    lines = dict(words[:2] for line in text.upper().splitlines() if len(words := line.split()) > 1)
    if "PROJECTION" not in lines:
        return System()
    name, height_unit = _plain(lines.get("DATUM", "")), metres_in_unit(lines.get("ZUNITS", ""))
    if lines["PROJECTION"] == "GEOGRAPHIC":
        kind, unit = "geographic", 1 / 3600 if lines.get("UNITS") == "DS" else 1.0
    else:
        kind, unit = "projected", metres_in_unit(lines.get("UNITS", "")) or 1.0
        zone = int(lines.get("ZONE", 0))
        is_south = zone < 0 or float(lines.get("YSHIFT", 0)) > 0
        name += f"{lines['PROJECTION']}ZONE{abs(zone)}{'S' if is_south else 'N'}"
    code = _code_from_name(name) if unit == 1 else None
    return System(
        kind, unit, height_unit, code=code, keys=_keys(kind, code),
        definition=f"EPSG:{code}" if code else "", name=lines["PROJECTION"][:80],
        is_true_to_scale=lines["PROJECTION"] in ("UTM", "STATEPLANE", "TRANSVERSE"),
    )  # fmt: skip

"""GeoJSON: one object, a list of them, or one in each line. The old `crs` member counts."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..files import BadFile
from ..geo.projections import Floats
from ..geo.systems import system_named
from .features import Features, Polygon

_GAP = re.compile(r"[\s\x1e]*")


def parse_geojson(text: str) -> Features:
    features = Features()
    try:
        for node in _objects(text):
            if isinstance(node, dict) and isinstance(crs := node.get("crs"), dict):
                name = str(crs["properties"].get("name") or f"EPSG:{crs['properties']['code']}")
                if not name.upper().endswith("CRS84"):
                    code = re.search(r"EPSG[:/]([\d.]*[:/])?(\d+)$", name[-80:], re.IGNORECASE)
                    features.system = system_named(f"EPSG:{code[2]}" if code else name)
            _add(features, node, {})
    except json.JSONDecodeError as error:
        raise BadFile(f"is cut short or is not valid JSON ({error}). Export it again.") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise BadFile(
            "is JSON, but a feature lacks its type or its coordinates. Save it as GeoJSON."
        ) from None
    return features


def _objects(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(strict=False), 0
    while at < len(text):
        node, at = decoder.raw_decode(text, at)
        gap = _GAP.match(text, at)
        at = gap.end() if gap else at
        yield node


def _places(positions: Any) -> Floats:
    places = [(float(x), float(y)) for x, y, *_ in (p for p in positions if not isinstance(p, str))]
    if len(places) != len(positions):
        raise TypeError
    return np.array(places).reshape(-1, 2)


def _add(features: Features, node: Any, properties: dict[str, Any]) -> None:
    if node is None or isinstance(node, list):
        for each in node or ():
            _add(features, each, properties)
        return
    kind = node["type"].lower()
    if kind == "feature":
        given = node.get("properties") or {}
        _add(features, node["geometry"], {key.lower(): value for key, value in given.items()})
    elif kind in ("featurecollection", "geometrycollection"):
        _add(features, node["features" if kind[0] == "f" else "geometries"], properties)
    else:
        parts = node["coordinates"] if kind.startswith("multi") else [node["coordinates"]]
        for part in filter(None, parts):
            _add_part(features, kind.removeprefix("multi"), part, properties)


def _add_part(features: Features, kind: str, part: Any, properties: dict[str, Any]) -> None:
    if kind == "point":
        name = properties.get("name") or properties.get("title") or ""
        features.points.append((str(name), _places([part])))
    elif kind == "linestring":
        features.lines.append(_places(part))
    elif kind == "polygon":
        rings = [_places([*ring, ring[0]] if ring[0] != ring[-1] else ring) for ring in part]
        features.polygons.append(Polygon(rings, properties))
    else:
        raise ValueError(kind)

"""GeoTIFF's tags and keys, to and from a georeference."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .georeference import EARTH_RADIUS, GeoKeys, Georeference, System, Transform
from .units import DEPTH_CODES, KINDS_BY_CODE, METRES_BY_CODE, metres_in_system

_SCALE, TIE_POINTS, _MATRIX, _KEYS, _DOUBLES, _TEXTS = 33550, 33922, 34264, 34735, 34736, 34737

MODEL, _RASTER, GEOGRAPHIC_CODE, PROJECTED_CODE, PROJECTED_NAME = 1024, 1025, 2048, 3072, 3073
_ANGULAR_UNIT, _RADIUS, _LINEAR_UNIT, _LINEAR_UNIT_SIZE = 2054, 2057, 3076, 3077
_METHOD, _PARALLEL, _SCALE_AT_ORIGIN, _NORTHING, _ORIGINS = 3075, 3078, 3092, 3083, (3081, 3089)
_NAME, _GEOGRAPHIC_NAME = 1026, 2049
_METHODS = {1: "local", 7: "mercator", 17: "equirectangular"}
_VERTICAL_CODE, _VERTICAL_UNIT = 4096, 4099
PROJECTED, GEOGRAPHIC, USER_DEFINED = 1, 2, 32767
_PIXEL_IS_AREA, _PIXEL_IS_POINT = 1, 2
_DEGREES_BY_CODE = {9101: math.degrees(1), 9103: 1 / 60, 9104: 1 / 3600, 9105: 0.9, 9106: 0.9}
ESRI_PREFIX = "ESRI PE String = "  # how a key holds a system as WKT


def _numbers(tags: Mapping[int, Any], code: int) -> list[Any]:
    return list(np.ravel(tags.get(code, ())).tolist())


def read_keys(tags: Mapping[int, Any]) -> dict[int, Any]:
    directory, doubles = _numbers(tags, _KEYS), _numbers(tags, _DOUBLES)
    texts = tags.get(_TEXTS, "")
    texts = texts if isinstance(texts, bytes) else texts.encode()
    keys: dict[int, Any] = {}
    for i in range(4, len(directory) - 3, 4):
        key, where, count, value = map(int, directory[i : i + 4])
        if where == 0 and key:
            keys[key] = value
        elif where == _DOUBLES and doubles[value : value + count]:
            keys[key] = tuple(doubles[value : value + count])
        elif where == _TEXTS:
            keys[key] = texts[value : value + count].decode(errors="replace").removesuffix("|")
    return keys


def read_transform(tags: Mapping[int, Any]) -> Transform | None:
    scale, tie, matrix = (_numbers(tags, code) for code in (_SCALE, TIE_POINTS, _MATRIX))
    if len(matrix) == 16:
        transform = Transform(matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5])
    elif len(scale) >= 2:
        column, row, _, x, y, _ = tie[:6] if len(tie) >= 6 else [0] * 6
        # As in GDAL, rows run south whatever the sign, which writers often get wrong.
        transform = Transform(x, scale[0], 0, y, 0, -abs(scale[1])).starting_at(-column, -row)
    else:
        return None
    is_point = read_keys(tags).get(_RASTER) == _PIXEL_IS_POINT
    return transform.starting_at(-0.5, -0.5) if is_point else transform


def read_height_scale(tags: Mapping[int, Any]) -> tuple[float, float]:
    """Return the heights' scale and offset. They count only with a vertical system, since writers
    fill them carelessly otherwise."""
    scale, tie = _numbers(tags, _SCALE), _numbers(tags, TIE_POINTS)
    if _VERTICAL_CODE in read_keys(tags) and len(scale) > 2 and len(tie) > 5 and scale[2]:
        return scale[2], tie[5] - tie[2] * scale[2]
    return 1.0, 0.0


def system_from_keys(keys: Mapping[int, Any]) -> System:
    def number(key: int, default: float = 0) -> float:
        return float(np.ravel(keys.get(key, default))[0])

    height_unit = METRES_BY_CODE.get(keys.get(_VERTICAL_UNIT, 0))
    if height_unit is None and keys.get(_VERTICAL_CODE, 0) not in (0, USER_DEFINED):
        height_unit = metres_in_system(keys[_VERTICAL_CODE])
    if height_unit and keys.get(_VERTICAL_CODE) in DEPTH_CODES:
        height_unit = -height_unit
    kept: GeoKeys = tuple(sorted(k for k in keys.items() if k[0] != _RASTER and k[0] < 4096))
    model = keys.get(MODEL)
    if model == GEOGRAPHIC or (model is None and GEOGRAPHIC_CODE in keys):
        kind, code = "geographic", keys.get(GEOGRAPHIC_CODE)
        unit = _DEGREES_BY_CODE.get(keys.get(_ANGULAR_UNIT, 0), 1.0)
    elif model == PROJECTED or PROJECTED_CODE in keys or _LINEAR_UNIT in keys:
        code = keys.get(PROJECTED_CODE)
        kind = KINDS_BY_CODE.get(code or 0, "projected")
        size = number(_LINEAR_UNIT_SIZE)
        unit = METRES_BY_CODE.get(keys.get(_LINEAR_UNIT, 0)) or size or metres_in_system(code)
    else:
        return System(height_unit=height_unit)
    code = None if code == USER_DEFINED else code
    name = str(keys.get(_NAME) or keys.get(_GEOGRAPHIC_NAME, "") * (kind == "geographic"))
    system = System(
        kind, unit, height_unit, number(_RADIUS, EARTH_RADIUS), code=code, keys=kept,
        definition=f"EPSG:{code}" if code else "", name=name.partition("|")[0][:80],
        # The systems in other units than metres are all made for small regions.
        is_true_to_scale=metres_in_system(code) != 1 if code else _METHOD not in keys,
    )  # fmt: skip
    return system.with_method(
        _METHODS.get(keys.get(_METHOD, 0), ""),
        number(_PARALLEL),
        number(_SCALE_AT_ORIGIN, 1),
        next(filter(None, map(number, _ORIGINS)), 0),
        number(_NORTHING),
    )


def system_from_code(code: int, is_geographic: bool) -> System:
    if is_geographic:
        return system_from_keys({MODEL: GEOGRAPHIC, GEOGRAPHIC_CODE: code})
    return system_from_keys({MODEL: PROJECTED, PROJECTED_CODE: code})


def write_tags(georeference: Georeference) -> list[tuple[int, str, int, Any, bool]]:
    """Return the GeoTIFF tags, as tifffile's `extratags` takes them."""
    t = georeference.transform
    tags: dict[int, tuple[str, Any]] = {}
    if t.x_by_row == t.y_by_column == 0 and t.y_by_row < 0:
        tags[_SCALE] = "d", (t.x_by_column, -t.y_by_row, 0)
        tags[TIE_POINTS] = "d", (0, 0, 0, t.x, t.y, 0)
    else:
        rows = (t.x_by_column, t.x_by_row, 0, t.x, t.y_by_column, t.y_by_row, 0, t.y)
        tags[_MATRIX] = "d", (*rows, 0, 0, 0, 0, 0, 0, 0, 1)
    if georeference.system.keys:
        keys = dict(georeference.system.keys) | {_RASTER: _PIXEL_IS_AREA}
        directory, texts = [1, 1, 0, len(keys)], b""
        doubles: list[float] = []
        for key, value in sorted(keys.items()):
            if isinstance(value, str):
                text = value.encode("ascii", "replace") + b"|"
                directory += key, _TEXTS, len(text), len(texts)
                texts += text
            elif isinstance(value, tuple):
                directory += key, _DOUBLES, len(value), len(doubles)
                doubles += value
            else:
                directory += key, 0, 1, value
        tags |= {_KEYS: ("H", directory), _DOUBLES: ("d", doubles), _TEXTS: ("s", texts)}
    return [(code, kind, len(value), value, True) for code, (kind, value) in tags.items() if value]

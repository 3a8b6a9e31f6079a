"""GPX: waypoints, routes and tracks."""

from xml.parsers import expat

import numpy as np

from ..files import BadFile
from ..markup import feed
from .features import Features


class _Reader:
    def __init__(self) -> None:
        self.features, self.parser = Features(), expat.ParserCreate()
        self._open: list[str] = []
        self._places: list[tuple[float, float]] = []
        self._name: list[str] = []
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._text

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(":")[2].lower())
        if self._open[0] != "gpx":
            raise BadFile("is XML, but not GPX. Save it as GPX or GeoJSON.")
        if tag in ("wpt", "rte", "trkseg"):
            self._places, self._name = [], []
        if tag in ("wpt", "rtept", "trkpt"):
            given = {key.lower(): value.replace(",", ".") for key, value in attributes.items()}
            try:
                self._places.append((float(given["lon"]), float(given["lat"])))
            except (KeyError, ValueError):
                raise BadFile(
                    f"has a point without numbers for lat and lon in line "
                    f"{self.parser.CurrentLineNumber:,}. Correct it."
                ) from None

    def _text(self, text: str) -> None:
        if self._open[-2:] == ["wpt", "name"]:
            self._name.append(text)

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if tag == "wpt" and self._places:
            self.features.points.append(("".join(self._name).strip(), np.array(self._places[:1])))
        elif tag in ("rte", "trkseg") and len(self._places) > 1:
            self.features.lines.append(np.array(self._places))
        if tag in ("wpt", "rte", "trkseg"):
            self._places = []


def parse_gpx(text: str) -> Features:
    reader = _Reader()
    feed(reader.parser, text, "Export it again.")
    return reader.features

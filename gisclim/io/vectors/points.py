"""The points at which the ground is to be run, with whatever their file says of each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray
from gisclim.covers import COVER_NAMES
from gisclim.errors import InputError
from gisclim.io.tables import METRES_IN, columns_named, has_thousands, metres_in
from gisclim.io.vectors.features import Warn
from gisclim.io.vectors.stations import EXISTING, Places
from gisclim.settings.column import SOIL_NAMES
from gisclim.settings.cover import CANOPY_COVER, CANOPY_HEIGHT, LeafArea
from gisclim.settings.kinds import Choice, Number
from gisclim.settings.ranges import HEIGHT

MOST_POINTS = 10_000
_DEGREES, _SHARES = ("", "deg", "degrees"), ("", "fraction", "percent", "pct")
_LENGTHS = "", *(word + unit for word in ("", "in") for unit in METRES_IN)
_HEADINGS = {
    "elevation": [
        word + unit + datum
        for word in ("elevation", "altitude", "elev", "ele", "alt", "z")
        for unit in _LENGTHS
        for datum in ("", "asl")
    ],
    "slope": [f"slope{unit}" for unit in (*_DEGREES, "angle", "percent", "pct")],
    "aspect": [f"aspect{unit}" for unit in _DEGREES],
    "cover": ["cover", "groundcover"],
    "soil": ["soil", "soiltexture", "texture"],
    "canopy_cover": [f"{word}{unit}" for word in ("canopycover", "treecover", "canopy") for unit in _SHARES],
    "canopy_height": [f"{word}{unit}" for word in ("canopyheight", "treeheight") for unit in _LENGTHS],
    "leaf_area": ["leafarea", "leafareaindex", "lai", "leafaream2m2"],
    "winter_area": ["winterarea", "winterareaindex", "winterleafarea"],
}
_LOOK_ALIKES = re.compile(
    r"elev|altit|height|h[oö]e?he|slope|steep|gradient|incl|neig|pente|aspect|expos|cover|soil|veget|canop|tree|leaf",
    re.I,
)
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BLANK = re.compile(r"|-+|na|n/a|nan|null|flat", re.IGNORECASE)
_RANGES = {
    "elevation": HEIGHT,
    "slope": Number(0, 90, "degrees"),
    "aspect": Number(0, 360, "degrees from north"),
    "canopy_cover": Number(CANOPY_COVER.low, CANOPY_COVER.high, hint=lambda _: " For percent, put (%) in the heading."),
    "canopy_height": Number(CANOPY_HEIGHT.low, CANOPY_HEIGHT.high, CANOPY_HEIGHT.unit),
}


@dataclass(frozen=True)
class Points:
    """What a row leaves blank is NaN, or an empty text."""

    label: str
    """The flag and the file, for messages."""
    names: AnyArray
    latitude: FloatArray
    longitude: FloatArray
    swapped: FloatArray
    """Where each would be if its two coordinates had changed places, shaped (point, guess, 2)."""
    elevation: FloatArray
    slope: FloatArray
    aspect: FloatArray
    canopy_cover: FloatArray
    canopy_height: FloatArray
    leaf_area: FloatArray
    winter_area: FloatArray
    cover: AnyArray
    soil: AnyArray
    is_elsewhere: BoolArray
    """An existing station for which `sites` found no cell."""

    def __len__(self) -> int:
        return len(self.names)

    def only(self, which: BoolArray | IntArray) -> "Points":
        return Points(self.label, *(values[which] for values in list(vars(self).values())[1:]))

    def listed(self, which: BoolArray) -> str:
        """The start of a sentence on some of them."""
        names = [repr(str(name)) for name in self.names[which]]
        more = f" and {len(names) - 5} more" if len(names) > 5 else ""
        return f"{self.label}: the point{'s' * (len(names) > 1)} {', '.join(names[:5])}{more}"


def _numbers(places: Places, column: int, key: str, labels: Sequence[str]) -> FloatArray:
    heading, compass = places.header[column], _COMPASS.split()
    texts = ["" if _BLANK.fullmatch(text) else text.removesuffix("°") for text in places.body.texts(column)]
    if key == "aspect":
        texts = [str(22.5 * compass.index(text.upper())) if text.upper() in compass else text for text in texts]
    for text, label in zip(texts, labels, strict=True):
        if key == "elevation" and places.is_typed and has_thousands(text):
            raise InputError(f"{label}: write the elevation {text} without a thousands separator, or round it.")
    values = places.body.with_column(column, texts).numbers(column, heading)
    values[(values == -9999) | ((values == -1) & (key == "aspect"))] = np.nan  # as a GIS marks voids and level ground
    if key in ("elevation", "canopy_height"):
        values *= metres_in(heading)
    elif re.search("%|percent|pct", heading, re.IGNORECASE):
        values = np.degrees(np.arctan(values / 100)) if key == "slope" else values / 100
    elif re.search(r"\brad", heading, re.IGNORECASE):
        values = np.degrees(values)
    for value, label in zip(values, labels, strict=True):
        if not np.isnan(value):
            _RANGES[key].read(value, f"{label}, {key}")
    return values


def _leaf_areas(places: Places, columns: Mapping[str, int], labels: Sequence[str]) -> dict[str, FloatArray]:
    """The winter's has a column of its own, or follows the summer's, as in --leaf-area."""
    body, areas = places.body, np.full((len(labels), 2), np.nan)
    texts = [body.texts(columns[key]) if key in columns else [""] * len(labels) for key in ("leaf_area", "winter_area")]
    others = (cell for row in body.rows for index, cell in enumerate(row) if index != columns.get("leaf_area"))
    has_decimal_points = not places.is_typed or any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in others)
    for row, (label, summer, winter) in enumerate(zip(labels, *texts, strict=True)):
        parts = [] if _BLANK.fullmatch(summer) else re.split("[,;/]" if has_decimal_points else "[;/]", summer)
        if parts := parts + [winter] * (not _BLANK.fullmatch(winter)):
            if _BLANK.fullmatch(summer):
                raise InputError(
                    f"{label} has a plant area index for winter, but no leaf_area. Give the summer value too."
                )
            areas[row, : len(parts)] = LeafArea().read(
                [part.replace(",", ".") for part in parts], f"{label}, leaf_area"
            )
    return {"leaf_area": areas[:, 0], "winter_area": areas[:, 1]}


def _names(places: Places, column: int, key: str, labels: Sequence[str]) -> AnyArray:
    choice, texts = Choice(COVER_NAMES if key == "cover" else SOIL_NAMES), places.body.texts(column)
    words = (
        "" if _BLANK.fullmatch(text) else choice.read(re.sub(r"[\s_]+", "-", text), f"{label}, {key}")
        for text, label in zip(texts, labels, strict=True)
    )
    return np.array(list(words), object)


def _tell_of_other_columns(places: Places, used: Sequence[int], label: str, warn: Warn) -> None:
    filled = [column for column in range(len(places.header)) if column not in used and any(places.body.texts(column))]
    if others := [places.header[i] for i in filled if _LOOK_ALIKES.search(places.header[i])]:
        warn(f"{label}: {', '.join(others)} is not used. The columns that are read are {', '.join(_HEADINGS)}.")


def _once_each(points: Points) -> Points:
    """Rows that share a name, as those of a logger's sensors do, are one point. One may give what another leaves."""
    firsts: dict[str, int] = {}
    facts = points.latitude, points.longitude, *(getattr(points, key) for key in _HEADINGS)
    for row, name in enumerate(points.names):
        first = firsts.setdefault(name, row)
        for values in facts if row > first else ():
            given = {value for value in values[[first, row]] if str(value) not in ("", "nan")}
            if len(given) > 1:
                raise InputError(
                    f"{points.label}: two different points are named {name!r}. Give each point a different name."
                )
            values[first] = next(iter(given), values[first])
    return points.only(np.array(list(firsts.values())))


def names_of(places: Places) -> list[str]:
    return [name or f"P{number}" for number, name in enumerate(places.names, 1)]


def points_of(places: Places, label: str, warn: Warn) -> Points:
    if not 0 < (count := len(places.names)) <= MOST_POINTS:
        raise InputError(f"{label} contains {count:,} points. Give 1 to {MOST_POINTS:,}.")
    names = names_of(places)
    labels = [f"{label}, point {name!r}" for name in names]
    columns = {key: found[0] for key, known in _HEADINGS.items() if (found := columns_named(places.header, known))}
    numbers = {
        key: _numbers(places, columns[key], key, labels) if key in columns else np.full(count, np.nan)
        for key in _RANGES
    }
    words = {
        key: _names(places, columns[key], key, labels) if key in columns else np.full(count, "", object)
        for key in ("cover", "soil")
    }
    _tell_of_other_columns(places, list(columns.values()), label, warn)
    reasons = [places.body.texts(column) for column in columns_named(places.header, ["reason", "desc"])] or [[""]]
    is_elsewhere = (np.array(reasons[0]) == EXISTING) & np.isnan(numbers["elevation"])
    place = places.degrees().T
    points = Points(
        label,
        np.array(names, object),
        place[0],
        place[1],
        places.swapped(),
        **numbers,
        **_leaf_areas(places, columns, labels),
        **words,
        is_elsewhere=is_elsewhere,
    )
    if (lost := ~((np.abs(points.latitude) <= 90) & np.isfinite(points.longitude))).any():
        raise InputError(
            f"{points.listed(lost)} cannot be on the Earth. Check the CRS, or whether x and y are swapped."
        )
    return _once_each(points)

"""Headings that name a depth in soil, snow or ice."""

import re
from collections.abc import Sequence

from gisclim.io.tables import plain_name

THERMOMETERS = "temperature"
"""Stands for the temperatures at whatever depths a file has."""
LENGTH = r"(?P<sign>[-−]?)(?P<number>\d+(?:[.,p]\d+)?)[ _]?(?P<unit>cm|mm|m|in|ft)"
_LOWEST_SCREEN = 150
"""[cm] Temperatures that name no medium, and none of which is nearer the surface, are in the air."""
_AT_DEPTH = re.compile(r"(?:soil)?(?:(temperature|temp|t)|water|moisture|vwc|theta)(?:soil)?(\d+(?:p\d+)?)cm")
_MEDIUM = "(?:snow|ice|firn|soil|ground|schnee|boden)?"
_THERMOMETER = re.compile(
    rf"{_MEDIUM}(?:temperature?|temp|thermistor|ts|tc|t)?{_MEDIUM}(?:at|depth|z|observed)?(?:avg|mean|smp)?(?:deg)?[ckf]?"
)
_SURFACE = re.compile(rf"(?:{_MEDIUM}surfacetemp(?:erature)?|tss|tsurf(?:ace)?)(?:avg|mean)?(?:deg)?[ckf]?")
_CENTIMETRES_IN = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54, "ft": 30.48}


def centimetres(length: re.Match[str]) -> float:
    """Of a match of `LENGTH`, without its sign."""
    return round(float(re.sub("[,p]", ".", length["number"])) * _CENTIMETRES_IN[length["unit"].lower()], 2)


def name_at_depth(heading: str) -> str | None:
    """temperature_5cm or water_5cm, for a heading such as soil_temperature_5cm."""
    match = _AT_DEPTH.fullmatch(plain_name(re.sub(r"(?<=\d)[.,](?=\d)", "p", heading)))
    return match and f"{'temperature' if match[1] else 'water'}_{float(match[2].replace('p', '.')):g}cm"


def depth_in_name(name: str) -> float | None:
    """[cm] of a quantity such as temperature_2.5cm."""
    match = re.fullmatch(r"temperature_(\d+(?:\.\d+)?)cm", name)
    return float(match[1]) if match else None


def thermometer_depths(headings: Sequence[str]) -> dict[int, float]:
    """The depth [cm] of each column that is headed as T_10cm, TemperatureIce1m_Avg or surface_temperature are."""
    families: dict[str, dict[int, float]] = {}
    for column, heading in enumerate(map(str.casefold, headings)):
        if match := re.search(rf"{LENGTH}(?![a-z0-9/²])", heading):
            stem = plain_name(heading[: match.start()] + heading[match.end() :])
            if _THERMOMETER.fullmatch(stem) and not re.search(r"\d", stem):
                length = centimetres(match)
                families.setdefault(stem, {})[column] = -length if match["sign"] else length
    depths: dict[int, float] = {}
    for stem, lengths in families.items():
        is_signed = min(lengths.values()) < 0  # then the positive ones are heights in the air
        names_no_medium = stem and not re.match("ts|th|.*(snow|ice|firn|soil|ground|schnee|boden|depth)", stem)
        if not (names_no_medium and min(lengths.values()) >= _LOWEST_SCREEN):
            depths |= {column: abs(length) for column, length in lengths.items() if length <= 0 or not is_signed}
    surface = {column: 0.0 for column, heading in enumerate(headings) if _SURFACE.fullmatch(plain_name(heading))}
    return depths if 0 in depths.values() else surface | depths

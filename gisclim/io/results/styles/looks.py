"""The colours of each raster, by its name."""

import re
from typing import NamedTuple

from gisclim.simulation.variables import named

_SUN = ("#1d1407", "#6b3320", "#cf5a48", "#eaa84e", "#fdf8c4")
_HOURS = ("#0b1f55", "#1f6160", "#868331", "#f29d6c", "#fbd5ef")
_ICE = ("#f7f4e4", "#9fd0b8", "#3f93a5", "#1b568c", "#0a1b3d")
RAMPS = {
    "acton": ("#260d40", "#595481", "#a86690", "#dda3c3", "#f0eafa"),
    "batlow": ("#011959", "#226061", "#828231", "#f29d6d", "#faccfa"),
    "bilbao": ("#4c0001", "#994e51", "#a9825e", "#bfb999", "#ffffff"),
    "davos": ("#070717", "#3d4c79", "#78848d", "#b1b38b", "#fdfcf5"),
    "devon": ("#121e19", "#384f6f", "#8976b8", "#d7b3d7", "#ffffff"),
    "lapaz": ("#1f0b57", "#2a659a", "#549f9d", "#bab481", "#fff1f0"),
    "lipari": ("#031326", "#525b7a", "#a56267", "#e99b74", "#fdf5da"),
    "navia": ("#031327", "#1b608f", "#418a80", "#89c36a", "#fcf4d9"),
}
"""Crameri's, as the reports have them. Reading them from their library would load matplotlib."""
_STEEPNESS = ("#ffffff", "#c4bc9f", "#a9815e", "#94433f", "#4c0001")
_OPENNESS = ("#0a0a1e", "#334a78", "#76909a", "#c6d0ae", "#fdfcf5")
_EXCESS = ("#f3eefa", "#d9a8c8", "#a76690", "#5f4170", "#260d40")
_HEIGHT = ("#003b47", "#2a5a30", "#6f8010", "#c4ae42", "#ffe5ad")
_LOSS_AND_GAIN = ("#7a3408", "#c8743a", "#f1efe9", "#3b7fb5", "#0b2f66")
_CYCLE = ("#3b3f8f", "#3f83b8", "#6cc0b4", "#c4dd9a", "#f7e08a", "#eba35a", "#c8604f", "#843b6e", "#3b3f8f")


class Look(NamedTuple):
    ramp: tuple[str, ...]
    """Evenly spaced colours."""
    low: float | None = None
    high: float | None = None
    """None follows the data."""
    ticks: tuple[str, ...] = ()
    """A name for each colour, in place of numbers."""
    is_centred: bool = False
    """On zero."""
    is_day_of_year: bool = False


_BEARING = Look(_CYCLE, 0, 360, ("N", "NE", "E", "SE", "S", "SW", "W", "NW", "N"))
_TIME_OF_DAY = Look(_CYCLE, 0, 24, tuple(f"{hour:02d}:00" for hour in range(0, 25, 3)))
_BY_PATTERN = {
    "(global|direct|diffuse|reflected|absorbed|net)(_total)?": Look(_SUN),
    "sunshine(_total)?|sunrise|sunset": Look(_HOURS),
    "horizon_beyond_edge": Look(_EXCESS[:3:2], 0, 1, ("unlikely", "likely")),
    "indices_beyond_edge": Look(_EXCESS[:3:2], 0, 1, ("whole", "cut short")),
    "slope|walk_hours(_result)?": Look(_STEEPNESS, 0),
    "aspect|(katabatic|surface_wind)_direction": _BEARING,
    "sky_view": Look(_OPENNESS, high=1),
    "(katabatic|surface_wind)_speed": Look(_EXCESS, 0),
    "glacier_probability": Look(_ICE, 0, 1),
    "snowline": Look(_HEIGHT),
    "clusters": Look(_CYCLE[1:-1]),
    "representativeness": Look(_EXCESS, 0, 1.5),
    "drift_index": Look(_LOSS_AND_GAIN, is_centred=True),
}


def look_of(name: str) -> Look | None:
    """None for a raster of classes, which holds its own colours."""
    if (item := named(name)) and not item.classes:
        if item.ramp == "time of day":
            return _TIME_OF_DAY
        if item.ramp == "change":
            return Look(_LOSS_AND_GAIN[::-1], is_centred=True)
        ramp = RAMPS[item.ramp.removesuffix("_r")]
        ramp = ramp[::-1] if item.ramp.endswith("_r") else ramp
        return Look(ramp, 0 if item.from_zero else None, is_day_of_year=item.unit == "day of the year")
    return next((look for pattern, look in _BY_PATTERN.items() if re.fullmatch(pattern, name)), None)

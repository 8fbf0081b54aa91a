"""The dome's air at the two places that Mannouji (1984) describes, and what his abstract says of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.katabatic.dome import DomeClimate, DomeModel, DomeState
from gisclim.katabatic.dome_grid import DomeGrid, radius_of_slope

SLOPES = {"slope": 2.9e-3, "plateau": 0.5e-3}
FREE_AIR = 1500.0
"""The height [m] above the snow at which cooling and subsidence are read. The abstract names none."""


class Peak(NamedTuple):
    value: float
    height: float


def _peak(height: FloatArray, values: FloatArray, level: int) -> Peak:
    """The top of the parabola through a level and its neighbours, in the logarithm of height.

    Source: the geometry of a parabola.
    """
    if not 1 < level < len(values) - 1:
        return Peak(float(values[level]), float(height[level]))
    around = slice(level - 1, level + 2)
    curve = np.polyfit(np.log(height[around] / height[level]), values[around], 2)
    top = -curve[1] / (2 * curve[0]) if curve[0] < 0 else 0.0
    return Peak(float(np.polyval(curve, top)), float(height[level] * np.exp(top)))


@dataclass(frozen=True)
class Sounding:
    """One place at one time, from the snow upwards, in the units of a `DomeState`."""

    height: FloatArray
    wind: AnyArray
    temperature: FloatArray
    rising: FloatArray

    @classmethod
    def at(cls, radius: float, grid: DomeGrid, state: DomeState) -> "Sounding":
        weights = np.maximum(1 - np.abs(grid.ring_radius[:, 0] - radius) / grid.ring_width, 0)
        return cls(*(weights @ values for values in (grid.clearance, state.wind, state.temperature, state.rising)))

    @property
    def speed(self) -> FloatArray:
        return np.asarray(np.abs(self.wind))

    @property
    def jet(self) -> Peak:
        """The lowest maximum of the wind."""
        return _peak(self.height, self.speed, int(np.argmax(np.diff(self.speed, append=0) <= 0)))

    @property
    def inversion(self) -> Peak:
        """How much warmer than the snow the warmest air is, and where."""
        return _peak(self.height, self.temperature - self.temperature[0], int(self.temperature.argmax()))

    def read(self, values: FloatArray, height: float) -> float:
        return float(np.interp(height, self.height, values))


@dataclass(frozen=True)
class DomeRun:
    grid: DomeGrid
    end: DomeState
    soundings: dict[str, list[Sounding]]
    """For each of `SLOPES`, at the start and after each hour."""


def run_dome(
    climate: DomeClimate, days: int, refinement: int = 1, advance: Callable[[float], None] = lambda _: None
) -> DomeRun:
    """Source: the two slopes of Mannouji (1984)."""
    model = DomeModel(climate, refinement)
    soundings: dict[str, list[Sounding]] = {site: [] for site in SLOPES}
    for hour in range(24 * days + 1):
        if hour:
            model.run_hour()
            advance(1 / (24 * days))
        state = model.state()
        for site, slope in SLOPES.items():
            soundings[site].append(Sounding.at(radius_of_slope(slope), model.grid, state))
    return DomeRun(model.grid, state, soundings)


class Finding(NamedTuple):
    site: str
    name: str
    unit: str
    model: float
    abstract: str
    """Empty if it gives none."""


_ABSTRACT = {
    "slope": {"inversion_strength": "24", "inversion_height": "450", "wind_at_70m": "20", "wind_at_200m": "6"},
    "plateau": {"inversion_strength": "30", "inversion_height": "650", "wind_at_30m": "10"},
}
_ANYWHERE = {"cooling": "0.4 to 2", "subsidence": "1 to 2"}
ABSTRACT_WINDS = {"slope": (70, 200), "plateau": (30,)}
"""The heights [m] at which it gives one."""


def findings(run: DomeRun) -> list[Finding]:
    """The last hour's figures. Changes are over the last day.

    Source: the quantities that Mannouji (1984) reports.
    """
    found = []
    for site, hours in run.soundings.items():
        end, before = hours[-1], hours[-25]
        figures = [
            ("jet_speed", "m/s", end.jet.value),
            ("jet_height", "m", end.jet.height),
            ("jet_change", "%", 100 * (1 - before.jet.value / end.jet.value)),
            *((f"wind_at_{height}m", "m/s", end.read(end.speed, height)) for height in ABSTRACT_WINDS[site]),
            ("inversion_strength", "K", end.inversion.value),
            ("inversion_height", "m", end.inversion.height),
            ("surface_temperature", "degrees C", float(end.temperature[0])),
            ("cooling", "K/day", end.read(before.temperature - end.temperature, FREE_AIR)),
            ("subsidence", "mm/s", -1000 * end.read(end.rising, FREE_AIR)),
        ]
        stated = _ABSTRACT[site] | _ANYWHERE
        found += [Finding(site, name, unit, value, stated.get(name, "")) for name, unit, value in figures]
    return found

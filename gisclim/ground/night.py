"""What a night did to the ground, from its column's tallies."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray, IntArray
from gisclim.ground.state import LEAST_NEEDLES


class FrostState(IntEnum):
    NONE = 0
    NEEDLE_ICE = 1
    LASTING_ICE = 2
    FROZEN_GROUND = 3
    LEFT_OUT = 4
    SNOW_COVERED = 5

    @property
    def label(self) -> str:
        return ("none", "needle ice", "ice that outlasts the day", "frozen ground", "left out", "snow-covered")[self]


class Night(NamedTuple):
    peak: FloatArray
    """[m], NaN where ice or snow lasts."""
    onset: FloatArray
    melt: FloatArray
    """Hours since the tallies were cleared, NaN without needles. The melt is NaN too if it is still to come."""
    coldest: FloatArray
    warmest: FloatArray
    state: IntArray

    def results(self, clock: Field) -> dict[str, AnyArray]:
        """By the names and in the units of the maps. `clock` is the solar hour at which the tallies were cleared."""
        return {
            "needle_height": 1000 * self.peak,
            "needle_onset": (self.onset + clock) % 24,
            "needle_melt": (self.melt + clock) % 24,
            "surface_temperature_min": self.coldest,
            "surface_temperature_max": self.warmest,
            "frost_state": self.state,
        }


def night_of(columns: AnyArray) -> Night:
    """What became of the ground since the tallies were cleared, about a day ago.

    Source: gisclim's own definitions of the frost states.
    """
    lasting, grew = columns["least_height"] >= LEAST_NEEDLES, columns["peak_height"] >= LEAST_NEEDLES
    frozen = (columns["warmest_below"] < 0) | (columns["warmest"] <= 0)
    classes = {
        FrostState.NEEDLE_ICE: grew & ~lasting,
        FrostState.SNOW_COVERED: columns["snow_hours"] >= columns["hours"] / 2,
        FrostState.FROZEN_GROUND: frozen,
        FrostState.LASTING_ICE: lasting,
    }
    found = np.select(list(classes.values()), list(classes), FrostState.NONE)
    needles = found == FrostState.NEEDLE_ICE
    peak = np.where(needles, columns["peak_height"], np.where(found == FrostState.NONE, 0, np.nan)).astype(np.float32)
    onset, melt = (np.where(needles, columns[name], np.nan) for name in ("onset", "melt"))
    return Night(peak, onset, melt, columns["coldest"].copy(), columns["warmest"].copy(), found)

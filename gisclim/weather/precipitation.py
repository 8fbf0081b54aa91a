"""How much of each hour's precipitation a record has: all, the rain or the snow alone, or none."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.weather.days import Days
from gisclim.weather.gaps import LONG_GAP, gaps_in, long_gaps
from gisclim.weather.spread.snowfall import snow_shares

_SATURATING = 0.9
"""The relative humidity while it rains or snows."""
_THAWED_SHARE = 0.15
"""Of what freezing days usually bring, the most that a gauge for rain alone gets from sun and thaw."""


def blanks_are_dry(values: FloatArray) -> bool:
    """Some tables leave a cell empty when nothing fell. They never hold a 0."""
    return not np.any(values == 0) and len(gaps_in(values)) > 2


def misses_snow(days: Days, fallen: FloatArray, air: FloatArray, usual: FloatArray, telling: float = 5) -> bool:
    """Whether next to nothing [mm] is caught on the days that are cold enough for snow, as in an unheated gauge.

    That cannot be told unless they usually bring more than `telling` [mm].

    Source: gisclim's own test. Its constants are estimates, with no recorded calibration.
    """
    freezing = (days.mean(snow_shares(air, 0 * air + _SATURATING)) > 0.9)[days.index] & ~np.isnan(fallen)
    expected = usual[freezing].sum()
    return bool(expected > telling and fallen[freezing].sum() < _THAWED_SHARE * expected)


@dataclass(frozen=True)
class Gauged:
    """What a record says of each hour's precipitation."""

    fallen: FloatArray
    """[mm] that it has, which is 0 in a gap."""
    lacking: FloatArray
    """The share of any precipitation that it would not have: 1 in a gap, or that of the snow if only rain is known."""
    in_long_gap: BoolArray

    @classmethod
    def of(cls, days: Days, known: Mapping[str, FloatArray], air: FloatArray, usual: FloatArray) -> "Gauged":
        """`known` has precipitation, rainfall and snowfall, with NaN in their gaps.

        Source: gisclim's own rule, with the share of snow of Jennings et al. (2018).
        """
        total, rain, snow = (known[name] for name in ("precipitation", "rainfall", "snowfall"))
        if np.isnan(snow).all() and not np.isnan(rain).all() and not misses_snow(days, rain, air, usual):
            total, rain = np.where(np.isnan(total), rain, total), snow  # many gauges call all that they catch rain
        has_a_kind = ~(np.isnan(rain) & np.isnan(snow))
        rain, snow = (np.where(has_a_kind & np.isnan(kind) & blanks_are_dry(kind), 0, kind) for kind in (rain, snow))
        total = np.where(np.isnan(total), rain + snow, total)
        lacking = np.isnan(total).astype(float)
        if (is_part := np.isnan(total) & has_a_kind).any():
            share = snow_shares(air[is_part], np.full(is_part.sum(), _SATURATING))
            lacking[is_part] = np.where(np.isnan(snow[is_part]), share, 1 - share)
        fallen = np.where(np.isnan(total), np.nansum([rain, snow], axis=0), total)
        return cls(fallen, lacking, long_gaps(total, LONG_GAP) & (not blanks_are_dry(total)))

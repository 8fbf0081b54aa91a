"""The climate of a record: its usual year in steps of ten days, and what that means for plants."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.constants import DAY
from gisclim.solar.beam_tables import TableDays
from gisclim.solar.position import subsolar_point
from gisclim.weather.spread.cells import Cells
from gisclim.weather.spread.network import Network
from gisclim.weather.spread.snowline import SNOW_BELOW
from gisclim.weather.usual import UsualClimate

YEAR, STEPS = 365.25, 36
STEP = YEAR / STEPS
SPELL = 4.0
"""[K] by which cold and warm spells depart from the usual."""
_DAYS_TO_TRUST = 30.0
"""A record so long counts as much as the usual climate. One of a year replaces it."""
_USUAL_SUNWARD, _USUAL_EVEN = 0.5, 0.3
"""As shares of a clear sky's beam."""
_USUAL_POOLING = 2.0
"""[K], over day and night."""
_DEMAND = 0.05893
"""[m a year] that could evaporate for each degree of warmth between 0 and 30 degrees C (Holdridge 1967)."""
_LEAFING_WARMTH, _LEAFING_DAYLIGHT = (3.0, 10.0), (10.0, 11.0)
"""[degrees C, h] from no leaves to all: Jolly et al.'s (2005), whose minima are taken for 5 K below the mean."""


def foliage_of(air: Field, day: Field, latitude: float) -> FloatArray:
    """How far deciduous trees are in leaf, from the usual mean temperature of the day and its length.

    Source: Jolly et al. (2005), and geometry for the length of the day.
    """
    sunset = np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(np.radians(subsolar_point(day)[0])), -1, 1))
    return np.asarray(
        np.interp(air, _LEAFING_WARMTH, (0, 1)) * np.interp(24 / np.pi * sunset, _LEAFING_DAYLIGHT, (0, 1))
    )


def _waves(time: FloatArray) -> FloatArray:
    """Source: the definition of a Fourier series."""
    turn = 2 * np.pi * time[:, None] / YEAR * [1, 2]
    return np.column_stack([np.ones(len(time)), np.cos(turn), np.sin(turn)])


def year_of(
    time: FloatArray, values: FloatArray, usual: Callable[[FloatArray], FloatArray], steps: FloatArray
) -> FloatArray:
    """A quantity's usual year at `steps`, moved towards the record by as much as its length deserves.

    Source: textbook ridge regression on two harmonics. The penalties are gisclim's own estimates.
    """
    days = np.arange(0, len(time), 24)
    counts = np.diff(days, append=len(time))[:, None]
    daily, middles = np.add.reduceat(values, days, dtype=float) / counts, time[days] + 0.5
    terms, caution = _waves(middles), _DAYS_TO_TRUST * max(1 - len(days) / YEAR, 0.01)
    weighted = (terms * counts / 24).T
    ridge = caution * np.diag([1.0, 2, 8, 2, 8])
    fit = np.linalg.solve(weighted @ terms + ridge, weighted @ (daily - usual(middles)))
    return np.asarray(usual(steps) + _waves(steps) @ fit)


def daily_beam(days: TableDays, tables: FloatArray, time: FloatArray) -> FloatArray:
    """A clear sky's mean [W/m2], shaped (time, place)."""
    nearness = np.maximum(1 - np.abs(days.rows_of(time)[:, None] - np.arange(len(days.days))), 0)
    return np.asarray(nearness @ tables.mean(axis=1, dtype=float))


@dataclass(frozen=True)
class Year:
    """The stations' climate, shaped (step, station). It starts when the columns do.

    Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
    """

    time: FloatArray
    air_temperature: FloatArray
    precipitation: FloatArray
    """[m of water in a step]"""
    strength: FloatArray
    """The sunward light over a clear sky's beam."""
    even: FloatArray
    pooling: FloatArray
    lapse_excess: float

    @classmethod
    def of(cls, network: Network, usual: UsualClimate, days: TableDays, tables: FloatArray, start: float) -> "Year":
        steps, middle = start + STEP * np.arange(STEPS), network.height.mean()
        cooling, clear = network.usual_lapse_rate * (network.height - middle), partial(daily_beam, days, tables)

        def year(name: str, usual: Callable[[FloatArray], FloatArray]) -> FloatArray:
            return year_of(network.time, network.hours[name], usual, steps)

        air = year("air_temperature", lambda time: usual.air_temperature(time, middle)[:, None] - cooling)
        falling = year("precipitation", lambda time: usual.precipitation(time, middle)[:, None] / 1000 / DAY)
        sunward = year("sunward", lambda time: _USUAL_SUNWARD * clear(time))
        even = year("even", lambda time: _USUAL_EVEN * clear(time))
        pooling = year("pooling", lambda time: np.full((len(time), 1), _USUAL_POOLING))
        trust = min(len(network.time) / 24 / YEAR, 1)
        excess = trust * float(network.lapse_rates.mean() - network.usual_lapse_rate)
        strength = np.clip(sunward / np.maximum(clear(steps), 1), 0, 1.2)
        falling, even, pooling = (np.maximum(values, 0) for values in (falling, even, pooling))
        return cls(steps, air, falling * STEP * DAY, strength, even, pooling, excess)

    def of_the_mean_station(self) -> "Year":
        means = (self.air_temperature, self.precipitation, self.strength, self.even, self.pooling)
        air, falling, strength, even, pooling = (values.mean(axis=1, keepdims=True) for values in means)
        return Year(self.time, air, falling, strength, even, pooling, 0.0)

    def at(self, values: FloatArray, time: FloatArray) -> FloatArray:
        """Between the steps, at times of any year."""
        place = (time - self.time[0]) / STEP
        before, share = np.floor(place).astype(int), (place % 1).reshape(-1, *[1] * (values.ndim - 1))
        return np.asarray(values[before % STEPS] * (1 - share) + values[(before + 1) % STEPS] * share)

    def air_in(self, cells: Cells) -> FloatArray:
        """Shaped (step, cell), as are the others."""
        air = cells.blended(self.air_temperature) - cells.cooling - self.lapse_excess * cells.sounded_rise
        return np.asarray(air - cells.blended(self.pooling) * cells.pool)

    def snowfall_in(self, cells: Cells) -> FloatArray:
        share = np.clip(0.5 + (SNOW_BELOW - self.air_in(cells)) / (2 * SPELL), 0, 1)
        return np.asarray(cells.blended(self.precipitation) * cells.snow_gain * share)

    def precipitation_in(self, cells: Cells) -> FloatArray:
        """[m a year] for each cell."""
        return np.asarray(cells.blended(self.precipitation).sum(axis=0) * cells.rain_gain)

    def moisture_in(self, cells: Cells) -> FloatArray:
        """The share of the air's demand for water that the year's precipitation meets, for each cell.

        Source: the potential evaporation of Holdridge (1967).
        """
        demand = _DEMAND * np.clip(self.air_in(cells), 0, 30).mean(axis=0)
        return np.asarray(np.minimum(self.precipitation_in(cells) / np.maximum(demand, 1e-3), 1))

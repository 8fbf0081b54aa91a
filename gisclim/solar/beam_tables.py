"""A clear sky's direct light by hour on a few days, between which a season is interpolated.

A cell's table has the same size however long the record is.

Source: the clear sky of Rigollier et al. (2000). The steps of the tables are gisclim's own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.solar.atmosphere import Esra
from gisclim.solar.position import subsolar_point, time_at_solar_hour
from gisclim.solar.sampling import SunSamples, sample_steps
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky

LINKE, STEP = 3.0, 10.0
"""Of the tables' sky, and between its suns [minutes]."""
CLEAR_SKY = Sky(Esra((LINKE,)))
_DECLINATION_STEP = 5.0


@dataclass(frozen=True)
class TableDays:
    days: IntArray
    """In order of declination."""
    longitude: float

    @classmethod
    def spanning(cls, time: FloatArray, longitude: float) -> "TableDays":
        days = np.arange(math.floor(time[0]), min(math.ceil(time[-1]), math.floor(time[0]) + 365) + 1)
        declination = subsolar_point(days)[0]
        wanted = np.linspace(declination.min(), declination.max(), 2 + int(np.ptp(declination) / _DECLINATION_STEP))
        return cls(days[np.abs(declination - wanted[:, None]).argmin(axis=1)], longitude)

    @classmethod
    def of_year(cls, time: float, longitude: float) -> "TableDays":
        return cls.spanning(np.array([time, time + 365]), longitude)

    def rows_of(self, time: FloatArray) -> FloatArray:
        return np.interp(subsolar_point(time)[0], subsolar_point(self.days)[0], np.arange(len(self.days)))

    def samples(self, row: int, bands: int = 24) -> SunSamples:
        return sample_steps(int(self.days[row]), self.longitude, bands, STEP)

    @cached_property
    def suns(self) -> list[SunSamples]:
        """Of each day, by the hour."""
        return [self.samples(row) for row in range(len(self.days))]

    def tables_of(self, sensors: Sequence[Sensor], sky: Sky = CLEAR_SKY) -> FloatArray:
        """Shaped (day, hour, sensor)."""
        time = time_at_solar_hour(self.days[:, None], self.samples(0).solar_hour, self.longitude)
        direct = np.stack([sensor.light(sky, 0.0, time).direct for sensor in sensors], axis=-1)
        return np.asarray(direct.reshape(len(self.days), 24, -1, len(sensors)).mean(axis=2), np.float32)


def beam_from(
    tables: FloatArray, row: IntArray, later_day: FloatArray, hour: IntArray, later_hour: FloatArray
) -> FloatArray:
    """Shaped (time, place), from tables shaped (day, hour, place). `later` is the share of the next row or hour."""
    early, late = (
        tables[day, hour] + later_hour[:, None] * (tables[day, (hour + 1) % 24] - tables[day, hour])
        for day in (row, row + 1)
    )
    return np.asarray(early + later_day[:, None] * (late - early))

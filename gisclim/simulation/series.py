"""Results by the hour or by the day, handed on as they come."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.simulation.calendar import Calendar
from gisclim.simulation.declaration import Reduction, Variable
from gisclim.simulation.model import Stretch
from gisclim.simulation.variables import daily
from gisclim.solar.position import date_of, solar_day


@dataclass(frozen=True)
class Rows:
    """Of a table of the period: its hours, or its solar days."""

    calendar: Calendar
    hourly: Sequence[Variable]
    is_daily: bool = False

    @cached_property
    def columns(self) -> Sequence[Variable]:
        return daily(self.hourly) if self.is_daily else self.hourly

    @cached_property
    def times(self) -> AnyArray:
        """The dates, or the ends of the hours in UTC."""
        if not self.is_daily:
            return self.calendar.hour_ends
        days = solar_day(self.calendar.time[self.calendar.midnights[:-1]], self.calendar.longitude)
        return np.array([date_of(day) for day in days], "datetime64[D]")

    def of(self, hours: FloatArray, first: int) -> tuple[FloatArray, FloatArray]:
        """From hours shaped (hour, site, variable): the rows that they complete, and the hours that are left over."""
        if not self.is_daily:
            return hours, hours[:0]
        edges = self.calendar.midnights_among(first, len(hours))
        whole, lengths = hours[: edges[-1]], np.diff(edges)[:, None, None]
        is_mean = np.array([item.reduction is Reduction.MEAN for item in self.hourly])
        sums = np.add.reduceat(whole, edges[:-1], dtype=float)
        extremes = np.stack([end.reduceat(whole[..., is_mean], edges[:-1]) for end in (np.minimum, np.maximum)], -1)
        parts = [np.where(is_mean, sums / lengths, sums), extremes.reshape(*sums.shape[:2], 2 * is_mean.sum())]
        parts.append(np.broadcast_to(lengths, (*sums.shape[:2], 1)))
        return np.concatenate(parts, axis=-1, dtype=np.float32), hours[edges[-1] :]


class Series:
    """Gives `keep` the rows of some sites as they are run, shaped (row, site, column)."""

    def __init__(self, rows: Rows, keep: Callable[[FloatArray], None]) -> None:
        self._rows, self._keep, self._waiting = rows, keep, list[FloatArray]()

    def reads(self, first: int, end: int) -> Sequence[Variable]:
        return self._rows.hourly

    def note(self, stretch: Stretch) -> None:
        hours = np.concatenate([*self._waiting, np.stack([stretch.of(item) for item in self._rows.hourly], axis=-1)])
        rows, left_over = self._rows.of(hours, stretch.end - len(hours))
        self._waiting = [left_over.copy()]
        self._keep(rows)

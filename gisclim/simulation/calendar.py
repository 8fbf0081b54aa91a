"""Which hours of a record spin the soil up, and the period's noons, months and snow years."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray
from gisclim.solar.position import date_of, ends_of_hours, solar_day, solar_hour

YEAR = 365
_SHORT_SPIN_UP, _LEAST_LEAD_UP, _NEARLY = 10, 30, 2
"""[days]"""
_NIGHT_AFTER = 14
"""[h] beyond the period, in which its last night ends."""
_TO_THE_THAW = dt.timedelta(days=240)
"""From the start of a snow year to its spring."""
PART = " (part of a year)"


def end_of_summer(date: dt.date, latitude: float) -> dt.date:
    """The last one on or before a date. A snow year starts then, when there is least."""
    month = 9 if latitude >= 0 else 3
    return dt.date(date.year - (date.month < month), month, 1)


def days_since_summer(date: dt.date, latitude: float) -> int:
    """A lead-up that holds all of this winter's snowfall."""
    return max((date - end_of_summer(date, latitude)).days, _LEAST_LEAD_UP)


def days_of_snow_year(snow_year: str, days_of_year: FloatArray) -> tuple[dt.date, FloatArray]:
    """The date of day 0, and days that do not wrap at New Year. In the year of the thaw they stay days of the year."""
    begins = dt.date.fromisoformat(snow_year.partition("/")[0])
    eves = [dt.date(year - 1, 12, 31) for year in (begins.year, begins.year + 1, (begins + _TO_THE_THAW).year)]
    before, after = ((eve - eves[-1]).days for eve in eves[:2])
    return eves[-1], days_of_year + np.where(days_of_year > (begins - eves[0]).days, before, after)


def days_of_the_year(snow_year: str, days: FloatArray) -> FloatArray:
    """The inverse of `days_of_snow_year`."""
    dates = np.datetime64(days_of_snow_year(snow_year, days[:0])[0]) + np.nan_to_num(days).astype(int)
    return np.where(np.isnan(days), days, (dates - dates.astype("M8[Y]")).astype(days.dtype) + 1)


@dataclass(frozen=True)
class Calendar:
    """Hours are counted from the first that any column runs."""

    used: slice
    """Where those lie in the record."""
    time: FloatArray
    """Their middles."""
    latitude: float
    longitude: float
    """Whose seasons and solar time it keeps."""
    repeated: int
    """So many are run once beforehand, where the record has too few days before the period."""
    first: int
    end: int
    """The period's first hour, and the one past its last."""

    @classmethod
    def of(
        cls,
        time: FloatArray,
        place: tuple[float, float],
        period: tuple[int, int],
        spin_up: int,
        may_repeat_all: bool = True,
    ) -> "Calendar":
        """From the middles of a record's hours, and the period among them. `spin_up` is in days.

        Only a whole year ends in the season that it began in, so of a shorter record just the first days are repeated,
        unless the user asked for more.
        """
        (first, end), wanted = period, 24 * spin_up
        begin, repeated = max(first - wanted, 0), 0
        if first - begin < wanted - 24 * _NEARLY or first == begin:
            repeated = wanted - (first - begin) * (spin_up != YEAR)
            if not may_repeat_all or len(time) - begin < repeated:
                repeated = min(repeated, 24 * _SHORT_SPIN_UP, len(time) - begin)
        used = slice(begin, max(end + _NIGHT_AFTER, begin + repeated))
        return cls(used, time[used].copy(), *place, repeated, first - begin, end - begin)

    @cached_property
    def ends_a_day(self) -> BoolArray:
        """Which hours end nearest to solar noon."""
        hour = solar_hour(self.time, self.longitude)
        return np.asarray((np.append(hour[0] - 1, hour[:-1]) < 11) & (hour >= 11))

    @cached_property
    def noons(self) -> dict[int, dt.date]:
        """The period's, by the hours that begin with them."""
        before = self.first + np.flatnonzero(self.ends_a_day[self.first : self.end])
        dates = map(date_of, solar_day(self.time[before], self.longitude))
        return dict(zip((before + 1).tolist(), dates, strict=True))

    @cached_property
    def dates(self) -> list[dt.date]:
        """Of those noons. A period too short to hold one has the day that it begins on."""
        return list(self.noons.values()) or [date_of(solar_day(self.time, self.longitude)[self.first])]

    @cached_property
    def months(self) -> dict[int, str]:
        """By the hour at which each ends. A night belongs to the day before it."""
        ends = {hour: f"{before:%Y-%m}" for (_, before), (hour, date) in pairwise(self.noons.items()) if date.day == 1}
        return {**ends, self.end: ends.get(self.end, f"{self.dates[-1]:%Y-%m}")}

    @cached_property
    def calendar_months(self) -> dict[int, list[range]]:
        """The hours of each January (1), February and so on, in the order in which the period first meets them."""
        found: dict[int, list[range]] = {}
        for first, (end, month) in zip([self.first, *self.months], self.months.items(), strict=False):
            found.setdefault(int(month[-2:]), []).append(range(first, end))
        return found

    def snow_year(self, date: dt.date) -> str:
        begins = end_of_summer(date, self.latitude)
        return f"{begins}/{begins.replace(year=begins.year + 1) - dt.timedelta(days=1)}"

    @property
    def hour_ends(self) -> AnyArray:
        """Of the period, in UTC."""
        return ends_of_hours(self.time[self.first : self.end])

    @cached_property
    def midnights(self) -> IntArray:
        """The period's first hour, the first of each further solar day, and the one past its last."""
        days = solar_day(self.time[self.first : self.end], self.longitude)
        return self.first + np.flatnonzero(np.diff(days, prepend=np.inf, append=np.inf))

    def midnights_among(self, first: int, count: int) -> IntArray:
        """Of so many hours, counted from their first."""
        return self.midnights[(self.midnights >= first) & (self.midnights <= first + count)] - first

    @property
    def days(self) -> float:
        return (self.end - self.first) / 24

    @property
    def has_a_year(self) -> bool:
        return self.days >= YEAR - _NEARLY

    @property
    def has_several_years(self) -> bool:
        return self.days > YEAR + _LEAST_LEAD_UP + _NEARLY

    @cached_property
    def years(self) -> dict[str, "Calendar"]:
        """The period cut into snow years, by their first and last dates. A few hours go with the year beside them."""
        firsts = [hour for hour, date in self.noons.items() if end_of_summer(date, self.latitude) == date]
        cuts = [int(self.midnights[self.midnights < hour][-1]) for hour in firsts if hour > min(self.noons)]
        parts = (replace(self, first=first, end=end) for first, end in pairwise([self.first, *cuts, self.end]))
        return {f"{part.dates[0]}/{part.dates[-1]}{'' if part.has_a_year else PART}": part for part in parts}

    @cached_property
    def nights(self) -> dict[str, "Calendar"]:
        """A period from noon to noon cut into nights, by the dates before them. A lone one has no label."""
        noons = [hour for hour in self.noons if self.first + 12 < hour < self.end - 12]
        days = solar_day(self.time[[self.first, *noons]], self.longitude)
        parts = (replace(self, first=first, end=end) for first, end in pairwise([self.first, *noons, self.end]))
        return {str(date_of(day)) if noons else "": part for day, part in zip(days, parts, strict=True)}

    @cached_property
    def _hours_of_noons(self) -> dict[dt.date, int]:
        return {date: hour for hour, date in self.noons.items()}

    def hour_before_noon(self, date: dt.date) -> range:
        """Empty if the period lacks that noon."""
        noon = self._hours_of_noons.get(date)
        return range(noon - 1, noon) if noon else range(0)

    def night_after(self, date: dt.date) -> range:
        """The hours until the next noon. Empty if the record lacks some."""
        noon = self._hours_of_noons.get(date)
        return range(noon, noon + 24) if noon and noon + 24 <= len(self.time) else range(0)

"""From hours to results: a recorder for each kind of reduction. Cells, clusters and points all use these."""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.ground.column import begin_a_part, clear_tallies, end_a_part
from gisclim.ground.night import FrostState, night_of
from gisclim.ground.state import pick
from gisclim.simulation.calendar import YEAR, Calendar
from gisclim.simulation.declaration import GroundState, Reduction, Variable
from gisclim.simulation.model import MODEL, Listener, Model, State, Stretch
from gisclim.simulation.sites import Sites
from gisclim.solar.position import solar_hour
from gisclim.terrain.grid import place_of

_AFTERNOON = 6
"""[h] after the next noon, in which a night's needles may yet melt."""
_HARMLESS_STEPS, _HARMLESS_SHARE = 2, 0.002

Totals = dict[str, AnyArray]


class Recorder:
    """Of one variable at some sites. This plain one takes what the columns themselves tally as they run."""

    def __init__(self, variable: Variable, model: Model) -> None:
        self.variable, self.model, self.calendar = variable, model, model.calendar
        self.found: dict[str, Any] = {}
        self.spans = self._spans()
        """The hours that it reads for each band. A lone band has no label."""

    def _spans(self) -> dict[str, range]:
        return {"": range(0)}

    def reads(self, first: int, end: int) -> Sequence[Variable]:
        return [self.variable] if any(span.start < end and span.stop > first for span in self.spans.values()) else []

    def begin(self, state: State) -> None:
        """As the period begins."""

    def note(self, stretch: Stretch) -> None:
        """After each stretch that it reads."""

    def close(self, state: State, totals: Totals) -> None:
        """As the period ends. Spans that reach further are run afterwards."""
        variable, ground = self.variable, self.model.substrate.ground
        if variable.depth is None:
            self.found[""] = variable.convert(totals[variable.field])
        else:
            self.found[""] = variable.convert(ground.mean_at(state.columns, variable.field, variable.depth / 100))


class _AtStart(Recorder):
    def begin(self, state: State) -> None:
        variable, ground = self.variable, self.model.substrate.ground
        if variable.depth is None:
            self.found[""] = variable.convert(state.columns[variable.field].copy())
        else:
            self.found[""] = variable.convert(ground.now_at(state.columns, variable.field, variable.depth / 100))

    def close(self, state: State, totals: Totals) -> None:
        pass


class _OverSpans(Recorder):
    """The mean, the sum or an extreme of each span: the whole period, a date's noon, or the night after it."""

    def _spans(self) -> dict[str, range]:
        calendar, dates = self.calendar, self.variable.dates
        if self.variable.reduction is Reduction.NIGHT_PEAK:
            return {str(date): calendar.night_after(date) for date in dates}
        if self.variable.reduction is Reduction.AT_NOON:
            return {str(date): calendar.hour_before_noon(date) for date in dates}
        return {"": range(calendar.first, calendar.end)}

    def note(self, stretch: Stretch) -> None:
        values, kind = stretch.of(self.variable), self.variable.reduction
        join = {Reduction.LEAST: np.minimum, Reduction.MEAN: np.add, Reduction.SUM: np.add}.get(kind, np.maximum)
        for label, span in self.spans.items():
            if len(part := values[max(span.start - stretch.first, 0) : max(span.stop - stretch.first, 0)]):
                value = join.reduce(part, dtype=float) / (len(span) if kind is Reduction.MEAN else 1)
                self.found[label] = join(self.found[label], value) if label in self.found else value

    def close(self, state: State, totals: Totals) -> None:
        pass


class _OverDays(_OverSpans):
    """The sum of what each solar day adds."""

    def begin(self, state: State) -> None:
        self._waiting: FloatArray = np.empty((0, len(state.columns)), np.float32)
        self.found[""] = np.zeros(len(state.columns))

    def note(self, stretch: Stretch) -> None:
        hours = np.concatenate([self._waiting, stretch.series[self.variable.field, self.variable.depth]])
        midnights = self.calendar.midnights_among(stretch.end - len(hours), len(hours))
        for first, end in pairwise(midnights.tolist()):
            self.found[""] += self.variable.convert(hours[first:end])
        self._waiting = hours[midnights[-1] :]


class _ByMonth(_OverSpans):
    """What a running count gains in each."""

    def _spans(self) -> dict[str, range]:
        return {month: range(end - 1, end) for end, month in self.calendar.months.items()}

    def close(self, state: State, totals: Totals) -> None:
        self.found = dict(zip(self.found, np.diff(list(self.found.values()), axis=0, prepend=0), strict=True))


class _CalendarMonths(_OverSpans):
    """The mean of all the period's Januaries, of all its Februaries, and so on."""

    def _spans(self) -> dict[str, range]:
        months = self.calendar.calendar_months
        return {str(month): range(parts[0].start, parts[-1].stop) for month, parts in months.items()}

    def note(self, stretch: Stretch) -> None:
        values = stretch.of(self.variable)
        for month, parts in self.calendar.calendar_months.items():
            for part in (own for own in parts if own.start < stretch.end and own.stop > stretch.first):
                summed = values[max(part.start - stretch.first, 0) : part.stop - stretch.first].sum(axis=0, dtype=float)
                self.found[str(month)] = self.found.get(str(month), 0) + summed / sum(map(len, parts))


class _SpellEnd(_OverSpans):
    """The day of the year of the first noon after each snow year's longest spell. NaN while that lasts."""

    def _spans(self) -> dict[str, range]:
        """Without the first days of a year with which a longer period ends, or the last with which it begins."""
        calendar = self.calendar
        days = Counter(map(calendar.snow_year, calendar.dates))
        years = (year for year, count in days.items() if count >= min(days.total() / 2, YEAR / 4))
        return dict.fromkeys(years, range(calendar.first, calendar.end))

    def begin(self, state: State) -> None:
        self._counts = {year: np.zeros((2, len(state.columns)), int) for year in self.spans}
        self.found = {year: np.full(len(state.columns), np.nan) for year in self.spans}

    def note(self, stretch: Stretch) -> None:
        holding, noons = stretch.of(self.variable) > 0, self.calendar.noons
        for hour in filter(noons.__contains__, range(stretch.first + 1, stretch.end + 1)):
            if (year := self.calendar.snow_year(noons[hour])) in self.spans:
                (days, longest), end, holds = self._counts[year], self.found[year], holding[hour - stretch.first - 1]
                end[~holds & (days == longest) & (days > 0)] = noons[hour].timetuple().tm_yday
                days[:] = (days + 1) * holds
                end[days > longest] = np.nan
                np.maximum(longest, days, out=longest)


class _Melt(Recorder):
    """Needles that still stand as the period ends are followed through the afternoon."""

    def reads(self, first: int, end: int) -> Sequence[Variable]:
        return [self.variable.but(source="melt")] if first >= self.calendar.end else []

    def close(self, state: State, totals: Totals) -> None:
        super().close(state, totals)
        self._clock = totals["clock"]
        self._is_standing = np.isnan(self.found[""]) & (totals["frost_state"] == FrostState.NEEDLE_ICE)
        if self._is_standing.any():
            self.spans = {"": range(self.calendar.end, min(self.calendar.end + _AFTERNOON, len(self.calendar.time)))}

    def note(self, stretch: Stretch) -> None:
        melt = (stretch.series["melt", None][-1] + self._clock) % 24
        self.found[""] = np.where(self._is_standing, melt, self.found[""])


_RECORDERS = {
    Reduction.TALLY: Recorder,
    Reduction.MELT: _Melt,
    Reduction.AT_START: _AtStart,
    Reduction.DAYS: _OverDays,
    Reduction.BY_MONTH: _ByMonth,
    Reduction.CALENDAR_MONTH: _CalendarMonths,
    Reduction.SPELL_END: _SpellEnd,
}


def _totals(model: Model, sites: Sites, state: State) -> Totals:
    """Ground has permafrost if some stays frozen throughout. In less than a year, it must also have begun with it."""
    calendar, columns = model.calendar, state.columns
    totals, is_long = model.substrate.ground.totals(columns), calendar.has_a_year
    classes = {
        GroundState.GLACIER: columns["glacier"] > 0,
        GroundState.PERMAFROST: np.isfinite(totals["active_layer"]) & (state.permafrost | is_long),
        GroundState.SEASONAL: totals["greatest_frost_depth"] > 0,
    }
    ground_state = np.select(list(classes.values()), list(classes), GroundState.UNFROZEN)
    clock = solar_hour(calendar.time[calendar.first] - 1 / 48, 0.0) + place_of(sites.up)[1] / 15
    others = {"ground_state": ground_state, "unsettled": columns["unsettled_steps"].copy(), "clock": clock}
    return totals | night_of(columns).results(clock) | others


def where_defined(variable: Variable, values: FloatArray, ground_state: AnyArray | int) -> FloatArray:
    is_defined = np.array([state in variable.only for state in GroundState])
    return np.where(is_defined[ground_state], values, np.float32(np.nan))


class Band(NamedTuple):
    name: str
    label: str = ""


class _Period:
    """The recorders of some variables through the whole of a model's period, or through a part of it."""

    def __init__(self, model: Model, calendar: Calendar, variables: Sequence[Variable]) -> None:
        self.model, self.calendar = replace(model, calendar=calendar), calendar
        self.recorders = [_RECORDERS.get(item.reduction, _OverSpans)(item, self.model) for item in variables]

    def begin(self, state: State) -> None:
        for recorder in self.recorders:
            recorder.begin(state)

    def close(self, sites: Sites, state: State) -> list[FloatArray]:
        """Each band. Spans that reach beyond the period are run on a copy, so the state can be carried on."""
        totals, unknown, end = _totals(self.model, sites, state), np.full(len(sites), np.nan), self.calendar.end
        for recorder in self.recorders:
            recorder.close(state, totals)
        if (last := max((span.stop for own in self.recorders for span in own.spans.values()), default=0)) > end:
            further = state._replace(columns=pick(state.columns, np.arange(len(sites))))
            self.model.advance(sites, further, end, last, self.recorders)
        return [
            where_defined(own.variable, own.found.get(band, unknown), totals["ground_state"])
            for own in self.recorders
            for band in own.spans
        ]


@dataclass(frozen=True)
class Recording:
    """What is to be kept of a model's period, at whichever sites."""

    model: Model
    variables: Sequence[Variable]

    def _whole(self) -> _Period:
        return _Period(self.model, self.model.calendar, [item for item in self.variables if not item.is_by_year])

    @cached_property
    def _yearly(self) -> list[Variable]:
        return [item for item in self.variables if item.is_by_year]

    @cached_property
    def bands(self) -> list[Band]:
        whole = [Band(own.variable.name, label) for own in self._whole().recorders for label in own.spans]
        return whole + [Band(item.name, year) for year in self.model.calendar.years for item in self._yearly]

    @property
    def version(self) -> str:
        """For `BlockTask.model`, so that no stored block is read as other bands."""
        return f"{MODEL}-{zlib.crc32(repr(self.bands).encode()):08x}"

    @property
    def harmless_steps(self) -> float:
        """A rare step that stops short of its tolerance changes no result, and says nothing of the weather."""
        return max(_HARMLESS_STEPS, _HARMLESS_SHARE * (self.model.calendar.end - self.model.calendar.first))

    def __call__(self, sites: Sites, state: State | None = None, *others: Listener) -> FloatArray:
        """Shaped (band, site). `state` is theirs as the period begins; without it they are spun up."""
        model, calendar, whole = self.model, self.model.calendar, self._whole()
        state = state or model.spun_up(sites, calendar.first)
        whole.begin(state)
        clear_tallies(state.columns)
        listeners, by_year = [*whole.recorders, *others], []
        if not self._yearly:
            model.advance(sites, state, calendar.first, calendar.end, listeners)
        for part in calendar.years.values() if self._yearly else ():
            year, before = _Period(model, part, self._yearly), begin_a_part(state.columns)
            year.begin(state)
            model.advance(sites, state, part.first, part.end, [*listeners, *year.recorders])
            by_year += year.close(sites, state._replace(columns=end_a_part(state.columns, before)))
        return np.array(whole.close(sites, state) + by_year, np.float32)

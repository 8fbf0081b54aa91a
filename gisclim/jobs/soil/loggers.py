"""The model beside the loggers: which of their hours count, their scores and their sheets."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gisclim.analysis.loggers import clock_lead, flat_line, in_place, in_the_soil, scores
from gisclim.arrays import AnyArray, BoolArray, FloatArray, runs_of
from gisclim.constants import HOUR
from gisclim.engine.job import Job
from gisclim.errors import InputError
from gisclim.figures.loggers import Curve, LoggerSheet
from gisclim.ground.state import LEAST_SNOW_DEPTH
from gisclim.io.results.exports import write_csv
from gisclim.io.vectors.logger_rows import LoggerRow
from gisclim.io.weather.measurements import AIR, Measured
from gisclim.prepare.station_remarks import FEW, some_of
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.declaration import Variable
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Recording, where_defined
from gisclim.simulation.series import Rows, Series
from gisclim.simulation.sites import Sites
from gisclim.simulation.variables import AT_POINTS, GROUND_STATE, SNOW_DEPTH, chosen, named

Hours = Mapping[str, FloatArray]
"""A point's, by the columns of points.csv."""
_SITES_AT_ONCE = 64
_SNOW_SHOWS = 10.0
"""[cm] Deeper down, a line is flat without snow."""
LOW_SENSOR = 100.0
"""[cm] Air below this height has a far wider day than that at 2 m."""
_DOUBT_IN_AIR, _DOUBT_IN_GROUND, _DOUBT_BY_DEPTH = 2.4, 1.7, 0.1
"""[h] that the model's own daily wave may be off, and more for each cm. A slope's air peaks well before a valley's."""
_DEEPEST_CLOCK = 20.0
"""[cm]"""
_FAR_OFF = 10.0
"""[K]"""


def depths_of(measured: Sequence[Measured]) -> set[float]:
    return {float(found[1]) for item in measured if (found := re.search(r"_([\d.]+)cm", item.quantity))}


def hours_at(model: Model, sites: Sites, measured: Sequence[Measured]) -> list[Hours]:
    """Of each site: what is measured at any, with the air and the snow."""
    wanted = {AIR, SNOW_DEPTH.name, *(item.quantity for item in measured)}
    variables = [item for item in chosen(AT_POINTS, sorted(depths_of(measured))) if item.name in wanted]
    found: list[Hours] = []
    for first in range(0, len(sites), _SITES_AT_ONCE):
        parts: list[FloatArray] = []
        series = Series(Rows(model.calendar, variables), parts.append)
        (states,) = Recording(model, [GROUND_STATE])(sites[first : first + _SITES_AT_ONCE], None, series)
        for state, own in zip(states.astype(int), np.concatenate(parts).transpose(1, 2, 0), strict=True):
            found.append({item.name: where_defined(item, own[row], state) for row, item in enumerate(variables)})
    return found


def _in_hours(time: AnyArray) -> FloatArray:
    return np.asarray(time.astype("datetime64[s]").astype(float) / HOUR)


@dataclass(frozen=True)
class Sensor:
    """One quantity at one point, through all of its logger's downloads."""

    measured: Measured
    kept: BoolArray
    moments: FloatArray
    """The hours that each value is of, counted in the period's. Shaped (value, moment)."""

    @property
    def variable(self) -> Variable:
        found = named(self.measured.quantity, AT_POINTS)
        assert found is not None
        return found

    def modelled(self, hours: Hours, quantity: str = "") -> FloatArray:
        """At the times of its values. It is NaN outside the period."""
        own = hours[quantity or self.measured.quantity]
        return np.asarray(np.interp(self.moments, np.arange(len(own)), own, np.nan, np.nan).mean(axis=1))

    def errors(self, hours: Hours) -> FloatArray:
        return np.asarray((self.modelled(hours) - self.measured.values)[self.kept])

    def scores(self, hours: Hours) -> dict[str, float]:
        return scores(self.modelled(hours)[self.kept], self.measured.values[self.kept])


def _hourly(item: Measured) -> Measured:
    """Of the values in each hour, the one nearest to its end. The first of equal times stays."""
    hours = _in_hours(item.time)
    nearest = np.floor(hours + 0.5)
    order = np.lexsort((np.abs(hours - nearest), nearest))
    return item.only(order[np.unique(nearest[order], return_index=True)[1]])


def _span(time: AnyArray) -> str:
    return " to ".join(str(own)[:16].replace("T", " ") for own in time[[0, -1]])


class Comparison:
    """`hours` are the model's at each point that has measurements."""

    def __init__(
        self,
        job: Job[SoilSettings],
        model: Model,
        measured: Sequence[Measured],
        hours: Mapping[str, Hours],
        rows: Sequence[LoggerRow] = (),
    ) -> None:
        self._job, self.hours, self._rows = job, hours, rows
        self.times, self._ahead = model.calendar.hour_ends, model.calendar.longitude / 15
        groups: dict[tuple[str, str], list[Measured]] = {}
        for item in measured:
            groups.setdefault((item.name, item.quantity), []).append(item)
        self._away: dict[tuple[str, str], AnyArray] = {}
        self._misplaced: dict[str, str] = {}
        """Each note on hours that seem out of place, with its logger's name."""
        # Temperatures come first, since they tell where a logger was when it measured the rest.
        found = {key: self._joined(groups[key]) for key in sorted(groups, key=lambda key: "temperature" not in key[1])}
        self.sensors = [found[key] for name in hours for key in groups if key[0] == name]
        self._tell_of_the_misplaced()
        self._timed: set[tuple[str, str]] = set()
        # A file has one clock, and its highest sensor shows that best.
        for sensor in sorted(self.sensors, key=lambda own: -1 if own.measured.depth is None else own.measured.depth):
            self._check(sensor)
        if not any(sensor.kept.any() for sensor in self.sensors):
            raise InputError(
                f"No measurement is left to compare with from {_span(self.times)} UTC. Check the loggers' dates, and "
                "the columns installed and removed."
            )

    def _sensor(self, item: Measured) -> Sensor:
        """Within the period, and with all its values kept."""
        moments = _in_hours(item.time)[:, None] - _in_hours(self.times[0])
        moments = moments + np.arange(1, 25) - round(self._ahead) if item.is_daily else moments
        within = (moments[:, 0] >= 0) & (moments[:, -1] <= len(self.times) - 1)
        return Sensor(item.only(within), np.ones(within.sum(), bool), moments[within])

    def _by_its_row(self, item: Measured) -> BoolArray | None:
        """The days between those on which it was installed and removed, if its row gives either."""
        rows = [row for row in self._rows if row.name == item.name and (row.installed or row.removed)]
        rows = [row for row in rows if not row.files or any(map(item.file.startswith, row.files))]
        dates = (item.time + np.timedelta64(0 if item.is_daily else round(HOUR * self._ahead), "s")).astype("M8[D]")
        within = [
            (dates > np.datetime64(row.installed or "0001-01-01"))
            & (dates < np.datetime64(row.removed or "9999-01-01"))
            for row in rows
        ]
        return np.any(within, axis=0) if rows else None

    def _download(self, item: Measured) -> Sensor:
        """With only the hours in which it lay in its place."""
        sensor = self._sensor(_hourly(item))
        item, hours, kept = sensor.measured, self.hours[item.name], sensor.kept.copy()
        time, depth = _in_hours(item.time), -1.0 if item.quantity == AIR else item.depth
        was_in_place = ~np.isin(item.time, self._away.get((item.name, item.file), item.time[:0]))
        if (stated := self._by_its_row(item)) is not None:
            kept = stated
        elif depth is None:
            kept = was_in_place
        elif len(time) and not item.is_daily:
            if item.beside is not None:
                kept &= in_the_soil(time, item.values, item.beside)
            if kept.any():
                modelled, air = sensor.modelled(hours)[kept], sensor.modelled(hours, AIR)[kept]
                kept[kept] = in_place(time[kept], item.values[kept], modelled, air, depth)
            kept &= was_in_place
            self._away[item.name, item.file] = item.time[~kept]
        if depth is not None and (gaps := runs_of(~kept)):
            spans = ", and from ".join(_span(item.time[first:end]) for first, end in gaps[:3])
            why = (
                "its row states that it was not in place"
                if stated is not None
                else "it does not seem to be in its place"
            )
            text = (
                f"Logger {item.name!r} ({item.file}) is left out from {spans} UTC{' and more' * (len(gaps) > 3)}: "
                f"{why}." + (" To override this, give the columns installed and removed." if stated is None else "")
            )
            if stated is None:
                self._misplaced[text] = item.name
            else:
                self._job.explain(text)
        if item.height < LOW_SENSOR and len(time):
            kept &= ~flat_line(time, item.values)
        return replace(sensor, kept=kept)

    def _tell_of_the_misplaced(self) -> None:
        """Many notes are printed as one."""
        is_few = len(self._misplaced) <= FEW
        self._job.assume(*self._misplaced, matters=is_few)
        if not is_few:
            names = [repr(name) for name in dict.fromkeys(self._misplaced.values())]
            self._job.assume(
                f"Some hours of {some_of(names)} are left out, because the logger does not seem to be in its place. "
                "To set the dates yourself, add the columns installed and removed to --points."
            )

    def _joined(self, files: Sequence[Measured]) -> Sensor:
        first, parts = files[0], [self._download(item) for item in files]
        if len({item.is_daily for item in files}) > 1:
            raise InputError(
                f"{first.name!r} has both daily and hourly values of {first.quantity}. Give only one kind of file."
            )
        time, values = (np.concatenate([getattr(own.measured, key) for own in parts]) for key in ("time", "values"))
        kept, hours = np.concatenate([own.kept for own in parts]), np.floor(_in_hours(time) + 0.5)
        order = np.lexsort((~kept, hours))
        _, firsts, own = np.unique(hours[order], return_index=True, return_inverse=True)
        clashes = kept[order] & (np.abs(values[order] - values[order][firsts][own]) > 0.5)
        if np.count_nonzero(clashes) > 2:
            self._job.warn(
                f"The files of {first.name!r} overlap, and differ in {first.quantity} at {clashes.sum():,} "
                "timestamps. The first file is used. If they come from two loggers, give each logger a different name."
            )
        whole = replace(first, time=time, values=values, beside=None).only(order[firsts])
        return replace(self._sensor(whole), kept=kept[order[firsts]])

    def _check(self, sensor: Sensor) -> None:
        item, warn = sensor.measured.only(sensor.kept), self._job.warn
        label, depth = f"Logger {item.name!r}", 0.0 if item.quantity in (AIR, "surface_temperature") else item.depth
        if not len(item.time):
            warn(f"{label} has no {item.quantity} to compare with from {_span(self.times)} UTC.")
            return
        if item.quantity == AIR and item.height < LOW_SENSOR:
            warn(
                f"{label} is {item.height:g} cm above the ground, but is compared with the air at 2 m, which has a "
                "smaller daily range. Its days under snow are ignored, and --fit does not use it."
            )
        if depth is None:
            return
        modelled = sensor.modelled(self.hours[item.name])[sensor.kept]
        if abs(bias := np.mean(item.values - modelled)) > _FAR_OFF:
            warn(
                f"{label} differs from the model by {bias:+.0f} K in {item.quantity}. Check its place, depth, dates "
                "and unit."
            )
        if (item.name, item.file) in self._timed or depth > _DEEPEST_CLOCK:
            return
        self._timed.add((item.name, item.file))
        doubt = _DOUBT_IN_AIR if item.quantity == AIR else _DOUBT_IN_GROUND + _DOUBT_BY_DEPTH * depth
        if not np.isnan(lead := clock_lead(_in_hours(item.time), item.values, modelled, doubt)):
            warn(
                f"{label}: its clock seems {abs(lead):.0f} hours {'ahead of' if lead > 0 else 'behind'} the sun, "
                f"judging by the daily cycle of {item.quantity}. Check its timezone and depth_cm. If the clock is "
                f"wrong, give clock_error {lead:.0f} in its row of --points."
            )

    def _snow_sensor(self, name: str) -> Sensor | None:
        """The point's shallowest in the ground, if it is shallow enough."""
        shallow = [
            (depth, index)
            for index, own in enumerate(self.sensors)
            if own.measured.name == name and own.kept.any() and not own.measured.is_daily
            if (depth := own.measured.depth) is not None and depth <= _SNOW_SHOWS
        ]
        return self.sensors[min(shallow)[1]] if shallow else None

    def snow(self, name: str) -> tuple[AnyArray, BoolArray, dict[str, float]] | None:
        """The logger's times, which of them its flat line shows under snow, and its days of snow beside the model's."""
        if (sensor := self._snow_sensor(name)) is None:
            return None
        item = sensor.measured.only(sensor.kept)
        time, depth = _in_hours(item.time), sensor.modelled(self.hours[name], SNOW_DEPTH.name)[sensor.kept]
        flat, day = flat_line(time, item.values), np.median(np.diff(time)) / 24 if len(time) > 1 else 0
        return item.time, flat, {"logger": day * flat.sum(), "model": day * np.sum(depth >= LEAST_SNOW_DEPTH)}

    def table(self, more: Sequence[Mapping[str, float]] = ()) -> list[dict[str, Any]]:
        """The rows of scores.csv, with `more` columns for each sensor."""
        return [
            {"name": own.measured.name, "quantity": own.measured.quantity}
            | {key: round(value, 4) for key, value in (own.scores(self.hours[own.measured.name]) | {**extra}).items()}
            for own, extra in zip(self.sensors, more or [{}] * len(self.sensors), strict=True)
        ]

    def sheet(self, name: str, table: Sequence[Mapping[str, Any]], fitted: Hours | None = None) -> LoggerSheet:
        hours = self.hours[name]
        curves = [
            Curve(
                own.variable,
                *(own.measured.time, own.measured.values, own.kept, own.modelled(hours)),
                own.modelled(fitted) if fitted else None,
                row,
            )
            for own, row in zip(self.sensors, table, strict=True)
            if own.measured.name == name
        ]
        return LoggerSheet(name, curves, self.times, hours[SNOW_DEPTH.name], self.snow(name))

    def write(self, table: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """Write scores.csv, and return each quantity's errors over all the loggers."""
        write_csv(self._job.path("scores.csv"), table)
        quantities: dict[str, Any] = {}
        for quantity in dict.fromkeys(row["quantity"] for row in table if row["count"]):
            rows = [row for row in table if row["quantity"] == quantity and row["count"]]
            means = {key: np.mean([row[key] for row in rows]) for key in rows[0] if key.startswith(("bias", "rmse"))}
            unit = next(own.variable.unit_of_difference for own in self.sensors if own.measured.quantity == quantity)
            quantities[quantity] = {"loggers": len(rows), "unit": unit, **means}
        snow = {name: own[2] for name in self.hours if (own := self.snow(name))}
        return {"count": len(self.hours), "errors": quantities, "snow_days": snow}

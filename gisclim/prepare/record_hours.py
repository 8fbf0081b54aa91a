"""From a station's records to its checked hours, telling what was assumed, filled and estimated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, runs_of
from gisclim.constants import DAY
from gisclim.engine.job import Job
from gisclim.errors import InputError
from gisclim.io.weather.reading import Reading
from gisclim.io.weather.record import Record, joined
from gisclim.prepare.climate import usual_climate
from gisclim.prepare.record_checks import (
    check_against_the_climate,
    check_against_the_sun,
    dead_stretches,
    is_at_sea_level,
)
from gisclim.prepare.record_means import FarOffError
from gisclim.settings.weather_files import WeatherFiles
from gisclim.solar.calibration import Measurements, best_centring
from gisclim.solar.position import EPOCH, ends_of_hours, instant_of
from gisclim.solar.sensor import Sensor
from gisclim.terrain.horizon import Skyline
from gisclim.weather.air import SCREEN_HEIGHT, wind_ratio
from gisclim.weather.assembly import Assembly
from gisclim.weather.days import hours_ahead_of_utc
from gisclim.weather.gaps import SHORT_GAP
from gisclim.weather.hours import ESTIMATED, FILLED, SPREAD, SUNLIGHT, Steps, hours_over
from gisclim.words import counted, listed

TO_MIDDLE = {"end": -0.5, "middle": 0.0, "start": 0.5}
"""Steps from a time stamp to the middle of its interval."""
KEEP_DRY = "(--estimates plain turns this off)"
_DAYS_CHECKED = 400
_GLOW = 5.0
"""[W/m2] Twilight and a sensor's offset."""
_NOWHERE = Sensor(0.0, 0.0, 0.0, Skyline.open())
_TEMPERATURES = {"air_temperature", "min_temperature", "max_temperature"}

Period = tuple[int | None, int | None]
"""The numbers of the first and last day, if given."""


def times_of(record: Record) -> FloatArray:
    return np.asarray((record.time - np.datetime64(EPOCH.replace(tzinfo=None))) / np.timedelta64(1, "D"))


def _stamped(record: Record, name: str, sensor: Sensor, albedo: float) -> Measurements:
    time = times_of(record)
    if record.step == DAY:
        time = sensor.times(np.rint(time + 0.5), np.array(12.0))
    return Measurements(sensor, albedo, time, record.step / DAY, np.maximum(record.values[name], 0))


def _misfit_at_dawn_and_dusk(stamped: Measurements, shift: float) -> float:
    """In ratios, where a wrong clock outweighs any cloud. Near noon one cloudy morning would do as much."""
    light = replace(stamped, time=stamped.time + shift * stamped.step)
    clearness = light.totals(light.measured) / np.maximum(light.totals(light.template), 1)
    expected = light.template * clearness[np.searchsorted(light.days, light.day)]
    return float(np.nansum(np.log((light.measured + _GLOW) / (expected + _GLOW)) ** 2))


def _best_shift(stamped: Measurements, shifts: dict[str, float], has_dawns: bool) -> str:
    if has_dawns:
        return min(shifts, key=lambda name: _misfit_at_dawn_and_dusk(stamped, shifts[name]))
    return best_centring(stamped, shifts)


def _stamp_by_the_sun(job: Job[WeatherFiles], stamped: Measurements, has_dawns: bool = False) -> str:
    stamp = _best_shift(stamped, TO_MIDDLE, has_dawns)
    job.explain(f"Each timestamp is read as the {stamp} of its time step, which fits the sun best (--stamp).")
    return stamp


def measurements_of(job: Job[WeatherFiles], record: Record, sensor: Sensor, albedo: float) -> Measurements:
    """The record's sunlight, with each time in the middle of its step."""
    stamped = _stamped(record, "shortwave", sensor, albedo)
    if record.step == DAY:
        return stamped
    stamp = job.used["stamp"] = job.settings.stamp or record.stamp or _stamp_by_the_sun(job, stamped)
    return replace(stamped, time=stamped.time + TO_MIDDLE[stamp] * stamped.step)


def span_of(first: float, last: float) -> str:
    """From the start of one hour to the end of another, given their middles."""
    return " to ".join(f"{instant_of(time + 1e-6):%Y-%m-%d %H:%M}" for time in (first - 1 / 48, last + 1 / 48))


def _sample_of_light(record: Record, name: str, sensor: Sensor) -> Measurements | None:
    """Whole days from all over a long record."""
    if not np.any(record.values.get(name, np.zeros(0)) > 0):
        return None
    light = _stamped(record, name, sensor, 0.15)
    day = np.floor(light.time + 0.5 + sensor.longitude / 360)
    measured = np.unique(day[~np.isnan(light.measured)])
    return replace(light.part(np.isin(day, measured[:: len(measured) // _DAYS_CHECKED + 1])), sampling=15)


@dataclass
class Tidying:
    """`sensor` is None if the place is unknown. `told` are the quantities whose gaps and estimates matter."""

    job: Job[WeatherFiles]
    reading: Reading
    sensor: Sensor | None
    period: Period
    told: Sequence[str]
    stamp: str | None = None
    """As used."""

    def height(self, name: str, record: Record | None = None) -> float:
        """wind_height or air_height [m], of one record or of the first that says."""
        files, records = self.reading.files, [record] if record else self.reading.records
        stated = next((record.heights[name] for record in records if name in record.heights), None)
        return float(getattr(files, name) if name in files.given or stated is None else stated)

    def _wind_at_screen_height(self, record: Record) -> Record:
        values = dict(record.values)
        if {"wind_u", "wind_v"} <= values.keys():
            speed = values.get("wind", np.nan)
            values["wind"] = np.where(np.isnan(speed), np.hypot(values["wind_u"], values["wind_v"]), speed)
        if "wind" in values:
            height, stated = self.height("wind_height", record), record.heights.get("wind_height")
            values["wind"] = values["wind"] / wind_ratio(height)
            if stated not in (None, height):
                self.job.warn(
                    f"The record states that the wind was measured at {stated:g} m, but --wind-height {height:g} is "
                    "used instead."
                )
            elif "wind_height" not in self.reading.files.given and "wind" in self.told and stated != SCREEN_HEIGHT:
                if stated:
                    self.job.explain(f"The wind was measured at {height:g} m, and is converted to 2 m (--wind-height).")
                else:
                    self.job.assume(f"The wind is assumed to be measured at {height:g} m (--wind-height).")
        return replace(record, values=values)

    def _tell_of_the_air_height(self) -> None:
        heights = {record.heights["air_height"] for record in self.reading.records if "air_height" in record.heights}
        used, is_typed = self.height("air_height"), "air_height" in self.reading.files.given
        if others := ", ".join(f"{height:g}" for height in sorted(heights - {used})):
            instead = f"--air-height {used:g} is used instead" if is_typed else f"{used:g} m is used for all files"
            self.job.warn(
                f"{self.reading.listed} states that the air temperature was measured at {others} m, but {instead}."
            )
        elif heights - {SCREEN_HEIGHT} and not is_typed and "air_temperature" in self.told:
            self.job.explain(f"The air temperature was measured at {used:g} m, as the record states (--air-height).")

    def _evened(self) -> list[Record]:
        """Files that share a step and a stamp are joined. The finest come first."""
        groups: dict[tuple[float, float, str], list[Record]] = {}
        for record in map(self._wind_at_screen_height, self.reading.records):
            groups.setdefault((record.step, record.phase, record.stamp or ""), []).append(record)
        warnings: list[str] = []
        records = [joined(group, self.reading.listed, warnings) for group in groups.values()]
        self.job.warn(*warnings)
        return sorted(records, key=lambda record: record.step)

    def _find_stamp(self, records: Sequence[Record]) -> None:
        """For the records whose format does not say."""
        self.stamp = self.reading.files.stamp
        unsaid = [record for record in records if record.step < DAY and not (record.stamp or self.stamp)]
        for name in ("shortwave", "sunshine") if self.sensor else ():
            for record in unsaid:
                if self.sensor and (light := _sample_of_light(record, name, self.sensor)):
                    self.stamp = _stamp_by_the_sun(self.job, light, name == "shortwave")
                    return
        if unsaid:
            self.stamp = "end"
            self.job.assume("Each timestamp is assumed to mark the end of its time step (--stamp).")

    def _timed_by_the_sun(self, records: Sequence[Record]) -> list[Record]:
        """Where a provider has labelled the same hours in two ways."""
        doubtful, later = [record for record in records if record.may_be_later], 0.0
        for record, name in product(doubtful, ("shortwave", "sunshine")):
            if self.sensor and (light := _sample_of_light(record, name, self.sensor)):
                shifts = {"as read": TO_MIDDLE["end"], "later": TO_MIDDLE["end"] + record.may_be_later / record.step}
                later = record.may_be_later * (_best_shift(light, shifts, name == "shortwave") == "later")
                break
        shift = np.timedelta64(round(later), "s")
        for record in doubtful[:1]:
            first, last = (f"{time.item():%Y-%m-%d %H:%M}" for time in record.time[[0, -1]] + shift)
            self.job.explain(
                "The provider's older hourly values do not end on the full hour. They are assumed to end from "
                f"{first} to {last} UTC. To read the timestamps as they are written, give --stamp end."
            )
        return [replace(record, time=record.time + shift) if record.may_be_later else record for record in records]

    def _without_dead_light(self, record: Record, sensor: Sensor) -> Record:
        if not (self.reading.files.climate_check and np.any(record.values.get("shortwave", np.zeros(0)) > 0)):
            return record
        light, values = _stamped(record, "shortwave", sensor, 0), dict(record.values)
        if dead := dead_stretches(light):
            is_dead = np.zeros(len(light.time), bool)
            for first, end in dead:
                is_dead[first:end] = True
            values |= {name: np.where(is_dead, np.nan, values[name]) for name in SUNLIGHT if name in values}
            self.job.warn(
                f"The shortwave stays at 0 W/m2 in daytime for {counted(is_dead.sum() * light.step, 'day')}, first on "
                f"{instant_of(light.time[dead[0][0]]):%Y-%m-%d}. These values are treated as missing. To keep them, "
                "give --no-climate-check."
            )
        return replace(record, values=values)

    def _steps(self, record: Record, sensor: Sensor) -> Steps:
        record = self._without_dead_light(record, sensor)
        values, step, files = dict(record.values), record.step / DAY, self.reading.files
        shift = step * TO_MIDDLE[files.stamp or record.stamp or self.stamp or "end"] if step < 1 else 0
        if light := _sample_of_light(record, "shortwave", sensor):
            light = replace(light, time=light.time + shift)
            doubt = check_against_the_sun(light, record.assumed_units.get("shortwave"), files.climate_check)
            self.job.warn(*filter(None, [doubt]))
        elif "shortwave" in values and _stamped(record, "shortwave", sensor, 0).above_atmosphere.max() > 100:
            del values["shortwave"]
            self.job.warn("The record's shortwave is never above 0 W/m2, so it is ignored.")
        days = len(record.time) * step
        if "pressure" in values and files.climate_check and is_at_sea_level(values["pressure"], days, sensor.altitude):
            values["sea_level_pressure"] = values.pop("pressure")
            self.job.warn(
                f"The pressure, about {np.nanmedian(values['sea_level_pressure']):.0f} hPa, is too high for "
                f"{sensor.altitude:.0f} m (--elevation). It is treated as sea-level pressure, and converted to the "
                "station's height."
            )
        to_middle = shift if step < 1 else 0.5 - hours_ahead_of_utc(sensor.longitude) / 24
        return Steps(times_of(record) + to_middle, step, values)

    def _hours_with(self, parts: Sequence[Steps]) -> FloatArray:
        """From the first to the last temperature. Unless the dates ask for more, a file with shortwave ends with it."""

        def span(names: set[str]) -> tuple[float, float] | None:
            known = [
                part._replace(time=part.time[rows[[0, -1]]])
                for part in parts
                for name in names & part.values.keys()
                if len(rows := np.flatnonzero(~np.isnan(part.values[name])))
            ]
            hours = hours_over(known) if known else np.empty(0)
            return (hours[0], hours[-1]) if len(hours) else None

        time, light = hours_over(parts), span({"shortwave"})
        air = span(_TEMPERATURES) if "air_temperature" in self.told or not (self.told and light) else None
        first, last = air or light or (-np.inf, np.inf)
        if air and light and light[0] < last and light[1] > first:
            for source in self.reading.sources:
                if "air_temperature" in source.has and "shortwave" not in source.has:
                    own = time[source.covers(ends_of_hours(time))]
                    light = max(own.min(initial=light[0]), first), min(own.max(initial=light[1]), last)
            first = first if light[0] - first < 1 or (self.period[0] or np.inf) < light[0] else light[0]
            last = last if last - light[1] < 1 or (self.period[1] or -np.inf) > light[1] else light[1]
            if (first, last) != air and self.period == (None, None):
                self.job.warn(
                    f"Only {span_of(first, last)} UTC is used, because the rest of the record has no shortwave. To "
                    f"use all of {span_of(*air)}, with estimated shortwave, give --start and --end."
                )
        time = time[(time > first - 1e-4) & (time < last + 1e-4)]
        if len(time) < 12:
            raise InputError(f"--weather {self.reading.listed} has under 12 hours of values. Give a longer record.")
        return time

    def assembled(self) -> Assembly:
        files, sensor, records = self.reading.files, self.sensor or _NOWHERE, self._timed_by_the_sun(self._evened())
        self._find_stamp(records)
        self._tell_of_the_air_height()
        try:
            parts = [self._steps(record, sensor) for record in records]
            climate = usual_climate(sensor.latitude, sensor.longitude) if self.sensor else None
            hours = Assembly(parts, self._hours_with(parts), sensor, climate, files.estimates == "plain")
            assumed = {name: where for record in records for name, where in record.assumed_units.items()}
            if assumed.keys() & _TEMPERATURES:
                assumed["air_temperature"] = self.reading.listed
            self.job.warn(*check_against_the_climate(hours, sensor, assumed, files.climate_check) if climate else ())
        except FarOffError as error:
            raise InputError(f"{self.reading.listed}: {error}") from None
        if not files.stamp:  # to be recorded, so it must hold for all
            stamps = {record.stamp or self.stamp for record in records if record.step < DAY} or {records[0].stamp}
            self.stamp = stamps.pop() if len(stamps) == 1 and not any(own.may_be_later for own in records) else None
        if "air_temperature" in self.told and any(0.25 < part.step < 1 for part in parts[:1]):
            self.job.warn(
                "The record has no daily cycle. Sunlight is spread over the day, but there will be too few night "
                "frosts."
            )
        return hours

    def within(self, time: FloatArray, history: int = 0) -> BoolArray:
        """The hours of the period, and of some days before it."""
        first, last = self.period
        local = time + (self.sensor or _NOWHERE).longitude / 360
        return (local >= (-np.inf if first is None else first - history - 0.5)) & (
            local < (np.inf if last is None else last + 0.5)
        )

    def tell(self, hours: Assembly, used: BoolArray) -> None:
        """Of the gaps and estimates that touch the hours in use."""
        gaps = dict[str, dict[str, str]]()
        for name in self.told if used.any() else ():
            estimate = hours.estimates.get(name)
            if name == "precipitation" and hours.added.any():
                estimate = f"{estimate}. That adds {hours.added[used].sum():,.0f} mm {KEEP_DRY}"
            for when, how in self._long_gaps(name, hours.origin[name], hours.time, used, estimate):
                gaps.setdefault(when, {})[name] = how
        for when, missing in gaps.items():
            self._warn_of_a_gap(when, missing)
        self._tell_what_each_file_lacks(hours, used)
        timed = {name: used & ~hours.untimed if name == "precipitation" else used for name in self.told}
        spread = [name for name in self.told if np.any(hours.origin[name][timed[name]] == SPREAD)]
        if "air_temperature" in spread and not hours.has_extremes:
            is_flat = self.reading.files.estimates == "plain"
            cycle = (
                "There will be too few night frosts"
                if is_flat
                else "The daily cycle of the air temperature is estimated from the usual climate"
            )
            self.job.warn(
                f"The record has no daily cycle. {cycle}. Daily minimum and maximum temperatures would give better "
                "results."
            )
        if spread:
            self.job.warn(
                f"The record is daily, so the hours of {', '.join(spread)} are estimated from each day's values."
            )

    def _tell_what_each_file_lacks(self, hours: Assembly, used: BoolArray) -> None:
        """Of files for different periods, such as a station's and a forecast."""
        for source in (source for source in self.reading.sources if "air_temperature" in source.has):
            own = used & source.covers(ends_of_hours(hours.time))
            elsewhere = (name for name in self.told if name not in source.has and hours.known(name).any())
            if lacking := [name for name in elsewhere if np.count_nonzero(own & ~hours.known(name)) > SHORT_GAP]:
                self.job.warn(f"{source.path} has no {', '.join(lacking)}, and no other file covers all its hours.")

    def _warn_of_a_gap(self, when: str, missing: Mapping[str, str]) -> None:
        """A station that was down gets one warning. The precipitation keeps its own, since it changes the snow."""
        shared = [name for name in missing if name != "precipitation"]
        if is_folded := len(shared) > 1:
            self.job.warn(f"{listed(shared)} are missing from {when}, so those hours are estimated.")
        for name, how in missing.items():
            say = self.job.explain if is_folded and name in shared else self.job.warn
            say(f"{name} is missing from {when}, {how}.")

    def _long_gaps(
        self, name: str, origin: AnyArray, time: FloatArray, used: BoolArray, estimate: str | None
    ) -> Iterator[tuple[str, str]]:
        """When they are, and what was done. Short gaps, and a quantity that is never measured, are told at once."""

        def gaps(kind: int) -> list[tuple[int, int]]:
            return [(first, end) for first, end in runs_of(origin == kind) if used[first:end].any()]

        def when(stretches: list[tuple[int, int]]) -> str:
            longest = sorted(sorted(stretches, key=lambda gap: gap[0] - gap[1])[:4])
            spans = ", ".join(span_of(time[first], time[end - 1]) for first, end in longest)
            more = f" and in {counted(len(stretches) - 4, 'shorter gap')}" if len(stretches) > 4 else ""
            return f"{spans} UTC{more}"

        if short := [end - first for first, end in gaps(FILLED) if end - first <= SHORT_GAP]:
            self.job.explain(f"Short gaps in {name} were filled ({len(short)}, with {sum(short)} h in total).")
        if long := [(first, end) for first, end in gaps(FILLED) if end - first > SHORT_GAP]:
            is_rain = name == "precipitation"
            how = "those hours are treated as dry" if is_rain else "it is filled from the same hours of the nearby days"
            yield when(long), f"so {how}"
        if estimate and np.all(origin[used] == ESTIMATED):
            self.job.warn(f"The record has no {name}, so {estimate}.")
        elif estimate and gaps(ESTIMATED):
            yield when(gaps(ESTIMATED)), f"so {estimate}"

"""The measurements of a job: from the files in its points' rows, and from --observed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, BoolArray
from gisclim.constants import HOUR
from gisclim.engine.job import Job
from gisclim.errors import InputError, suggestion
from gisclim.io.vectors.logger_rows import LoggerRow
from gisclim.io.weather.clock import clock_of
from gisclim.io.weather.logger_clock import Hints, logger_clock
from gisclim.io.weather.measurements import AIR, Measured, Sensors, quantity_at
from gisclim.io.weather.quantities import QUANTITIES
from gisclim.io.weather.reading import check_names
from gisclim.io.weather.sheets.opening import sheets_in
from gisclim.prepare.station_remarks import some_of
from gisclim.settings.soil import SoilSettings
from gisclim.settings.weather_files import WeatherFiles
from gisclim.simulation.variables import TEMPERATURE, WATER, chosen

STATION = "station"
"""The name of the station's own column."""
_IN_A_ROW = {
    r"--timezone, such as.*": "a column timezone in --points, such as UTC or +01:00.",
    r"--(date-order|timezone)": lambda found: f"the row's {found[1].replace('-', '_')}",
    r"--(column|unit) (?!time=)(\w[\w.]*=)?": r"the row's \1: ",
}
_OF_OBSERVED = {
    "--column": "--observed-column",
    r"--unit (air_temperature|humidity|wind|shortwave)=": "a unit in brackets in its heading:",
}
"""What messages call the flags of a weather file."""


class _Reader:
    def __init__(self, job: Job[SoilSettings], period: AnyArray) -> None:
        self._job, self._hints = job, Hints(job.settings, period)
        self.found: list[Measured] = []
        self._said: list[str] = []
        self._guesses: dict[str, list[str]] = {}
        """What was assumed of each file."""
        self._last: tuple[Any, list[Sensors]] = None, []

    @contextmanager
    def _calling_flags(self, words: Mapping[str, Any], start: str = "") -> Iterator[None]:
        def reworded(message: str) -> str:
            for pattern, instead in words.items():
                message = re.sub(pattern, instead, message)
            return message

        try:
            yield
        except InputError as error:
            raise InputError(start + reworded(str(error))) from None
        self._job.warn(*map(reworded, self._said))
        self._said.clear()

    def _open(self, path: str, files: WeatherFiles, is_the_record: bool = False) -> list[Sensors]:
        """The rows of a logger's sensors usually follow each other, so the last file is kept."""
        if self._last[0] != (key := (path, files.timezone, files.date_order, files.column, files.unit)):
            said, opened = self._said, []
            for sheet in sheets_in(path, None, said):
                clock = clock_of(sheet, files, said) if is_the_record else logger_clock(sheet, files, self._hints, said)
                opened.append(Sensors(sheet, clock, files.column or {}, files.unit or {}, said))
            self._last = key, opened
        return self._last[1]

    def _take(self, sensors: Sensors, columns: Sequence[tuple[str, int, Mapping[str, BoolArray]]]) -> list[Measured]:
        """Of each quantity, from its column, in the rows of each point."""
        found, words, guesses = list[Measured](), list[str](), self._guesses.setdefault(sensors.sheet.path, [])
        for quantity, column, rows in columns:
            values, source, guessed_unit = sensors.values(quantity, column)
            found += [item for name, own in rows.items() for item in sensors.measured(name, quantity, values, own)]
            words += filter(None, [source])
            if guessed_unit:
                guesses.append(f"{re.sub(r'_[0-9.]+cm$', '', quantity)} is in {guessed_unit}")
        sheet = sensors.sheet
        if not found:
            raise InputError(
                f"{sheet.path} has no measurements that gisclim recognises, such as temperature_5cm. {sheet.listing}."
            )
        kind = f" ({sheet.provider.name.partition(',')[0]})" if sheet.provider.name else ""
        self._job.explain(f"{sheet.path}{kind}: {sensors.clock.words}; {', '.join(words)}.")
        if zone := sensors.clock.guessed_zone:
            guesses.append(f"the time zone is the station's, {zone}")
        return found

    def tell_of_guesses(self) -> None:
        """One note for all the files that share the same guesses."""
        shared: dict[str, list[str]] = {}
        for path, guesses in self._guesses.items():
            if guesses:
                shared.setdefault("; ".join(dict.fromkeys(guesses)), []).append(Path(path).name)
        for text, files in shared.items():
            self._job.assume(f"For {some_of(files)}, gisclim assumes that {text}.")

    def _of_a_row(self, sensors: Sensors, row: LoggerRow) -> list[Measured]:
        sheet, names = sensors.sheet, sensors.names()
        own = np.ones(len(sensors.clock.time), bool)
        if names is not None and len(set(names)) > 1 and not (own := names == row.name).any():
            raise InputError(f"{sheet.path} contains several point names, but not {row.name!r}.")
        if np.isnan(row.depth):
            named = sensors.named()
            if row.column or (sensors.thermometers() and not any("temperature" in name for name in named)):
                raise InputError(
                    f"at what depth was {sheet.path} measured? Give depth_cm, such as 0 for the surface or -200 for "
                    "the air at 2 m."
                )
        else:
            chosen = sheet.chosen(row.column) if row.column else [sensors.thermometer_at(row.depth)]
            if len(chosen) != 1:
                raise InputError(f"{sheet.path} has no column {row.column!r}. {sheet.listing}.")
            named = {quantity_at(row.depth): chosen[0]} | (sensors.named(["humidity"]) if row.depth < 0 else {})
            own = own if (depths := sensors.depths()) is None else own & (depths == row.depth)
        found = self._take(sensors, [(quantity, column, {row.name: own}) for quantity, column in named.items()])
        late = np.timedelta64(round(HOUR * row.clock_error), "s")
        return [replace(item, time=item.time - late, height=-row.depth if row.depth < 0 else np.nan) for item in found]

    def read_row(self, row: LoggerRow) -> None:
        units = dict.fromkeys((AIR, "temperature"), row.unit) if row.unit else None
        files = WeatherFiles(timezone=row.timezone, date_order=row.date_order, unit=units)
        with self._calling_flags(_IN_A_ROW, f"--points, point {row.name!r}: "):
            for path in row.files:
                self._job.reads_too("logger_files", path)
                self.found += [item for sensors in self._open(path, files) for item in self._of_a_row(sensors, row)]

    def _rows_of_points(self, sensors: Sensors, points: Sequence[str]) -> dict[str, BoolArray]:
        path, names = sensors.sheet.path, sensors.names()
        if names is None or (len(points) == 1 and len(set(names)) == 1):
            if len(points) > 1 and Path(path).name.partition(".")[0] not in points:
                raise InputError(
                    f"{path} has no column called name, so gisclim cannot tell which point it belongs to. Add that "
                    "column, or give the file in the column called file in --points."
                )
            name = points[0] if len(points) == 1 else Path(path).name.partition(".")[0]
            return {name: np.ones(len(sensors.clock.time), bool)}
        known = [name for name in points if name in set(names)]
        if strange := sorted(set(names) - set(points)):
            text = (
                f"{path} names {', '.join(map(repr, strange[:5]))}{' and more' * (len(strange) > 5)}, not found among "
                "the"
            )
            if not known:
                raise InputError(f"{text} points.{suggestion(strange[0], points) or ' Give them in --points.'}")
            self._job.warn(f"{text} points. Those rows are ignored.")
        return {name: names == name for name in known}

    def _of_a_table(self, sensors: Sensors, points: Sequence[str], rows: Sequence[LoggerRow]) -> list[Measured]:
        """A temperature that names no depth has that of its row, or of its point."""
        of_points, named = self._rows_of_points(sensors, points), sensors.named()
        columns = [(quantity, column, of_points) for quantity, column in named.items()]
        if bare := [column for column in sensors.thermometers() if column not in named.values()]:
            if (depths := sensors.depths()) is None:
                depths = np.full(len(sensors.clock.time), np.nan)
                for name, own in of_points.items():
                    given = {row.depth for row in rows if row.name == name and not np.isnan(row.depth)}
                    depths[own] = given.pop() if len(given) == 1 else np.nan
            for depth in np.unique(depths[~np.isnan(depths)]) if len(bare) == 1 else ():
                at_depth = {name: own & (depths == depth) for name, own in of_points.items()}
                columns.append((quantity_at(depth), bare[0], at_depth))
            if len(columns) == len(named) and not sensors.is_tomst:
                self._said.append(
                    f"{sensors.sheet.path}: column {sensors.sheet.label(bare[0])} states no depth, so it is not used. "
                    f"Give its depth, as in --column temperature_5cm={bare[0] + 1}."
                )
                if not named:
                    raise InputError(self._said[-1])
        return self._take(sensors, columns)

    def _of_the_station(self, sensors: Sensors) -> list[Measured]:
        """At the depths that are reported. A file that has none of those gives its own."""
        wanted = [item.name for item in chosen((TEMPERATURE, WATER), self._job.settings.depths_in_soil)]
        named, rows = sensors.named([*wanted, "snow_depth"]), self._rows_of_points(sensors, [STATION])
        if named:
            return self._take(sensors, [(quantity, column, rows) for quantity, column in named.items()])
        return self._of_a_table(sensors, [STATION], ())

    def read_observed(self, path: str, points: Sequence[str] | None, rows: Sequence[LoggerRow]) -> None:
        settings = self._job.settings
        is_the_record = path in settings.weather
        column = settings.observed_column or (settings.column if is_the_record else None)
        check_names("--observed-column", column, "time")
        units = {
            name: own for name, own in (settings.unit or {}).items() if name == "snow_depth" or name not in QUANTITIES
        }
        files = replace(settings, column=column) if is_the_record else WeatherFiles(column=column, unit=units)
        with self._calling_flags(_OF_OBSERVED, "--observed "):
            for sensors in self._open(path, files, is_the_record):
                self.found += self._of_a_table(sensors, points, rows) if points else self._of_the_station(sensors)


def _of_one_height(job: Job[SoilSettings], found: Sequence[Measured]) -> list[Measured]:
    """The model has the air at 2 m alone, so of a point's sensors in the air the nearest to that is kept."""
    heights: dict[str, set[float]] = {}
    for item in (item for item in found if item.height > 0):
        heights.setdefault(item.name, set()).add(item.height)
    best = {name: min(own, key=lambda height: abs(height - 200)) for name, own in heights.items()}
    if several := [repr(name) for name, own in heights.items() if len(own) > 1]:
        job.warn(
            f"There are several sensors in the air at {', '.join(several[:5])}. Only the one nearest to 2 m is "
            "compared."
        )
    return [item for item in found if not item.height > 0 or item.height == best[item.name]]


def read_loggers(
    job: Job[SoilSettings], period: AnyArray, points: Sequence[str] | None = None, rows: Sequence[LoggerRow] = ()
) -> list[Measured]:
    """One for each file and quantity of each point, or without `points` of the station's own column."""
    settings, reader = job.settings, _Reader(job, period)
    for row in rows:
        reader.read_row(row)
    for path in settings.observed:
        reader.read_observed(path, points, rows)
    reader.tell_of_guesses()
    found = _of_one_height(job, reader.found)
    if deep := {item.quantity for item in found if (item.depth or 0) > 100 * settings.foot}:
        job.warn(
            f"These measurements are not compared, because they are below the bottom of the soil at {settings.foot:g} "
            f"m: {', '.join(sorted(deep))}."
        )
    found = [item for item in found if item.quantity not in deep]
    first, last = period[0] - np.timedelta64(1, "D") * np.array([item.is_daily for item in found], int), period[1]
    if found and not any(
        np.any((item.time >= own) & (item.time <= last)) for item, own in zip(found, first, strict=True)
    ):
        times = " to ".join(str(end(np.concatenate([item.time for item in found]))) for end in (np.min, np.max))
        raise InputError(
            f"{'--observed' if settings.observed else '--points:'} {found[0].file} has no values in the period, "
            f"{period[0]} to {period[1]} UTC. The measurements are from {times}."
        )
    return found

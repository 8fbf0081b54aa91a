"""Station records from files, with what was understood and all that is still unclear."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import DAY, HOUR
from gisclim.errors import InputError, suggestion
from gisclim.io.weather.clock import Clock, clock_of
from gisclim.io.weather.columns import IGNORED, find_columns, known_quantity
from gisclim.io.weather.depths import THERMOMETERS
from gisclim.io.weather.providers import likely_names
from gisclim.io.weather.quantities import DIRECTION, EXTREMES, PRECIPITATION, QUANTITIES, quantity_of
from gisclim.io.weather.record import Record, joined
from gisclim.io.weather.sheets.opening import sheets_in
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.io.weather.sources import Source, source_of
from gisclim.io.weather.station_columns import one_station, sensor_heights, site_in_columns
from gisclim.io.weather.tidy import origins_in
from gisclim.io.weather.timing import in_former_hours, parts_of, timing_of
from gisclim.io.weather.units import ANGLE, unit_named
from gisclim.io.weather.values import Converter, Series
from gisclim.io.weather.wind_direction import Direction, read_direction
from gisclim.settings.kinds import LatLon
from gisclim.settings.weather_files import OPEN_METEO, PRECIPITATION_SOURCES, WeatherFiles
from gisclim.words import Detail, counted

__all__ = ["Reading", "Record", "read_files", "read_weather"]

_LISTED = 20


@dataclass
class Reading:
    files: WeatherFiles
    records: list[Record] = field(default_factory=list)
    """As the rows come: not yet sorted or evened."""
    site: dict[str, float] = field(default_factory=dict)
    found: set[str] = field(default_factory=set)
    sources: list[Source] = field(default_factory=list)
    passed_over: list[Source] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    asked_for: set[str] = field(default_factory=set)
    """The quantities whose column a question asks for."""
    listings: dict[str, str] = field(default_factory=dict)

    @property
    def listed(self) -> str:
        return ", ".join(self.files.weather)

    def has_beside(self, source: Source) -> set[str]:
        """The quantities that a source has, or another one for most of its time."""
        if not len(source.clock.time):
            return {name for other in self.sources for name in other.has}
        beside = (other for other in self.sources if np.mean(other.covers(source.clock.time)) > 0.5)
        return {name for other in beside for name in other.has}

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Keeps an error for later, so that all are told at once."""
        try:
            yield
        except InputError as error:
            self.questions.append(str(error))

    def refuse_if_unclear(self) -> None:
        if questions := list(dict.fromkeys(self.questions)):
            listings = [
                f"{path}: {listing}." if len(self.listings) > 1 else f"{listing}."
                for listing, path in list(self.listings.items())[:5]
            ]
            raise InputError(" ".join([*questions[:20], *listings]))


def _refuse_repeated_times(sheet: Sheet, clock: Clock, values: Mapping[str, FloatArray]) -> None:
    times = len(np.unique(clock.time))
    if len(clock.time) > max(1.8 * times, 3):
        rows = np.column_stack([clock.time.astype(float), *map(np.nan_to_num, values.values())])
        if (distinct := len(np.unique(rows, axis=0))) > 1.5 * times:
            raise InputError(
                f"{sheet.path} has about {distinct / times:.0f} different rows for each timestamp. If the time of day "
                "is in another column, give --column time=DATE+HOUR. If the file contains several stations, keep one, "
                "or give --at."
            )


def _precipitation_source(sheet: Sheet, values: Mapping[str, FloatArray]) -> str | None:
    if not values.keys() & PRECIPITATION:
        return None
    for column in sheet.headed("precipitation_source"):
        if (stated := sheet.texts(column)[0]) in (*PRECIPITATION_SOURCES, "none"):
            return stated
    return sheet.provider.precipitation_source or ("corrected" if "snowfall" in values else "gauge")


def _is_needed(name: str, found: Mapping[str, Series]) -> bool:
    """A stand-in is not, if what it stands in for has no gap. The cloud serves for both kinds of radiation."""
    others = {known_quantity(name).stands_in_for, *(["shortwave"] if name == "cloud" else [])}
    return any(other not in found or np.isnan(found[other].values).any() for other in others)


def _converted(reading: Reading, converter: Converter) -> dict[str, Series]:
    chosen, found = reading.files.column or {}, dict[str, Series]()
    names = (name for name in converter.columns if name != DIRECTION)
    for name in sorted(names, key=lambda name: bool(known_quantity(name).stands_in_for)):
        other = "" if name in chosen else known_quantity(name).stands_in_for
        try:
            if (name in chosen or _is_needed(name, found)) and (series := converter.series(name)):
                found[name] = series
        except InputError as error:
            if not other or (name == "sunshine" and other not in found):
                reading.questions.append(str(error))
                reading.found.add(name)
            elif other not in converter.columns:
                reading.warnings.append(str(error))
    reading.found |= found.keys()
    return found


def _direction(reading: Reading, converter: Converter, found: Mapping[str, Series]) -> Direction | None:
    """Why it is left out is a note, unless a flag asks for it."""
    chosen, unit = (reading.files.column or {}).get(DIRECTION), converter.given.get(DIRECTION)
    if unit and not unit_named(str(unit), ANGLE):
        reading.questions.append(
            f"--unit {DIRECTION}={unit} is not a unit of direction. Give one of {', '.join(ANGLE)}."
        )
    if chosen == IGNORED:
        return None
    reading.found |= {DIRECTION} & converter.columns.keys()
    told = reading.warnings if chosen or unit else reading.notes
    return read_direction(converter, found, reading.files.climate_check, told)


def _in_words(name: str, series: Series, converter: Converter) -> str:
    words = f"column {converter.label(name)} in {series.unit.removesuffix('/step')}"
    words += (
        " (assumed)" * series.is_assumed
        + ", as instantaneous values" * timing_of(name, series, converter.clock.step, converter)[0]
    )
    return words + (f", with {counted(series.impossible, 'impossible value')} ignored" if series.impossible else "")


def _is_depth_of_snow(values: Mapping[str, FloatArray]) -> bool:
    """Snowfall as water is a part of the precipitation. As a depth it is about ten times that part."""
    if not {"snowfall", "precipitation"} <= values.keys():
        return False
    snowing = (values["snowfall"] > 0) & (values["precipitation"] >= 0)
    return bool(values["snowfall"][snowing].sum() > 3 * values["precipitation"][snowing].sum())


def _has_a_wanted_column(sheet: Sheet, names: Sequence[str], files: WeatherFiles) -> bool:
    with suppress(InputError):
        return bool(find_columns(sheet, names, files.column or {}, True, []))
    return False


def _read_sheet(reading: Reading, sheet: Sheet, names: Sequence[str]) -> None:
    files, clock, columns = reading.files, None, {}
    site = site_in_columns(sheet) | sheet.site
    reading.site = site | reading.site
    if sheet.stamps and len(sheet.stamps.clock) == 1 and "elevation" in site:
        return  # a grid's heights, in a file of their own
    reading.listings.setdefault(sheet.listing, sheet.path)
    with reading.asking():
        clock = clock_of(sheet, files, reading.warnings)
    with reading.asking():
        columns = find_columns(sheet, names, files.column or {}, not clock or clock.step == DAY, reading.questions)
        if clock and DIRECTION in columns and columns[DIRECTION].indices[0] in clock.columns:  # DD is also a day
            del columns[DIRECTION]
        if not columns:
            reading.asked_for.add(names[0])
            raise InputError(f"{sheet.path} has no column for {names[0]}. Name it with --column {names[0]}=NAME.")
    if clock is None:
        # The units can be asked for as well, on the supposition that the rows are hours.
        clock = Clock((np.arange(len(sheet.texts(0))) * int(HOUR)).astype("datetime64[s]"), HOUR, "")
    converter = Converter(sheet, clock, columns, files.unit or {}, reading.warnings)
    found = _converted(reading, converter)
    if _is_depth_of_snow({name: series.values for name, series in found.items()}):
        del found["snowfall"]
        reading.warnings.append(
            f"{sheet.path}: column {converter.label('snowfall')} is far larger than the precipitation, so it is "
            "assumed to be the depth of new snow, and is ignored."
        )
    values = {name: series.values for name, series in found.items()}
    with reading.asking():
        _refuse_repeated_times(sheet, clock, values)
    if direction := _direction(reading, converter, found):
        values |= direction.vector
    record = Record(
        clock.time,
        clock.step,
        values | (origins_in(sheet) if sheet.provider.name == "gisclim" and "air_temperature" in names else {}),
        site,
        sheet.stamp or sheet.provider.stamp,
        {name: f"{sheet.path}, column {converter.label(name)}" for name in found if found[name].is_assumed},
        sensor_heights(sheet, {name: columns[name] for name in found}, reading.warnings),
        _precipitation_source(sheet, values),
    )
    for part in parts_of(record, found, converter):
        reading.records.extend([part] if files.stamp else in_former_hours(part, sheet.provider))
    understood = {name: _in_words(name, found[name], converter) for name in columns if name in found}
    understood |= {DIRECTION: direction.words} if direction else {}
    kind = f" ({sheet.provider.name})" if sheet.provider.name else ""
    words = ", ".join(f"{name} from {text}" for name, text in understood.items())
    reading.notes += filter(None, [Detail(f"{sheet.path}{kind}: {clock.words}; {words}."), sheet.remark])
    if assumed := [f"{name} in {own.unit.removesuffix('/step')}" for name, own in found.items() if own.is_assumed]:
        reading.notes.append(f"Units are assumed for {sheet.path}: {', '.join(assumed)} (--unit).")
    read = *found, *(direction.read_from if direction else ())
    used = {*clock.columns, *(index for name in read for index in columns[name].indices)}
    reading.sources.append(source_of(sheet, clock, understood, used))


def _read_file(reading: Reading, path: str, names: Sequence[str], near: LatLon | None) -> None:
    """Of an archive, a member that has nothing of use is passed over, if another has."""
    sheets = sheets_in(path, near, reading.warnings)
    useful = [len(sheets) == 1 or _has_a_wanted_column(sheet, names, reading.files) for sheet in sheets]
    for sheet, is_useful in zip(sheets, useful, strict=True):
        if is_useful or not any(useful):
            _read_sheet(reading, one_station(sheet, near, reading.notes), names)
        else:
            reading.site = sheet.site | reading.site
            reading.notes.append(Detail(f"{sheet.path} has no column that gisclim recognises. {sheet.listing}."))
            reading.passed_over.append(source_of(sheet, Clock(np.empty(0), HOUR, ""), {}, ()))


def _tell_of_likely_columns(reading: Reading, names: Sequence[str]) -> None:
    """So that no quantity is estimated for want of a known name."""
    for source in reading.sources + reading.passed_over:
        known = {*reading.has_beside(source), *(reading.files.column or ())}
        known |= set() if source.quantities.keys() & {"rainfall", "precipitation"} == {"rainfall"} else {"snowfall"}
        lacking = [name for name in likely_names() if name in names and name not in known]
        for name in filter(source.likely.get, lacking):
            reading.warnings.append(
                f"{source.path}: no column is recognised as {name}. If it is in "
                f"{' or '.join(map(repr, source.likely[name][:5]))}, give --column {name}=NAME."
            )
        if lacking and source.other_columns and source.quantities and not source.provider.name:
            more = ", ..." if len(source.other_columns) > _LISTED else "."
            unused = ", ".join(source.other_columns[:_LISTED])
            reading.notes.append(Detail(f"{source.path} has unused columns: {unused}{more}"))


def _tell_of_spare_units(reading: Reading, names: Sequence[str]) -> None:
    """The column that such a unit was meant for may have been read as another quantity."""
    stand_ins = {"air_temperature": EXTREMES, "precipitation": ("rainfall",)}
    for name, unit in (reading.files.unit or {}).items():
        if name in names and name != THERMOMETERS and not reading.found & {name, *stand_ins.get(name, ())}:
            reading.warnings.append(
                f"--unit {name}={unit} is not used, because no column of {reading.listed} is read as {name}."
            )


def check_names(flag: str, given: Mapping[str, Any] | None, *also: str) -> None:
    for name in given or {}:
        if name not in also and quantity_of(name) is None:
            known = [*also, *QUANTITIES, "temperature_5cm", "water_5cm"]
            raise InputError(f"{flag}: {name!r} is not one of {', '.join(known)}.{suggestion(name, known)}")


def read_files(files: WeatherFiles, names: Sequence[str], near: LatLon | None = None) -> Reading:
    """Those of the named quantities that the files have, or `THERMOMETERS`. Of several places, the one `near`."""
    check_names("--column", files.column, "time")
    check_names("--unit", files.unit, *{THERMOMETERS} & set(names))
    reading = Reading(files)
    if OPEN_METEO in files.weather:
        raise InputError(f"{OPEN_METEO} has no measurements of the ground or the snow. Give a station's file.")
    for path in files.weather:
        _read_file(reading, path, names, near)
    chosen = {name for name, column in (files.column or {}).items() if column != IGNORED}
    wanted = {name for name in chosen if name.startswith(THERMOMETERS)} if THERMOMETERS in names else set(names)
    for name in sorted(chosen & wanted - reading.found):
        reading.questions.append(
            f"--column {name}: {reading.listed} has no such column, or it is empty. Check its name or number."
        )
    if not reading.records and not reading.questions:
        reading.questions.append(f"{reading.listed} has no values of {names[0]}. Check the file.")
    _tell_of_likely_columns(reading, names)
    _tell_of_spare_units(reading, names)
    return reading


def read_weather(
    files: WeatherFiles, names: Sequence[str], notes: list[str], warnings: list[str], near: LatLon | None = None
) -> Record:
    """All the files as one record. What was understood goes into `notes`."""
    reading = read_files(files, names, near)
    reading.refuse_if_unclear()
    notes += reading.notes
    warnings += reading.warnings
    return replace(joined(reading.records, reading.listed, warnings), site=reading.site)

"""Station records from files, with what was understood and all that is still unclear."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import DAY, HOUR
from gisclim.errors import InputError, suggestion
from gisclim.io.tables import METRES_IN, Table, columns_named, metres_in
from gisclim.io.weather.clock import Clock, clock_of
from gisclim.io.weather.columns import IGNORED, Column, find_columns, known_quantity
from gisclim.io.weather.depths import THERMOMETERS
from gisclim.io.weather.providers import Provider, providers
from gisclim.io.weather.quantities import EXTREMES, PRECIPITATION, QUANTITIES, quantity_of
from gisclim.io.weather.record import Record, joined
from gisclim.io.weather.sheets.netcdf import kilometres
from gisclim.io.weather.sheets.opening import sheets_in
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.io.weather.tidy import origins_in
from gisclim.io.weather.values import Converter
from gisclim.settings.kinds import LatLon
from gisclim.settings.weather_files import OPEN_METEO, PRECIPITATION_SOURCES, WeatherFiles
from gisclim.weather.hours import SUNLIGHT

__all__ = ["Reading", "Record", "read_files", "read_weather"]

_SITE_COLUMNS = {
    "latitude": (("latitude", "lat", "gpslat"), 90),
    "longitude": (("longitude", "lon", "gpslon"), 360),
    "elevation": (("elevation", "altitude", "alti", "gpsalt"), 9000),
}
_MEASURED_AT = {"wind_height": ("wind", "wind_u"), "air_height": ("air_temperature", *EXTREMES)}
_LOWEST, _HIGHEST = 0.5, 200.0
"""[m], of a sensor."""
_ONE_PLACE = 10.0
"""[km] A station is moved by less."""
_HINTS = {
    "shortwave": r"^(?!.*(net|refl|\bout|long|uv|mol))(g$|sw(?!e|c)|.*(rad|sol(?!id)|glob|pyra|strahl|w/m))",
    "precipitation": r"rain|prec(?!ipitable)|nieder|pl[uv]|ppt",
    "humidity": r"hum|feucht|^rh",
    "wind": r"(wind|^ws|vent)(?!.*(dir|gust|max|chill))",
}


@dataclass
class Reading:
    files: WeatherFiles
    records: list[Record] = field(default_factory=list)
    """As the rows come: not yet sorted or evened."""
    site: dict[str, float] = field(default_factory=dict)
    found: set[str] = field(default_factory=set)
    sources: list[dict[str, Any]] = field(default_factory=list)
    """What was read from each file."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    asked_for: set[str] = field(default_factory=set)
    """The quantities whose column a question asks for."""
    listings: dict[str, str] = field(default_factory=dict)

    @property
    def listed(self) -> str:
        return ", ".join(self.files.weather)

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


def _columns_of(sheet: Sheet, key: str) -> list[int]:
    own = dict(zip(_SITE_COLUMNS, sheet.provider.place, strict=False))
    return columns_named(sheet.headings, [own[key]] if key in own else _SITE_COLUMNS[key][0])


def _site_in_columns(sheet: Sheet) -> dict[str, float]:
    site = {}
    for key, (_, limit) in _SITE_COLUMNS.items():
        for column in _columns_of(sheet, key)[:1]:
            value = sheet.usual_value(column)
            if value is not None and abs(value) <= limit:
                feet = re.search(r"\b(ft|feet)\b", f"{sheet.headings[column]} {sheet.units.get(column)}")
                site[key] = value - 360 if key == "longitude" and value > 180 else value * (0.3048 if feet else 1)
    return site if {"latitude", "longitude"} <= site.keys() else {}  # alone, an elevation may be the sun's


def _one_station(sheet: Sheet, near: LatLon | None, notes: list[str]) -> Sheet:
    """Of a table of several places, the rows of the nearest."""
    columns = [_columns_of(sheet, key) for key in ("latitude", "longitude")]
    moves_with_the_ice = sheet.provider.name in ("PROMICE", "GC-Net")
    if moves_with_the_ice or not (all(columns) and isinstance(sheet.body, Table) and _site_in_columns(sheet)):
        return sheet
    north, east = (sheet.numbers(found[0], "the place") for found in columns)
    if len(np.unique(north)) > max(len(north) / 10, 20):  # a receiver's fixes
        return sheet
    if near is None:
        first = np.flatnonzero(~np.isnan(north + east))[:1]
        apart = max((np.nanmax(kilometres(north, east, LatLon(north[row], east[row]))) for row in first), default=0)
        if apart > _ONE_PLACE:
            raise InputError(f"{sheet.path} holds places {apart:.0f} km apart. Choose the nearest to one with --at.")
        return sheet
    distance = kilometres(north, east, near)
    rows = np.flatnonzero(distance < np.nanmin(distance) + 0.001)
    if np.nanmax(distance) - np.nanmin(distance) < 1 or len(rows) < 3:
        return sheet
    notes.append(f"{sheet.path} holds several places. The nearest is taken, {np.nanmin(distance):.1f} km away.")
    return sheet.only(rows)


def _refuse_repeated_times(sheet: Sheet, clock: Clock, values: Mapping[str, FloatArray]) -> None:
    times = len(np.unique(clock.time))
    if len(clock.time) > max(1.8 * times, 3):
        rows = np.column_stack([clock.time.astype(float), *map(np.nan_to_num, values.values())])
        if (distinct := len(np.unique(rows, axis=0))) > 1.5 * times:
            raise InputError(
                f"{sheet.path} has some {distinct / times:.0f} different rows for each time. If the time of day is in "
                "another column, give --column time=DATE+HOUR. If it holds several stations, keep one, or give --at."
            )


def _height_in_column(sheet: Sheet, column: int, warnings: list[str]) -> float | None:
    """[m], in whatever unit its heading names."""
    heading, value = sheet.headings[column], sheet.usual_value(column)
    height = value and value * metres_in(f"{heading} ({sheet.units.get(column, '')})")
    if not sheet.provider.name and any(sheet.texts(column)) and not (height and _LOWEST <= height <= _HIGHEST):
        warnings.append(
            f"{sheet.path}: column {heading} is not used, since it is no height of {_LOWEST:g} to {_HIGHEST:g} m."
        )
    return height


def _heights(sheet: Sheet, columns: Mapping[str, Column], warnings: list[str]) -> dict[str, float]:
    """A column that is named for one wins over a height in the quantity's heading, and that over the provider's."""
    heights = {}
    for key, names in _MEASURED_AT.items():
        for column in [columns[name] for name in names if name in columns][:1]:
            height, plain = column.height or getattr(sheet.provider, key), key.replace("_", "")
            own = columns_named(sheet.headings, [plain + unit for unit in ("", *METRES_IN)])
            if own := own or (sheet.headed(height) if isinstance(height, str) else []):
                height = _height_in_column(sheet, own[0], warnings)
            if height and not isinstance(height, str) and _LOWEST <= height <= _HIGHEST:
                heights[key] = round(float(height), 2)
    return heights


def _precipitation_source(sheet: Sheet, values: Mapping[str, FloatArray]) -> str | None:
    if not values.keys() & PRECIPITATION:
        return None
    for column in sheet.headed("precipitation_source"):
        if (stated := sheet.texts(column)[0]) in (*PRECIPITATION_SOURCES, "none"):
            return stated
    return sheet.provider.precipitation_source or ("corrected" if "snowfall" in values else "gauge")


def _converted(reading: Reading, converter: Converter) -> tuple[Record, dict[str, str]]:
    """The sheet's rows, and the words for where each quantity comes from."""
    sheet, chosen = converter.sheet, reading.files.column or {}
    record, understood = Record(converter.clock.time, converter.clock.step, {}), {}
    for name in converter.columns:
        try:
            series = converter.series(name)
        except InputError as error:
            is_spare = known_quantity(name).stands_in_for and name not in chosen and name != "sunshine"
            (reading.warnings if is_spare else reading.questions).append(str(error))
            reading.found |= set() if is_spare else {name}
            continue
        if series is None:
            continue
        reading.found.add(name)
        record.values[name], label = series.values, converter.label(name)
        understood[name] = f"column {label} in {series.unit.removesuffix('/step')}"
        if series.is_assumed:
            record.assumed_units[name] = f"{sheet.path}, column {label}"
            understood[name] += " (assumed)"
        if series.impossible:
            understood[name] += f", less {series.impossible:,} impossible values"
        if series.unit.startswith("0.1") and sheet.provider.rain_may_be_in_tenths and name not in converter.given:
            reading.warnings.append(
                f"{sheet.path}: column {label} is too large for millimetres, and is taken for tenths, as in many "
                f"{sheet.provider.name} files. If it is right, give --unit {name}=mm."
            )
        if series.is_found_running and not converter.columns[name].is_defined:
            own_sums = shlex.quote(f"{name}={series.unit.removeprefix('running ')}/step")
            reading.warnings.append(
                f"{sheet.path}: column {label} is taken for a running total, since it seldom falls. "
                f"If it is each step's own sum, give --unit {own_sums}."
            )
    return record, understood


def _is_depth_of_snow(values: Mapping[str, FloatArray]) -> bool:
    """Snowfall as water is a part of the precipitation. As a depth it is about ten times that part."""
    if not {"snowfall", "precipitation"} <= values.keys():
        return False
    snowing = (values["snowfall"] > 0) & (values["precipitation"] >= 0)
    return bool(values["snowfall"][snowing].sum() > 3 * values["precipitation"][snowing].sum())


def _parts(record: Record, converter: Converter) -> Iterator[Record]:
    """A record for each step that the logger ran at, and one for sunlight that was measured at other times."""
    sheet, steps = converter.sheet, converter.steps
    for step in np.unique(steps):
        late = {name: HOUR * sheet.light_offset * (name in SUNLIGHT) for name in record.values}
        if sheet.provider.readings and HOUR < step < DAY:  # the last hour of a step stands for the hours around it
            whole_steps = ("shortwave", "longwave", "precipitation") if converter.sums.run_from_midnight else ()
            late |= {name: (step - HOUR) / 2 for name in late if name not in whole_steps}
        rows = steps == step
        for shift in sorted(set(late.values())):
            values = {name: column[rows] for name, column in record.values.items() if late[name] == shift}
            time = record.time[rows] + np.timedelta64(round(shift), "s")
            yield replace(record, time=time, step=float(step), values=values)


def _read_sheet(reading: Reading, sheet: Sheet, names: Sequence[str]) -> None:
    files, clock, columns = reading.files, None, {}
    site = _site_in_columns(sheet) | sheet.site
    reading.site = site | reading.site
    if sheet.stamps and len(sheet.stamps.clock) == 1 and "elevation" in site:
        return  # a grid's heights, in a file of their own
    reading.listings.setdefault(sheet.listing, sheet.path)
    with reading.asking():
        clock = clock_of(sheet, files, reading.warnings)
    with reading.asking():
        columns = find_columns(sheet, names, files.column or {}, not clock or clock.step == DAY, reading.questions)
        if not columns:
            reading.asked_for.add(names[0])
            raise InputError(f"{sheet.path} has no column for {names[0]}. Name it with --column {names[0]}=NAME.")
    if clock is None:
        # The units can be asked for as well, on the supposition that the rows are hours.
        clock = Clock((np.arange(len(sheet.texts(0))) * int(HOUR)).astype("datetime64[s]"), HOUR, "")
    converter = Converter(sheet, clock, columns, files.unit or {})
    record, understood = _converted(reading, converter)
    if _is_depth_of_snow(record.values):
        del record.values["snowfall"], understood["snowfall"]
        reading.warnings.append(
            f"{sheet.path}: column {converter.label('snowfall')} holds far more than the precipitation, so it is "
            "taken for the depth of new snow, and left out."
        )
    with reading.asking():
        _refuse_repeated_times(sheet, clock, record.values)
    record.site, record.stamp = site, sheet.stamp or sheet.provider.stamp
    record.heights = _heights(sheet, {name: columns[name] for name in record.values}, reading.warnings)
    record.precipitation_source = _precipitation_source(sheet, record.values)
    if sheet.provider.name == "gisclim" and "air_temperature" in names:
        record.values |= origins_in(sheet)
    reading.records.extend(_parts(record, converter))
    kind = f" ({sheet.provider.name})" if sheet.provider.name else ""
    words = ", ".join(f"{name} from {text}" for name, text in understood.items())
    reading.notes.append(f"{sheet.path}{kind}: {clock.words}; {words}.")
    if sheet.credit:
        reading.notes.append(sheet.credit)
    used = {index for column in columns.values() for index in column.indices}
    unused = [heading for index, heading in enumerate(sheet.headings) if heading and index not in used]
    reading.sources.append(
        {
            "file": sheet.path,
            "format": sheet.provider.name or None,
            "times": clock.words,
            "quantities": understood,
            "other_columns": unused,
        }
    )


def _tell_of_likely_columns(reading: Reading, names: Sequence[str]) -> None:
    """So that a quantity is not estimated for want of a known name. A provider's columns are all known."""
    found = reading.found | {known_quantity(name).stands_in_for for name in reading.found - {"sunshine"}}
    found |= {"precipitation"} if "rainfall" in found else set()
    for name in (name for name in _HINTS if name in names and name not in found | set(reading.files.column or ())):
        for source in reading.sources:
            likely = [heading for heading in source["other_columns"] if re.search(_HINTS[name], heading, re.I)]
            if likely and not providers().get(source["format"], Provider()).columns:
                reading.warnings.append(
                    f"{source['file']}: no column is known to be {name}. If {' or '.join(map(repr, likely[:5]))} is, "
                    f"give --column {name}=NAME."
                )


def _tell_of_spare_units(reading: Reading, names: Sequence[str]) -> None:
    """The column that such a unit was meant for may have been read as another quantity."""
    stand_ins = {"air_temperature": EXTREMES, "precipitation": ("rainfall",)}
    for name, unit in (reading.files.unit or {}).items():
        if name in names and name != THERMOMETERS and not reading.found & {name, *stand_ins.get(name, ())}:
            reading.warnings.append(f"--unit {name}={unit} is not used: no column of {reading.listed} is read as that.")


def _check_names(flag: str, given: Mapping[str, Any] | None, *also: str) -> None:
    for name in given or {}:
        if name not in also and quantity_of(name) is None:
            known = [*also, *QUANTITIES, "temperature_5cm", "water_5cm"]
            raise InputError(f"{flag}: {name!r} is not one of {', '.join(known)}.{suggestion(name, known)}")


def read_files(files: WeatherFiles, names: Sequence[str], near: LatLon | None = None) -> Reading:
    """Those of the named quantities that the files have, or `THERMOMETERS`. Of several places, the one `near`."""
    _check_names("--column", files.column, "time")
    _check_names("--unit", files.unit, *{THERMOMETERS} & set(names))
    reading = Reading(files)
    if OPEN_METEO in files.weather:
        raise InputError(f"{OPEN_METEO} has no measurements of the ground or the snow. Give a station's file.")
    for path in files.weather:
        for sheet in sheets_in(path, near, reading.warnings):
            _read_sheet(reading, _one_station(sheet, near, reading.notes), names)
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

"""The time of a sheet's rows: its columns, its zone, its step, and typical years."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import DAY, HOUR
from gisclim.errors import InputError
from gisclim.io.tables import Table, columns_named, plain_name
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.io.weather.timestamps import Stamps, is_stamp, parse_stamps, to_utc
from gisclim.settings.kinds import Zone
from gisclim.settings.weather_files import WeatherFiles

_ZONE_NAMES = {"cet": 1, "mez": 1, "est": -5, "mst": -7, "pst": -8, "akst": -9, "nzst": 12, "jst": 9}
_ZONE_IN_HEADING = re.compile(r"(?i)(?<=.)[ _,]*(?:(?:UTC|GMT)(?:\s*[-+]\d\d?(?::?\d\d)?)?|local|LST)$")
_AUTUMNS = 3, 4, 10, 11
_KEEP_SUMMER_TIME = "Europe/Vienna", "America/Denver", "Australia/Sydney", "Pacific/Auckland", "America/Santiago"
"""One zone for each of the usual sets of dates."""
_ROWS_TRIED = 100
_WHOLE = (
    *("timestamp", "datetime", "dateandtime", "messdatum", "timeutc", "datetimeutc", "zeitstempel"),
    *("referencetimestamp", "validtime", "timestamps"),
)
_DATE = "date", "datum", "fecha", "data", "yyyymmdd", "day"
_CLOCK = (
    *("time", "uhrzeit", "zeit", "heure", "hora", "ora", "hour", "hhmm", "hr", "hh", "stunde"),
    *("hourofday", "timeofday", *_ZONE_NAMES),
)
_YEAR = "year", "yyyy", "jahr", "yr", "annee", "ano", "anno"
_DAY_OF_YEAR = "doy", "yday", "dayofyear", "jday", "julianday", "jd", "julian"
_PARTS = (
    _YEAR,
    ("month", "monat", "mo", "mm", "mois", "mes", "mese", "monthofyear"),
    ("day", "tag", "dy", "dd", "jour", "dia", "giorno", "dayofmonth"),
    ("hour", "stunde", "hr", "hh", *_CLOCK),
    ("minute", "min", "minuteofhour"),
)


class Clock(NamedTuple):
    time: AnyArray
    """Of each row in UTC, or its date if the values are daily. NaT where it cannot be told."""
    step: float
    """[s], the commonest."""
    words: str
    """What was understood."""
    columns: Sequence[int] = ()
    guessed_zone: str = ""
    """The zone, if neither the file nor the user states it."""

    def in_order(self, values: FloatArray) -> AnyArray:
        """The rows that have values, by their time."""
        order = np.argsort(self.time, kind="stable")
        return np.asarray(order[~np.isnan(values[order])])


def _starts_with_zoned_times(sheet: Sheet) -> bool:
    """As the index of a saved DataFrame does."""
    return bool(re.fullmatch(r"\d{4}-.*:\d\d(Z|[-+]\d\d:\d\d)", sheet.texts(0)[0]))


def _candidates(sheet: Sheet) -> Iterator[list[int]]:
    """The columns that may give the time, the likeliest first."""

    def named(names: tuple[str, ...]) -> list[int]:
        bare = [_ZONE_IN_HEADING.sub("", heading) for heading in sheet.headings]
        return [
            column for name in names for column in columns_named(bare, [name]) or columns_named(sheet.headings, [name])
        ]

    pieces, dates, clocks = [named(names)[:1] for names in _PARTS], named(_DATE), named(_CLOCK)
    yield from ([column] for column in named(_WHOLE))
    yield from ([column] for column in clocks if is_stamp(sheet.texts(column)[0]))
    if _starts_with_zoned_times(sheet):
        yield [0]
    if all(pieces[:3]):
        yield [piece[0] for piece in pieces if piece]
    if pieces[0] and not named(_DATE[:-1]) and (day := named(_DAY_OF_YEAR)[:1] or pieces[2]):
        yield pieces[0] + day + pieces[3] + pieces[4]
    for date in dates + named(_WHOLE):
        yield [date]
        if pieces[3] and pieces[4]:
            yield [date, *pieces[3], *pieces[4]]
        yield from ([date, clock] for clock in clocks if clock != date)
    cells = [*sheet.body.rows[0], ""] if isinstance(sheet.body, Table) else []
    for column, cell in enumerate(cells):
        if is_stamp(cell) and not re.fullmatch(r"[-+]?\d*[.,]\d+", cell):
            yield [column, column + 1] if re.match(r"\d\d?:\d\d", cells[column + 1]) else [column]
            break
    yield from ([column] for column in clocks)


def _share_of_distinct_times(sheet: Sheet, columns: list[int]) -> float:
    """0 if they cannot be read as times."""
    for order in ("dmy", "mdy", "ymd"):
        with suppress(InputError):
            clock = _stamps(sheet, columns, order).clock
            return len(np.unique(clock)) / len(clock)
    return 0


def _time_columns(sheet: Sheet, choice: Any) -> list[int]:
    """The likeliest that tell the first rows apart, so that a spare column of hours or dates does no harm."""
    if choice is not None:
        if chosen := sheet.chosen(str(choice)):
            return chosen
        raise InputError(f"--column time={choice}: {sheet.path} has no such column.")
    for defined in filter(None, map(sheet.chosen, sheet.provider.time)):
        return defined
    assert isinstance(sheet.body, Table)
    sample, shares = sheet.only(range(min(len(sheet.body.rows), _ROWS_TRIED))), {}
    for columns in _candidates(sample):
        shares[tuple(columns)] = _share_of_distinct_times(sample, columns)
        if shares[tuple(columns)] > 0.9:
            break
    if not shares:
        raise InputError(
            f"{sheet.path}: which column is the time? Give --column time=NAME, or time=1+2+3+4 if it is split over "
            "several columns."
        )
    # A bad cell must be told of, and not answered with columns that hold less of the time.
    flawed = [own for own in shares if not shares[own] and _share_of_distinct_times(sample.only([0]), list(own))]
    best = max(shares, key=lambda columns: shares[columns])
    return list(flawed[0] if flawed and shares[best] <= 0.9 else best)


def _clock_texts(sheet: Sheet, columns: list[int]) -> list[str]:
    """From hour, minute and second, or from one column of 13:30, 1330 or 13.5."""
    parts = [[text.removesuffix(".0") for text in sheet.texts(column)] for column in columns]
    if len(parts) == 1 and all(re.fullmatch(r"\d{1,4}|\d\d?[.,]\d+", text) for text in set(parts[0])):
        hours = np.array([float(text.replace(",", ".")) for text in parts[0]])
        is_written_with_a_point = all(re.fullmatch(r"\d\d?[.,][0-5]\d", text) for text in set(sheet.texts(columns[0])))
        if is_written_with_a_point and np.any(np.round(hours % 1, 2) == 0.3):
            hours = np.round(100 * hours)
        minutes = hours // 100 * 60 + hours % 100 if hours.max() > 24 else np.round(60 * hours)
        return [f"{minute // 60:02d}:{minute % 60:02d}" for minute in minutes.astype(int).tolist()]
    # A workbook's times of day may come with a date of their own.
    return [
        ":".join(re.sub(r"^1(899|900)-\S+ ", "", part).zfill(2) for part in row) for row in zip(*parts, strict=True)
    ]


def _counts_days_of_the_year(sheet: Sheet, columns: list[int]) -> bool:
    if len(columns) < 2 or not re.fullmatch(r"\d{4}(\.0+)?", sheet.texts(columns[0])[0]):
        return False
    if len(columns) == 2 or plain_name(sheet.heading(columns[1])) in (*_DAY_OF_YEAR, "day"):
        return True
    second, third = (set(sheet.texts(column)) for column in columns[1:3])
    return any(text.isdigit() and int(text) > 31 for text in second | third) or "0" in third


def _dates_from_days_of_the_year(sheet: Sheet, body: Table, columns: list[int]) -> list[str]:
    year, day = (sheet.numbers(column, name) for column, name in zip(columns, ("year", "day of year"), strict=False))
    for row in np.flatnonzero(~((day >= 1) & (day < 368) & (year > 1000) & (year < 3000)))[:1]:
        raise InputError(f"{sheet.path}, line {body.lines[row]}: {year[row]:g} has no day {day[row]:g}. Correct it.")
    minutes = np.round((day - 1) * 1440).astype("timedelta64[m]")
    moments = (year - 1970).astype(int).astype("datetime64[Y]") + minutes
    return list(np.datetime_as_string(moments, "D" if len(columns) > 2 else "m").tolist())


def _stamps(sheet: Sheet, columns: list[int], order: str | None) -> Stamps:
    assert isinstance(sheet.body, Table)
    if _counts_days_of_the_year(sheet, columns):
        dates, rest = _dates_from_days_of_the_year(sheet, sheet.body, columns), columns[2:]
    elif len(columns) > 2 and not is_stamp(sheet.texts(columns[0])[0]):
        parts = zip(*map(sheet.texts, columns[:3]), strict=True)
        dates, rest = ["-".join(part.removesuffix(".0") for part in date) for date in parts], columns[3:]
    else:
        texts, rest = sheet.texts(columns[0]), columns[1:]
        dates = [text[:-2] if text.endswith(".0") and re.fullmatch(r"\d{8,}", text[:-2]) else text for text in texts]
    if rest and all(re.fullmatch(r"\d{5}", date) for date in set(dates)):  # a spreadsheet's count of days
        dates = list(np.datetime_as_string(parse_stamps(dates, sheet.body.lines, sheet.path, None).clock, "D").tolist())
    if rest:  # a workbook's dates come with a midnight of their own
        clocks = _clock_texts(sheet, rest)
        dates = [f"{date.removesuffix(' 00:00:00')} {clock}" for date, clock in zip(dates, clocks, strict=True)]
    return parse_stamps(dates, sheet.body.lines, sheet.path, order or sheet.provider.date_order)


def _zone_of(sheet: Sheet, columns: list[int], given: dt.tzinfo | None, warnings: list[str]) -> dt.tzinfo | None:
    headings = " ".join(map(sheet.heading, columns))
    in_heading = re.search(
        r"(?:(?<![a-z])|(?<=date)|(?<=time))(?:UTC|GMT)(?:\s*[-+]\d\d?(?::?\d\d)?)?", headings, re.IGNORECASE
    )
    named = [f"{hours:+}" for name, hours in _ZONE_NAMES.items() if name in re.split(r"[\W_]", headings.lower())]
    text = re.sub(r"\s", "", in_heading[0]) if in_heading else sheet.provider.zone
    stated = sheet.zone or (Zone().read(text, sheet.path) if text else None)
    if given and stated and given != stated:
        warnings.append(f"{sheet.path} states that its times are in {stated}, but --timezone {given} is used instead.")
    return given or stated or (Zone().read(named[0], sheet.path) if named else None)


def _clocks_go_forward(moment: dt.datetime) -> bool:
    """Whether they have just done so, in some part of the world."""
    noon, day = moment.replace(hour=12), dt.timedelta(days=1)
    zones = map(ZoneInfo, _KEEP_SUMMER_TIME if moment.hour < 5 else ())
    return any((zone.dst(noon) or 0 * day) > (zone.dst(noon - day) or 0 * day) for zone in zones)


def _doubt_of_summer_time(clock: AnyArray, utc: AnyArray, step: float, zone: dt.tzinfo, path: str) -> str:
    """Only a clock that keeps summer time skips a small hour of a Sunday in spring, and repeats one in autumn."""
    if zone.utcoffset(None) is None:
        lost = clock[np.isnat(utc)]
        if len(lost) and len(np.unique(lost)) == len(lost):
            return (
                f"{path} does not repeat an hour on {lost[0].astype('datetime64[D]')}, when the clocks went back in "
                f"{zone}. If its clock ignores summer time, give --timezone as a fixed offset, such as +01:00."
            )
        return ""
    moments, counts = np.unique(clock, return_counts=True)
    repeated: list[dt.datetime] = moments[counts > 1].tolist()
    cure = (
        f"If the clock follows summer time, its summer timestamps are an hour off in {zone}. Give --timezone as a "
        "name, such as Europe/Vienna."
    )
    if repeated and all(one.isoweekday() == 7 and 0 < one.hour < 4 and one.month in _AUTUMNS for one in repeated):
        return f"{path} repeats an hour on {repeated[0]:%Y-%m-%d}, as a clock does at the end of summer time. {cure}"
    skipped: list[dt.datetime] = moments[1:][np.diff(moments).astype(float) == step + HOUR].tolist()
    for moment in filter(_clocks_go_forward, skipped if step <= HOUR else ()):
        return f"{path} skips an hour on {moment:%Y-%m-%d}, as a clock does at the start of summer time. {cure}"
    return ""


def _step_of(time: AnyArray, path: str) -> float:
    gaps, counts = np.unique(np.diff(np.unique(time[~np.isnat(time)])).astype(int), return_counts=True)
    step = float(gaps[counts.argmax()]) if len(gaps) else DAY
    if step > DAY:
        raise InputError(f"{path} has a value every {step / DAY:.3g} days. Give values at most a day apart.")
    return step


def _as_one_year(clock: AnyArray, step: float) -> AnyArray | None:
    """If the rows are a typical year, whose months come from different years: all in the year of the first."""
    leaps = np.diff(clock).astype(float)
    if not np.any(np.abs(leaps) > 300 * DAY):
        return None
    breaks = np.flatnonzero((leaps < 0) | (leaps > 1.5 * step)) + 1
    if len(breaks) > 24:
        return None
    stretches = np.split(clock, breaks)
    months = np.array([stretch[len(stretch) // 2] for stretch in stretches]).astype("datetime64[M]")
    moved = months[0].astype("datetime64[Y]") + (months - months.astype("datetime64[Y]"))
    shifts = moved.astype("datetime64[s]") - months.astype("datetime64[s]")
    joined = np.concatenate([stretch + shift for stretch, shift in zip(stretches, shifts, strict=True)])
    return joined if np.all(np.abs(np.diff(joined).astype(float)) <= DAY + step) else None


def _local_dates(utc: AnyArray, zone: dt.tzinfo | None, path: str, warnings: list[str]) -> AnyArray:
    """Of days that are stamped in UTC. East of Greenwich, their local midnight falls on the date before."""
    stamps = pd.DatetimeIndex(utc)
    local = stamps.tz_localize(dt.UTC).tz_convert(zone or dt.UTC).tz_localize(None)
    if (local == local.normalize()).all():
        return np.asarray(local.to_numpy(), "datetime64[s]")
    if zone is None and np.all((stamps.hour > 12) & (stamps.minute % 15 == 0)):
        warnings.append(
            f"{path} has daily timestamps at {stamps[0]:%H:%M} UTC, and each row is assigned to that UTC date. If "
            "that time is local midnight, at the start of the next day, give the local zone as --timezone."
        )
    return utc.astype("datetime64[D]").astype("datetime64[s]")


def clock_of(sheet: Sheet, files: WeatherFiles, warnings: list[str]) -> Clock:
    columns = [] if sheet.stamps else _time_columns(sheet, (files.column or {}).get("time"))
    stamps = sheet.stamps or _stamps(sheet, columns, files.date_order)
    step, zone, typical = _step_of(stamps.clock, sheet.path), _zone_of(sheet, columns, files.timezone, warnings), ""
    if (one_year := _as_one_year(stamps.clock, step)) is not None:
        stamps = stamps._replace(clock=one_year)
        typical = f"; a typical year, with all its months put in {one_year[0].astype('datetime64[Y]')}"
    day = stamps.clock.astype("datetime64[D]")
    if step == DAY:
        time, kind = day.astype("datetime64[s]"), "dates"
        if not sheet.provider.name and np.all(stamps.offset == 0):
            time = _local_dates(stamps.clock, files.timezone, sheet.path, warnings)
        if sheet.provider.readings and np.any(stamps.clock != day):
            warnings.append(
                f"{sheet.path} has one reading a day, at {str(stamps.clock[0])[11:16]}. It is used as the daily mean, "
                "but may be far from it. Give hourly values if you can."
            )
        if sheet.provider.days_end_at_their_stamp:
            time = (stamps.clock - np.timedelta64(12, "h")).astype("datetime64[D]").astype("datetime64[s]")
            kind = "each row covers the 24 hours before its timestamp"
    else:
        time = to_utc(stamps, zone, sheet.path)
        kind = f"times in {zone}" if np.isnan(stamps.offset).any() else "timestamps that state their time zone"
        if zone and (files.timezone or not sheet.provider.zone) and np.isnan(stamps.offset).all():
            warnings += filter(None, [_doubt_of_summer_time(stamps.clock, time, step, zone, sheet.path)])
        if sheet.provider.on_whole_hours and step >= HOUR and np.all(time.astype(float) % HOUR):
            time = time + np.fmod((stamps.clock - time).astype(float), HOUR).astype("timedelta64[s]")
            kind += ", but the service uses only the whole hours of that offset"
        for first, last in set(() if files.timezone else sheet.an_hour_ahead):
            first_day, last_day = (np.datetime64(dt.date.fromisoformat(date)) for date in (first, last))
            inside = (day >= first_day) & (day <= last_day)
            time[inside] = stamps.clock[inside] - np.timedelta64(int(HOUR), "s")
            kind += f", but in UTC+1 from {first_day} to {last_day}" if inside.any() else ""
    span = " to ".join(str(end(stamps.clock))[:16].replace("T", " ") for end in (np.min, np.max))
    every = "daily" if step == DAY else f"every {step / 60:g} min"
    return Clock(time, step, f"{len(time):,} rows, {span}, {every}; {kind}{typical}", columns or sheet.headed("time"))


def steps_of(clock: Clock) -> FloatArray:
    """Each row's own step [s], which differs from the commonest where a logger ran at another for 24 rows or more."""
    steps, leaps = np.full(len(clock.time), clock.step), np.abs(np.diff(clock.time).astype(float))
    edges = np.flatnonzero(np.diff(leaps, prepend=-1, append=-1))
    for run in np.flatnonzero(np.diff(edges) >= 24):
        first, end = edges[run : run + 2]
        if 0 < leaps[first] < DAY and abs(leaps[first] / clock.step - 1) > 0.1:
            steps[first + bool(first) : end + 1] = leaps[first]
    return steps

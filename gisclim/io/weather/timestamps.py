"""Dates and times as loggers, services and spreadsheets spell them."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.errors import InputError

_MONTHS = (
    "ja|ene|gen|jä",
    "fe|fé",
    "mar|mär|mrz",
    "ap|av|ab",
    "may|mai|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "au|ao|ag",
    "se",
    "oc|ok|ot",
    "no",
    "de|dé|di",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_PART = r"(\d{1,4}|[^\W\d]{3,10})(?:st|nd|rd|th)?"
_DATE = rf"{_WEEKDAY}(?:(\d{{4}})(\d\d)(\d\d)|{_PART}[-/., ]+{_PART}[-/., ]+(\d{{1,4}})\.?)"
_CLOCK = r"(\d\d?)(?:[:.h ]?(\d\d)(?:[:. ]?(\d\d(?:[.,]\d+)?))?)? ?([ap])?\.?m?\.?"
_ZONE = r"(z|(?:utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?)"
_STAMP = re.compile(rf"{_DATE}(?:(?:[t_:-]|,? +(?:at )?)?{_CLOCK})? ?{_ZONE}")
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_SPREADSHEET_DAYS = 10_000, 80_000
_UNIX_SECONDS = 3e8, 1.899e9
"""Up to 2030; larger numbers of ten digits are YYYYMMDDHH."""


class Stamps(NamedTuple):
    clock: AnyArray
    """As written, in datetime64."""
    offset: FloatArray
    """Hours ahead of UTC, NaN where none is written."""

    @classmethod
    def unzoned(cls, clock: AnyArray) -> "Stamps":
        return cls(clock.astype("datetime64[s]"), np.full(len(clock), np.nan))


def is_stamp(text: str) -> bool:
    return bool(_STAMP.fullmatch(text.lower()))


def _month(word: str) -> int:
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, word)), 0)


def _year(text: str) -> int:
    return int(text) if len(text) > 2 else int(text) + (2000 if int(text) < 69 else 1900)


def _date_of(parts: tuple[str, ...], order: str) -> dt.date:
    first, second, third = parts
    if first.isdigit() and (len(first) == 4 or (order == "ymd" and len(third) < 3)):
        return dt.date(_year(first), int(second) if second.isdigit() else _month(second), int(third))
    if not first.isdigit():
        return dt.date(_year(third), _month(first), int(second))
    if not second.isdigit():
        return dt.date(_year(third), _month(second), int(first))
    day, month = (second, first) if order == "mdy" else (first, second)
    return dt.date(_year(third), int(month), int(day))


def _spans(dates: set[tuple[str, ...]]) -> dict[str, int]:
    """The days that the dates cover in each order in which all of them exist."""
    spans = {}
    for order in ("dmy", "mdy", "ymd") if all(len(date[2]) < 3 for date in dates) else ("dmy", "mdy"):
        with suppress(ValueError):
            days = [_date_of(date, order) for date in dates]
            spans[order] = (max(days) - min(days)).days + 1
    return spans


def _order_of(dates: set[tuple[str, ...]], order: str | None, path: str) -> str:
    unsettled = {date for date in dates if date[0].isdigit() and date[1].isdigit() and len(date[0]) < 3}
    if not unsettled:
        return order or "dmy"
    spans, example = _spans(unsettled), "/".join(max(unsettled, key=lambda date: (int(date[0]) != int(date[1]), date)))
    tightest = min(spans, key=lambda name: spans[name], default="dmy")
    if order in spans and len(unsettled) > 2 and spans[order] > 20 * spans[tightest]:
        raise InputError(
            f"{path}: in the order {order}, its {len(unsettled)} dates are scattered over {spans[order]:,} days, but "
            f"in the order {tightest} they follow each other. Give --date-order {tightest}."
        )
    if order:
        return order
    others = [span for name, span in spans.items() if name != "ymd"]
    if "ymd" in spans and all(span > 3 * spans["ymd"] for span in others):
        return "ymd"
    if {"dmy", "mdy"} <= spans.keys() and any(int(date[0]) != int(date[1]) for date in unsettled):
        raise InputError(f"{path}: is {example} day first or month first? Give --date-order dmy or --date-order mdy.")
    if "ymd" in spans and spans["ymd"] <= min(others) and len({date[0] for date in unsettled}) == 1:
        raise InputError(f"{path}: does {example} start with the year? Give --date-order ymd, dmy or mdy.")
    return "mdy" if any(int(date[1]) > 12 for date in unsettled) else "dmy"


def _seconds(hour: str, minute: str, second: str, half: str) -> float:
    hours = int(hour or 0) % 12 + 12 * (half == "p") if half else int(hour or 0)
    seconds = 3600 * hours + 60 * int(minute or 0) + float(second.replace(",", ".") or 0)
    if seconds > 86_400 or int(minute or 0) > 59:
        raise ValueError
    return seconds


def _from_numbers(texts: Sequence[str]) -> Stamps | None:
    try:
        numbers = np.array([float(text.replace(",", ".")) for text in texts])
    except ValueError:
        return None
    for (low, high), origin, seconds, offset in (
        (_SPREADSHEET_DAYS, "1899-12-30", 86_400, np.nan),
        (_UNIX_SECONDS, "1970-01-01", 1, 0),
        (np.multiply(_UNIX_SECONDS, 1000), "1970-01-01", 1e-3, 0),
    ):
        if low < numbers.min() and numbers.max() < high:
            since = np.round(numbers * seconds).astype(int).astype("timedelta64[s]")
            return Stamps(np.datetime64(origin, "s") + since, np.full(len(texts), offset))
    return None


def _distinct(texts: Sequence[str]) -> tuple[list[int], IntArray]:
    """The row in which each distinct text first comes, and for every row the place of its text among those."""
    places = pd.factorize(np.array(texts, object))[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(places), prepend=-1)).tolist(), places


def _fields(text: str) -> tuple[str, ...]:
    match = _STAMP.fullmatch(text)
    assert match, "its layout has matched"
    return match.groups("")


def _offset(zone: str, sign: str, hours: str, minutes: str) -> float:
    return (int(hours or 0) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1) if zone else np.nan


def parse_stamps(texts: Sequence[str], lines: Sequence[int], path: str, order: str | None) -> Stamps:
    """An order of day, month and year that the dates do not settle is asked for, never guessed."""
    if counted := _from_numbers(texts):
        return counted

    def unreadable(index: int) -> InputError:
        return InputError(
            f"{path}, line {lines[index]}: {texts[index]!r} is not a date and time. Write it as 2025-10-20 14:00."
        )

    # The pattern tells no digit from another, so it is matched once for each layout, date and time of day.
    joined = "\0".join(texts).lower()
    lowered, layouts = joined.split("\0"), joined.translate(_AS_ZEROS).split("\0")
    (rows, layout_of), ends = _distinct(layouts), []
    for row in rows:
        if not (match := _STAMP.fullmatch(layouts[row])):
            raise unreadable(row)
        ends.append(max(match.end(3), match.end(6)))
    cuts = np.array(ends)[layout_of].tolist()
    date_rows, date_of = _distinct([text[:cut] for text, cut in zip(lowered, cuts, strict=True)])
    time_rows, time_of = _distinct([text[cut:] for text, cut in zip(lowered, cuts, strict=True)])
    dates = [own[:3] if own[0] else own[3:6] for own in (_fields(lowered[row]) for row in date_rows)]
    times = [_fields(lowered[row])[6:] for row in time_rows]
    order, days, seconds = _order_of(set(dates), order, path), np.full(len(dates), np.nan), np.full(len(times), np.nan)
    with suppress(ValueError):
        for index, date in enumerate(dates):
            days[index] = (_date_of(date, order) - dt.date(1970, 1, 1)).days
    with suppress(ValueError):
        for index, time in enumerate(times):
            seconds[index] = _seconds(*time[:4])
    clock = np.rint(86_400 * days[date_of] + seconds[time_of])
    if np.isnan(clock).any():
        raise unreadable(int(np.isnan(clock).argmax()))
    offsets = np.array([_offset(*time[4:]) for time in times])
    return Stamps(clock.astype(np.int64).astype("datetime64[s]"), offsets[time_of])


def to_utc(stamps: Stamps, zone: dt.tzinfo | None, path: str) -> AnyArray:
    """`zone` serves the times that have no offset. An hour that the clocks skip or repeat may become NaT."""
    unzoned = np.isnan(stamps.offset)
    utc: AnyArray = stamps.clock - np.round(3600 * np.nan_to_num(stamps.offset)).astype("timedelta64[s]")
    if not unzoned.any():
        return utc
    if zone is None:
        raise InputError(
            f"{path}: in which time zone are its timestamps? Give --timezone, such as --timezone UTC or --timezone "
            "+01:00."
        )
    local = pd.DatetimeIndex(stamps.clock[unzoned])
    try:
        zoned = local.tz_localize(zone, ambiguous="infer", nonexistent="raise")
    except Exception:  # pandas raises its time-zone library's own errors
        if local.tz_localize(zone, ambiguous=np.ones(len(local), bool), nonexistent="NaT").hasnans:
            raise InputError(
                f"{path} has times that do not exist in {zone}, so its clock ignores summer time. "
                "Give --timezone as a fixed offset, such as +01:00."
            ) from None
        zoned = local.tz_localize(zone, ambiguous="NaT")
    utc[unzoned] = zoned.tz_convert(None).to_numpy()
    return utc

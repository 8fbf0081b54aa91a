"""Dates, instants and time zones."""

import datetime as dt
import re
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gisclim.errors import InputError
from gisclim.settings.kinds.basic import Kind

FIRST_YEAR, LAST_YEAR = 1800, 2200
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}
"""Of the computer's own date."""


def _check_year(date: dt.date, flag: str) -> None:
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        raise InputError(f"{flag}: the year {date.year} is out of range. Give {FIRST_YEAR} to {LAST_YEAR}.")


class Date(Kind):
    metavar = "YYYY-MM-DD"

    def read(self, value: Any, flag: str) -> dt.date:
        # A datetime of Python, numpy or pandas is a date if it lies at midnight.
        text = value if isinstance(value, str) else re.sub(r"[T ]00(:00){0,2}(\.0+)?([-+][\d:]+)?$", "", str(value))
        if near := re.fullmatch(rf"({'|'.join(_DAYS_AHEAD)}) *([-+]\d{{1,4}})?", text.strip().lower()):
            return dt.datetime.now().astimezone().date() + dt.timedelta(_DAYS_AHEAD[near[1]] + int(near[2] or 0))
        try:
            date = dt.date.fromisoformat(text.strip())
        except ValueError:
            raise InputError(
                f"{flag}: {str(value)!r} is not a date. Write it as YYYY-MM-DD, such as 2025-10-20, or give today or "
                "tomorrow."
            ) from None
        _check_year(date, flag)
        return date


class Instant(Kind):
    metavar = "ISO"

    def read(self, value: Any, flag: str) -> dt.datetime:
        text = str(value).strip()
        try:
            instant = dt.datetime.fromisoformat(text)
        except ValueError:
            instant = None
        if instant is None or not re.search(r"\d[T ]\d", text):
            raise InputError(f"{flag}: {text!r} is not a date and time. Write it as 2025-10-20T09:30+02:00.")
        _check_year(instant, flag)
        return instant


class Zone(Kind):
    metavar = "ZONE"

    def read(self, value: Any, flag: str) -> dt.tzinfo:
        if isinstance(value, dt.tzinfo):
            return value
        text = str(value).strip()
        if text.upper() in ("Z", "UTC", "GMT"):
            return dt.UTC
        offset = re.fullmatch(r"(?:UTC|GMT)?\s*([+-]?)(\d\d?)(?::?([0-5]\d))?", text, re.IGNORECASE)
        if offset and int(offset[2]) <= 14:
            shift = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return dt.timezone(-shift if offset[1] == "-" else shift)
        try:
            return ZoneInfo(text)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"{flag}: {text!r} is not a time zone. Give an offset (UTC, +01:00) or a name (Europe/Vienna)."
            ) from None

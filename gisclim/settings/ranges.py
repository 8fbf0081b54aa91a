"""Ranges and checks that several parameters share."""

import datetime as dt

from gisclim.constants import ZERO_CELSIUS
from gisclim.errors import InputError
from gisclim.settings.kinds import (
    Number,
)

LONGEST_PERIOD = 36_600
"""[days]"""


def kelvin_hint(value: float) -> str:
    return f" If that is kelvin, give {value - ZERO_CELSIUS:.1f}." if 150 < value < 340 else ""


def _percent(value: float) -> str:
    return f" If that is a percentage, give {value / 100:g}." if 1 < value <= 100 else ""


def fraction(low: float = 0, high: float = 1, kind: type[Number] = Number) -> Number:
    return kind(low, high, "as a fraction", _percent)


HEIGHT = Number(-500, 9000, "m")


def check_period(first: dt.date | None, last: dt.date | None, first_flag: str = "--date") -> None:
    if first and last and last < first:
        raise InputError(f"--end {last} is before {first_flag} {first}. Swap them.")
    if first and last and (last - first).days >= LONGEST_PERIOD:
        raise InputError(
            f"--end {last} makes the period longer than the limit of {LONGEST_PERIOD} days. Split the period."
        )


SOLAR_DAY = "The day in local solar time, as YYYY-MM-DD, today or tomorrow."

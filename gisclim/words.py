"""One wording of a share, a count, a list, a date and a place, and the mark of a routine note."""

import datetime as dt
from collections.abc import Sequence
from typing import SupportsFloat


class Detail(str):
    """A note that confirms a fact or describes the method. A job prints it only with --verbose.

    Readers of files put it in their lists of notes. Any text that is built from it is a plain note again.
    """

    __slots__ = ()


def share(fraction: float) -> str:
    """A fraction as "12%". Only none is "0%" and only all is "100%": near them it is "under 1%" or "over 99%"."""
    return "under 1%" if 0 < fraction < 0.01 else "over 99%" if 0.99 < fraction < 1 else f"{fraction:.0%}"


def counted(number: SupportsFloat, noun: str, plural: str | None = None) -> str:
    """A number, rounded to a whole one, with its noun: "1 day" or "1,200 days"."""
    whole = round(float(number))
    return f"{whole:,} {noun if whole == 1 else plural or noun + 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def date_in_words(date: dt.date, days_later: float = 0, with_year: bool = True) -> str:
    """As "3 Oct 2019"."""
    date += dt.timedelta(round(days_later))
    return f"{date.day} {date:%b %Y}" if with_year else f"{date.day} {date:%b}"


def place_name(latitude: float, longitude: float) -> str:
    return f"{abs(latitude):.4f}° {'NS'[int(latitude < 0)]}, {abs(longitude):.4f}° {'EW'[int(longitude < 0)]}"

"""Numbers within limits."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from gisclim.errors import InputError
from gisclim.settings.kinds.basic import Kind, brief, items_of


def as_number(value: Any) -> float | None:
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


@dataclass(frozen=True)
class Number(Kind):
    metavar: ClassVar[str] = "NUMBER"
    low: float
    high: float
    unit: str = ""
    hint: Callable[[float], str] = lambda _: ""
    """Names the likely slip behind a value that is out of range."""

    def limits(self) -> str:
        return f"{self.low:.10g} to {self.high:.10g} {self.unit}".rstrip()

    def read(self, value: Any, flag: str) -> Any:
        number = as_number(value)
        if number is None:
            raise InputError(f"{flag}: {brief(value)} is not a number. Give {self.limits()}.")
        if not self.low <= number <= self.high:
            raise InputError(f"{flag}: {number:g} is out of range. Give {self.limits()}.{self.hint(number)}")
        return number


class Count(Number):
    metavar = "N"

    def read(self, value: Any, flag: str) -> int:
        number = super().read(value, flag)
        if number != int(number):
            raise InputError(f"{flag}: {number:g} is not a whole number. Give {self.limits()}.")
        return int(number)


class AnyNumber(Kind):
    metavar = "NUMBER"

    def read(self, value: Any, flag: str) -> float:
        number = as_number(value)
        if number is None:
            raise InputError(f"{flag}: {value!r} is not a number. Give one such as -9999.")
        return number


class Bytes(int):
    def __str__(self) -> str:
        return f"{self / 1e9:.4g}GB" if self >= 1e9 else f"{self / 1e6:.4g}MB"


class Size(Kind):
    metavar = "SIZE"

    def read(self, value: Any, flag: str) -> Bytes:
        found = re.fullmatch(r"(\d{1,15}(?:\.\d*)?) ?(?:([KMGT])(I?)B?|B?)", str(value).strip().upper())
        if not found or (not found[2] and float(found[1]) < 1e7):
            raise InputError(f"{flag}: {value!r} is not a size with a unit. Give one such as 800MB or 4GB.")
        return Bytes(float(found[1]) * (1024 if found[3] else 1000) ** " KMGT".index(found[2] or " "))


class HourlyFactor(Kind):
    """One factor, one for each of 24 hours, or HOUR=FACTOR pairs to interpolate between."""

    metavar = "F|HOUR=F,..."

    def limits(self) -> str:
        return "0 to 1"

    def read(self, value: Any, flag: str) -> tuple[tuple[float, float], ...]:
        items = list(value.items()) if isinstance(value, Mapping) else items_of(value)
        items = [re.split("[=:]", item) if isinstance(item, str) else item for item in items]
        parts = [list(item) if isinstance(item, list | tuple) else [item] for item in items]
        if len(parts) in (1, 24) and all(len(part) == 1 for part in parts):
            parts = [[hour + 0.5, part[0]] for hour, part in enumerate(parts)]
        if not parts or any(len(part) != 2 for part in parts):
            raise InputError(
                f"{flag}: give one factor, 24 hourly factors, or pairs of solar hour and factor such as 11=1,14=0.5."
            )
        hours, factors = Number(0, 24, "hours of solar time"), Number(0, 1, "(1 is a clear sky)")
        return tuple(sorted((hours.read(hour, flag), factors.read(factor, flag)) for hour, factor in parts))

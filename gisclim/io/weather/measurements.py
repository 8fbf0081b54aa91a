"""What loggers measured: HOBO, TOMST and iButton files, plain tables, and long ones with a row's name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.constants import DAY
from gisclim.errors import InputError
from gisclim.io.results.exports import as_typed
from gisclim.io.tables import columns_named, lengths_named, metres_in
from gisclim.io.weather.clock import Clock
from gisclim.io.weather.columns import find_columns
from gisclim.io.weather.depths import depth_in_name, name_at_depth, thermometer_depths
from gisclim.io.weather.quantities import OF_THE_GROUND
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.io.weather.values import Converter
from gisclim.words import counted

AIR = "air_temperature"
NAMED = AIR, "humidity", "wind", "shortwave", "snow_depth", *OF_THE_GROUND
"""Beside the temperature and the water at any depth."""
_NAME = "name", "point", "site", "logger", "station"
_THERMOMETER = re.compile(r"temp|^t\d?(?![a-z])|^value|° ?[CF]\b|^gst\b", re.IGNORECASE)
_NO_THERMOMETER = re.compile(r"dew|flag|alarm|(?<![a-z])(min|max|st?d)|batt|calib|^temps", re.IGNORECASE)
_OF_THE_AIR = re.compile(r"air|luft|aria|^ta?_?\d? ?m\b|^ta(?![a-z])|2 ?m\b", re.IGNORECASE)
_TOMST_DEPTH, _TOMST_LOW = 6.0, -8.0
"""[cm] of a TMS's T1, and a depth that is between T2's and T3's."""
_IN_THE_AIR = 500
"""A TMS counts less than this only with no soil around it."""


@dataclass(frozen=True)
class Measured:
    name: str
    """The point's."""
    quantity: str
    """A column of points.csv."""
    file: str
    time: AnyArray
    """In UTC and in order, or the dates of daily values."""
    values: FloatArray
    is_daily: bool = False
    height: float = np.nan
    """[cm] above the ground, where it is given."""
    beside: FloatArray | None = None
    """Of a TOMST's soil sensor: the temperature just above the ground, or NaN where it senses no soil around it."""

    @property
    def depth(self) -> float | None:
        """[cm] of a temperature in the ground."""
        return 0.0 if self.quantity == "ground_surface_temperature" else depth_in_name(self.quantity)

    def only(self, kept: BoolArray | AnyArray) -> "Measured":
        beside = None if self.beside is None else self.beside[kept]
        return replace(self, time=self.time[kept], values=self.values[kept], beside=beside)


def quantity_at(depth: float) -> str:
    """Of a thermometer at a depth [cm]."""
    return AIR if depth < 0 else f"temperature_{depth:g}cm"


@dataclass(frozen=True)
class Sensors:
    """The columns of one sheet."""

    sheet: Sheet
    clock: Clock
    choices: Mapping[str, Any]
    units: Mapping[str, Any]
    warnings: list[str]

    @property
    def is_tomst(self) -> bool:
        return self.sheet.provider.name.startswith("TOMST")

    def names(self) -> AnyArray | None:
        """Each row's point, in a long table."""
        columns = columns_named(self.sheet.headings, _NAME)
        return np.array(list(map(as_typed, self.sheet.texts(columns[0]))), object) if columns else None

    def depths(self) -> FloatArray | None:
        """[cm] of each row, in a table that is long in that too."""
        for column in lengths_named(self.sheet.headings, ["depth"]):
            if not np.isnan(metres := metres_in(self.sheet.headings[column], np.nan)):
                return np.asarray((100 * metres * self.sheet.numbers(column, "depth")).round(2) + 0.0)
        return None

    def named(self, wanted: Sequence[str] | None = None) -> dict[str, int]:
        """The column of each quantity that a heading or the user names. A bare "Temp" could be anywhere."""
        if self.is_tomst and not self.choices.keys() - {"time"}:
            name, has_three = quantity_at(_TOMST_DEPTH), not np.isnan(self.sheet.numbers(4, "T2")).all()
            return {name: 3} if has_three and name in (wanted or [name]) else {}
        at_depths = (name_at_depth(re.sub(r"(?<=cm).*", "", heading)) for heading in self.sheet.headings)
        names = dict.fromkeys([*filter(None, at_depths), *NAMED, *self.choices])
        names = dict.fromkeys(name for name in (wanted or names) if name in names and name != "time")
        if AIR not in self.choices and not any(map(_OF_THE_AIR.search, self.sheet.headings)):
            names.pop(AIR, None)
        questions: list[str] = []
        found = find_columns(self.sheet, list(names), self.choices, False, questions)
        for name in (self.choices.keys() & names.keys()) - found.keys():
            if self.choices[name] != "none":
                questions.append(f"--column {name}: {self.sheet.path} has no such column. Check its name or number.")
        if questions:
            raise InputError(f"{' '.join(questions)} {self.sheet.listing}.")
        return {name: column.indices[0] for name, column in found.items()}

    def thermometers(self) -> list[int]:
        """The columns of temperature that name no depth."""
        sheet, at_depths = self.sheet, thermometer_depths(self.sheet.headings)
        return [
            column
            for column, heading in enumerate(sheet.headings)
            if _THERMOMETER.search(heading) and not _NO_THERMOMETER.search(heading) and not at_depths.get(column)
            if column not in self.clock.columns and sheet.has_numbers(column)
        ]

    def thermometer_at(self, depth: float) -> int:
        """The column of a sensor whose depth [cm] the user gives."""
        sheet = self.sheet
        if self.is_tomst:
            column = 3 if depth > 0 else 4 if depth > _TOMST_LOW else 5
            return 3 if np.isnan(sheet.numbers(column, "the temperature")).all() else column
        named = self.named([quantity_at(depth), *(["ground_surface_temperature"] if depth == 0 else [])])
        found = list(named.values())[:1] or [
            column for column, own in thermometer_depths(sheet.headings).items() if own == depth > 0
        ]
        found = found or [
            own for own in self.thermometers() if depth < 0 or not _OF_THE_AIR.search(sheet.headings[own])
        ]
        if len(found) != 1:
            numbers = " or ".join(f"{column + 1} for {sheet.label(column)}" for column in found)
            raise InputError(
                f"{sheet.path} has {'several temperatures that could be' if found else 'no temperature'} at "
                f"{depth:g} cm. Choose with --column {numbers or f'NAME. {sheet.listing}'}."
            )
        return found[0]

    def values(self, quantity: str, column: int) -> tuple[FloatArray, str, str]:
        """In the unit of points.csv, with the words for where they come from, and their unit if it is a guess."""
        columns = find_columns(self.sheet, [quantity], {quantity: column + 1}, False, [])
        series = Converter(self.sheet, self.clock, columns, self.units, self.warnings).series(quantity)
        if series is None:
            return np.full(len(self.clock.time), np.nan), "", ""
        words = f"{quantity} from column {self.sheet.label(column)} in {series.unit}" + " (assumed)" * series.is_assumed
        words += f", with {counted(series.impossible, 'impossible value')} ignored" if series.impossible else ""
        return series.values, words, series.unit * series.is_assumed

    def measured(self, name: str, quantity: str, values: FloatArray, rows: BoolArray) -> Iterator[Measured]:
        """Of some rows, if they have any value."""
        time, beside = self.clock.time, None
        if self.is_tomst and depth_in_name(quantity) and not np.isnan(above := self.sheet.numbers(4, "T2")).all():
            beside = np.where(self.sheet.numbers(6, "moisture") < _IN_THE_AIR, np.nan, above)
        if len(known := np.flatnonzero(rows & ~np.isnan(values) & ~np.isnat(time))):
            whole = Measured(name, quantity, self.sheet.path, time, values, self.clock.step == DAY, beside=beside)
            item = whole.only(known[np.argsort(time[known], kind="stable")])
            if len(clashes := np.unique(item.time[1:][(np.diff(item.time) == 0) & (np.diff(item.values) != 0)])):
                self.warnings.append(
                    f"{self.sheet.path} has several values of {quantity} for {name!r} at {len(clashes):,} of its "
                    f"timestamps, first at {str(clashes[0])[:16].replace('T', ' ')} UTC. The first value is used each "
                    "time."
                )
            yield item

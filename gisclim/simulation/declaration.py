"""What is declared of a result. `variables` declares each one."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as member
from enum import Enum, IntEnum
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.simulation import causes, evidence
from gisclim.simulation.causes import Causes
from gisclim.simulation.evidence import Evidence


class Reduction(Enum):
    """How hours become a result. For a table's column, it is how they become a day."""

    MEAN = "mean"
    SUM = "sum"
    LEAST = "lowest hour"
    GREATEST = "highest hour"
    TALLY = "the period"
    DAYS = "the period's solar days"
    MELT = "the period, and six hours more"
    AT_START = "its start"
    AT_NOON = "solar noon, a band a date"
    NIGHT_PEAK = "highest hour from noon to noon, a band a date"
    BY_MONTH = "a band a month"
    CALENDAR_MONTH = "mean of each calendar month"
    SPELL_END = "a band a snow year"


class GroundState(IntEnum):
    UNFROZEN = 0
    SEASONAL = 1
    PERMAFROST = 2
    GLACIER = 3


BY_YEAR, CHANGE = "_by_year", "_change"
GROUND_CHANGES = (
    *(("no change", "#e8e6e1"), ("permafrost lost", "#c62f3e"), ("permafrost gained", "#5b3a94")),
    *(("seasonal frost lost", "#e08a00"), ("seasonal frost gained", "#4bb3d9")),
)


@dataclass(frozen=True)
class Variable:
    name: str
    """In it and in the texts, {} stands for the depth."""
    title: str
    unit: str
    text: str = ""
    """What it is, if the title does not say. It is the name of a raster's only band, so a release fixes it."""
    reduction: Reduction = Reduction.MEAN
    source: str = ""
    """The field of the column or the weather, or the total, that it comes from. By default its name."""
    convert: Callable[[FloatArray], FloatArray] = np.asarray
    """From the source's values to its own. For `Reduction.DAYS`, from a day's hours to what that day adds."""
    only: Sequence[GroundState] = tuple(GroundState)
    """It has no value on other ground."""
    counts_on_ice: bool = False
    """Whether glaciers have a part in its means over an area."""
    adds_up: bool = False
    """Whether it grows with the length of the period."""
    is_by_year: bool = False
    ramp: str = "lipari"
    from_zero: bool = True
    """Whether its colours start at 0."""
    classes: Sequence[tuple[str, str]] = ()
    """The name and the colour of each."""
    in_report: bool = True
    group: str = "Temperature and frost indices"
    """The heading under which a season's report lists it."""
    meaning: str = ""
    """A sentence that tells the reader of a report what the map shows."""
    extreme: str = "highest"
    """The end of its range whose place a report describes: the high end, unless it is "lowest" or, for either sign,
    "greatest". It is empty if the range has no end."""
    causes: Causes = member(default_factory=dict, compare=False)
    """Of that extreme."""
    evidence: Evidence = evidence.OTHER
    blank: str = "no value"
    """Why a modelled cell, other than a glacier's, can have no value."""
    depth: float | None = None
    """[cm]"""
    dates: Sequence[dt.date] = ()

    @property
    def field(self) -> str:
        return self.source or self.name

    @property
    def definition(self) -> str:
        """The released names of the temperatures' bands do not say which surface is meant, and their titles do."""
        return self.title if self.unit == "degC" else self.text or self.title

    @property
    def short_title(self) -> str:
        """Without the words that tell a temperature's surface from another's."""
        return self.title.partition(",")[0] if self.unit == "degC" else self.title

    @property
    def unit_of_difference(self) -> str:
        """Of a change or an error."""
        return {"degC": "K", "day of the year": "days"}.get(self.unit, self.unit)

    @property
    def validation(self) -> str:
        return f"{self.evidence.trust}. {self.evidence.sentence}"

    @property
    def attributes(self) -> dict[str, str]:
        """For a raster's bands and for xarray."""
        return {"long_name": self.title, "validation": self.validation}

    def but(self, **changes: Any) -> "Variable":
        """Another result from the same source."""
        return replace(self, **{"source": self.field, **changes})

    def at(self, depth: float) -> "Variable":
        texts = {key: getattr(self, key).format(f"{depth:g}") for key in ("name", "title", "text")}
        return self.but(**texts, depth=depth)

    @property
    def is_of_a_period(self) -> bool:
        """Unlike those of dates or months."""
        return self.reduction not in (
            Reduction.AT_NOON,
            Reduction.NIGHT_PEAK,
            Reduction.BY_MONTH,
            Reduction.CALENDAR_MONTH,
        )

    def by_year(self) -> "Variable":
        title = f"{self.title}, by snow year"
        return self.but(name=self.name + BY_YEAR, title=title, is_by_year=True, in_report=False)

    def change(self) -> "Variable":
        """This run less an earlier one."""
        title, text = f"Change: {self.title[0].lower()}{self.title[1:]}", "This run less the earlier one"
        looks = {"ramp": "change", "classes": GROUND_CHANGES if self.classes else ()}
        meaning = "The value in this run minus that in the earlier run, so a negative change is a decrease."
        if self.classes:
            meaning = "Where the ground has another state than in the earlier run."
        elif self.reduction is Reduction.SPELL_END:
            meaning = "The date in this run minus that in the earlier run, so a negative change is an earlier melt."
        words = {"meaning": meaning, "extreme": "greatest", "causes": causes.ANY, "evidence": evidence.CHANGE}
        words["blank"] = f"{self.blank}, in one of the runs"
        return self.but(name=self.name + CHANGE, title=title, text=text, unit=self.unit_of_difference, **looks, **words)

"""A period of several years, told year by year."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.io.results.exports import write_csv
from gisclim.simulation.calendar import Calendar
from gisclim.simulation.declaration import BY_YEAR, GroundState, Variable
from gisclim.simulation.recorders import Band, Recording

Values = TypeVar("Values")


def is_told_by_year(item: Variable) -> bool:
    """Over several years, its plain value answers no question that is usually asked."""
    return (item.adds_up and item.is_of_a_period and not item.is_by_year) or item.name == "greatest_frost_depth"


def yearly(variables: Sequence[Variable], calendar: Calendar, wants_all: bool) -> list[Variable]:
    told = is_told_by_year if calendar.has_several_years else lambda _: False
    return [item.by_year() for item in variables if item.is_of_a_period and (wants_all or told(item))]


def whole_years(calendar: Calendar) -> list[str]:
    """None, unless the period has several."""
    return [label for label, part in calendar.years.items() if part.has_a_year and calendar.has_several_years]


def in_a_year(
    calendar: Calendar, variables: Sequence[Variable], found: Mapping[Band, Values], mean: Callable[..., Values]
) -> dict[str, Values]:
    """The `mean` over the whole snow years, if there are any."""
    years = whole_years(calendar)
    told = [item.name for item in variables if is_told_by_year(item)] if years else []
    return {name: mean(*(found[Band(name + BY_YEAR, year)] for year in years)) for name in told}


def period_of(calendar: Calendar) -> dict[str, Any]:
    dates = calendar.dates
    return {"first": dates[0], "last": dates[-1], "days": calendar.days, "is_part_of_a_year": not calendar.has_a_year}


def summary_of_years(
    calendar: Calendar,
    variables: Sequence[Variable],
    found: Mapping[Band, Values],
    mean: Callable[..., Values],
    figures: Callable[[Variable, Values], Any],
) -> dict[str, Any]:
    """For the record: the period, and over several years the `figures` of each and of their mean."""
    summary, told = {"period": period_of(calendar)}, {item.name: item for item in variables if is_told_by_year(item)}
    if calendar.has_several_years:
        summary["by_year"] = {
            year: period_of(part)
            | {name: figures(item, found[Band(name + BY_YEAR, year)]) for name, item in told.items()}
            for year, part in calendar.years.items()
        }
    if means := in_a_year(calendar, variables, found, mean):
        summary["in_a_year"] = {"years": len(whole_years(calendar))}
        summary["in_a_year"] |= {name: figures(told[name], own) for name, own in means.items()}
    return summary


def mean_of(*years: FloatArray) -> FloatArray:
    return np.asarray(np.mean(years, axis=0))


def write_by_year(path: Path, recording: Recording, found: Mapping[Band, FloatArray], names: AnyArray | None) -> None:
    """A row for each snow year, and for each point if they have `names`."""
    rows = []
    for point, name in enumerate([None] if names is None else names):
        for year, part in recording.model.calendar.years.items():
            row = ({} if name is None else {"name": name}) | period_of(part) | {"days": round(part.days, 2)}
            for item in (item for item in recording.variables if item.is_by_year):
                value = float(f"{found[Band(item.name, year)][point]:.7g}")
                row[item.name.removesuffix(BY_YEAR)] = (
                    GroundState(int(value)).name.lower() if item.classes else round(value, 4)
                )
            rows.append(row)
    write_csv(path, rows)

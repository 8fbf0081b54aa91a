"""The sentences that open a season's report."""

import calendar
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.covers import COVER_NAMES
from gisclim.figures.style import pretty
from gisclim.jobs.reports.layers import amount
from gisclim.jobs.reports.terrain import Terrain
from gisclim.jobs.soil.maps import SeasonMaps
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.variables import AT_POINTS, named
from gisclim.words import counted, listed, share

Summary = Mapping[str, Any]
_MOST_QUANTITIES = 3
_FIRST_TOLD = "temperature_", "ground", "snow", "temperature"
"""Parts of the quantities' names."""


def span_of(summary: Summary) -> str:
    """The end of a sentence on a total."""
    period = summary["period"]
    if "in_a_year" in summary:
        return " a year"
    return f" in this {period['days']:,.0f}-day run" if period["is_part_of_a_year"] or "by_year" in summary else ""


def _snow(summary: Summary) -> str:
    days = summary.get("in_a_year", summary)["snow_days"]
    if not days["max"]:
        return "No snow lies in this period."
    longest = counted(days["max"], "day")
    return f"Snow lies for {days['min']:.0f} to {longest}{span_of(summary)}, and for {days['mean']:.0f} on average."


def _needles(summary: Summary, by_month: Mapping[int, float], covers: FloatArray) -> str:
    nights = summary.get("in_a_year", summary)["needle_ice_nights"]
    if not nights["max"]:
        is_covered = not np.any(covers == COVER_NAMES.index("bare"))
        return "No needle ice grows." + " It needs bare soil, and this run has none." * is_covered
    ground = "On ice-free ground, needle" if summary["share_of_cells"]["glacier"] else "Needle"
    when = f", most often in {calendar.month_name[max(by_month, key=by_month.__getitem__)]}" * (len(by_month) > 1)
    return (
        f"{ground} ice grows on a mean of {nights['mean']:.1f} nights{span_of(summary)}{when}. The most in any cell "
        f"is {counted(nights['max'], 'night')}."
    )


def _frost(terrain: Terrain, season: SeasonMaps) -> str:
    summary, sentences = season.summary, []
    shares = summary["share_of_cells"]
    if shares["seasonal frost"]:
        depths = terrain.view.of(season.usual("greatest_frost_depth"))
        text = f"Seasonal frost covers {share(shares['seasonal frost'])} of the area"
        if len(depths := depths[depths > 0]):
            low, high = np.percentile(depths, [10, 90])
            text += f", and is mostly {f'{low:.2f} to' if low >= 0.01 else 'less than'} {max(high, 0.01):.2f} m deep"
        sentences.append(f"{text}.")
    if shares["permafrost"]:
        thaw = summary["active_layer"]["mean"]
        sentences.append(f"Permafrost covers {share(shares['permafrost'])}, with a mean active layer of {thaw:.1f} m.")
    return " ".join(sentences) or "The soil does not freeze."


def _change(change: Summary, days: float) -> str:
    """Totals are for the whole period, as the maps of change have them."""
    names = {
        "mean_surface_temperature": "ground surface temperature",
        "snow_days": "snow cover",
        "needle_ice_nights": "needle ice",
    }
    parts = [
        f"{words} of {amount(mean, item.unit, signed=True)}"
        for name, words in names.items()
        if (mean := change.get(name, {}).get("mean")) is not None and (item := named(f"{name}_change"))
    ]
    text = f"Against the earlier run, this {days:,.0f}-day run has a mean change in {listed(parts)}."
    if lost := change.get("ground_state", {}).get("permafrost lost"):
        text += f" Permafrost is lost on {share(lost)} of the area."
    return text


def agreement_with_snow(scores: Summary) -> str:
    whole = scores["all"]
    if not whole["cells"]:
        return "Your images of observed snow show no cell that was modelled."
    return (
        f"Against your {counted(len(scores['scenes']), 'image')} of observed snow, {whole['right']:.0%} of the cells "
        f"are right. A map of snow everywhere would get {whole['always_snow']:.0%}."
    )


def _agreement(where: str, errors: Mapping[str, Summary]) -> Iterator[str]:
    parts = [
        f"{amount(own['rmse'], pretty(item.unit_of_difference))} in {item.short_title.lower()}"
        for name, own in sorted(errors.items(), key=lambda pair: [word not in pair[0] for word in _FIRST_TOLD])
        if "rmse" in own and (item := named(name, AT_POINTS))
    ]
    if parts:
        more = " The other quantities are further down." * (len(parts) > _MOST_QUANTITIES)
        yield f"Against {where}, the RMSE is {listed(parts[:_MOST_QUANTITIES])}.{more}"


def findings(
    settings: SoilSettings, terrain: Terrain, season: SeasonMaps, summary: Summary, nights: Mapping[int, float]
) -> list[str]:
    """`summary` is the whole run's, and `nights` are the area's nights of needle ice in each calendar month."""
    if summary["snow_days"]["max"] is None:
        return ["The land cover leaves out every cell."]
    found = [_snow(summary), _needles(summary, nights, terrain.cover), _frost(terrain, season)]
    if settings.warming or settings.precipitation_change:
        changes = {
            "air temperature by {:+g} K": settings.warming,
            "precipitation by {:+g}%": settings.precipitation_change,
        }
        changed = listed([f"the {text.format(value)}" for text, value in changes.items() if value])
        found.append(
            f"This scenario changes {changed}. Permafrost is shown in equilibrium with that climate, which real "
            "ground would take decades to centuries to reach."
        )
    if "change" in summary:
        found.append(_change(summary["change"], summary["period"]["days"]))
    if "observed_snow" in summary:
        found.append(agreement_with_snow(summary["observed_snow"]))
    if loggers := summary.get("loggers"):
        found += _agreement(f"your {counted(loggers['count'], 'logger')}", loggers["errors"])
    return [*found, *_agreement("the measurements at the station", summary["station"].get("errors", {}))]

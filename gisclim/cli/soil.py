"""gisclim soil"""

from collections.abc import Callable
from typing import Any

from gisclim.cli.clusters import errors_of_clusters
from gisclim.cli.options import JobCommand
from gisclim.settings.declaration import flag_of
from gisclim.settings.soil import SoilSettings
from gisclim.words import counted, share

HELP = """Simulate snow, frost, soil temperature and soil water from a weather record.

With a DEM, it simulates every cell and maps the season. With --points, it writes hourly series at those places, and
compares them with any loggers there.

\b
Examples:
  gisclim soil --weather station.csv --at 53.63,9.99 --elevation 14 --soil sandy-loam --cover grass -o out
  gisclim soil dem.tif --weather station.smet --start 2024-10-01 --end 2025-04-30 --clusters 1000 -o winter
  gisclim soil dem.tif --stations stations.csv --outlines glaciers.gpkg --maps-on 2025-02-01,2025-05-01 -o winter
  gisclim soil dem.tif --weather station.smet --points sites.csv --depths 0,2.5,10 -o loggers
  gisclim soil dem.tif --weather station.smet --points loggers.csv --fit -o fit
  gisclim soil --config fit/fitted.toml --warming 2 --compare winter -o warmer
"""
Summary = dict[str, Any]
_MOST_YEARS = 6
_TOLD_OF_CLUSTERS = "snow_days", "needle_ice_nights", "greatest_frost_depth", "active_layer", "mean_surface_temperature"


def _spans(figures: Summary, name: str, form: str) -> str:
    return " to ".join(dict.fromkeys(format(figures[name][end], form) for end in ("min", "max")))


def _count(figures: Summary, name: str, noun: str) -> str:
    """The least to the greatest over the points."""
    least, most = (round(figures[name][end]) for end in ("min", "max"))
    return counted(most, noun) if least == most else f"{least:,} to {most:,} {noun}s"


def _of_a_year(figures: Summary, of_points: bool) -> str:
    if of_points:
        nights = _count(figures, "needle_ice_nights", "needle-ice night")
        return f"{_count(figures, 'snow_days', 'day')} of snow and {nights}"
    means: Summary = {name: own.get("mean") if isinstance(own, dict) else own for name, own in figures.items()}
    forms: dict[str, Callable[[float], str]] = {
        "needle_ice_nights": lambda nights: counted(nights, "needle-ice night"),
        "greatest_frost_depth": "frost to a depth of {:.2f} m".format,
        "snow_days": lambda days: f"{counted(days, 'day')} of snow",
    }
    return ", ".join(form(means[name]) for name, form in forms.items() if means[name] is not None)


def _by_year(summary: Summary, of_points: bool = False) -> tuple[str, list[str]]:
    """The end of a sentence on the period or its usual year, and a line for each of several years."""
    period, years = summary["period"], summary.get("by_year", {})
    lines = [f"  {year}: {_of_a_year(own, of_points)}." for year, own in years.items()] * (len(years) <= _MOST_YEARS)
    if usual := summary.get("in_a_year"):
        count = f"the mean of {usual['years']} whole snow years" if usual["years"] > 1 else "the only whole snow year"
        return f"{_of_a_year(usual, of_points)} a year ({count}).", lines
    if years:
        return "no yearly figures, because the period has no whole snow year.", lines
    part = f" in {counted(period['days'], 'day')} (less than a year)" if period["is_part_of_a_year"] else ""
    return f"{_of_a_year(summary, of_points)}{part}.", lines


def _of_points(points: Summary) -> list[str]:
    (text, years), frozen = _by_year(points, of_points=True), points["ground_state"]["permafrost"]
    start = (
        f"At {counted(points['count'], 'point')}: a mean ground surface temperature of "
        f"{_spans(points, 'mean_surface_temperature', 'z.1f')} °C, {text}"
    )
    return [start + (f" There is permafrost at {counted(frozen, 'point')}." if frozen else ""), *years]


def _of_change(change: Summary, days: float) -> str:
    forms = {
        "mean_surface_temperature": "ground surface temperature {:+z.2f} K",
        "greatest_frost_depth": "frost depth {:+z.2f} m",
        "snow_days": f"snow cover {{:+z.1f}} days{' a year' * (days > 400)}",
    }
    means = {name: change[name]["mean"] for name in forms if change.get(name, {}).get("mean") is not None}
    means |= {"snow_days": means["snow_days"] * 365.25 / days} if days > 400 and "snow_days" in means else {}
    text = f"Change from the earlier run: {', '.join(forms[name].format(mean) for name, mean in means.items())}."
    for kind in ("lost", "gained"):
        if part := change.get("ground_state", {}).get(f"permafrost {kind}"):
            text += (
                f" Permafrost is {kind} in {share(part)} of the area, once the ground has adjusted to the new climate."
            )
    return text


def _of_observations(errors: Summary) -> list[str]:
    from gisclim.simulation.variables import AT_POINTS, named

    parts = [
        f"{name} {own['rmse']:.3g} {item.unit_of_difference}"
        for name, own in errors.items()
        if own.get("rmse") is not None and (item := named(name, AT_POINTS))
    ]
    return [f"RMSE against the observations: {', '.join(parts)}."] if parts else []


def _of_the_ground(summary: Summary) -> list[str]:
    is_a_map = isinstance(summary["snow_days"], dict)
    if is_a_map and summary["snow_days"]["mean"] is None:
        return ["No cell is mapped, because the land cover leaves out every cell."]
    text, lines = _by_year(summary)
    text = f"On average: {text}" if is_a_map else text[0].upper() + text[1:]
    if summary.get("share_of_cells", {}).get("glacier"):
        text += " Needle ice and frost are for the ice-free ground."
    if frozen := summary.get("share_of_cells", {}).get("permafrost"):
        text += f" There is permafrost in {share(frozen)} of the area."
    lines = [text, *lines, *([_of_change(summary["change"], summary["period"]["days"])] if "change" in summary else [])]
    if (scores := summary.get("observed_snow", {}).get("all")) and scores["cells"]:
        lines.append(
            f"The snow cover is right in {scores['right']:.1%} of the observed cells. A map with snow everywhere "
            f"would be right in {scores['always_snow']:.1%}."
        )
    lines += _of_observations(summary.get("station", summary).get("errors", {}))
    years = summary["period"]["days"] / 365.25 if "by_year" in summary else 0
    return lines + errors_of_clusters(summary, _TOLD_OF_CLUSTERS, years)


def _fitted(name: str, value: float) -> str:
    return f"{flag_of(name)} {value:.3g} {getattr(SoilSettings.parameters()[name].kind, 'unit', '')}".rstrip()


def _of_loggers(summary: Summary) -> list[str]:
    lines = [
        f"{name} at {counted(own['loggers'], 'logger')}: RMSE {own['rmse']:.2f} {own['unit']}, "
        f"bias {own['bias']:+z.2f} {own['unit']}."
        + (
            f" After the fit, the leave-one-out RMSE is {own['rmse_left_out']:.2f} {own['unit']}."
            if own.get("rmse_left_out")
            else ""
        )
        for name, own in summary["loggers"]["errors"].items()
    ]
    if fit := summary.get("fit"):
        used = [_fitted(name, own["fitted"]) for name, own in fit["constants"].items() if own["is_used"]]
        lines += [fit["verdict"], *([f"fitted.toml has {', '.join(used)}."] if used else [])]
    return lines


def headline(summary: Summary) -> str:
    lines = _of_the_ground(summary) if "snow_days" in summary else []
    lines += _of_points(summary["points"]) if "points" in summary else []
    return "\n".join(lines + (_of_loggers(summary) if "loggers" in summary else []))


command = JobCommand(SoilSettings, "simulate_soil", headline, HELP)

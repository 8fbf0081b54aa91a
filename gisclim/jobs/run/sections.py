"""What the report says of each step of a run."""

import math
from collections.abc import Sequence
from typing import Any

from gisclim.figures.report.page import Locate, Picture, Section, or_dash
from gisclim.figures.style import pretty
from gisclim.jobs.sites.access import NO_SAFE_ROUTE
from gisclim.jobs.sites.rating import in_words
from gisclim.words import share

Summary = dict[str, Any]


def _amount(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _sunlight(summary: Summary) -> str:
    unit, whole = pretty(summary["unit"]), summary["global"]
    if whole["max"] <= 0:
        return (
            "The record holds no sunlight on this day."
            if "recorded_at_station" in summary
            else "The sun does not rise on this day."
        )
    return (
        f"The ground gets {_amount(whole['min'])} to {_amount(whole['max'])} {unit} of sunlight in the day, "
        f"{_amount(whole['mean'])} on average, and up to {summary['sunshine']['max']:.1f} hours of sun."
    )


def _needles(summary: Summary) -> str:
    height, shares = summary["needle_height_mm"], summary["share_of_cells"]
    text = "No needle ice grows and melts again in this weather."
    if height["max"] is not None:
        text = (
            f"Needle ice grows and melts again on {share(shares['needle ice'])} of the area, and reaches a mean height "
            f"of {height['mean']:.1f} mm."
        )
    if snow := shares.get("snow-covered"):
        text += f" Snow covers {share(snow)} of the area."
    if left_out := sum(shares.get(name, 0) for name in ("left out", "water", "buildings", "forest")):
        text += f" The model leaves out {share(left_out)} of the area, such as glaciers or masked ground."
    return text


def _nights(summary: Summary) -> list[Summary]:
    return list(summary.get("nights", {"": summary}).values())


def _night(summary: Summary) -> str:
    return f"The night after {summary['date']}: {summary['frost']['verdict']}"


def _of_all_nights(nights: Sequence[Summary]) -> str:
    frostiest = max(nights, key=lambda own: own["frost"]["share_with_surface_frost"])
    if not (most := frostiest["frost"]["share_with_surface_frost"]):
        return f"No snow-free ground freezes in any of the {len(nights)} nights."
    return (
        f"Of the {len(nights)} nights, that after {frostiest['date']} has the most frost, on {share(most)} of the "
        "snow-free ground. Each night is described below the map."
    )


def _snowline(summary: Summary) -> str:
    cover = f"Glaciers cover {_amount(summary['ice_area_km2'])} km²."
    if not (line := summary["snowline"]):
        return f"{cover} They have no clear snowline."
    margin = "" if line["margin_m"] is None else f" (± {line['margin_m']:.0f} m)"
    text = f"{cover} On slopes like theirs, half the ground is ice at {line['elevation_m']:.0f} m{margin}"
    if abs(rise := line["rise_m_per_unit_of_radiation"]) <= (line["rise_margin"] or math.inf):
        return f"{text}."
    return f"{text}. That snowline is {'lower' if rise > 0 else 'higher'} in the shade than in the sun."


def _network(summary: Summary, rows: list[dict[str, Any]], by: str) -> str:
    count = summary["new_sites"] + summary["existing_stations"]
    stations = f"The {count} stations on the map represent" if count > 1 else "The station on the map represents"
    text = f"{stations} {share(1 - summary['share_unrepresented'])} of the area, by its {by}."
    if walks := [row["walk_hours"] for row in rows if row.get("walk_hours", math.nan) >= 0]:
        text += f" The longest walk takes {max(walks):.1f} hours. {NO_SAFE_ROUTE}"
    return text


def findings(summary: Summary, rows: list[dict[str, Any]], weather: str, by: Sequence[str]) -> list[str]:
    """A sentence or two of each step. `rows` are those of sites.csv, which were chosen `by` some variables."""
    nights = _nights(summary["needle-ice"])
    found = [weather, _sunlight(summary["radiation"]), _night(nights[0]), _needles(nights[0])]
    if len(nights) > 1:
        found.append(_of_all_nights(nights))
    if "glaciers" in summary:
        found.append(_snowline(summary["glaciers"]))
    if "sites" in summary:
        found.append(_network(summary["sites"], rows, in_words(by)))
    return found


def needle_ice(summary: Summary, source: str) -> Section:
    paragraphs = [source]
    if weather := summary.get("weather"):
        paragraphs.append(
            "From noon to noon at {elevation:.0f} m the air was between {air_temperature_min:.1f} and "
            "{air_temperature_max:.1f} °C, with a mean humidity of {humidity:.0f}% and wind of {wind:.1f} m/s. "
            "Precipitation was {precipitation_mm:.1f} mm.".format(**weather)
        )
    table = [
        {"Night after": own["date"]}
        | {
            f"{'No frost' if name == 'none' else name.capitalize()} (%)": f"{100 * part:.1f}"
            for name, part in own["share_of_cells"].items()
        }
        for own in _nights(summary)
    ]
    paragraphs += [f"{_night(own)} {_needles(own)}" for own in _nights(summary) if len(table) > 1]
    paragraphs.append("The last section, Assumptions, says which values were measured, filled in or assumed.")
    return Section("Weather, frost and needle ice", paragraphs, (), table, "Share of the area in each frost state")


def glaciers(summary: Summary, path: Locate) -> Section:
    when, unit = " to ".join(dict.fromkeys([summary["date"], summary["end"]])), pretty(summary["unit"])
    paragraphs = [f"The glaciers are compared with the radiation of {when}, in the melt season. {summary['verdict']}"]
    if line := summary["snowline"]:
        step = 10.0 ** math.floor(math.log10(max(line["at_radiation"], 1e-9)))
        rise_margin = line["rise_margin"] and step * line["rise_margin"]
        paragraphs.append(
            f"On slopes near {line['slope_degrees']:.0f}° that get {_amount(line['at_radiation'])} {unit}, "
            f"the snowline lies at {line['elevation_m']:.0f} ± {or_dash(line['margin_m'], '.0f')} m. It moves by "
            f"{step * line['rise_m_per_unit_of_radiation']:+.0f} ± {or_dash(rise_margin, '.0f')} m "
            f"for each {step:,g} {unit} more (90% intervals). Ice covers "
            f"{or_dash(line['ice_share_within_50_m'], '.0%')} of all the ground within 50 m of its own snowline."
        )
    paragraphs.append(
        f"Of {summary['basins']} basins, {len(summary['basins_with_unexpected_ice'])} had ice where the model expects "
        f"none, and {len(summary['basins_without_expected_ice'])} had none where it expects some. They are marked in "
        "basins.png and basins.csv. Each glacier has a row in glaciers.csv."
    )
    pictures = [Picture.of(path("discrimination.png"), "Glacierized and ice-free basins by radiation and elevation")]
    if path("comparison.png").exists():
        pictures.append(Picture.of(path("comparison.png"), "This area and another", wide=False))
    return Section("Glaciers", paragraphs, pictures)


def sites(summary: Summary, rows: list[dict[str, Any]], path: Locate) -> Section:
    columns = {
        "No.": ("number", "d"),
        "Latitude": ("latitude", ".5f"),
        "Longitude": ("longitude", ".5f"),
        "Elevation (m)": ("elevation_m", ".0f"),
        "Slope (°)": ("slope", ".0f"),
        "Aspect (°)": ("aspect", ".0f"),
        "Sun (percentile)": ("radiation_percentile", ".0f"),
        "Area (%)": ("area_share_percent", ".1f"),
    }
    if "walk_hours" in rows[0]:
        columns |= {"Walk (h)": ("walk_hours", ".1f"), "Back (h)": ("return_hours", ".1f")}
        if any(row["route_on_ice_km"] > 0 for row in rows):
            columns["On ice (km)"] = "route_on_ice_km", ".1f"
    table = [
        {
            "Name": row["name"],
            **{heading: or_dash(row[key], form) for heading, (key, form) in columns.items()},
            "Why": row["reason"],
        }
        for row in rows
    ]
    files = "sites.pdf has a printable map and a sheet for each site, sites.gpx the waypoints, and sites.csv the table."
    verdicts = [part["verdict"] for part in (summary, summary["blind_spots"], summary["network_size"])]
    worth = Picture.of(path("network_size.png"), "What each further station adds", wide=False)
    title = "The sites, and the share of the area that each represents"
    return Section("Station sites", [*filter(None, verdicts), files], [worth], table, title)


def terrain(summary: Summary) -> Section:
    heights, (across, down) = summary["elevation_m"], summary["cell_size_m"]
    text = (
        f"The area has {summary['cells']:,} cells of {across:.3g} by {down:.3g} m. "
        f"It lies between {heights['min']:.0f} and {heights['max']:.0f} m, "
        f"and has a mean slope of {summary['slope_degrees']['mean']:.0f}°."
    )
    return Section("Terrain", [text])

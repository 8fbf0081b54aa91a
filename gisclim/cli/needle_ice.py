"""gisclim needle-ice"""

from typing import Any

from gisclim.cli.clusters import errors_of_clusters
from gisclim.cli.options import JobCommand
from gisclim.settings.needle_ice import NeedleIceSettings

HELP = """Map frost and needle ice for a clear night, or for nights of a record or a forecast.

\b
Examples:
  gisclim needle-ice dem.tif --date 2025-10-20 --air-temperature 4 --elevation 2000 --humidity 60 -o out
  gisclim needle-ice dem.tif --date 2025-10-20 --weather station.csv --at 46.83,10.83 -o out
  gisclim needle-ice dem.tif --date today --end today+4 --weather open-meteo -o forecast
"""
_TOLD_OF_CLUSTERS = "needle_height", "ground_surface_temperature_min", "night_frost_depth", "snow_depth"


def _needles(summary: dict[str, Any]) -> str:
    shares = summary["share_of_cells"]
    snow = f" Snow covers {shares['snow-covered']:.0%}." if shares["snow-covered"] else ""
    if not shares["needle ice"]:
        lasting = shares["ice that outlasts the day"]
        needles = f"Needle ice outlasts the day on {lasting:.0%} of the ground." if lasting else "No needle ice."
        frozen = f" {shares['frozen ground']:.0%} of the ground stays frozen." if shares["frozen ground"] else ""
        return needles + frozen + snow
    tallest = summary["needle_height_mm"]["max"]
    return f"Needle ice on {shares['needle ice']:.0%} of the ground, up to {tallest:.1f} mm high.{snow}"


def headline(summary: dict[str, Any]) -> str:
    nights = summary.get("nights", {"": summary}).values()
    lines = [f"The night after {own['date']}: {own['frost']['verdict']} {_needles(own)}" for own in nights]
    return "\n".join(lines + errors_of_clusters(summary, _TOLD_OF_CLUSTERS))


command = JobCommand(NeedleIceSettings, "map_needle_ice", headline, HELP)

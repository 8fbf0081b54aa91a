"""gisclim needle-ice"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.needle_ice import NeedleIceSettings

HELP = """Map needle ice and skin temperature for a clear day and night, or for a night of a record.

\b
Examples:
  gisclim needle-ice dem.tif --date 2025-10-20 --air-temperature 4 --elevation 2000 --humidity 60 -o out
  gisclim needle-ice dem.tif --date 2025-10-20 --weather station.csv --at 46.83,10.83 -o out
"""


def headline(summary: dict[str, Any]) -> str:
    shares = summary["share_of_cells"]
    snow = f" Snow covers {shares['snow-covered']:.0%}." if shares["snow-covered"] else ""
    if not shares["needle ice"]:
        lasting = shares["ice that outlasts the day"]
        needles = f"Needle ice outlasts the day on {lasting:.0%} of the ground." if lasting else "No needle ice."
        frozen = f" {shares['frozen ground']:.0%} of the ground stays frozen." if shares["frozen ground"] else ""
        return needles + frozen + snow
    tallest = summary["needle_height_mm"]["max"]
    return f"Needle ice on {shares['needle ice']:.0%} of the ground, up to {tallest:.1f} mm high.{snow}"


command = JobCommand(NeedleIceSettings, "map_needle_ice", headline, HELP)

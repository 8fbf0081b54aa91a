"""gisclim needle-ice"""

from typing import Any

from gisclim.cli.clusters import errors_of_clusters
from gisclim.cli.options import JobCommand
from gisclim.settings.needle_ice import NeedleIceSettings
from gisclim.words import share

HELP = """Map frost and needle ice for a clear night, or for nights from a weather record or a forecast.

\b
Examples:
  gisclim needle-ice dem.tif --date 2025-10-20 --air-temperature 4 --elevation 2000 --humidity 60 -o out
  gisclim needle-ice dem.tif --date 2025-10-20 --weather station.csv --at 46.83,10.83 -o out
  gisclim needle-ice dem.tif --date today --end today+4 --weather open-meteo -o forecast
"""
_TOLD_OF_CLUSTERS = "needle_height", "ground_surface_temperature_min", "night_frost_depth", "snow_depth"


def _needles(summary: dict[str, Any]) -> str:
    shares = summary["share_of_cells"]
    if grows := shares["needle ice"]:
        tallest = summary["needle_height_mm"]["max"]
        sentences = [f"Needle ice grows on {share(grows)} of the area, up to {tallest:.1f} mm high."]
    else:
        lasting, frozen = shares["ice that outlasts the day"], shares["frozen ground"]
        sentences = [f"Needle ice lasts all day on {share(lasting)} of the area." if lasting else "No needle ice."]
        sentences += [f"The ground stays frozen all day on {share(frozen)} of the area."] if frozen else []
    if snow := shares["snow-covered"]:
        sentences.append(f"Snow covers {share(snow)} of the area.")
    return " ".join(sentences)


def headline(summary: dict[str, Any]) -> str:
    nights = summary.get("nights", {"": summary}).values()
    lines = [f"The night after {own['date']}: {own['frost']['verdict']} {_needles(own)}" for own in nights]
    return "\n".join(lines + errors_of_clusters(summary, _TOLD_OF_CLUSTERS))


command = JobCommand(NeedleIceSettings, "map_needle_ice", headline, HELP)

"""gisclim column"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.column import ColumnSettings

HELP = """Simulate needle ice and soil heat at one place.

With no flags, it simulates the clear night that Outcalt measured in Vancouver.

\b
Examples:
  gisclim column --scheme outcalt1971 -o paper
  gisclim column dem.tif --at 46.83,10.83 --date 2025-10-20 --air-temperature 4 --elevation 2000 -o out
"""


def headline(summary: dict[str, Any]) -> str:
    height = summary["peak_height_mm"]
    ice = (
        f"Needles reach {height:.1f} mm"
        if height
        else "No needles"
        if height == 0
        else summary["frost_state"].capitalize()
    )
    coldest, warmest = summary["surface_temperature_min"], summary["surface_temperature_max"]
    return f"{ice}. The surface temperature ranges from {coldest:z.1f} to {warmest:z.1f} °C."


command = JobCommand(ColumnSettings, "simulate_column", headline, HELP)

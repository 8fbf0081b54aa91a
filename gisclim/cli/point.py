"""gisclim point"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.sunlight import PointSettings

HELP = """Compute the horizon, the sun path and one day's radiation at one place.

\b
Example:
  gisclim point dem.tif --at 46.83,10.83 --date 2025-12-21 --level --height 2 -o out
"""


def headline(summary: dict[str, Any]) -> str:
    spells = ", ".join(f"{spell['from'][11:16]} to {spell['to'][11:16]}" for spell in summary["spells_of_sun"])
    sun = f"{summary['sunshine']:.2f} h of sun ({spells} {summary['timezone']})" if spells else "no sun"
    sun = "sun all day and night" if summary["sunshine"] == 24 else sun
    unit = summary["unit"]
    return f"Global radiation {summary['global']:.5g} {unit}, direct {summary['direct']:.5g} {unit}; {sun}."


command = JobCommand(PointSettings, "point_radiation", headline, HELP)

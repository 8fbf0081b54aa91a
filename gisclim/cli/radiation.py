"""gisclim radiation"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.sunlight import RadiationSettings

HELP = """Map solar radiation for a day, a period or an instant.

\b
Examples:
  gisclim radiation dem.tif --date 2025-06-21 -o day
  gisclim radiation dem.tif --date 2025-01-01 --end 2025-12-31 --by month -o year
  gisclim radiation dem.tif --time 2025-06-21T09:00+02:00 -o morning
  gisclim radiation dem.tif --weather station.csv --at 46.83,10.83 -o measured
  gisclim radiation dem.tif --date 2025-12-21 --surroundings wider.tif --sun-times -o winter
  gisclim radiation dem.tif --date 2025-12-21 --tilt 40 --height 2 -o panel
"""


def headline(summary: dict[str, Any]) -> str:
    least, mean, most = (f"{float(format(amount, '.4g')):,.10g}" for amount in summary["global"].values())
    return f"Global radiation {least} to {most} {summary['unit']}, mean {mean} {summary['unit']}."


command = JobCommand(RadiationSettings, "map_radiation", headline, HELP)

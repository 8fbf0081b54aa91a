"""gisclim snow surface"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.snow import SurfaceSettings

HELP = """Map where wind erodes snow (glaze) or deposits it (sastrugi).

The result is an index of the convergence of drifting snow, not a measured rate.

\b
Examples:
  gisclim snow surface ice_sheet.tif --smoothing 5000 --waypoints -71,44.3,-74,43 -o drift
  gisclim snow surface ice_sheet.tif --wind-model surface --smoothing 20000 -o drift
  gisclim snow surface dem.tif --wind-direction 290 --wind 12 --smoothing 300 -o drift
"""


def headline(summary: dict[str, Any]) -> str:
    shares = ", ".join(f"{share:.0f}% {name}" for name, share in summary["area_percent"].items())
    return f"The drift index classes the surface as {shares}. It is an index, not a measured rate."


command = JobCommand(SurfaceSettings, "map_snow_surface", headline, HELP)

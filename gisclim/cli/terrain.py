"""gisclim terrain"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.dem import TerrainSettings

HELP = """Map slope, aspect and sky view.

With --indices, it also maps cold-air pooling, wind exposure, snow drift and wetness.

\b
Examples:
  gisclim terrain dem.tif -o out
  gisclim terrain dem.tif --indices --wind-direction 240 -o out
"""


def headline(summary: dict[str, Any]) -> str:
    slope, sky_view = summary["slope_degrees"]["mean"], summary["sky_view"]["mean"]
    line = f"Mean slope {slope:.1f} degrees, mean sky view factor {sky_view:.3f} (1 is an open sky)."
    if "snow_drift" not in summary:
        return line
    wind, drift = ("{min:.1f} to {max:.1f}".format(**summary[name]) for name in ("wind_exposure", "snow_drift"))
    return (
        f"{line}\nThe wind speed is {wind} times that on a plain. The snow that settles is {drift} times the snowfall."
    )


command = JobCommand(TerrainSettings, "map_terrain", headline, HELP)

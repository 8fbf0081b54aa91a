"""gisclim snow heat-flux"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.snow import HeatFluxSettings

HELP = """Compute the heat flux into snow from measured snow temperatures.

The file needs temperatures at two or more depths. Give the depths in headings such as T_10cm, or with --column. The
flux is computed at the depth of the top sensor.

\b
Examples:
  gisclim snow heat-flux thermistors.csv --timezone UTC --density 420 -o flux
  gisclim snow heat-flux logger.csv --column temperature_0cm=T1 --column temperature_10cm=T2 --filter exact -o flux
"""


def headline(summary: dict[str, Any]) -> str:
    flux = summary["heat_flux_w_m2"]
    level = f"{summary['depths_cm'][0]:g} cm" if summary["depths_cm"][0] else "the surface"
    return "Downward heat flux at {}: mean {mean:.2f} W/m2, from {min:.1f} to {max:.1f} W/m2.".format(level, **flux)


command = JobCommand(HeatFluxSettings, "snow_heat_flux", headline, HELP)

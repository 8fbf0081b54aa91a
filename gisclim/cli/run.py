"""gisclim run"""

from typing import Any

from gisclim.cli import glaciers, needle_ice, radiation, sites
from gisclim.cli.options import JobCommand
from gisclim.settings.run import RunSettings

HELP = """Map terrain, radiation and frost for one date, and write a report.

It also maps needle ice and chooses sites for stations. With --outlines, it relates the glaciers to elevation and
radiation.

\b
Example:
  gisclim run dem.tif --date 2025-10-20 --outlines rgi.shp -o out
"""


def headline(summary: dict[str, Any]) -> str:
    steps = {"radiation": radiation, "needle-ice": needle_ice, "glaciers": glaciers, "sites": sites}
    return "\n".join(module.headline(summary[step]) for step, module in steps.items() if step in summary)


command = JobCommand(RunSettings, "run", headline, HELP)

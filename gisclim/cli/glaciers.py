"""gisclim glaciers"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.glaciers import GlaciersSettings

HELP = """Relate glaciers to elevation and radiation, and find the snowline.

\b
Example:
  gisclim glaciers dem.tif --outlines rgi.shp --date 2025-08-21 -o out
"""


def headline(summary: dict[str, Any]) -> str:
    return str(summary["verdict"])


command = JobCommand(GlaciersSettings, "discriminate_glaciers", headline, HELP)

"""gisclim sites"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.sites import SitesSettings

HELP = """Choose sites for weather stations, or rate an existing network.

\b
Examples:
  gisclim sites dem.tif --stations 6 --date 2025-07-15 --max-slope 20 --min-spacing 800 -o out
  gisclim sites dem.tif --date 2025-07-15 --camp 46.86,10.91 --max-walk 3 -o out
  gisclim sites dem.tif --stations 0 --existing stations.gpx --date 2025-07-15 -o rating
"""


def headline(summary: dict[str, Any]) -> str:
    return "\n".join(
        filter(None, (part["verdict"] for part in (summary, summary["blind_spots"], summary["network_size"])))
    )


command = JobCommand(SitesSettings, "choose_sites", headline, HELP)

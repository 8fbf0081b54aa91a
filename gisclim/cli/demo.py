"""gisclim demo"""

from gisclim.cli.options import JobCommand
from gisclim.cli.run import headline
from gisclim.settings.run import DemoSettings

HELP = """Try gisclim on a sample that comes with it.

It writes the same maps and report as gisclim run. The fiord sample has a synthetic weather record, and shows a night
after snowfall. The Sierra Nevada sample uses the usual climate of that place.

\b
Example:
  gisclim demo -o demo
"""

command = JobCommand(DemoSettings, "demo", headline, HELP)

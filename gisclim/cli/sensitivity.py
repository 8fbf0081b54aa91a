"""gisclim sensitivity"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.column import SensitivitySettings
from gisclim.words import counted

HELP = """Vary one or two parameters of gisclim column, and compare the results.

\b
Example:
  gisclim sensitivity --vary wind=0.8,1.2,1.6 --vary humidity=40,50,60 -o out
"""


def headline(summary: dict[str, Any]) -> str:
    heights = summary["peak_height_mm"]
    span = (
        "none has needle ice that melts by day"
        if heights["max"] is None
        else "the peak needle height is {min:.1f} to {max:.1f} mm".format(**heights)
    )
    return f"{counted(summary['runs'], 'run')}: {span}."


command = JobCommand(SensitivitySettings, "column_sensitivity", headline, HELP)

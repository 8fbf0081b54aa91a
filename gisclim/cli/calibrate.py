"""gisclim calibrate"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.sunlight import CalibrateSettings
from gisclim.words import counted

HELP = """Fit transmissivity and Linke turbidity to measured radiation.

\b
Examples:
  gisclim calibrate --weather station.csv --at 46.83,10.83 --elevation 2659 --timezone +01:00 -o fit
  gisclim calibrate --daily-total 27.4 --units MJ/m2 --date 1970-06-21 --at 67,-63 --elevation 0 -o fit
"""


def headline(summary: dict[str, Any]) -> str:
    text = "Transmissivity {transmissivity:.3f}, Linke turbidity {linke:.2f}. Clear days fitted: {clear_days}.".format(
        **summary
    )
    if test := summary["other_days"]:
        error = test["linke"]["mean_absolute_error_percent"]
        text += f" On {counted(test['days'], 'other clear day')}, that turbidity gives a mean error of {error:.1f}%."
    return text


command = JobCommand(CalibrateSettings, "calibrate", headline, HELP)

"""gisclim weather"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.weather_files import PrepareWeatherSettings

HELP = """Check a weather record, and write it as an hourly table and a plot.

The table, weather.csv, can be given to any command as --weather.

\b
Examples:
  gisclim weather station.csv --at 46.83,10.83 --elevation 2659 --timezone +01:00 -o checked
  gisclim weather era5.nc --at 46.83,10.83 -o checked
"""


def headline(summary: dict[str, Any]) -> str:
    quantities = summary["quantities"]
    text = "{hours:,} hours, from {first} to {last}.".format(**summary)
    text += f" Mean air temperature {quantities['air_temperature']['mean']:.1f} °C"
    if quantities["shortwave"]["mean"] is not None:
        text += f", mean shortwave {quantities['shortwave']['mean']:.0f} W/m²"
    if summary["precipitation_source"] != "none" or summary["total_precipitation_mm"]:
        text += f", precipitation {summary['total_precipitation_mm']:,.1f} mm"
    return f"{text}."


command = JobCommand(PrepareWeatherSettings, "prepare_weather", headline, HELP)

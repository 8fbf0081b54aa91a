"""gisclim snow flakes"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.snow import FlakesSettings

HELP = """Simulate how snow crystals join into flakes.

With no flags, it simulates Lougher's cloud for 4 minutes, with all collisions.

\b
Examples:
  gisclim snow flakes --scheme reduced --duration 110 -o thesis
  gisclim snow flakes --crystal-diameter 2 --crystals 40000 --flake-type wet -o small
"""


def headline(summary: dict[str, Any]) -> str:
    return (
        "After {seconds} s: {crystals_per_m3:,.0f} crystals and {flakes_per_m3:,.0f} flakes per m3, the largest of "
        "{largest_flake_crystals:,} crystals.\nThe flakes have fallen {fall_distance_m:.0f} m. "
        "Precipitation is {precipitation_mm_per_h:.3g} mm/h."
    ).format(**summary)


command = JobCommand(FlakesSettings, "simulate_snowflakes", headline, HELP)

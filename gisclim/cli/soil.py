"""gisclim soil"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.soil import SoilSettings

HELP = """Run soil heat, water, frost and snow through a station's record.

With a DEM it runs in every cell, and maps the season. With --points it gives the hours at those places.

\b
Examples:
  gisclim soil --weather station.csv --at 53.63,9.99 --elevation 14 --soil sandy-loam --cover grass -o out
  gisclim soil dem.tif --weather station.smet --start 2024-10-01 --end 2025-04-30 --clusters 500 -o winter
  gisclim soil dem.tif --stations stations.csv --outlines glaciers.gpkg --maps-on 2025-02-01,2025-05-01 -o winter
  gisclim soil dem.tif --weather station.smet --points sites.csv --depths 0,2.5,10 -o loggers
"""


def _of_points(points: dict[str, Any]) -> str:
    def span(name: str, form: str) -> str:
        return " to ".join(dict.fromkeys(format(points[name][end], form) for end in ("min", "max")))

    frozen = points["ground_state"]["permafrost"]
    return (
        f"At {points['count']:,} point{'s' * (points['count'] > 1)}: a mean ground surface temperature of "
        f"{span('mean_surface_temperature', 'z.1f')} degrees C, {span('snow_days', '.0f')} days of snow and "
        f"{span('needle_ice_nights', '.0f')} needle-ice nights."
        + (f" Permafrost lies under {frozen:,}." if frozen else "")
    )


def headline(summary: dict[str, Any]) -> str:
    lines = [_of_the_ground(summary)] if "snow_days" in summary else []
    return "\n".join([*lines, *([_of_points(summary["points"])] if "points" in summary else [])])


def _of_the_ground(summary: dict[str, Any]) -> str:
    figures = {
        name: value["mean"] if isinstance(value, dict) and "mean" in value else value for name, value in summary.items()
    }
    text = "On average: " if isinstance(summary["snow_days"], dict) else ""
    nights, frost, snow = (figures[name] for name in ("needle_ice_nights", "greatest_frost_depth", "snow_days"))
    if snow is None:
        return "The land cover leaves out every cell."
    seasonal = "" if frost is None else f"frost to {frost:.2f} m, "
    text += f"{nights:.0f} needle-ice nights, {seasonal}{snow:.0f} days of snow."
    if share := summary.get("share_of_cells", {}).get("permafrost"):
        text += f" Permafrost lies under {'less than 1%' if share < 0.01 else f'{share:.0%}'} of the ground."
    if (scores := summary.get("observed_snow", {}).get("all")) and scores["cells"]:
        text += (
            f"\nThe snow cover is right in {scores['right']:.1%} of the observed cells; snow everywhere would be right "
            f"in {scores['always_snow']:.1%}."
        )
    errors = {name: error["rmse"] for name, error in summary.get("errors", {}).items() if error["count"]}
    of_clusters = summary.get("cluster_rmse", {})
    errors |= {name: error for name, error in of_clusters.items() if error is not None and not name.endswith("cm")}
    listed = ", ".join(f"{name} {error:.3g}" for name, error in errors.items())
    return text + (
        f"\nRMSE against {'the observations' if 'errors' in summary else 'cells run in full'}: {listed}."
        if errors
        else ""
    )


command = JobCommand(SoilSettings, "simulate_soil", headline, HELP)

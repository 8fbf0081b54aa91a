"""The line of a headline that says how far the clusters are from cells run in full."""

from collections.abc import Sequence
from typing import Any

from gisclim.words import counted


def errors_of_clusters(summary: dict[str, Any], names: Sequence[str], years: float = 0.0) -> list[str]:
    """For those maps that the run has. With `years`, totals are for one."""
    from gisclim.simulation.variables import named

    if "cluster_rmse" not in summary:
        return []
    errors, count = [], summary["checked_cells"]
    for name in names:
        if (error := summary["cluster_rmse"].get(name)) is not None and (item := named(name)):
            unit = item.unit_of_difference
            if years and item.adds_up:
                error, unit = error / years, f"{unit} a year"
            rounded = float(f"{error:.2g}")
            errors.append(f"{name} {rounded:{'.1f' if 1 <= rounded < 10 else 'g'}} {unit}")
    classes = summary["cluster_share_in_another_class"].items()
    others = "".join(f" {name} differs in {round(share * count):,} of these cells." for name, share in classes)
    return [f"RMSE of the clusters against {counted(count, 'cell')} computed in full: {', '.join(errors)}.{others}"]

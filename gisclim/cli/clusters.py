"""The line of a headline that says how far the clusters are from cells run in full."""

from collections.abc import Sequence
from typing import Any


def errors_of_clusters(summary: dict[str, Any], names: Sequence[str], years: float = 0.0) -> list[str]:
    """For those maps that the run has. With `years`, totals are for one."""
    from gisclim.simulation.variables import named

    if "cluster_rmse" not in summary:
        return []
    errors, count = [], summary["checked_cells"]
    for name in names:
        if (error := summary["cluster_rmse"].get(name)) is not None and (item := named(name)):
            unit = "K" if item.unit == "degC" else item.unit
            if years and item.adds_up:
                error, unit = error / years, f"{unit} a year"
            errors.append(f"{name} {float(f'{error:.2g}'):g} {unit}")
    classes = summary["cluster_share_in_another_class"].items()
    others = "".join(f" {name} differs in {round(share * count):,} of them." for name, share in classes)
    return [f"RMSE against cells run in full ({count:,}): {', '.join(errors)}.{others}"]

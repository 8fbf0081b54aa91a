"""What a report says of the error that clusters add."""

from collections.abc import Iterator, Mapping
from typing import Any

from gisclim.figures.report.page import Section
from gisclim.figures.style import pretty
from gisclim.jobs.reports.layers import amount
from gisclim.simulation.variables import named
from gisclim.words import counted


def errors_of_clusters(summary: Mapping[str, Any], period: str, years: float = 0.0) -> Iterator[Section]:
    """`period` is the time that the clusters ran. With `years`, the errors of totals are for one."""
    if "cluster_rmse" not in summary:
        return
    checked, rows = summary["checked_cells"], []
    for name, error in summary["cluster_rmse"].items():
        if (item := named(name)) and item.in_report and error >= 0:
            unit, is_yearly = pretty(item.unit_of_difference), years and item.adds_up
            text = f"{amount(error / years, unit)} a year" if is_yearly else amount(error, unit)
            rows.append({"Map": item.title, "Error": f"RMSE {text}"})
    for name, part in summary["cluster_share_in_another_class"].items():
        if item := named(name):
            rows.append({"Map": item.title, "Error": f"another class in {counted(part * checked, 'cell')}"})
    text = (
        f"To save time, the model ran {period} in only {counted(summary['clusters'], 'representative cell')} "
        f"(--clusters), and interpolated the others. As a check, it ran {counted(checked, 'other cell')} in full. The "
        "table compares the maps with those cells. This error comes on top of the model's own."
    )
    yield Section("Error of the clusters", [text], (), rows, "Interpolated against fully modelled cells")

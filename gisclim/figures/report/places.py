"""What a click on the report's map shows: a cell's months, and a point's curves."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.figures.report.packing import coded
from gisclim.figures.style import pretty
from gisclim.simulation.declaration import Variable

_STEPS = {"degC": 0.1, "m": 0.01, "mm": 0.1, "nights": 0.5}


def packed_series(item: Variable, values: FloatArray) -> dict[str, Any]:
    return {
        "title": item.title,
        "unit": pretty(item.unit),
        "from_zero": item.from_zero,
        **coded(values, _STEPS[item.unit]),
    }


class Months(NamedTuple):
    names: Sequence[str]
    maps: Iterable[tuple[Variable, Iterable[FloatArray]]]
    """A map for each month, shaped like the layers."""
    note: str = ""


class Point(NamedTuple):
    row: float
    column: float
    name: str
    facts: str
    """Its height, slope and cover, which may differ from its cell's."""
    anchor: str = ""
    """Of its logger's sheet."""


class PointCurves(NamedTuple):
    points: Sequence[Point]
    times: AnyArray
    values: Sequence[tuple[Variable, FloatArray]]
    """Each is shaped (point, time)."""
    note: str

    def packed(self) -> dict[str, Any]:
        return {
            "minutes": self.times.astype("datetime64[m]").astype(np.int64).tolist(),
            "series": [packed_series(*pair) for pair in self.values],
            "note": self.note,
        }

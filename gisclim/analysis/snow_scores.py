"""How well modelled snow cover agrees with scenes from space. A scene is 1 for snow, 0 for none and NaN if unseen."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from gisclim.arrays import BoolArray, FloatArray, count_of

FEWEST_SCENES, LEAST_SPAN = 8, 2 / 3
"""A cell's days of snow are known if it was seen so often, and over such a share of the period."""


@dataclass(frozen=True)
class Agreement:
    """Counts of the cells that were both seen and modelled. They add up over scenes and parts of a grid.

    Source: the definition of a contingency table.
    """

    both: int = 0
    neither: int = 0
    missed: int = 0
    """Snow that was seen but not modelled."""
    false: int = 0

    @classmethod
    def of(cls, observed: FloatArray, modelled: FloatArray, cells: BoolArray) -> "Agreement":
        pairs = (1, 1), (0, 0), (1, 0), (0, 1)
        return cls(*(count_of(cells & (observed == seen) & (modelled == own)) for seen, own in pairs))

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(*(own + added for own, added in zip(astuple(self), astuple(other), strict=True)))

    @property
    def figures(self) -> dict[str, Any]:
        """Shares of the cells. `always_snow` is what a map of snow everywhere would get right."""
        cells = sum(astuple(self))
        counts = {
            "right": self.both + self.neither,
            "missed": self.missed,
            "false": self.false,
            "always_snow": self.both + self.missed,
        }
        return {"cells": cells} | {name: count / cells if cells else None for name, count in counts.items()}


@dataclass(frozen=True)
class DayErrors:
    """Sums over cells of the modelled days of snow less the observed.

    Source: the definitions of bias and RMSE.
    """

    cells: int = 0
    total: float = 0.0
    squares: float = 0.0

    def plus(self, errors: FloatArray) -> "DayErrors":
        known = errors[~np.isnan(errors)].astype(float)
        return DayErrors(self.cells + known.size, self.total + float(known.sum()), self.squares + float(known @ known))

    @property
    def figures(self) -> dict[str, Any]:
        if not self.cells:
            return {"cells": 0, "rmse": None, "bias": None}
        return {"cells": self.cells, "rmse": math.sqrt(self.squares / self.cells), "bias": self.total / self.cells}


def days_of_snow(scenes: Iterable[tuple[int, FloatArray]], days: int, shape: tuple[int, ...]) -> FloatArray:
    """In a period of `days`, each of which is as in the nearest scene that saw the cell. NaN if seen too seldom.

    The scenes come in order, each with its day from 0. A day halfway between two that differ counts a half.

    Source: gisclim's own rule. Its two limits are round values.
    """
    total, times_seen, state = np.zeros(shape), np.zeros(shape, int), np.zeros(shape)
    first, latest = np.full(shape, np.nan), np.full(shape, np.nan)
    for day, snow in scenes:
        seen = ~np.isnan(snow)
        since = np.where(times_seen > 0, (day - latest) * (state + snow) / 2, (day + 0.5) * snow)
        total += np.where(seen, since, 0)
        first[seen & (times_seen == 0)] = latest[seen] = day
        state[seen] = snow[seen]
        times_seen += seen
    total += (days - 0.5 - latest) * state
    return np.where((times_seen >= FEWEST_SCENES) & (latest - first >= LEAST_SPAN * days), total, np.nan)

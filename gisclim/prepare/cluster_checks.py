"""How far maps from clusters are from some cells that were also run in full."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.io.maps import Map
from gisclim.simulation.declaration import Variable
from gisclim.simulation.recorders import Band


def _rmse(errors: FloatArray) -> float:
    known = errors[~np.isnan(errors)]
    return float(np.sqrt(np.square(known).mean())) if len(known) else np.nan


class Checks(NamedTuple):
    clusters: int
    cells: IntArray
    values: dict[Band, FloatArray]
    """Their own."""

    def summary(self, variables: Sequence[Variable], maps: Mapping[Band, Map], label: str = "") -> dict[str, Any]:
        """Of the bands with one label."""
        rmse, shares = dict[str, float](), dict[str, float]()
        for item in variables:
            if (band := Band(item.name, label)) in maps:
                errors = maps[band].at(self.cells) - self.values[band]
                if item.classes:
                    shares[item.name] = float(np.mean(errors != 0))
                else:
                    rmse[item.name] = _rmse((errors + 12) % 24 - 12 if item.ramp == "time of day" else errors)
        counts = {"clusters": self.clusters, "checked_cells": len(self.cells)}
        return counts | {"cluster_rmse": rmse, "cluster_share_in_another_class": shares}

"""A season's results at any site, from those of the leaders."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from gisclim.arrays import FloatArray
from gisclim.simulation.calendar import days_of_snow_year, days_of_the_year
from gisclim.simulation.clusters.planes import Around, Planes
from gisclim.simulation.declaration import BY_YEAR, GroundState, Reduction, Variable
from gisclim.simulation.recorders import Band
from gisclim.simulation.variables import AT_THE_FOOT, GROUND_STATE, SNOW_COVER, UNSETTLED

_FURTHER = 0.25
"""Of the leaders' range: by so much a temperature may lie beyond it. Other results have bounds, and stay within."""
_AT_ONCE = 4096


@dataclass(frozen=True)
class Season:
    """Numbers are blended. One near leader gives the classes, and says which results have no value."""

    tree: KDTree
    bands: Sequence[Band]
    variables: Sequence[Variable]
    """One for each band. `AT_THE_FOOT` must be among them."""
    values: FloatArray
    """Shaped (leader, band), with dates that do not wrap at New Year."""
    planes: Planes

    @classmethod
    def of(cls, tree: KDTree, bands: Sequence[Band], variables: Sequence[Variable], values: FloatArray) -> "Season":
        """From the leaders' features, and their values shaped (band, leader)."""
        named, values = {item.name: item for item in variables}, values.T.copy()
        variables = [named[band.name] for band in bands]
        for index, (band, item) in enumerate(zip(bands, variables, strict=True)):
            if item.reduction is Reduction.SPELL_END:
                values[:, index] = days_of_snow_year(band.label, values[:, index])[1]
        # Whether ground has permafrost jumps from site to site. The temperature at its foot passes 0 smoothly.
        foot, state = (values[:, bands.index(Band(item.name))] for item in (AT_THE_FOOT, GROUND_STATE))
        foot[:] = np.maximum(np.abs(foot), 1e-6) * np.where(state == GroundState.PERMAFROST, -1, 1)
        return cls(tree, bands, variables, values, Planes.of(tree, values))

    @cached_property
    def _bounds(self) -> tuple[FloatArray, FloatArray]:
        least, most = (extreme.reduce(self.values) for extreme in (np.fmin, np.fmax))
        margin = np.float32(_FURTHER) * (most - least) * [item.unit == "degC" for item in self.variables]
        return least - margin, most + margin

    def _parts_of(self, ending: str) -> list[tuple[int, list[int]]]:
        """The band of each total, with those of the variable whose name adds that ending."""
        parts = dict[str, list[int]]()
        for index, item in enumerate(self.variables):
            if item.adds_up and item.name.endswith(ending):
                parts.setdefault(item.name.removesuffix(ending), []).append(index)
        return [(self.bands.index(Band(name)), bands) for name, bands in parts.items()]

    def _of_some(self, features: FloatArray) -> FloatArray:
        around, foot = Around.of(self.tree, features), self.bands.index(Band(AT_THE_FOOT.name))
        values = self.planes.at(around).clip(*self._bounds)
        own = self.values[around.nearest_with(self.values[:, foot] < 0, values[:, foot] < 0)]
        values, own = np.ascontiguousarray(np.where(np.isnan(own), own, values).T), own.T
        for band, item, blended, of_one in zip(self.bands, self.variables, values, own, strict=True):
            if item.classes or item.name == UNSETTLED.name:
                blended[:] = of_one
            elif item.field == "greatest_frost_depth":  # It is above 0 just where the state is seasonal frost.
                blended[:] = np.where((of_one == 0) | (blended == 0), of_one, blended)
            elif item.reduction is Reduction.SPELL_END:
                blended[:] = days_of_the_year(band.label, np.rint(blended))
            elif item.name == SNOW_COVER.name:
                blended[:] = np.rint(blended)
        for total, bands in self._parts_of(BY_YEAR):
            values[total] = values[bands].sum(axis=0)
        for total, bands in self._parts_of("_by_month"):  # Many are near 0, so their own sum would be too great.
            summed = values[bands].sum(axis=0)
            values[total, summed == 0] = 0
            values[bands] *= values[total] / np.where(summed > 0, summed, 1)
        return np.vstack([values, 1 + around.leaders[:, 0]], dtype=np.float32)

    def __call__(self, features: FloatArray) -> FloatArray:
        """Shaped (band, site), from features shaped (site, feature). A last band has the nearest leader, from 1."""
        return np.hstack(
            [self._of_some(features[first : first + _AT_ONCE]) for first in range(0, len(features), _AT_ONCE)]
        )

"""The state of the ground and the snow at any site, from that of the leaders."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.ground.column import Ground
from gisclim.ground.state import pick
from gisclim.simulation.clusters.planes import Around, Planes
from gisclim.simulation.model import Model, State
from gisclim.simulation.sites import Sites

_MOST_SNOW = 3.0
"""Times that of the leader from which it comes."""
_UPPER_SOIL = 2.0
"""[m] Further down, a blend of frozen and thawed ground would join the season's frost to permafrost."""


def _is_comparable(kinds: FloatArray, materials: AnyArray) -> BoolArray:
    """The layers that are the same in all leaders of a kind. In a drier climate the organic top is thinner."""
    _, first, which = np.unique(kinds, return_index=True, return_inverse=True)
    differs = np.zeros((len(first), materials.shape[1]), bool)
    np.logical_or.at(differs, which, materials != materials[first[which]])
    return np.asarray(~differs[which])


@dataclass(frozen=True)
class States:
    """The upper soil's heat and water and the amount of snow are blended. One near leader gives all the rest."""

    tree: KDTree
    leaders: State
    planes: Planes
    """Of whether there is snow, of its water where there is, and of the layers' heat and then their water."""

    @classmethod
    def of(cls, tree: KDTree, leaders: State, ground: Ground) -> "States":
        soil, snow = leaders.columns["soil"][:, ground.depth < _UPPER_SOIL], leaders.columns["snow_water"]
        is_comparable = _is_comparable(tree.data[:, 0], soil["material"])
        layers = (np.where(is_comparable, soil[name], np.nan) for name in ("heat", "water"))
        values = np.column_stack([snow > 0, np.where(snow > 0, snow, np.nan), *layers])
        return cls(tree, leaders, Planes.of(tree, values))

    def __call__(self, model: Model, sites: Sites, features: FloatArray) -> State:
        """From the sites' features, shaped (site, feature)."""
        around = Around.of(self.tree, features)
        values = self.planes.at(around)
        (is_snowy, snow), (heat, water) = values.T[:2], np.split(values[:, 2:], 2, axis=1)
        chosen = around.nearest_with(self.planes.is_known[:, 1], is_snowy > 0.5)
        donors, is_blended = pick(self.leaders.columns, chosen), self.planes.is_known[chosen, -heat.shape[1] :]
        soil = donors["soil"][:, : heat.shape[1]]
        soil["heat"] = np.where(is_blended, heat, soil["heat"])
        soil["water"] = np.where(is_blended, water.clip(soil["water"] / 2, soil["pores"]), soil["water"])
        more = np.clip(snow / np.maximum(donors["snow_water"], 1e-9), 1 / _MOST_SNOW, _MOST_SNOW)
        for name in ("heat", "water", "ice", "thickness"):
            donors["snow"][name] *= more[:, None]
        for name in ("snow_water", "snow_depth", "most_snow"):
            donors[name] *= more
        columns = model.fresh(sites).columns
        model.substrate.take_state(columns, donors)
        return State(columns, self.leaders.permafrost[chosen])

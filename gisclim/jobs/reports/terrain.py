"""The ground under a report's maps, and the kinds of ground on which some cells lie."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.covers import COVER_NAMES
from gisclim.engine.overview import Overview
from gisclim.io.maps import Map
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.prepare.terrain_effects import index_values
from gisclim.simulation.causes import Ground
from gisclim.simulation.substrate import Substrate
from gisclim.terrain.indices import INDICES

_SAMPLED_CELLS = 30_000
_CLEAR_RANK = 0.17
"""The cells' mean rank must be this far from the middle: a median cell of the top third is 0.33 from it."""
_OPPOSITES = {
    "height": (Ground.LOW, Ground.HIGH, 30.0, None),
    "sun": (Ground.SHADED, Ground.SUNNY, 0.04, 0.0),
    "slope": (Ground.GENTLE, Ground.STEEP, 4.0, 18.0),
    "cold_air": (Ground.ABOVE_POOLS, Ground.POOLED, 0.15, 0.4),
    "wetness": (Ground.DRY, Ground.WET, 0.1, 0.0),
    "snow_drift": (Ground.SCOURED, Ground.DRIFTED, 0.1, 1.0),
}
"""For each measure: its two ends, the least difference that matters, and the value that divides the ends."""


def covers_of(
    view: Overview, slope: FloatArray, substrate: Substrate, surfaces: Surfaces, fields: Mapping[str, Map]
) -> FloatArray:
    """Indices into `COVER_NAMES`, and after them the kinds of land that are left out."""
    cover, land = (
        np.nan_to_num(view.of(own)) if isinstance(own, Map) else own for own in (surfaces.cover, surfaces.land)
    )
    trees = {name: view.of(fields[name]) for name in ("canopy_cover", "leaf_area") if name in fields}
    cover = substrate.covers_on(np.nan_to_num(slope), np.asarray(cover, int), trees)
    cover = np.where(land >= Land.WATER, len(COVER_NAMES) + land - Land.WATER, cover)
    return np.where(view.wanted, cover, np.nan).astype(np.float32)


@dataclass(frozen=True)
class Terrain:
    """The arrays are of the overview's cells."""

    view: Overview
    slope: FloatArray
    aspect: FloatArray
    cover: FloatArray
    left_out: BoolArray
    """Where the ground is not modelled."""
    indices: Map | None
    """Of the effects that act."""
    storms: tuple[float, float] | None = None
    """Where snow drifts to. None if there is no snow."""
    declination: float = 0.0
    """[degrees] of the sun, by which a slope is sunny or not."""

    @cached_property
    def ice(self) -> BoolArray:
        return np.asarray(self.cover == COVER_NAMES.index("glacier"))

    @cached_property
    def _step(self) -> int:
        return math.ceil(math.sqrt(np.count_nonzero(self.view.wanted) / _SAMPLED_CELLS))

    def sample(self, values: AnyArray) -> AnyArray:
        """An even choice of the mapped cells."""
        return np.asarray(values[:: self._step, :: self._step][self.view.wanted[:: self._step, :: self._step]])

    def _sampled_indices(self, indices: Map) -> AnyArray:
        """Row by row, since the indices of every cell would take as long as the rest of the report."""
        view, step = self.view, self._step * self.view.stride
        (rows, columns), wanted = view.window, view.wanted[:: self._step, :: self._step]
        parts = [np.zeros(0, INDICES)]
        for row, chosen in zip(range(rows.start, rows.stop, step), wanted, strict=True):
            if len(own := columns.start + step * np.flatnonzero(chosen)):
                parts.append(indices[slice(row, row + 1), slice(own[0], own[-1] + 1)][0, own - own[0]])
        return np.concatenate(parts)

    @cached_property
    def heights(self) -> FloatArray:
        return self.sample(self.view.elevation)

    @cached_property
    def _measures(self) -> dict[str, FloatArray]:
        slope, aspect = (np.radians(np.nan_to_num(self.sample(own))) for own in (self.slope, self.aspect))
        zenith = math.radians(self.view.grid.centre[0] - self.declination)
        # What the slope adds to the noon sun on level ground.
        sun = math.cos(zenith) * (np.cos(slope) - 1) - math.sin(zenith) * np.sin(slope) * np.cos(aspect)
        found = {"height": self.heights, "sun": sun, "slope": np.degrees(slope)}
        if self.indices:
            indices = self._sampled_indices(self.indices)
            found |= {name: indices[name] for name in ("cold_air", "wetness")}
            if self.storms:
                found["snow_drift"] = index_values("snow_drift", self.storms, indices, found["slope"])
        return found

    def kinds_under(self, chosen: BoolArray, among: BoolArray) -> list[str]:
        """Each `Ground` and cover that marks out some sampled cells from the others, the clearest first."""
        rest, found = among & ~chosen, dict[str, float]()
        if not (chosen.any() and rest.any()):
            return []
        for name, values in self._measures.items():
            low, high, least, divide = _OPPOSITES[name]
            own, others = values[chosen], np.sort(values[rest])
            ranks = (np.searchsorted(others, own) + np.searchsorted(others, own, "right")) / 2 / len(others)
            rank, middle = float(ranks.mean()) - 0.5, float(np.median(own))
            sign = math.copysign(1, rank)
            is_at_that_end = divide is None or sign * (middle - divide) > 0
            if abs(rank) >= _CLEAR_RANK and sign * (middle - others[len(others) // 2]) >= least and is_at_that_end:
                found[high if rank > 0 else low] = abs(rank)
        covers, is_ice_free = self.sample(self.cover), ~self.sample(self.ice)
        for code, name in enumerate(COVER_NAMES):
            # Beside glaciers, whatever covers the rest of the ground would stand out.
            rivals = rest if name == "glacier" else rest & is_ice_free
            own_share, other_share = (np.sum(covers[cells] == code) / max(cells.sum(), 1) for cells in (chosen, rivals))
            if own_share >= max(0.4, other_share + 2 * _CLEAR_RANK) and rivals.any():
                found[name] = (own_share - other_share) / 2
        return sorted(found, key=found.__getitem__, reverse=True)

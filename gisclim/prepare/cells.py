"""A DEM's cells as sites."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch
from gisclim.io.maps import Map
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.simulation.sites import Sites, fields_of
from gisclim.simulation.substrate import Substrate
from gisclim.solar.beam_tables import CLEAR_SKY
from gisclim.solar.sampling import SunSamples
from gisclim.terrain.blocks import LONGEST_SIDE
from gisclim.terrain.indices import INDICES
from gisclim.weather.spread.shedding import convexity_of, shedding_of

_BATCH = 1024
"""The most sites that run together."""
_BYTES_A_CELL = 500

Index = tuple[IntArray, ...]
"""Rows and columns in a block."""


def in_batches(run: Callable[[IntArray], FloatArray], order: IntArray) -> FloatArray:
    """What `run` gives for all sites, shaped (layer, site). It is given them in that `order`."""
    parts = [run(batch) for batch in np.split(order, np.arange(_BATCH, len(order), _BATCH))]
    return np.concatenate(parts, axis=1)[:, np.argsort(order)]


def sites_at(
    land: Landscape,
    cells: IntArray,
    needs: Sequence[float | Map],
    make: Callable[[Patch, IntArray, Index], Sites],
    side: int = LONGEST_SIDE,
) -> Sites:
    """Of cells by their flat indices. `make` is shown only the blocks that hold some, and which those are."""
    parts: list[tuple[IntArray, Sites]] = []
    land.tiles.visit(cells, lambda *seen: parts.append((seen[1], make(*seen))), needs, _BYTES_A_CELL, side)
    owners, sites = zip(*parts, strict=True)
    return Sites.joined(sites)[np.argsort(np.concatenate(owners))]


@dataclass(frozen=True)
class CellSites:
    """Which cells are run, and what ground each has."""

    substrate: Substrate
    surfaces: Surfaces
    fields: Mapping[str, Map]
    """The soil's parameters that are rasters."""
    indices: Map | None
    """Of the terrain's effects that act."""
    drifts: bool
    last_kind: Land
    """Cells of later kinds are left out."""
    mask: Map | None = None

    @property
    def needs(self) -> list[float | Map]:
        return [*self.surfaces.needs, *self.fields.values(), *filter(None, [self.indices, self.mask])]

    def maps(self, layers: int, run: Callable[[Patch, Index], FloatArray], patch: Patch) -> list[FloatArray]:
        """For a `BlockTask`, of what `run` gives for the cells that are run, shaped (layer, cell)."""
        chosen = patch.wanted & (patch[self.surfaces.land] <= self.last_kind)
        index = np.nonzero(chosen & np.logical_not(patch[self.mask]) if self.mask else chosen)
        maps = np.full((layers, *chosen.shape), np.nan, np.float32)
        if len(index[0]):
            maps[:, index[0], index[1]] = run(patch, index)
        return list(maps)

    def in_block(self, patch: Patch, index: Index, suns: Sequence[SunSamples]) -> Sites:
        def read(values: float | Map) -> AnyArray:
            return np.broadcast_to(patch[values], patch.block.shape)[index]

        up, slope = patch.block.between_corners(patch.block.verticals)[index], patch.facets.slope[index]
        beams = np.empty((len(up), len(suns), suns[0].bands), np.float32)
        for day, samples in enumerate(suns):
            beams[:, day] = patch.beam(CLEAR_SKY, samples)[:, index[0], index[1]].T
        fields = np.empty(len(up), [(name, "f4") for name in self.fields])
        for name, values in self.fields.items():
            fields[name] = read(values)
        cover = self.substrate.covers_on(slope, read(self.surfaces.cover).astype(int), fields_of(fields))
        return Sites(
            up / np.linalg.norm(up, axis=-1, keepdims=True),
            *(patch.elevation[index], slope, patch.facets.aspect[index], patch.sky_view[index], beams),
            np.zeros(len(up)) if self.drifts else shedding_of(slope, convexity_of(patch.relief, patch.block)[index]),
            read(self.indices) if self.indices else np.zeros(len(up), INDICES),
            *(read(self.surfaces.soil).astype(int), cover, fields),
        )

    def at(self, land: Landscape, suns: Sequence[SunSamples], cells: IntArray) -> Sites:
        return sites_at(land, cells, self.needs, lambda patch, _, index: self.in_block(patch, index, suns))

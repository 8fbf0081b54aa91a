"""The clusters of a DEM's cells: each cell's features, the leaders, and their runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from gisclim.arrays import FloatArray, IntArray
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.progress import Advance
from gisclim.io.maps import Map
from gisclim.prepare.cells import CellSites, Index
from gisclim.raster_windows import Cuts, Key
from gisclim.simulation.clusters.features import Features
from gisclim.simulation.clusters.leaders import choose_leaders
from gisclim.simulation.model import MODEL, Model
from gisclim.simulation.sites import Sites, like_ones_together
from gisclim.terrain.grid import NOWHERE, place_of
from gisclim.threads import for_each

_SAMPLE_A_CLUSTER, _LEAST_SAMPLE = 15, 10_000
_LEADERS_A_TASK = 128


def _checks_for(leaders: int) -> int:
    return max(60, leaders // 8)


def features_in(features: Sequence[Map], patch: Patch, index: Index) -> FloatArray:
    """Shaped (cell, feature)."""
    return np.column_stack([np.asarray(patch[item])[index] for item in features])


def _describe(cells: CellSites, features: Features, patch: Patch, index: Index) -> FloatArray:
    return features(cells.in_block(patch, index, features.suns))


def _features_of(land: Landscape, describe: Features, cells: CellSites, advance: Advance) -> list[Map]:
    compute = partial(cells.maps, describe.count, partial(_describe, cells, describe))
    return land.fill("features", BlockTask(compute, describe.count, cells.needs, model=MODEL), advance)


def _draw_cells(land: Landscape, features: list[Map], count: int) -> tuple[IntArray, FloatArray, int]:
    """Flat indices of cells in a random order, and their features. So many are a fair sample; a cell of each kind
    of ground that it missed follows them.
    """
    total = land.count(Map.of(lambda kind: ~np.isnan(kind), features[0]))
    drawn = np.random.default_rng(0).choice(total, min(count, total), replace=False)
    cells, values, seen = np.empty_like(drawn), np.empty((len(drawn), len(features))), 0
    of_kinds: dict[float, int] = {}
    for window, kinds in features[0].chunks(land.bounds):
        rows, columns = np.nonzero(~np.isnan(kinds))
        flat = np.ravel_multi_index((rows + window[0].start, columns + window[1].start), land.grid.shape)
        found, where = np.unique(kinds[rows, columns], return_index=True)
        of_kinds |= dict(zip(found.tolist(), flat[where].tolist(), strict=True))
        if len(here := np.flatnonzero((drawn >= seen) & (drawn < seen + len(rows)))):
            own = drawn[here] - seen
            cells[here], values[here] = (
                flat[own],
                np.column_stack([item[window][rows[own], columns[own]] for item in features]),
            )
        seen += len(rows)
    missed = np.array([cell for kind, cell in of_kinds.items() if kind not in values[:, 0]], int)
    return np.append(cells, missed), np.concatenate([values, _features_at(features, missed)]), len(drawn)


def _features_at(features: list[Map], cells: IntArray) -> FloatArray:
    return np.column_stack([feature.at(cells) for feature in features]).astype(float)


def _station_cells(land: Landscape, model: Model, kinds: Map) -> IntArray:
    cells = land.grid.cells_at(*place_of(model.network.up))
    cells = cells[cells != NOWHERE]
    return np.asarray(cells[~np.isnan(kinds.at(cells).astype(float))])


@dataclass(frozen=True)
class Clusters:
    features: list[Map]
    leaders: IntArray
    checked: IntArray
    """Flat indices: of the leaders, and of the cells by which to measure the error."""
    tree: KDTree
    """Of the leaders' features."""

    @classmethod
    def of(cls, land: Landscape, describe: Features, cells: CellSites, count: int) -> "Clusters | None":
        """None if no cell is run. The stations' own cells are among the leaders, where there are many."""
        with land.job.stage("Clusters") as advance:
            features = _features_of(land, describe, cells, advance)
            drawn, sample, fair = _draw_cells(land, features, max(_LEAST_SAMPLE, _SAMPLE_A_CLUSTER * count))
            if not len(drawn):
                return None
            # k-means may round otherwise on other threads, so a resumed run takes the leaders that it began with.
            stored = land.job.store.blocks("leaders", Cuts((1, count + 256), (1, count + 256)), 2, MODEL)
            if (0, 0) not in stored:
                stations = _station_cells(land, describe.model, features[0])[: count // 50]
                places = np.full((2, 1, count + 256), np.nan)
                leaders = np.union1d(drawn[choose_leaders(sample, max(count - len(stations), 1))], stations)
                places[:, 0, : len(leaders)] = np.unravel_index(leaders, land.grid.shape)
                stored.put((0, 0), places)
            rows, columns = (values.thinned()[0] for values in stored.maps)
            known = ~np.isnan(rows)
            leaders = np.ravel_multi_index((rows[known].astype(int), columns[known].astype(int)), land.grid.shape)
            leaders = leaders[like_ones_together(_features_at(features, leaders).T)]
        return cls._with_checks(features, leaders, drawn[:fair], sample[:fair])

    @classmethod
    def _with_checks(cls, features: list[Map], leaders: IntArray, drawn: IntArray, sample: FloatArray) -> "Clusters":
        """The checks are spread evenly over the cells that were `drawn`, in the order of their features."""
        count = min(_checks_for(len(leaders)), len(drawn))
        checked = drawn[like_ones_together(sample.T)[((np.arange(count) + 0.5) * len(drawn) / count).astype(int)]]
        return cls(features, leaders, checked, KDTree(_features_at(features, leaders)))

    @classmethod
    def as_in(cls, land: Landscape, describe: Features, cells: CellSites, *bands: Map) -> "Clusters | None":
        """From the `bands` of another run. None if they do not fit this one's cells, soils and covers."""
        own, leading = Map.of(lambda part: np.nan_to_num(part).astype(np.int32), bands[0]), {}
        for window, numbers in bands[1].chunks():
            for row, column in np.argwhere(numbers > 0):
                place = row + window[0].start, column + window[1].start
                leading[int(numbers[row, column])] = np.ravel_multi_index(place, land.grid.shape)
        if not leading or sorted(leading) != list(range(1, len(leading) + 1)):
            return None
        leaders = np.array([leading[number] for number in sorted(leading)])
        with land.job.stage("Clusters") as advance:
            features = _features_of(land, describe, cells, advance)
        kinds = np.append(np.nan, features[0].at(leaders))
        differs = Map.of(lambda kind, leader: (kind != kinds[leader]) & ~np.isnan(kind), features[0], own)
        if np.isnan(kinds[1:]).any() or land.count(differs):
            return None
        drawn, sample, fair = _draw_cells(land, features, _LEAST_SAMPLE)
        return cls._with_checks(features, leaders, drawn[:fair], sample[:fair])

    def bands(self, nearest: Map) -> dict[str, Map]:
        """For a raster: each cell's `nearest` leader, and the leaders' numbers. Both count from 1."""
        rows, columns = np.unravel_index(self.leaders, nearest.shape)
        numbers = np.arange(1, len(rows) + 1, dtype=np.float32)
        return {
            "The cell's cluster": nearest,
            "The cluster for which the cell is run": Map.of_cells(nearest.shape, rows, columns, numbers, np.nan),
        }

    def run(
        self,
        land: Landscape,
        sites_at: Callable[[IntArray], Sites],
        task: Callable[[Sites], FloatArray],
        layers: int,
        version: str,
        advance: Advance,
    ) -> FloatArray:
        """What `task` gives for the leaders, and then for the checked cells, shaped (layer, cell).

        Like a map's blocks, the batches are stored as they end, and go to the workers of a scheduler.
        """
        cells = np.append(self.leaders, self.checked)
        file = land.job.store.blocks("columns", Cuts((1, len(cells)), (1, _LEADERS_A_TASK)), layers, version)
        keys, tasks = [key for key in file.cuts.pieces() if key not in file], []
        share = 1 / file.cuts.counts[1]
        advance(1 - share * len(keys))
        if keys:
            sites = sites_at(cells)
            tasks = [partial(_keyed, key, task, sites[file.cuts.window(key)[1]]) for key in keys]

        def keep(key: Key, values: FloatArray) -> None:
            file.put(key, values)
            advance(share)

        if land.tiles.cluster:
            for outcome in land.tiles.cluster.results(iter(tasks)):
                keep(*outcome)
        else:
            for_each(tasks, lambda batch: keep(*batch()), land.threads)
        return np.array([values.thinned()[0] for values in file.maps])


def _keyed(key: Key, task: Callable[[Sites], FloatArray], sites: Sites) -> tuple[Key, FloatArray]:
    return key, task(sites)

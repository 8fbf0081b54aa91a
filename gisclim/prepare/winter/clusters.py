"""A few real cells, the leaders, that stand for all those with a like height, sun, snowfall and ground."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.progress import Advance
from gisclim.io.maps import Map
from gisclim.prepare.winter.driver import MODEL, Winter, reader_of, verticals_of
from gisclim.raster_windows import Cuts, Key
from gisclim.settings.column import COVER_NAMES
from gisclim.solar.beam_tables import CLEAR_SKY
from gisclim.terrain.grid import NOWHERE
from gisclim.threads import for_each
from gisclim.weather.spread.cells import place_cells

BYTES_A_CELL = 1500
"""For a block's plots."""
_SAMPLE_A_CLUSTER, _LEAST_SAMPLE = 15, 10_000
_LEADERS_A_TASK = 128
_TELLING_DAYS = 120
"""The sun of a period's last days tells its cells apart."""
_USUAL_PACK = 0.25
"""[m of water] on which the slopes' shedding is judged."""
_APART = 1000.0
"""Between kinds of ground, so that no cluster holds two."""

Chooser = Callable[[Patch], BoolArray]
"""Gives the cells of a block that get a column."""


@dataclass(frozen=True)
class _Features:
    """What makes cells differ, roughly in kelvins of surface temperature. The kind of ground comes first."""

    winter: Winter
    choose: Chooser
    scales: tuple[float, ...]
    """Of the soil's rasters."""

    @property
    def rows(self) -> list[int]:
        time = self.winter.network.time[: self.winter.timetable.end]
        rows = np.rint(self.winter.spread.days.rows_of(time[-24 * _TELLING_DAYS :: 24]))
        return sorted({int(row) for row in (rows.min(), np.median(rows), rows.max())})

    @property
    def count(self) -> int:
        several = len(self.winter.sensors) > 1
        return 4 + 3 * several + len(self.scales) + 2 * len(self.rows)

    def __call__(self, patch: Patch) -> list[FloatArray]:
        winter, chosen = self.winter, self.choose(patch)
        maps, read = np.full((self.count, *chosen.shape), np.nan, np.float32), reader_of(patch, chosen)
        if not chosen.any():
            return list(maps)
        up, height = verticals_of(patch, chosen), patch.elevation[chosen]
        shedding = winter.shedding_in(patch)[chosen] if winter.cliffs else None
        cells = place_cells(winter.network, up, height, patch.facets.slope[chosen], patch.sky_view[chosen], shedding)
        air, falling = (
            values.mean(axis=0)[cells.stations] @ cells.weights
            for values in (winter.year.air_temperature, winter.year.precipitation)
        )
        kind = read(winter.surfaces.soil) * (len(COVER_NAMES) + 1) + read(winter.surfaces.cover)
        snowfall = cells.snow_gain * falling / max(winter.year.precipitation.mean(), 1e-9)
        snowfall /= 1 + snowfall * cells.shedding * _USUAL_PACK
        features = [_APART * kind + 0 * air, air - cells.cooling, 5 * cells.sky_view, 6 * np.sqrt(snowfall)]
        if len(winter.sensors) > 1:
            features += list(_station_terms(winter)[:, cells.stations] @ cells.weights)
            features.append(cells.sounded_rise * winter.network.lapse_rates.std())
        features += [read(field) * scale for field, scale in zip(winter.fields, self.scales, strict=True)]
        for row in self.rows:
            halves = patch.beam(CLEAR_SKY, winter.spread.days.samples(row, 2))
            features += list(halves[:, chosen] / 100 / len(self.rows) ** 0.5)
        maps[:, chosen] = features
        return list(maps)


def _station_terms(winter: Winter) -> FloatArray:
    """The two main ways in which the stations' temperatures part from hour to hour [K], shaped (2, station)."""
    air = winter.network.hours["air_temperature"].astype(float)
    variances, patterns = np.linalg.eigh(np.cov(air - air.mean(axis=1, keepdims=True), rowvar=False))
    terms = (patterns[:, -2:] * np.sqrt(np.abs(variances[-2:]))).T
    return np.asarray(terms * np.where(terms[:, :1] < 0, -1, 1))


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


def _station_cells(land: Landscape, winter: Winter, kinds: Map) -> IntArray:
    cells = land.grid.cells_at(*np.transpose([(item.latitude, item.longitude) for item in winter.sensors]))
    cells = cells[cells != NOWHERE]
    return np.asarray(cells[~np.isnan(kinds.at(cells).astype(float))])


def _choose_leaders(cells: IntArray, sample: FloatArray, count: int, stations: IntArray) -> IntArray:
    """The cells nearest to k-means centres, with one of every kind of ground."""
    from scipy.spatial import KDTree
    from sklearn.cluster import KMeans

    count = min(max(count - len(stations), 1), len(np.unique(sample, axis=0)))
    centres = KMeans(count, n_init=1, max_iter=15, random_state=0).fit(sample).cluster_centers_
    leaders = np.unique(KDTree(sample).query(centres)[1])
    kinds, firsts = np.unique(sample[:, 0], return_index=True)
    leaders = np.append(leaders, firsts[~np.isin(kinds, sample[leaders, 0])])
    return np.asarray(np.union1d(cells[leaders], stations))


@dataclass(frozen=True)
class Clusters:
    features: list[Map]
    leaders: IntArray
    checked: IntArray
    """Flat indices: of the leaders, and of random cells by which to measure the error."""
    tree: Any
    """A k-d tree of the leaders' features."""

    @classmethod
    def of(
        cls, land: Landscape, winter: Winter, choose: Chooser, needs: list[float | Map], count: int, checks: int = 0
    ) -> "Clusters | None":
        """None if no cell gets a column. The stations' own cells are among the leaders, where there are many."""
        from scipy.spatial import KDTree

        ranges = (land.figures_of(land.only_wanted(field)) for field in winter.fields)
        scales = tuple(8 / max((item["max"] or 0) - (item["min"] or 0), 1e-30) for item in ranges)
        describe = _Features(winter, choose, scales)
        with land.job.stage("Clusters") as advance:
            features = land.fill("features", BlockTask(describe, describe.count, needs, model=MODEL), advance)
            cells, sample, fair = _draw_cells(land, features, max(_LEAST_SAMPLE, _SAMPLE_A_CLUSTER * count))
            if not len(cells):
                return None
            # k-means may round otherwise on other threads, so a resumed run takes the leaders that it began with.
            stored = land.job.store.blocks("leaders", Cuts((1, count + 256), (1, count + 256)), 2, MODEL)
            if (0, 0) not in stored:
                stations = _station_cells(land, winter, features[0])[: count // 50]
                places = np.full((2, 1, count + 256), np.nan)
                leaders = _choose_leaders(cells, sample, count, stations)
                places[:, 0, : len(leaders)] = np.unravel_index(leaders, land.grid.shape)
                stored.put((0, 0), places)
            rows, columns = (values.thinned()[0] for values in stored.maps)
            known = ~np.isnan(rows)
            leaders = np.ravel_multi_index((rows[known].astype(int), columns[known].astype(int)), land.grid.shape)
            own = _features_at(features, leaders)
            order = np.lexsort((own[:, 1], own[:, 0]))  # Like columns run faster side by side.
        return cls(features, leaders[order], cells[: min(checks, fair)], KDTree(own[order]))

    def nearest(self, *features: FloatArray) -> IntArray:
        """Each cell's leader, counted from 1. It is 0 for the cells that get no column."""
        known, found = ~np.isnan(features[0]), np.zeros(features[0].shape, np.int32)
        found[known] = 1 + self.tree.query(np.stack(features, axis=-1)[known])[1]
        return found

    def run(
        self, land: Landscape, winter: Winter, task: Callable[[AnyArray], FloatArray], layers: int, advance: Advance
    ) -> FloatArray:
        """What `task` gives for the plots of the leaders, and then of the checked cells, shaped (layer, cell).

        Like a map's blocks, the batches are stored as they end, and go to the workers of a scheduler.
        """
        cells = np.append(self.leaders, self.checked)
        file = land.job.store.blocks("columns", Cuts((1, len(cells)), (1, _LEADERS_A_TASK)), layers, MODEL)
        keys = [key for key in file.cuts.pieces() if key not in file]
        share = 1 / file.cuts.counts[1]
        advance(1 - share * len(keys))
        plots = _plots_at(land, winter, cells) if keys else np.empty(0)
        tasks = [partial(_keyed, key, task, plots[file.cuts.window(key)[1]]) for key in keys]

        def keep(key: Key, values: FloatArray) -> None:
            file.put(key, values)
            advance(share)

        if land.tiles.cluster:
            for outcome in land.tiles.cluster.results(iter(tasks)):
                keep(*outcome)
        else:
            for_each(tasks, lambda batch: keep(*batch()), land.threads)
        return np.array([values.thinned()[0] for values in file.maps])


def _keyed(key: Key, task: Callable[[AnyArray], FloatArray], plots: AnyArray) -> tuple[Key, FloatArray]:
    return key, task(plots)


def _plots_at(land: Landscape, winter: Winter, cells: IntArray) -> AnyArray:
    distinct, order = np.unique(cells, return_inverse=True)
    plots = np.empty(len(distinct), winter.plot_type)

    def gather(patch: Patch, own: IntArray, within: IntArray) -> None:
        chosen = np.zeros(patch.block.shape, bool)
        chosen.flat[within] = True
        plots[own] = winter.plots_in(
            patch, chosen, lambda item: item.at(distinct[own]) if isinstance(item, Map) else item
        )

    land.tiles.visit(distinct, gather, BYTES_A_CELL // 3)
    return np.asarray(plots[order])

"""Searching among real cells for sites, around the stations that exist and no closer together than allowed.

Source: textbook k-medoids and the geometric median. The costs of the edge and of walking are gisclim's own estimates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from gisclim.analysis.network import Scales, Variables, nearest_sites
from gisclim.arrays import BoolArray, FloatArray, IntArray
from gisclim.compiled import kernel, lower

GROUND_SAMPLE, CANDIDATE_SAMPLE = 12_000, 40_000
_SEARCHED_GROUND, _SEARCHED_CANDIDATES = 2000, 600
_ROUNDS = 12
_MOST_EXCHANGED = 20
_EDGE_COST = 0.1
"""Enough, in standard deviations, to prefer an inner cell that is nearly as good."""
_HOUR_COST, _LONGEST_WALK = 0.02, 12.0
"""The same for each hour of walking, up to so many."""
_SAME_PLACE = 1e-6


@dataclass(frozen=True)
class Search:
    """Samples of the ground and of the cells that may take a site, with the stations that stay."""

    scales: Scales
    ground: Variables
    candidates: Variables
    stations: Variables
    places: FloatArray
    """The candidates' positions [m], in any Cartesian axes."""
    at_edge: BoolArray
    """Candidates with so little DEM around them that their horizon is a guess."""
    spacing: float
    fallback: list[int]
    """As many candidates as there are to be sites, far enough apart."""
    seed: int
    hours: FloatArray | None = None
    """The walk to each candidate."""

    @cached_property
    def drawback(self) -> FloatArray:
        """[standard deviations] by which a candidate must be better than one that is inside and near."""
        walk = 0.0 if self.hours is None else _HOUR_COST * np.minimum(self.hours, _LONGEST_WALK)
        return np.asarray(_EDGE_COST * self.at_edge + walk)

    @property
    def count(self) -> int:
        return len(self.fallback)

    @cached_property
    def features(self) -> FloatArray:
        return self.scales.standardise(self.candidates)

    @cached_property
    def fixed(self) -> FloatArray:
        return self.scales.standardise(self.stations)

    def too_near(self, candidate: int) -> BoolArray:
        return _too_near(self.places, candidate, self.spacing)

    def ranks(self, cells: Variables) -> FloatArray:
        """The share of the ground below each cell in each variable, shaped (cell, variable)."""
        shares = []
        for name, values in cells.items():
            ordered = np.sort(self.ground[name][~np.isnan(self.ground[name])])
            below = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
            shares.append(np.where(np.isnan(values), 0.5, below / 2 / max(len(ordered), 1)))
        return np.column_stack(shares)


class Placement:
    """Chosen candidates, and how many of them are too near each other one."""

    def __init__(self, search: Search, chosen: list[int]) -> None:
        self.search, self.chosen = search, list(chosen)
        self._crowding = sum((search.too_near(site) for site in chosen), np.zeros(len(search.places), np.int16))

    def add(self, cost: FloatArray) -> bool:
        """Take the free candidate of least cost, if there is any."""
        if self._crowding.all():
            return False
        self.chosen.append(int(np.where(self._crowding == 0, cost, np.inf).argmin()))
        self._crowding += self.search.too_near(self.chosen[-1])
        return True

    def best_for(self, slot: int, cost: FloatArray) -> int:
        return int(np.where(self.is_free_for(slot), cost, np.inf).argmin())

    def is_free_for(self, slot: int) -> BoolArray:
        return np.asarray(self._crowding == self.search.too_near(self.chosen[slot]))

    def move(self, slot: int, candidate: int) -> None:
        self._crowding += self.search.too_near(candidate)
        self._crowding -= self.search.too_near(self.chosen[slot])
        self.chosen[slot] = candidate


def _too_near(places: FloatArray, place: int, spacing: float) -> BoolArray:
    """No two sites share a cell, even with no spacing."""
    return np.asarray(cdist(places[[place]], places)[0] < max(spacing, _SAME_PLACE))


def packed(places: FloatArray, spacing: float, count: int) -> list[int]:
    """Up to `count` places, set as closely as they may be from one side: more fit so than in a free choice."""
    best: list[int] = []
    outwards = -np.linalg.norm(places - places.mean(axis=0), axis=1)
    for order in (outwards, *np.random.default_rng(0).normal(size=(12, places.shape[1])) @ places.T):
        chosen: list[int] = []
        left = np.array(order)
        while len(chosen) < count and np.isfinite(left).any():
            chosen.append(int(left.argmin()))
            left[_too_near(places, chosen[-1], spacing)] = np.inf
        best = max(best, chosen, key=len)
        if len(best) == count:
            break
    return best


@kernel
def _sum_distances(table: FloatArray, fixed: FloatArray, others: IntArray, sums: FloatArray) -> None:
    """With each candidate in turn beside the `others` and the stations. `table` is shaped (cell, candidate)."""
    for cell in range(len(table)):
        nearest = fixed[cell]
        for other in others:
            nearest = lower(table[cell, other], nearest)
        for candidate in range(len(sums)):
            sums[candidate] += lower(table[cell, candidate], nearest)


class _Medoids:
    """Sites that make the ground's mean distance least, found by exchange among some of the candidates."""

    def __init__(self, search: Search, ground: FloatArray) -> None:
        generator = np.random.default_rng(search.seed)
        ground, self._search = generator.permutation(ground)[:_SEARCHED_GROUND], search
        pool = generator.permutation(len(search.places))[:_SEARCHED_CANDIDATES]
        self.pool = np.concatenate([np.array(search.fallback, int), pool])
        """The candidates among which the sites are numbered. The fallback comes first."""
        self._table = cdist(ground, search.features[self.pool]).astype(np.float32)
        self._fixed = cdist(search.fixed, ground).min(axis=0, initial=1e6).astype(np.float32)

    def best(self, others: list[int]) -> int | None:
        """The site that helps the others most, or None if none has room."""
        places, cost = self._search.places[self.pool], np.zeros(len(self.pool))
        _sum_distances(self._table, self._fixed, np.array(others, np.int64), cost)
        cost[cdist(places[others], places).min(axis=0, initial=np.inf) < max(self._search.spacing, _SAME_PLACE)] = (
            np.inf
        )
        return int(cost.argmin()) if np.isfinite(cost.min(initial=np.inf)) else None

    def exchanged(self, sites: list[int], rounds: int) -> list[int]:
        chosen = list(sites)
        for _ in range(rounds):
            before = list(chosen)
            for slot, site in enumerate(before):
                better = self.best(chosen[:slot] + chosen[slot + 1 :])
                chosen[slot] = site if better is None else better
            if chosen == before:
                break
        return chosen


def _swap_search(search: Search, ground: FloatArray) -> list[int]:
    """Add the site that helps most, then exchange each for a better until none is (k-medoids)."""
    medoids = _Medoids(search, ground)
    chosen: list[int] = []
    while len(chosen) < search.count:
        site = medoids.best(chosen)
        chosen = list(range(search.count)) if site is None else [*chosen, site]
    return [int(site) for site in medoids.pool[medoids.exchanged(chosen, _ROUNDS)]]


def growing_networks(search: Search, most: int) -> list[IntArray]:
    """Representative networks of 0, 1, 2 and up to `most` candidates, each grown from the one before."""
    medoids = _Medoids(search, search.scales.standardise(search.ground))
    networks: list[list[int]] = [[]]
    while len(networks) <= most and (site := medoids.best(networks[-1])) is not None:
        networks.append(medoids.exchanged([*networks[-1], site], 2 if len(networks) <= _MOST_EXCHANGED else 0))
    return [medoids.pool[sites] for sites in networks]


def _centred(search: Search, ground: FloatArray, chosen: list[int]) -> list[int]:
    """Move each site to the candidate nearest the geometric median of the ground that it stands for."""
    placement = Placement(search, chosen)
    for _ in range(_ROUNDS):
        before = list(placement.chosen)
        _, owner = nearest_sites(ground, np.vstack([search.features[before], search.fixed]))
        for slot, site in enumerate(before):
            own = ground[owner == slot]
            if not len(own):
                continue
            median = own.mean(axis=0)
            for _ in range(5):  # Weiszfeld's iteration
                median = np.average(own, axis=0, weights=1 / np.maximum(cdist([median], own)[0], 1e-6))
            better = placement.best_for(slot, cdist([median], search.features)[0] + search.drawback)
            new, old = cdist(search.features[[better, site]], own).mean(axis=1) + search.drawback[[better, site]]
            if new < old:
                placement.move(slot, better)
        if placement.chosen == before:
            break
    return placement.chosen


def nearest_to_the_ground(search: Search) -> list[int]:
    """The sites that make the mean distance from a cell to the one most like it least."""
    ground = search.scales.standardise(search.ground)
    return _centred(search, ground, _swap_search(search, ground))

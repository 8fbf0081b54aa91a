"""The strategies that choose sites for stations, and the reason that each gives for a site.

Source: gisclim's own strategies. Siting by elevation and radiation is an idea of Williams et al. (1972). The thresholds
are round values.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from gisclim.analysis.network import Variables, nearest_sites
from gisclim.analysis.site_search import Placement, Search, nearest_to_the_ground, packed
from gisclim.arrays import BoolArray, FloatArray, IntArray

_COVERED = 0.25
"""An extreme needs no site if a station is this near to it, in standard deviations."""


class Choice(NamedTuple):
    candidate: int
    reason: str


def representative(search: Search) -> list[Choice]:
    """The least mean distance from a cell to the site most like it."""
    chosen = nearest_to_the_ground(search)
    ranks = search.ranks(_take(search.candidates, np.array(chosen)))
    return [
        Choice(site, "stands for " + _in_words(search, site, rank)) for site, rank in zip(chosen, ranks, strict=True)
    ]


def typical(search: Search) -> list[Choice]:
    """Representative of the middle half of every variable, or of as little more as the limits need."""
    ranked = [index for index, name in enumerate(search.ground) if search.scales.has_order(name)]
    ground, candidates = (
        np.abs(search.ranks(cells)[:, ranked] - 0.5).max(axis=1, initial=0)
        for cells in (search.ground, search.candidates)
    )
    for name, classes in search.scales.classes.items():
        commonest = list(classes)[np.argmax(search.scales.means[name])]
        ground, candidates = (
            ground + (search.ground[name] != commonest),
            candidates + (search.candidates[name] != commonest),
        )
    for reach in (0.25, 0.3, 0.35, 0.4, 0.45):
        central = np.flatnonzero(candidates <= reach)
        fallback = packed(search.places[central], search.spacing, search.count) if len(central) else []
        if len(fallback) == search.count and np.any(ground <= reach):
            inner = replace(
                search,
                ground=_take(search.ground, ground <= reach),
                candidates=_take(search.candidates, central),
                places=search.places[central],
                at_edge=search.at_edge[central],
                fallback=fallback,
                hours=None if search.hours is None else search.hours[central],
            )
            chosen, in_a_class = representative(inner), ", and in the commonest class" * bool(search.scales.classes)
            return [
                Choice(int(central[site]), f"typical: in the middle {2 * reach:.0%} of each variable{in_a_class}")
                for site, _ in chosen
            ]
    return [Choice(site, "the limits leave no typical ground; " + reason) for site, reason in representative(search)]


def _extreme_costs(search: Search) -> dict[str, Callable[[Variables], FloatArray]]:
    """For each extreme, how far cells are from it in standard deviations."""
    costs: dict[str, Callable[[Variables], FloatArray]] = {}
    for name in sorted(search.ground, key=lambda name: name != "radiation"):
        spread = search.scales.spreads[name]
        for sign, word in (
            ((1, "lowest"), (-1, "highest")) if np.isfinite(spread) and name not in search.scales.classes else ()
        ):

            def cost(cells: Variables, name: str = name, sign: int = sign, spread: float = spread) -> FloatArray:
                values = np.nan_to_num(np.cos(np.radians(cells[name]))) if name == "aspect" else cells[name]
                return np.asarray(sign * values / spread)

            reason = (
                f"faces most nearly {'south' if sign > 0 else 'north'}"
                if name == "aspect"
                else f"{word} {_label(name)}"
            )
            costs[reason + " within the limits"] = cost
    return costs


def extremes(search: Search) -> list[Choice]:
    """Both ends of each variable, radiation first, and then whatever is least like the sites so far."""
    placement = Placement(search, [])
    reasons: list[str] = []
    for reason, cost in _extreme_costs(search).items():
        costs = cost(search.candidates)
        reached = np.concatenate([cost(search.stations), costs[placement.chosen]]).min(initial=np.inf)
        if len(reasons) < search.count and reached > costs.min() + _COVERED and placement.add(costs):
            reasons.append(reason)
    while len(reasons) < search.count:
        sites = np.vstack([search.features[placement.chosen], search.fixed, search.features.mean(axis=0)])
        if not placement.add(-nearest_sites(search.features, sites)[0]):
            return _spread_from_packing(search)
        reasons.append("least like the other sites")
    return list(map(Choice, placement.chosen, reasons))


def _spread_from_packing(search: Search) -> list[Choice]:
    placement = Placement(search, search.fallback)
    for slot in range(search.count):
        placement.move(slot, placement.best_for(slot, -np.linalg.norm(search.features, axis=1)))
    return [Choice(site, "as extreme as the spacing allows") for site in placement.chosen]


def stratified(search: Search) -> list[Choice]:
    """One site in each equal-area stratum of every variable, over the ground that the limits leave."""
    usable = replace(search, ground=search.candidates)
    ranks, fixed = usable.ranks(search.candidates), usable.ranks(search.stations)
    strata, generator = search.count + len(fixed), np.random.default_rng(search.seed)

    def misfit(chosen: list[int]) -> tuple[float, FloatArray]:
        sites = np.vstack([ranks[chosen], fixed])
        targets = (sites.argsort(axis=0).argsort(axis=0) + 0.5) / strata
        return float(np.square(sites - targets).sum()), targets

    start, trials = [site for site, _ in representative(search)], []
    for jitter in (0, 0.5, 0.5, 1, 1, 2):
        placement = Placement(search, start)
        for round_ in range(4):
            targets = misfit(placement.chosen)[1]
            targets += generator.normal(0, jitter * (round_ == 0) / strata, targets.shape)
            for slot in range(search.count):
                placement.move(
                    slot, placement.best_for(slot, cdist(targets[[slot]], ranks)[0] + search.at_edge / strata / 4)
                )
        trials.append(placement.chosen)
    choices = []
    for site in min(trials, key=lambda chosen: misfit(chosen)[0]):
        places = (
            _class_of(search, name, site) or f"{_label(name)} {min(int(rank * strata) + 1, strata)}"
            for name, rank in zip(search.ground, ranks[site], strict=True)
        )
        choices.append(Choice(site, f"of {strata} strata: {', '.join(places)}"))
    return choices


def _take(cells: Variables, chosen: IntArray | BoolArray) -> Variables:
    return {name: values[chosen] for name, values in cells.items()}


def _label(name: str) -> str:
    return name.replace("_", " ")


def _class_of(search: Search, name: str, site: int) -> str:
    """Empty for a variable of numbers."""
    classes = search.scales.classes.get(name)
    return f"{_label(name)}: {classes[int(search.candidates[name][site])]}" if classes else ""


def _level(rank: float, above: FloatArray) -> str:
    """`above` is the site less each cell, in standard deviations. If most ground has none, a trace has a high rank."""
    rank = max(min(rank, above.max()), 1 + above.min())
    return ("very low", "low", "middling", "high", "very high")[np.searchsorted([0.1, 0.35, 0.65, 0.9], rank)]


def _in_words(search: Search, site: int, ranks: FloatArray) -> str:
    words = []
    for (name, values), rank in zip(search.candidates.items(), ranks, strict=True):
        if np.isinf(spread := search.scales.spreads[name]):
            continue
        if name in search.scales.classes:
            words.append(_class_of(search, name, site))
        elif name != "aspect":
            words.append(f"{_level(rank, (values[site] - search.ground[name]) / spread)} {_label(name)}")
        elif np.isnan(values[site]):
            words.append("flat ground")
        else:
            words.append(f"{('north', 'east', 'south', 'west')[round(values[site] / 90) % 4]} faces")
    return ", ".join(words) or "all the ground"


def with_every_class(search: Search, choices: list[Choice]) -> list[Choice]:
    """A class without a station takes the site that is missed least, if that is not the only one of another class."""
    choices, classes = list(choices), search.scales.classes
    ground, placement = search.scales.standardise(search.ground), Placement(search, [site for site, _ in choices])

    def stations_in(name: str, value: float) -> int:
        return int(np.sum(np.append(search.stations[name], search.candidates[name][placement.chosen]) == value))

    def cost_without(slot: int) -> float:
        others = search.features[placement.chosen[:slot] + placement.chosen[slot + 1 :]]
        return float(nearest_sites(ground, np.vstack([others, search.fixed]))[0].mean())

    shares = (
        (share, name, value)
        for name in classes
        for share, value in zip(search.scales.means[name], classes[name], strict=True)
    )
    for _, name, value in sorted(shares, reverse=True):
        if stations_in(name, value) or not (is_in := search.candidates[name] == value).any():
            continue
        of_the_class = ground[search.ground[name] == value]
        middle = np.median(of_the_class if len(of_the_class) else search.features[is_in], axis=0)
        cost = np.where(is_in, cdist([middle], search.features)[0] + search.drawback, np.inf)
        spare = [
            slot
            for slot, site in enumerate(placement.chosen)
            if all(stations_in(own, search.candidates[own][site]) > 1 for own in classes)
            if np.isfinite(np.where(placement.is_free_for(slot), cost, np.inf).min())
        ]
        if spare:
            slot = min(spare, key=cost_without)
            placement.move(slot, site := placement.best_for(slot, cost))
            choices[slot] = Choice(site, f"stands for {_class_of(search, name, site)}, which would have no other site")
    return choices


STRATEGIES = {strategy.__name__: strategy for strategy in (representative, extremes, typical, stratified)}

"""The sentence that says where a map is highest, and why."""

from collections.abc import Callable

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.jobs.reports.terrain import Terrain
from gisclim.simulation.causes import Causes, Ground
from gisclim.simulation.declaration import Variable
from gisclim.words import listed, share

_EXTREME_SHARE, _MOST_KINDS = 0.1, 3
_CLASSES_OF_NOTE = (
    *("permafrost", "seasonal frost", "needle ice", "permafrost lost", "permafrost gained"),
    *("seasonal frost lost", "seasonal frost gained"),
)
"""The first that a map has is described."""
_COVERS = {"bare": "on bare soil", "glacier": "on glaciers", "forest": "in forest", "broadleaf": "in broadleaf forest"}


def _places(terrain: Terrain, causes: Causes, chosen: BoolArray, among: BoolArray) -> str:
    """Only kinds of ground that can cause the result are named, since high ground is often steep or dry by chance."""
    low, high = (f"{round(own, -1):,.0f}" for own in np.percentile(terrain.heights[chosen], [20, 80]))
    heights = {Ground.HIGH: f" (mostly above {low} m)", Ground.LOW: f" (mostly below {high} m)"}
    kinds = terrain.kinds_under(chosen, among) if causes else []
    kinds = [kind for kind in kinds if kind in causes or not isinstance(kind, Ground)]
    places = [
        (f"{kind}{heights.get(kind, '')}" if isinstance(kind, Ground) else _COVERS.get(kind, f"on {kind}"))
        + (f", where {causes[kind]}" if causes.get(kind) else "")
        for kind in kinds[:_MOST_KINDS]
    ]
    if not places:
        return f"at an elevation of about {low} m" if low == high else f"mostly at elevations of {low} to {high} m"
    if len(places) > 1 and any(", where" in place for place in places):
        return f"{'; '.join(places[:-1])}; and {places[-1]}"
    return listed(places)


def _of_classes(terrain: Terrain, item: Variable, codes: FloatArray) -> str:
    names, counts = [name for name, _ in item.classes], np.bincount(codes[~np.isnan(codes)].astype(int))
    shares = {names[code]: count / counts.sum() for code, count in enumerate(counts) if count}
    name = next((name for name in _CLASSES_OF_NOTE if name in shares), max(shares, key=shares.__getitem__))
    text, sample = f"The class “{name}” covers {share(shares[name])} of the mapped area", terrain.sample(codes)
    chosen, among = sample == names.index(name), ~np.isnan(sample) & ~terrain.sample(terrain.ice)
    if name not in _CLASSES_OF_NOTE or not 0 < chosen.sum() < 0.5 * among.sum():
        return f"{text}."
    return f"{text}, and lies {_places(terrain, item.causes, chosen, among)}."


def _span(worded: Callable[[float], str], low: float, high: float) -> str:
    """The unit, or the month and the year, that both ends share stands once."""
    (number, _, rest), last = worded(low).partition(" "), worded(high)
    return last if worded(low) == last else f"{number if last.endswith(f' {rest}') else worded(low)} to {last}"


def where_extreme(terrain: Terrain, item: Variable, values: FloatArray, worded: Callable[[float], str]) -> str:
    """Of the tenth of the cells with the most extreme values. `worded` gives a value with its unit."""
    if item.classes:
        return _of_classes(terrain, item, values)
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    if worded(least) == worded(most):
        return f"It is {worded(most)} in every cell that has a value."
    sample = terrain.sample(values)
    size = {"lowest": np.negative, "greatest": np.abs}.get(item.extreme, np.positive)(sample)
    if not (among := ~np.isnan(sample)).any() or np.ptp(size[among]) == 0:  # The few other cells are not sampled.
        return f"It runs from {_span(worded, least, most)}."
    # Where most cells have nothing, a tenth of all would take in those with a trace.
    limit = max(np.quantile(size[among], 1 - _EXTREME_SHARE), np.median(size[size > size[among].min()]))
    chosen = size >= limit
    low, high = float(sample[chosen].min()), float(sample[chosen].max())
    if item.extreme == "greatest" and low < 0 < high:
        span = f"{worded(float(limit)).lstrip('+')} or more, in either direction"
    elif item.extreme == "lowest" or (item.extreme == "greatest" and high < 0):
        span = _span(worded, least, high)
    else:
        span = _span(worded, low, most)
    return f"It is {item.extreme} ({span}) {_places(terrain, item.causes, chosen, among)}."

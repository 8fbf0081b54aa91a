"""The height at which half the ground is ice, for any radiation and slope."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gisclim.analysis.glaciers.logistic import Linear, LinearDesign, Sample, area_under_curve
from gisclim.analysis.glaciers.skill import FULL_MODEL
from gisclim.arrays import BoolArray, Field, FloatArray

NEAR = 50.0
"""[m] above and below the line, within which half the ground is to be ice."""
SLOPE_BAND = 7.5
"""[degrees]"""
LEAST_AUC = 0.6
"""Of height alone, below which ice is not clearly commoner higher up."""
_STEP = 5.0
_LEAST_CELLS = 30
"""Of the sample, for a belt's share of ice to be believed."""
_LEAST_WIDTH, _WIDTH_IN_LOG_ODDS = 100.0, 2.0
_ROUNDS = 4
_MOST_ICE_BELOW = 0.4


class Plane(NamedTuple):
    """A height [m] that is linear in radiation and in slope."""

    base: float
    rise: float
    """In a unit of radiation."""
    steepness: float
    """In a degree of slope."""

    @classmethod
    def at_even_odds(cls, model: Linear | None) -> "Plane | None":
        """None unless ice is commoner above it."""
        if model is None or model.weights["elevation"] <= 0:
            return None
        terms = model.intercept, model.weights["radiation"], model.weights["slope"]
        return cls(*(-term / model.weights["elevation"] for term in terms))

    def height(self, radiation: Field, slope: Field) -> FloatArray:
        return np.asarray(self.base + self.rise * radiation + self.steepness * slope)

    def on(self, slope: float) -> "Plane":
        return Plane(self.base + self.steepness * slope, self.rise, 0.0)

    def above(self, sample: Sample) -> FloatArray:
        cells = sample.predictors
        return cells["elevation"] - self.height(cells["radiation"], cells["slope"])


def _belts(above: FloatArray, ice: BoolArray, weight: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Heights, and the share of ice within `NEAR` of each. Belts with too few cells are left out.

    Source: the definition of a weighted share.
    """
    step = max(_STEP, float(np.ptp(above)) / 20_000)
    index, window = ((above - above.min()) / step).astype(int), np.ones(max(round(2 * NEAR / step), 1))
    cells, ground, icy = (np.convolve(np.bincount(index, own), window) for own in (None, weight, weight * ice))
    enough = np.flatnonzero(cells >= min(_LEAST_CELLS, cells.max()))
    return above.min() + step * (enough + 1 - len(window) / 2), icy[enough] / ground[enough]


def _at_half(plane: Plane, sample: Sample) -> Plane | None:
    """Moved to where the counted share of ice first reaches a half, going up. None if it never does."""
    heights, shares = _belts(plane.above(sample), sample.ice, sample.weight)
    crossings = np.flatnonzero((shares[:-1] < 0.5) & (shares[1:] >= 0.5))
    if not len(crossings):
        return None
    # Of several crossings, the one that best parts bare belts below from icy ones above.
    below = crossings[np.argmax(np.cumsum((shares < 0.5) * 2 - 1)[crossings])]
    return plane._replace(
        base=plane.base + float(np.interp(0.5, shares[below : below + 2], heights[below : below + 2]))
    )


def _spread(estimates: list[Field]) -> FloatArray:
    """Half the 90% interval of something estimated without each block in turn (the jackknife).

    Source: the textbook jackknife, with Student's t.
    """
    if len(estimates) < 2:
        return np.array(np.nan)
    freedom = len(estimates) - 1
    return np.asarray(stdtrit(freedom, 0.95) * np.sqrt(freedom) * np.array(estimates).std(axis=0))


def _fitted(design: LinearDesign, sample: Sample) -> tuple[Plane, FloatArray] | None:
    """The plane, and the weights that gave it: a local likelihood (Tibshirani and Hastie 1987).

    Ground far above the line has no weight, so bare summits cannot lift it.
    """
    heights = sample.predictors["elevation"]
    belts, shares = _belts(heights, sample.ice, sample.weight)
    lower = heights <= belts[np.argmax(shares)] + NEAR
    is_mixed = np.bincount(sample.ice[lower], minlength=2).min() >= min(_LEAST_CELLS, len(heights) // 20)
    if not (is_mixed and area_under_curve(sample.ice[lower], heights[lower]) >= LEAST_AUC):
        return None
    found, weight = None, sample.weight * lower
    for _ in range(_ROUNDS):
        model = design.fit(weight)
        if model is None or not (plane := Plane.at_even_odds(model)) or not (plane := _at_half(plane, sample)):
            break
        found, width = (plane, weight), max(_WIDTH_IN_LOG_ODDS / model.weights["elevation"], _LEAST_WIDTH)
        weight = sample.weight * np.exp(-0.5 * (plane.above(sample).clip(0) / width) ** 2)
    if found is None or not (below := found[0].above(sample) < 0).any():
        return None
    # Where half of all the ground is ice, some belt crosses a half by chance.
    return found if np.average(sample.ice[below], weights=sample.weight[below]) <= _MOST_ICE_BELOW else None


@dataclass(frozen=True)
class Snowline:
    """Source: gisclim's own method. Its constants are estimates, with no recorded calibration."""

    local: Plane
    """For each cell's own radiation and slope."""
    slope: float
    """The ice's usual slope."""
    usual: Plane
    """For all the ground within `SLOPE_BAND` of that slope."""
    without_each_block: list[Plane]

    @classmethod
    def counted(cls, sample: Sample, slope: float) -> "Snowline | None":
        """A regression gives the line its tilt, and a count its height. None where no belt is half ice."""
        design = LinearDesign(sample, FULL_MODEL.split("+"))
        if (found := _fitted(design, sample)) is None:
            return None
        (local, weight), alike = found, sample.part(np.abs(sample.predictors["slope"] - slope) <= SLOPE_BAND)

        def usual(plane: Plane, without: int) -> Plane:
            kept = alike.part(alike.fold != without)
            return (_at_half(plane.on(slope), kept) if len(kept.ice) else None) or plane.on(slope)

        fits = {fold: design.fit(weight * (sample.fold != fold)) for fold in np.unique(sample.fold)}
        others = [usual(plane, fold) for fold, model in fits.items() if (plane := Plane.at_even_odds(model))]
        # If the line hangs on one block, the spread among the others would be falsely small.
        return cls(local, slope, usual(local, -1), others if len(others) == len(fits) else [])

    @classmethod
    def straight(cls, sample: Sample, slope: float) -> "Snowline | None":
        """Even odds by one regression over all heights, with `slope` for every cell."""
        design = LinearDesign(sample, FULL_MODEL.split("+"))
        fits = [design.fit(sample.weight * (sample.fold != fold)) for fold in (-1, *np.unique(sample.fold))]
        planes = [plane.on(slope) for model in fits if (plane := Plane.at_even_odds(model))]
        is_clear = area_under_curve(sample.ice, sample.predictors["elevation"]) >= LEAST_AUC
        if not is_clear or len(planes) < sum(model is not None for model in fits):
            return None
        return cls(planes[0], slope, planes[0], planes[1:] if len(planes) == len(fits) else [])

    def height(self, radiation: Field) -> FloatArray:
        return self.usual.height(radiation, self.slope)

    def margin(self, radiation: Field) -> FloatArray:
        return _spread([plane.height(radiation, self.slope) for plane in self.without_each_block])

    @property
    def rise_margin(self) -> float:
        return float(_spread([plane.rise for plane in self.without_each_block]))

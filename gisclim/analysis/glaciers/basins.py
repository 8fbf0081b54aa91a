"""What each valley and cirque holds, and the line between those with ice and those without."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from gisclim.analysis.glaciers.logistic import LinearDesign, Sample
from gisclim.analysis.glaciers.parts import ICE_FREE, LOWER, UPPER, cells_by_label
from gisclim.arrays import FloatArray, IntArray

USUAL_BASINS = 100
LEAST_ICE = 0.01
"""The share of a basin that must be ice for it to count as glacierized."""
_DISAGREEMENT, _NOTABLE_SHARE = 4.0, 0.05
_MOST_POINTS = 1500

AGREES, UNEXPECTED_ICE, MISSING_ICE = "agrees", "ice where none is expected", "no ice where it is expected"


@dataclass(frozen=True)
class Envelope:
    """The middle of one part of a basin in the plane of radiation and elevation."""

    part: int
    centre: FloatArray
    points: FloatArray

    def ring(self, share: float, margin: FloatArray) -> FloatArray:
        """The hull of the `share` of its points nearest the centre, rounded off at a `margin` along each axis.

        Source: the definition of the Mahalanobis distance, and the geometry of a convex hull.
        """
        inner = self.points
        if len(inner) > 1 / (1 - share):
            offsets = inner - self.centre
            distance = np.einsum("ij,jk,ik->i", offsets, np.linalg.pinv(np.cov(offsets.T)), offsets)
            inner = inner[distance <= np.quantile(distance, share, method="inverted_cdf")]
        hull = shapely.multipoints(inner / margin).convex_hull.buffer(1, quad_segs=6)
        return np.asarray(shapely.get_coordinates(hull) * margin)


@dataclass(frozen=True)
class Basin:
    label: int
    area: float
    ice_share: float
    expected_share: float
    held_out_share: float
    """Expected by a model that was not fitted to this part of the area."""
    upper_share: float
    glacier: int
    """The label of the glacier with most ice here, or 0."""
    envelopes: list[Envelope]
    """Of its ice if it is glacierized, else of its ground."""

    @property
    def glacierized(self) -> bool:
        return self.ice_share >= LEAST_ICE

    @property
    def verdict(self) -> str:
        """A tongue is no surprise wherever it has flowed, so only the upper parts count as unexpected.

        Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
        """
        if self.upper_share >= max(_NOTABLE_SHARE, _DISAGREEMENT * self.held_out_share):
            return UNEXPECTED_ICE
        if self.held_out_share >= max(2 * _NOTABLE_SHARE, _DISAGREEMENT * self.ice_share):
            return MISSING_ICE
        return AGREES


def describe_basins(
    labels: IntArray,
    glaciers: IntArray,
    parts: IntArray,
    points: FloatArray,
    area: FloatArray,
    probability: FloatArray,
    held_out: FloatArray,
) -> list[Basin]:
    """From flat arrays of cells. `points` holds each cell's radiation and elevation."""
    basins = []
    for label, cells in cells_by_label(labels).items():
        whole = float(area[cells].sum())
        shares = np.bincount(parts[cells], area[cells], minlength=3) / whole
        envelopes = []
        for part in (UPPER, LOWER) if shares[UPPER] + shares[LOWER] >= LEAST_ICE else (ICE_FREE,):
            own = points[cells[parts[cells] == part]].astype(float)
            if len(own):
                envelopes.append(Envelope(part, np.median(own, axis=0), own[:: math.ceil(len(own) / _MOST_POINTS)]))
        ice = np.bincount(glaciers[cells])[1:]
        expected, unfitted = (float(chance[cells] @ area[cells]) / whole for chance in (probability, held_out))
        glacier = int(ice.argmax()) + 1 if ice.any() else 0
        basins.append(
            Basin(label, whole, shares[UPPER] + shares[LOWER], expected, unfitted, shares[UPPER], glacier, envelopes)
        )
    return basins


class SeparatingLine(NamedTuple):
    """Elevation = `intercept` + `rise` times radiation, with the glaciers above it."""

    intercept: float
    rise: float
    share_right: float
    """Of the basins that it was fitted to, those on their proper side."""


def separating_line(ice: FloatArray, bare: FloatArray) -> SeparatingLine | None:
    """Between the centres (radiation, elevation) of upper ice and of ice-free basins, weighing the two alike.

    Source: the plot of Williams et al. (1972), Fig. 4. Fitting its line by logistic regression is gisclim's own step.
    """
    if min(len(ice), len(bare)) < 2:
        return None
    centres, is_ice = np.vstack([ice, bare]), np.repeat([True, False], [len(ice), len(bare)])
    weight = np.where(is_ice, 1 / len(ice), 1 / len(bare))
    predictors = {"radiation": centres[:, 0], "elevation": centres[:, 1]}
    model = LinearDesign(Sample(predictors, is_ice, weight, np.zeros(len(centres), int)), list(predictors)).fit(weight)
    if model is None or model.weights["elevation"] <= 0:
        return None
    per_metre, right = model.weights["elevation"], np.mean((model.log_odds(predictors) > 0) == is_ice)
    return SeparatingLine(-model.intercept / per_metre, -model.weights["radiation"] / per_metre, float(right))

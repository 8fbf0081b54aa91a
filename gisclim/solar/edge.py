"""How much sun the unknown ground beyond a DEM's edge is likely to take from each cell."""

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.compiled import at, higher, inlined, kernel, lower, single
from gisclim.solar.position import elevation_and_azimuth
from gisclim.solar.sampling import SunSamples
from gisclim.terrain.grid import UP
from gisclim.terrain.ground_view import GroundView
from gisclim.terrain.sight import QUADRANTS, among_bearings

LIKELY_WRONG = 0.25
"""[h] of sun lost in a day; for an instant, the chance of shade."""
SETBACK, SUMMIT, SCATTER = 2000.0, 0.9, 0.15
"""The skyline out there stands this far [m] behind the edge. Its height is logistic, with this middle and this scale
as shares of the known relief. The three were chosen on crops of five mountain DEMs, to err on the safe side."""
_MOST_SAMPLES = 240


@kernel
def _add_losses(
    tangent: FloatArray, turn: FloatArray, rise: FloatArray, horizon: FloatArray, run: FloatArray, sums: FloatArray
) -> None:
    """Count each viewpoint's lit samples, and those likely lost. `rise` and `run` are in scales of the scatter."""
    for sun in range(len(tangent)):
        before, after, share = (
            at(int(turn[sun]) % len(horizon)),
            at((int(turn[sun]) + 1) % len(horizon)),
            single(turn[sun] % 1),
        )
        for viewpoint in range(len(rise)):
            skyline = horizon[before, viewpoint] + share * (horizon[after, viewpoint] - horizon[before, viewpoint])
            first = _chance(rise[viewpoint] - tangent[sun] * run[before, viewpoint])
            second = _chance(rise[viewpoint] - tangent[sun] * run[after, viewpoint])
            lit = single(tangent[sun] >= skyline)
            sums[0, viewpoint] += lit
            sums[1, viewpoint] += lit * (first + share * (second - first))


@inlined
def _chance(excess: float) -> float:
    """Close to the logistic function, whose exponential would not vectorise.

    Source: a textbook rational approximation to the hyperbolic tangent.
    """
    x = lower(higher(excess * single(0.5), single(-3)), single(3))
    return single(0.5) + single(0.5) * x * (single(27) + x * x) / (single(27) + single(9) * x * x)


def share_likely_lost(view: GroundView, samples: SunSamples) -> FloatArray:
    """Of each cell's hours of sun.

    Source: gisclim's own model. Crops of five mountain DEMs calibrated it, and none of 17 other sets of constants
    ranked their cells better. The height of the ground at the edge would add little.
    """
    relief, lattice, sight = view.relief, view.lattice, view.sight
    directions = samples.direction[:: len(samples.time) // _MOST_SAMPLES or 1]
    elevation, azimuth = elevation_and_azimuth(directions, view.block.frame[UP])
    tangent = np.tan(np.radians(elevation[elevation > 0], dtype=np.float32))
    turn = among_bearings(azimuth[elevation > 0], len(sight.horizon))
    span = max(relief.highest - relief.lowest, 1.0)
    rise = relief.lowest + SUMMIT * span - view.height - lattice.viewpoints.height[: lattice.inner]
    run, scale = np.minimum(sight.edge, 1e9) + SETBACK, np.float32(SCATTER * span)
    hours, lost = sums = np.zeros((2, lattice.inner), np.float32)
    _add_losses(tangent, turn, (rise / scale).astype(np.float32), sight.horizon, run / scale, sums)
    lost, hours = (np.repeat(part[:, None], QUADRANTS, axis=1) for part in (lost, hours))
    return view.mean_of(lost, hours, 0.0, np.ones(view.block.shape, np.float32))

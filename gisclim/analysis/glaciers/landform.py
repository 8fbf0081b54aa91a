"""The shape of the ground as it gathers snow and ice: hollows, and what lies upslope."""

import numpy as np
from scipy.ndimage import uniform_filter

from gisclim.arrays import FloatArray
from gisclim.terrain.drainage import Drainage

HOLLOW_REACHES = (100, 300, 1000)
"""[m]"""
LANDFORM = (*(f"hollow_{reach}m" for reach in HOLLOW_REACHES), "catchment_size", "catchment_height")


def _hollowness(elevation: FloatArray, spacing: tuple[float, float], reach: float) -> FloatArray:
    """[m] that the ground around stands above a cell: Weiss's (2001) topographic position index, negated.

    The weights fall to nothing at twice `reach`. Voids and the ground beyond the edge have none.
    """
    size, known = [2 * max(round(reach / length), 1) + 1 for length in spacing], ~np.isnan(elevation)

    def summed(values: FloatArray) -> FloatArray:
        once = uniform_filter(values, size, np.float32, mode="constant")
        return np.asarray(uniform_filter(once, size, mode="constant"))

    weights = summed(known.astype(np.float32)).clip(1e-9)
    return np.asarray(np.nan_to_num(summed(np.nan_to_num(elevation)) / weights - elevation))


def landform_of(drainage: Drainage) -> dict[str, FloatArray]:
    """On the drainage's own grid, and 0 in a void.

    Source: the position index of Weiss (2001), and catchments after Freeman (1991).
    """
    area, mean_height = drainage.catchments()
    values = [_hollowness(drainage.elevation, drainage.spacing, reach) for reach in HOLLOW_REACHES]
    values += [np.log10(area), np.nan_to_num(mean_height - drainage.elevation)]
    return {name: own.astype(np.float32) for name, own in zip(LANDFORM, values, strict=True)}

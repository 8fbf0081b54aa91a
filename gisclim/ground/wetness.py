"""The water of hollows and ridges. Hollows are fed from the side and drain badly; ridges drain to the side.

Source: gisclim's own scheme. Only the range of summer water at Kilpisjarvi's loggers calibrated it. That is 0.23 to
0.29 in the three driest fifths of their wetness index, 0.31 in the fourth and 0.40 in the wettest. A bare loam under
Proviantdepot's summer of 2020 has 0.21, 0.25, 0.26, 0.27 and 0.34 in the fifths of the Sierra Nevada sample.
"""

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray
from gisclim.ground.column import Ground
from gisclim.ground.materials import SLOW_DRAINAGE

WETTEST, DRIEST = 2.0, -2.0
"""Indices of wetness."""
_MOST_BACKED = 60.0
"""The wettest ground drains only what exceeds so many times the drainage at field capacity."""
_MOST_INFLOW = 2.0
"""In multiples of the ground's own precipitation."""
_MOST_SEEPAGE, _LEAST_FLOW = 2000.0, 0.05
"""The driest ground seeps so many times as fast, as thin and stony soil would. That leaves the water of soil that
drains at this share of the rate at field capacity."""


def _wet_and_dry(index: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.clip(index / WETTEST, 0, 1), np.clip(index / DRIEST, 0, 1)


def set_drainage(ground: Ground, columns: AnyArray, index: FloatArray, precipitation: Field) -> None:
    """From the columns' index of wetness, and their mean precipitation [m/s]."""
    (wet, dry), depth = _wet_and_dry(index), sum(ground.thickness[: len(ground.thickness) - ground.deep_layers])
    columns["backed"] = SLOW_DRAINAGE * (_MOST_BACKED**wet - 1)
    columns["inflow"] = _MOST_INFLOW * wet * precipitation / depth
    columns["seepage"] *= _MOST_SEEPAGE**dry


def water_ratio(ground: Ground, columns: AnyArray, index: FloatArray) -> FloatArray:
    """Each layer's water over that which it would have on level ground."""
    wet, dry = _wet_and_dry(index)
    flow, materials = SLOW_DRAINAGE * _MOST_BACKED**wet * _LEAST_FLOW**dry, columns["soil"]["material"]
    ratio = np.ones(materials.shape, np.float32)
    for number in np.unique(materials if index.any() else []):
        if (kind := ground.materials[int(number)]).porosity:
            own = kind.water_draining(flow) / kind.water_draining(np.array(SLOW_DRAINAGE))
            np.copyto(ratio, own[:, None], where=materials == number)
    return ratio

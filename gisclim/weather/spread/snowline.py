"""A degree-day snowpack: rough, but enough to tell how white a cell's surroundings are, and how its soil starts."""

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.compiled import higher, inlined, lower, single
from gisclim.weather.spread.network import Network
from gisclim.weather.spread.snowfall import gain_with_height

MELT_FACTOR = 0.004
"""[m of water for a kelvin and a day], in the middle of Hock's (2003) values for snow."""
SNOW_BELOW = 1.0
"""[degrees C]"""
BARE_ALBEDO, SNOWY_ALBEDO = 0.15, 0.65
"""Of whole mountainsides, with their rocks and shadows."""
_COVERING_SNOW = 0.01
"""[m of water]"""
_PATCHY_BELT = 600.0
"""[m] of height, from the first patches on shaded slopes to a full cover."""
_HEIGHTS = np.arange(-1000.0, 10_000.0, 50.0)


def snowline_of(network: Network) -> FloatArray:
    """The height [m] above which snow lies, in each hour.

    Source: the degree-day method, with a factor from Hock (2003).
    """
    rise, days = _HEIGHTS - network.height.mean(), np.arange(0, len(network.time), 24)
    air, falling = (network.hours[name].mean(axis=1, dtype=float) for name in ("air_temperature", "precipitation"))
    gain, cooling = 3600 * gain_with_height(rise, network.gradient), network.usual_lapse_rate * rise
    pack, lines = np.zeros(len(rise)), []
    for first in days:
        hours = slice(first, first + 24)
        warmth = air[hours, None] - cooling
        fallen = gain * (falling[hours] @ (warmth < SNOW_BELOW))
        pack = np.maximum(pack + fallen - MELT_FACTOR / 24 * np.maximum(warmth, 0).sum(axis=0), 0)
        lines.append(_HEIGHTS[pack > _COVERING_SNOW].min(initial=_HEIGHTS[-1]))
    return np.asarray(np.repeat(lines, 24)[: len(air)], np.float32)


@inlined
def albedo_around(above_snowline: float) -> float:
    """Of the terrain that a place sees, from its height [m] above the snowline.

    Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
    """
    white = lower(higher(single(0.5) + above_snowline / single(_PATCHY_BELT), single(0)), single(1))
    return single(BARE_ALBEDO) + single(SNOWY_ALBEDO - BARE_ALBEDO) * white


def albedo_by_hour(height: float, snowline: FloatArray) -> FloatArray:
    """Of the terrain around a station.

    Source: gisclim's own scheme, as in `albedo_around`.
    """
    return np.asarray(np.interp((height - snowline) / _PATCHY_BELT, (-0.5, 0.5), (BARE_ALBEDO, SNOWY_ALBEDO)))

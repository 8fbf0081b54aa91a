"""Needle ice: water that the soil delivers, frozen at the base of a thin cap.

While the needles grow their base is at 0 degrees C, and whatever heat leaves it and is not replaced from below is
the latent heat of new ice. The soil beneath dries as they draw on it, so the supply falls with the root of time.
"""

from gisclim.compiled import inlined, subroutine
from gisclim.constants import WATER_DENSITY
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import after, look_up
from gisclim.ground.kernel.phases import MELTING_CAPACITY, NEEDLE_CAPACITY
from gisclim.ground.kernel.surface import LEAST_SNOW
from gisclim.ground.kernel.vectors import Vector, any_of, clip, everywhere, sqrt, where
from gisclim.ground.state import LATENT

NEEDLE_DENSITY = 200.0
NEEDLE_CONDUCTIVITY = 0.586
CAP_THICKNESS = 0.005
FEED_DEPTH = 0.1
"""[m] The needles draw on the soil down to here."""
HEIGHT_OF_WATER = WATER_DENSITY / NEEDLE_DENSITY
_TOO_WARM = 6.0
"""[degrees C] Soil so warm starts no needles within a step."""
_CLOSING_FROST = 0.02
"""[m] So much frozen soil under the needles cuts them off from its water."""


@inlined
def needle_resistance(batch: Batch) -> Vector:
    """[m2 K/W]. Under a thawed cap they melt at their top too, and then resist nothing.

    Source: textbook conduction through layers in series, for the needles of Outcalt (1971).
    """
    return where(batch.soil.temperature < 0, batch.needles.water * (HEIGHT_OF_WATER / NEEDLE_CONDUCTIVITY), 0.0)


@inlined
def _deliverable(batch: Batch, step: float) -> Vector:
    """[m of water] in a step.

    Source: gisclim's own scheme, from the textbook desorptivity of a drying soil. The USCRN station Mercury led to the
    rule that the soil just below the needles must be moist.
    """
    cell, needles = batch.cell, batch.needles
    moisture = frozen = liquid = everywhere(0.0)
    for index in range(1, batch.scheme.layers):
        layer = after(batch.soil, index)
        if not any_of(layer.feed_share > 0):
            break
        moisture += layer.feed_share * layer.water * layer.per_pores
        liquid += layer.feed_share * (layer.water - layer.ice) / layer.thickness
        if any_of(layer.ice > 0):
            freezable = max(layer.cold_deficit + layer.water - layer.pores, 0.01 * layer.thickness)
            frozen += layer.feed_share * min(layer.ice / freezable, 1.0)
    # The water must pass the soil just under them, which dries first.
    feed, depth = after(batch.soil, 1), FEED_DEPTH - CAP_THICKNESS
    moisture = where(cell.dries > 0, min(moisture, feed.water * feed.per_pores), moisture)
    # The formula holds the drying, so it takes the soil as it was before the needles drew on it.
    moisture += where(cell.held > 0, 0.0, needles.water - cell.drawn) * feed.per_pores * feed.thickness / depth
    desorbed = look_up(batch.suction, feed.material, moisture)[2]
    open_time = step * clip(1 - frozen * (depth / _CLOSING_FROST), 0.0, 1.0)
    own = sqrt(needles.water * needles.water + desorbed * open_time) - needles.water
    offered = where(cell.water_supply >= 0, cell.water_supply * open_time, own)
    return max(where(cell.held > 0, offered, min(offered, 0.1 * liquid * depth)), 0.0)


@subroutine
def offer_water(batch: Batch, step: float) -> None:
    """Set the most ice that the needles can have at the end of a step.

    Source: the growth of Outcalt (1971), less the heat from below, with gisclim's own limit on water. Outcalt's night
    in Vancouver guided the choice of the surface balance.
    """
    cell, needles = batch.cell, batch.needles
    bare = (cell.heaves > 0) & (cell.snow_water <= LEAST_SNOW) & (cell.wetness != 0)
    may_grow, cell.most_ice = bare & (needles.temperature < _TOO_WARM), needles.water
    if any_of(may_grow):
        cell.most_ice += where(may_grow, _deliverable(batch, step), 0.0)
    # The step starts from the guess that they go on as they did: melting, growing freely, or short of water.
    needles.heat_before, is_cold = needles.heat, needles.temperature < 0
    needles.heat = where(is_cold, NEEDLE_CAPACITY * needles.temperature - LATENT * cell.most_ice, needles.heat)
    needles.capacity = where(~is_cold & (needles.water > 0), MELTING_CAPACITY, NEEDLE_CAPACITY)

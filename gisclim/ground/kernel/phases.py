"""What follows from a layer's heat and water: its temperature, its ice and its apparent heat capacity."""

from gisclim.compiled import inlined
from gisclim.constants import WATER_HEAT_CAPACITY
from gisclim.ground.kernel.lanes import Record
from gisclim.ground.kernel.vectors import Vector, any_of, clip, everywhere, sqrt, where
from gisclim.ground.state import ICE_HEAT_CAPACITY, LATENT

CAPACITY_LOST = WATER_HEAT_CAPACITY - ICE_HEAT_CAPACITY
MELTING_CAPACITY = 1e13
"""[J/m2/K] So great that it holds a layer at 0 degrees C."""
TRACE = 1e-10
"""[m of water] Less has no temperature to speak of."""
NEEDLE_CAPACITY = 50.0
"""[J/m2/K] Next to nothing."""


@inlined
def settle_soil(layer: Record) -> None:
    """At x kelvin of frost the pores can hold slope x / (1 + bend x) less liquid than when saturated.

    That hyperbola is fitted to the retention curve. It makes the heat a quadratic in x, so nothing is searched for.

    Source: gisclim's own approximation to the textbook freezing curve, which follows from Clapeyron's equation.
    """
    heat, water = layer.heat, layer.water
    thawed = layer.dry_capacity + WATER_HEAT_CAPACITY * water
    ice = freezing = everywhere(0.0)
    if any_of(heat < 0):
        slope, bend, air = layer.freezing_slope, layer.freezing_bend, layer.pores - water
        lacking, full = LATENT * air - heat, thawed + CAPACITY_LOST * air
        square, linear = full * bend - CAPACITY_LOST * slope, full + LATENT * slope - lacking * bend
        root = sqrt(max(linear * linear + 4 * square * lacking, 0.0))
        # Of the two forms of the root, the one that subtracts nothing.
        over, under = where(linear > 0, 2 * lacking, root - linear), where(linear > 0, root + linear, 2 * square)
        share = 1 / (under + bend * over)
        ice = where(heat < 0, clip(slope * over * share - air, 0.0, water), 0.0)
        freezing = where((ice > 0) & (ice < water), LATENT * slope * (under * share) * (under * share), 0.0)
    sensible = thawed - CAPACITY_LOST * ice
    layer.ice, layer.temperature, layer.capacity = ice, (heat + LATENT * ice) / sensible, sensible + freezing


@inlined
def _settle_free(layer: Record, most: Vector, frozen_capacity: Vector, thawed_capacity: Vector) -> None:
    """Source: the definition of enthalpy, for water that freezes at 0 degrees C."""
    heat = layer.heat
    cold, melting = heat + LATENT * most, (heat < 0) & (heat > -LATENT * most) & (most > TRACE)
    capacity = where(heat < 0, frozen_capacity, thawed_capacity)
    layer.ice = clip(heat * (-1 / LATENT), 0.0, most)
    layer.temperature = where(melting, 0.0, where(heat < 0, cold, heat) / max(capacity, 1e-9))
    layer.capacity = where(melting, MELTING_CAPACITY, capacity)


@inlined
def settle_snow(layer: Record) -> None:
    _settle_free(layer, layer.water, ICE_HEAT_CAPACITY * layer.water, WATER_HEAT_CAPACITY * layer.water)


@inlined
def settle_needles(needles: Record, most_ice: Vector) -> None:
    """They stay at 0 degrees C from their first ice until they have frozen all that the soil can deliver.

    Source: the definition of enthalpy.
    """
    _settle_free(needles, most_ice, everywhere(NEEDLE_CAPACITY), everywhere(NEEDLE_CAPACITY))

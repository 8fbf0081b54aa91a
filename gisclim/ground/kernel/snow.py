"""The snow: layers that settle, hold some water and pass on the rest, and the albedo of their surface."""

from gisclim.compiled import inlined, subroutine
from gisclim.constants import DAY, GRAVITY, HOUR, WATER_DENSITY, WATER_HEAT_CAPACITY
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import Record, after
from gisclim.ground.kernel.phases import settle_snow
from gisclim.ground.kernel.surface import LEAST_SNOW, snow_cover
from gisclim.ground.kernel.vectors import Vector, any_of, clip, everywhere, exp, sqrt, where
from gisclim.ground.state import ICE_HEAT_CAPACITY, LATENT

FRESH_ALBEDO, OLD_ALBEDO = 0.88, 0.5
_COLD_AGEING, _WET_AGEING = 1000 * HOUR, 120 * HOUR
"""In so long the albedo closes on the old one by a factor of e, as in Douville et al. (1995) and Essery (2015)."""
_RENEWING_FALL = 0.01
"""[m of water]"""
_THINNEST = 0.003
"""[m] In shallow snow the lower layers are empty."""
_VISCOSITY = 2 * 7.62e6
"""[Pa s] Vionnet et al.'s (2012), with 2 for their factor of grain size, which runs from 1 to 4."""
_FACETING, _FACETING_TIME = 10.0, 7 * DAY
"""Above so many K/m a pack begins to grow facets. At twice that it turns to depth hoar in about so long. Its grains
then round off no more, and that factor is 4."""
_DAILY_REACH = 0.5
"""[m] In a thinner pack the gradient turns with each day, so it is taken over this depth."""
_HOAR_STRENGTH = 1000.0
"""[Pa] Under more, depth hoar begins to give way like other snow."""
HOAR_CONDUCTIVITY = 0.025
"""[W/m/K] more, for the vapour that passes through it and its upright chains of grains."""
_FRESH_DENSITY = 80.0
"""[kg/m3] Lighter snow is new, and settles whatever lies under it."""
_ICE_DENSITY = 917.0
_HELD_IN_PORES, _HELD_BY_MASS = 0.05, 0.1
"""The most water that snow holds, as shares of its pores (Vionnet et al. 2012) and of its ice."""
_LEAST_ICE = 1e-8
"""[m of water] A layer with less has gone."""
_CRUSHING_LOAD = 0.01
"""[m of water] Needles under so much snow become a part of it."""


@inlined
def _density(layer: Record) -> Vector:
    return WATER_DENSITY * layer.water / max(layer.thickness, 1e-12)


@inlined
def snow_resistance(layer: Record, besides: Vector) -> Vector:
    """[m2 K/W], with the conductivity of Calonne et al. (2011), and that of anything else in the snow."""
    density = _density(layer)
    return layer.thickness / (besides + 0.024 + density * (-1.23e-4 + 2.5e-6 * density))


@inlined
def _divide_anew(batch: Batch) -> None:
    """Give each layer its share of the depth again.

    Source: gisclim's own layers, chosen by their convergence at the four ESM-SnowMIP stations.
    """
    count, depth = batch.scheme.snow_layers, batch.cell.snow_depth
    for index in range(count - 1):
        layer = after(batch.snow, index)
        even = layer.depth_share * depth
        base = where(layer.depth_share <= 0.5, min(even, layer.reach), max(even, depth - layer.reach))
        layer.base = max(base, (index + 1) * _THINNEST)
    for index in range(count):
        layer = after(batch.snow, index)
        layer.new_heat = layer.new_water = layer.new_thickness = 0.0
    top = everywhere(0.0)
    for index in range(count):
        old, given = after(batch.snow, index), everywhere(0.0)
        per_thickness = 1 / max(old.thickness, 1e-12)
        for other in range(count):
            if not any_of(given < 1):
                break
            new = after(batch.snow, other)
            above = clip((new.base - top) * per_thickness, 0.0, 1.0)
            new.new_heat += (above - given) * old.heat
            new.new_water += (above - given) * old.water
            new.new_thickness += (above - given) * old.thickness
            given = above
        top += old.thickness
    for index in range(count):
        layer = after(batch.snow, index)
        layer.heat, layer.water, layer.thickness = layer.new_heat, layer.new_water, layer.new_thickness
        settle_snow(layer)


@inlined
def _measure(batch: Batch) -> None:
    depth = water = everywhere(0.0)
    for index in range(batch.scheme.snow_layers):
        layer = after(batch.snow, index)
        depth, water = depth + layer.thickness, water + layer.water
    batch.cell.snow_depth, batch.cell.snow_water = depth, water


@subroutine
def add_snow(batch: Batch, weather: Record) -> None:
    """An interval's snow, and any rain that falls on snow.

    Source: Pahaut's density as in Vionnet et al. (2012), and the renewal of the albedo as in Essery (2015).
    """
    cell, top, needles, air = batch.cell, batch.snow, batch.needles, weather.air_temperature
    fallen = cell.fallen
    on_snow = cell.snow_water > LEAST_SNOW
    rain, rain_heat = where(on_snow, cell.infiltration, 0.0), where(on_snow, cell.rain_heat, 0.0)
    cell.infiltration, cell.rain_heat = cell.infiltration - rain, cell.rain_heat - rain_heat
    heat = fallen * (ICE_HEAT_CAPACITY * min(air, 0.0) - LATENT) + rain_heat
    cell.carried_heat += heat / batch.scheme.interval
    crushed = where(cell.snow_water > _CRUSHING_LOAD, needles.water, 0.0)
    needles.water, needles.heat = needles.water - crushed, needles.heat + LATENT * crushed
    # Pahaut's density of new snow, as in Vionnet et al. (2012).
    fresh = max(109 + 6 * min(air, 2.0) + 26 * sqrt(weather.wind), 50.0)
    top.thickness += fallen * WATER_DENSITY / fresh
    top.water += fallen + rain + crushed
    top.heat += heat - LATENT * crushed
    cell.snow_albedo += (FRESH_ALBEDO - cell.snow_albedo) * (1 - exp(fallen * (-1 / _RENEWING_FALL)))
    _measure(batch)
    _divide_anew(batch)


@subroutine
def drain_snow(batch: Batch, melting_heat: Vector, sublimated: Vector) -> tuple[Vector, Vector]:
    """After a step: melt from the top, take the vapour, and let down the water that the layers cannot hold.

    Returns the heat that no snow was left to take [J/m2], and the vapour that none was left to give [m].

    Source: the textbook bucket scheme, with the held water of Vionnet et al. (2012).
    """
    cell, heat, water = batch.cell, melting_heat, everywhere(0.0)
    for index in range(batch.scheme.snow_layers):
        layer = after(batch.snow, index)
        # Dry snow to which nothing comes stays as it is.
        is_trace = (layer.ice < _LEAST_ICE) & (layer.water + layer.thickness + abs(layer.heat) > 0)
        is_wet, dries = layer.ice < layer.water, (sublimated != 0) & (layer.water > 0)
        changes = (heat != 0) | (water != 0) | is_wet | dries | is_trace
        if not any_of(changes):
            continue
        lost = where(layer.water > 0, min(sublimated, layer.water), 0.0)
        lost_heat = lost * (ICE_HEAT_CAPACITY * min(layer.temperature, 0.0) - LATENT)
        cell.carried_heat -= lost_heat / batch.scheme.interval
        sublimated -= lost
        layer.heat += heat - lost_heat
        layer.water += water - lost
        ice = clip(layer.heat * (-1 / LATENT), 0.0, layer.water)
        gone = ice < _LEAST_ICE
        thickness = layer.thickness * min(ice / max(layer.ice_before, 1e-12), 1.0)
        solid = ice * (WATER_DENSITY / _ICE_DENSITY)
        layer.thickness = where(changes, where(gone, 0.0, max(thickness, solid)), layer.thickness)
        held = clip(_HELD_IN_PORES * (layer.thickness - solid), 0.0, _HELD_BY_MASS * ice)
        water, heat = where(gone, layer.water, max(layer.water - ice - held, 0.0)), where(gone, layer.heat, 0.0)
        layer.water, layer.heat = layer.water - water, layer.heat - heat
        settle_snow(layer)
    # Water from snow that has gone leaves about as warm as the surface. On a glacier it melts the ice instead.
    warmest = WATER_HEAT_CAPACITY * water * max(max(cell.surface_temperature, cell.air), 0.0)
    warmth = where(cell.glacier > 0, 0.0, clip(heat, 0.0, warmest))
    cell.infiltration, cell.rain_heat = cell.infiltration + water, cell.rain_heat + warmth
    cell.carried_heat -= warmth / batch.scheme.interval
    return heat - warmth, sublimated


@subroutine
def age_snow(batch: Batch) -> None:
    """Settling under load (Vionnet et al. 2012) and by metamorphism (Anderson 1976), and the surface's darkening.

    Source: the albedo ages as in Douville et al. (1995). Depth hoar is gisclim's own form of the effect that Marbouty
    (1980) measured, and Old Jack Pine and Weissfluhjoch 1995-96 helped to calibrate it. The four ESM-SnowMIP stations
    calibrated the hoar, the albedo's constants and the viscosity's factor.
    """
    cell, seconds, load = batch.cell, batch.scheme.interval, everywhere(0.0)
    gradient = (batch.soil.temperature - cell.surface_temperature) / max(cell.snow_depth, _DAILY_REACH)
    hoar = cell.hoar * max(1 - cell.fallen / max(cell.snow_water, 1e-9), 0.0)
    hoar += (1 - hoar) * clip(gradient * (1 / _FACETING) - 1, 0.0, 1.0) * (seconds / _FACETING_TIME)
    for index in range(batch.scheme.snow_layers):
        layer = after(batch.snow, index)
        density, cold = WATER_DENSITY * layer.ice / max(layer.thickness, 1e-12), min(layer.temperature, 0.0)
        wet = (layer.water - layer.ice) / max(layer.thickness, 1e-12)
        stress = GRAVITY * WATER_DENSITY * (load + 0.5 * layer.water)
        creep = stress * (1 + 60 * wet) * exp(0.1 * cold - 0.023 * density) * (250 / _VISCOSITY) / max(density, 50.0)
        metamorphism = 2.8e-6 * exp(cold / 23.8 - max(density - 150, 0.0) / 21.7) * where(wet > 1e-4, 2.0, 1.0)
        faceted = hoar * clip(density * (1 / _FRESH_DENSITY) - 1, 0.0, 1.0)
        bearing = hoar * clip(2 - stress * (1 / _HOAR_STRENGTH), 0.0, 1.0)
        settled = layer.thickness / (1 + (creep / (1 + bearing) + metamorphism * (1 - faceted)) * seconds)
        layer.thickness = max(settled, layer.water * (WATER_DENSITY / _ICE_DENSITY))
        load += layer.water
    _measure(batch)
    cell.most_snow = where(cell.snow_water > 0, max(cell.most_snow, cell.snow_water), 0.0)
    cell.snow_cover = where(cell.snow_water > 0, snow_cover(cell), 0.0)
    cell.hoar = where(cell.snow_water > 0, hoar, 0.0)
    ageing = where(cell.surface_temperature >= 0, seconds / _WET_AGEING, seconds / _COLD_AGEING)
    aged = cell.snow_albedo + (OLD_ALBEDO - cell.snow_albedo) * ageing
    cell.snow_albedo = where(cell.snow_water > 0, aged, FRESH_ALBEDO)

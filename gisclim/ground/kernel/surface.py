"""The surface's energy balance. Fluxes are positive towards it [W/m2].

Turbulent exchange is a bulk formula with the stability functions of Louis et al. (1982).
"""

import math

from gisclim.compiled import inlined, subroutine
from gisclim.constants import (
    AIR_SPECIFIC_HEAT,
    DRY_ADIABATIC_LAPSE,
    DRY_AIR_GAS_CONSTANT,
    FUSION_HEAT,
    GRAVITY,
    STEFAN_BOLTZMANN,
    VAPORISATION_HEAT,
    VAPOUR_TO_AIR_MASS,
    VON_KARMAN,
    WATER_DENSITY,
    ZERO_CELSIUS,
)
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import Record, after, look_up
from gisclim.ground.kernel.plants import stomata_open
from gisclim.ground.kernel.vectors import Mask, Vector, any_of, clip, everywhere, exp, log, sqrt, where
from gisclim.weather.air import MAGNUS_OFFSET, MAGNUS_PRESSURE, MAGNUS_RATE, SCREEN_HEIGHT

CALMEST_WIND = 0.1
"""[m/s] The Richardson number has no limit in still air."""
SNOW_ROUGHNESS = 0.002
_MOST_STABLE_OVER_SNOW = 0.05
"""A Richardson number. Gusts and slope winds keep up some exchange in the stillest air (Martin and Lejeune 1998),
but less so under trees."""
LEAST_SNOW = 5e-4
"""[m of water] Less is a dusting, through which the soil still meets the air."""
_SMOOTHEST_IN_CONVECTION = 5e-4
"""[m] With this roughness, Louis's limit for still air is the free convection from a smooth plate."""
_DARK_SOIL, _PALE_SOIL = 0.75, 0.15
"""Shares of field capacity, between which the albedo of a drying soil rises (Idso et al. 1975)."""
_ICE_RATE, _ICE_OFFSET = 22.46, 272.62
"""Magnus's formula over ice, after Sonntag (1990)."""
_COLDEST, _HOTTEST, _MOST_ITERATIONS = -170.0, 250.0, 50
_LOG_SCREEN_HEIGHT, _LOG_SNOW_ROUGHNESS = math.log(SCREEN_HEIGHT), math.log(SNOW_ROUGHNESS)


@inlined
def saturation(temperature: Vector, pressure: Vector, over_ice: Mask) -> tuple[Vector, Vector]:
    """The specific humidity of saturated air [kg/kg], and its rise in a kelvin.

    Source: the Magnus formula, with the constants of Sonntag (1990).
    """
    rate, offset = where(over_ice, _ICE_RATE, MAGNUS_RATE), where(over_ice, _ICE_OFFSET, MAGNUS_OFFSET)
    per_degree = 1 / (offset + temperature)
    vapour = MAGNUS_PRESSURE * exp(rate * temperature * per_degree)
    boils, vapour = vapour > pressure, min(vapour, pressure)
    per_dry = 1 / (pressure - (1 - VAPOUR_TO_AIR_MASS) * vapour)
    humidity = VAPOUR_TO_AIR_MASS * vapour * per_dry
    return humidity, where(boils, 0.0, humidity * pressure * per_dry * rate * offset * per_degree * per_degree)


@inlined
def louis(richardson: Vector, convection: Vector) -> tuple[Vector, Vector]:
    """Exchange as a share of that in neutral air, and how fast it falls with the Richardson number.

    Source: the function for heat of Louis et al. (1982).
    """
    stable = richardson > 0
    root = sqrt(where(stable, 1 + 5 * richardson, -richardson))
    damping = 1 / (1 + root * where(stable, 15 * richardson, convection))
    growth = where(stable, 1.5 * root - 0.5 / max(root, 1.0), 1 + 0.5 * convection * root)
    return where(stable, damping, 1 - 15 * richardson * damping), 15 * growth * damping * damping


@inlined
def _bicalho(richardson: Vector) -> tuple[Vector, Vector]:
    """As `louis`, by eq. 6 of Bicalho et al. Its bracket would reach zero on a calm clear night."""
    bracket, power = max(1 - 5 * richardson, 0.1), where(richardson < 0, 0.75, 2.0)
    factor = exp(power * log(bracket))
    return factor, where(bracket > 0.1, 5 * power * factor / bracket, 0.0)


@subroutine
def surface_fluxes(batch: Batch, temperature: Vector) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Net radiation, sensible heat, latent heat of the ground and of leaves, and their sum's fall in a kelvin.

    Surrounding ground is as warm as the surface, so only the sky's share of the view takes heat.

    Source: the textbook bulk formulas and the Stefan-Boltzmann law, in the balance of Bicalho et al.
    """
    cell, kelvin = batch.cell, temperature + ZERO_CELSIUS
    emission = cell.sky_view * STEFAN_BOLTZMANN * kelvin * kelvin * kelvin
    warmer = cell.air - temperature
    richardson = cell.buoyancy * warmer
    if batch.scheme.paper_evaporation:
        factor, factor_fall = _bicalho(richardson)
    else:
        factor, factor_fall = louis(min(richardson, cell.most_stable), cell.convection)
        factor_fall = where(richardson < cell.most_stable, factor_fall, 0.0)
    exchange, exchange_rise = cell.neutral_exchange * factor, cell.neutral_exchange * factor_fall * cell.buoyancy
    humidity, humidity_rise = saturation(temperature, cell.pressure, temperature < 0)
    drier = cell.vapour - humidity
    soil = 1 / (1 + exchange * where(drier < 0, cell.soil_resistance, 0.0))
    leaves = 1 / (1 + exchange * where(drier < 0, cell.leaf_resistance, 0.0))
    through_soil, through_leaves = cell.vapour_heat * cell.wet_share * soil, cell.vapour_heat * leaves
    through_leaves *= cell.green
    from_soil = through_soil * exchange * drier
    through_soil = where(from_soil > -cell.most_evaporation, through_soil, 0.0)
    fall = 4 * emission + exchange * (AIR_SPECIFIC_HEAT + (through_soil + through_leaves) * humidity_rise)
    fall -= exchange_rise * (AIR_SPECIFIC_HEAT * warmer + drier * (through_soil * soil + through_leaves * leaves))
    return (
        cell.absorbed - emission * kelvin,
        AIR_SPECIFIC_HEAT * exchange * warmer,
        max(from_soil, -cell.most_evaporation),
        through_leaves * exchange * drier,
        fall,
    )


@inlined
def _dry_top_resistance(batch: Batch) -> Vector:
    """[s/m] to vapour, of the part of the cap that has dried (Sakaguchi and Zeng 2009).

    Where the top cannot dry, as when its water is held, the fit of Sellers et al. (1992) stands for it.

    Socorro, Mercury, Tanggula and Hamburg guided the choice among five forms.
    """
    cell, cap = batch.cell, batch.soil
    wet = cap.water * cap.per_pores
    squared = (1 - wet) * (1 - wet)
    dry_depth = cap.thickness * (exp(squared * squared * (1 - wet)) - 1) * (1 / (math.e - 1))
    through_pores = dry_depth / max(look_up(batch.vapour, cap.material, cap.wilting * cap.per_pores)[2], 1e-9)
    return where((cell.dries > 0) & (cell.held == 0), through_pores, exp(8.206 - 4.255 * wet))


@inlined
def _set_evaporation(batch: Batch, weather: Record, density: Vector, icy: Mask) -> None:
    """Resistances are over the air's density, as the exchange is a flow of its mass.

    Source: textbook resistances in series, with the stomata of Jarvis (1976). The limit on the rate is gisclim's own.
    """
    cell, cap, below = batch.cell, batch.soil, after(batch.soil, 1)
    cell.vapour_heat = where(icy, VAPORISATION_HEAT + FUSION_HEAT, VAPORISATION_HEAT)
    given = cell.wetness >= 0
    cell.wet_share = where(icy, 1.0, where(given, cell.wetness, 1.0) * (1 - cell.leaves))
    cell.soil_resistance = 0.0
    if not batch.scheme.paper_evaporation:
        in_the_mat = AIR_SPECIFIC_HEAT * cell.mat  # Its still air holds vapour back as it does heat.
        cell.soil_resistance = where(icy | given, 0.0, _dry_top_resistance(batch) / density + in_the_mat)
    # No more can evaporate than half of what the cap can spare, and what rises to it.
    rising = look_up(batch.flow, below.material, (below.water - below.ice) * below.per_pores)[0] * below.per_distance
    spare = 0.5 * max(cap.water - 0.3 * cap.wilting, 0.0) / batch.scheme.interval
    rate = spare + where(cap.ice > 0, 0.0, min(rising, spare)) + weather.rain
    cell.most_evaporation = where(icy | (given & (cell.held > 0)), 1e9, rate * (WATER_DENSITY * VAPORISATION_HEAT))
    cell.green, cell.leaf_resistance = where(icy, 0.0, cell.leaves), 0.0
    if any_of(cell.green > 0):
        deficit = cell.vapour * (1 / clip(weather.humidity, 0.01, 1.0) - 1)
        cell.leaf_resistance = cell.stomata / max(stomata_open(cell, weather, deficit) * density, 1e-6)


@inlined
def snow_cover(cell: Record) -> Vector:
    """In the form of Oerlemans and Knap (1998). New snow covers all; as it melts, the thinnest parts go first.

    Source: the term for melted snow is gisclim's own, and the Rofental's satellite scenes calibrated it.
    """
    melted = cell.snow_depth * max(cell.most_snow / max(cell.snow_water, 1e-9) - 1, 0.0)
    return 1 - exp(-cell.snow_depth / (cell.hiding_depth + cell.patchiness * melted))


@subroutine
def set_surface_forcing(batch: Batch, weather: Record) -> None:
    """Set what the balance needs for an interval. The wind is at 2 m, and the rest of the air at its own height.

    Source: the textbook logarithmic profile, with the convection of Louis et al. (1982) and the drying albedo of Idso
    et al. (1975). The four ESM-SnowMIP stations calibrated the snow's roughness and the limit of stability.
    """
    cell, height, air = batch.cell, batch.cell.near_height, weather.air_temperature
    cell.near_air, cell.near_humidity = air, weather.humidity
    cell.near_wind, cell.near_light = weather.wind, weather.shortwave
    cover = everywhere(0.0)
    if any_of(cell.snow_depth > 0):
        cover = where(cell.snow_depth > 0, snow_cover(cell), 0.0)
    dryness = (_DARK_SOIL - batch.soil.water / max(batch.soil.field_capacity, 1e-9)) * (1 / (_DARK_SOIL - _PALE_SOIL))
    bare = cell.bare_albedo + cell.paling * clip(dryness, 0.0, 1.0)
    cell.albedo = bare + cover * (cell.snow_albedo - bare)
    cell.through_mat = (1 - cell.albedo) * weather.shortwave * cell.sunlit * (1 - cover)
    cell.absorbed = (1 - cell.albedo) * weather.shortwave - cell.through_mat + weather.sky_view * weather.longwave
    cell.air, cell.pressure, cell.sky_view = air + DRY_ADIABATIC_LAPSE * height, weather.pressure, weather.sky_view
    saturated = saturation(air, weather.pressure, air < _COLDEST)[0]
    cell.vapour = min(weather.humidity, 1.0) * saturated
    density = weather.pressure / (DRY_AIR_GAS_CONSTANT * (air + ZERO_CELSIUS))

    log_roughness, log_height = (1 - cover) * cell.log_roughness + cover * _LOG_SNOW_ROUGHNESS, cell.log_air_height
    profile = max(log_height - log_roughness, 1.0)
    wind = max(weather.wind, CALMEST_WIND) * profile / (_LOG_SCREEN_HEIGHT - log_roughness)
    drag = VON_KARMAN**2 / (profile * profile)
    cell.neutral_exchange = density * drag * wind
    cell.buoyancy = GRAVITY * height / (wind * wind * (air + ZERO_CELSIUS))
    cell.convection = 75 * drag * exp(0.5 * min(profile, log_height - math.log(_SMOOTHEST_IN_CONVECTION)))

    icy = (cell.snow_water > LEAST_SNOW) | (cell.glacier > 0)
    cell.most_stable = where(icy, _MOST_STABLE_OVER_SNOW / cell.openness, 1e9)
    _set_evaporation(batch, weather, density, icy)
    cell.melting_radiation = cell.melting_sensible = cell.melting_latent = 0.0
    if any_of(icy):
        cell.melting_radiation, cell.melting_sensible, cell.melting_latent, _, _ = surface_fluxes(batch, everywhere(0))


@inlined
def heat_at_melting(cell: Record) -> Vector:
    """What the air and the sky give to snow or ice at 0 degrees C."""
    return cell.melting_radiation + cell.melting_sensible + cell.melting_latent


@inlined
def _try(batch: Batch, temperature: Vector, which: Mask) -> None:
    cell = batch.cell
    radiation, sensible, from_soil, from_leaves, fall = surface_fluxes(batch, temperature)
    cell.tried, cell.tried_fall = where(which, temperature, cell.tried), where(which, max(fall, 0.5), cell.tried_fall)
    cell.tried_radiation = where(which, radiation, cell.tried_radiation)
    cell.tried_sensible = where(which, sensible, cell.tried_sensible)
    cell.tried_soil = where(which, from_soil, cell.tried_soil)
    cell.tried_leaves = where(which, from_leaves, cell.tried_leaves)


@subroutine
def balance_surface(
    batch: Batch, release: Vector, conductance: Vector, capped: Mask, wanted: Mask, again: bool
) -> None:
    """Solve for the temperature at which the air's fluxes and `release - conductance * temperature` sum to zero.

    Where it is `capped` at 0 degrees C, the rest is the `surplus`. Newton's steps stay within a bracket, and a lane
    that has settled stays put. The last step goes into the fluxes too, so that they balance exactly. Solved `again`
    under the same air, it starts from the last trial.

    Source: the textbook Newton method, guarded by bisection.
    """
    cell = batch.cell
    excess = heat_at_melting(cell) + release
    melting = wanted & capped & (excess > 0)
    too_cold, too_hot = everywhere(_COLDEST), where(capped, 0.0, _HOTTEST)
    seeking, iteration = wanted & ~melting & (cell.plate == 0), 0
    if not again:
        _try(batch, min(cell.surface_temperature, too_hot), wanted)
    found, sensible = cell.surface_temperature, cell.sensible
    while True:
        guess = cell.tried
        others = cell.tried_radiation + cell.tried_soil + cell.tried_leaves + release
        surplus = others + cell.tried_sensible - conductance * guess
        too_cold, too_hot = where(surplus > 0, guess, too_cold), where(surplus > 0, too_hot, guess)
        change = surplus / (cell.tried_fall + conductance)
        better = guess + change
        # In calm air the exchange has a kink at the air's temperature, and a step near it must be short to be trusted.
        trusted = abs(change) < min(0.002 + 0.1 * abs(guess - cell.air), 3 * batch.scheme.tolerance)
        settled = trusted | (too_hot - too_cold < 0.002) | (everywhere(iteration) >= _MOST_ITERATIONS)
        found = where(seeking, clip(better, too_cold, too_hot), found)
        sensible = where(seeking, conductance * found - others, sensible)
        seeking, iteration = seeking & ~settled, iteration + 1
        if not any_of(seeking):
            break
        # Newton can jump to and fro across the kink, so a slow lane is bisected every other time.
        bisected = (better < too_cold) | (better > too_hot) | (everywhere(iteration % 2 * iteration) > 6)
        _try(batch, where(bisected, 0.5 * (too_cold + too_hot), better), seeking)
    cell.surface_temperature = where(melting, 0.0, found)
    cell.sensible = where(melting, cell.melting_sensible, sensible)
    cell.surplus = where(melting, excess, where(wanted, 0.0, cell.surplus))
    solved = wanted & (cell.plate == 0)
    cell.radiation = where(melting, cell.melting_radiation, where(solved, cell.tried_radiation, cell.radiation))
    cell.from_soil = where(melting, cell.melting_latent, where(solved, cell.tried_soil, cell.from_soil))
    cell.from_leaves = where(melting, 0.0, where(solved, cell.tried_leaves, cell.from_leaves))

"""One layer of trees, which turns the weather above them into that at the ground.

It follows the one-layer canopy of FSM2 (Essery et al. 2025) and takes its constants, but is solved once in an
interval, before the ground, whose temperature and albedo are those of the interval before.
"""

import math

from gisclim.compiled import inlined, subroutine
from gisclim.constants import (
    AIR_SPECIFIC_HEAT,
    DRY_ADIABATIC_LAPSE,
    DRY_AIR_GAS_CONSTANT,
    GRAVITY,
    STEFAN_BOLTZMANN,
    VAPORISATION_HEAT,
    VON_KARMAN,
    WATER_DENSITY,
    ZERO_CELSIUS,
)
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import Record
from gisclim.ground.kernel.plants import stomata_open
from gisclim.ground.kernel.surface import CALMEST_WIND, louis, saturation
from gisclim.ground.kernel.vectors import Mask, Vector, clip, everywhere, exp, log, sqrt, where
from gisclim.ground.state import LATENT
from gisclim.weather.air import SCREEN_HEIGHT, STATION_ROUGHNESS

EXTINCTION = 0.5
"""Of a vertical ray, for each unit of area index."""
_OF_LONGWAVE, _OF_SUNLIGHT = 1.6 * EXTINCTION, 1.6 * EXTINCTION * math.sqrt(1 - 0.27)
"""Rays from the whole sky pass aslant, and leaves scatter 27% of the sunlight (Goudriaan 1977)."""
_ALBEDO, _SNOWY_ALBEDO = 0.1, 0.4
_HEAT_CAPACITY, _SNOW_CAPACITY, _RAIN_CAPACITY = 3.6e4, 4.4e-3, 2e-4
"""For each unit of area index [J/m2/K, m of water]."""
_SHAKING_RUN, _SLIPPING_WARMTH, _SLIPPING_FROM = 1.56e5, 1.87e5, -3.0
"""So much wind [m], or warmth [K s] above that temperature, unloads snow by a factor of e (Roesch et al. 2001)."""
_DISPLACEMENT, _ROUGHNESS, _WIND_DECAY, _LEAF_LAYER = 0.67, 0.1, 2.5, 20.0
"""Two shares of the trees' height; the wind's fall through them; the leaves' boundary layer [(s/m) ** 0.5]."""
_BLENDING_HEIGHT = 60.0
"""[m] So high, the wind is the same over a field and over the forest beside it (Wieringa 1986)."""
_STOMATA = 250.0
"""[s/m] for a unit of area index (Boussetta et al. 2013)."""
_MOST_STABLE, _ROUNDS = 0.2, 3

Three = tuple[Vector, Vector, Vector]


@inlined
def _winds(cell: Record, wind: Vector) -> Three:
    """At the top of the trees; and the height above their zero plane at which the air holds, with the wind there.

    A record whose thermometer is lower than the trees is from open ground, and its air holds just above them.

    Source: the logarithmic profile with the canopy constants of Essery et al. (2025), and the blending height of
    Wieringa (1986).
    """
    trees, is_above = max(cell.tree_height, 0.1), cell.air_height > cell.tree_height
    height = max(cell.air_height, trees + SCREEN_HEIGHT)
    common = where(is_above, height, max(2 * trees, _BLENDING_HEIGHT))
    aloft = wind * log(common * (1 / STATION_ROUGHNESS)) * (1 / math.log(SCREEN_HEIGHT / STATION_ROUGHNESS))
    zero, roughness = _DISPLACEMENT * trees, _ROUGHNESS * trees
    shear = aloft / log((common - zero) / roughness)
    return shear * math.log((1 - _DISPLACEMENT) / _ROUGHNESS), height - zero, shear * log((height - zero) / roughness)


@inlined
def _catch(cell: Record, weather: Record, area: Vector, wind: Vector, seconds: float) -> tuple[Vector, Vector]:
    """Returns the rain and the snow that fall through [m].

    Source: the capacity for snow of Essery et al. (2025), and the unloading of Roesch et al. (2001). Old Jack Pine
    guided the choice among FSM2's forms of unloading.
    """
    share, rain, snow = 1 - exp(-EXTINCTION * area), weather.rain * seconds, weather.snowfall * seconds
    unloading = wind * (1 / _SHAKING_RUN) + max(weather.air_temperature - _SLIPPING_FROM, 0.0) * (1 / _SLIPPING_WARMTH)
    held_rain = min(cell.canopy_rain + share * rain, _RAIN_CAPACITY * area)
    held_snow = min(cell.canopy_snow + share * snow, _SNOW_CAPACITY * area) * exp(-seconds * unloading)
    rain, snow = max(rain + cell.canopy_rain - held_rain, 0.0), max(snow + cell.canopy_snow - held_snow, 0.0)
    cell.canopy_rain, cell.canopy_snow = held_rain, held_snow
    return rain, snow


@inlined
def _covered(held: Vector, capacity: Vector) -> Vector:
    """The share of the leaves that some water or snow covers (Deardorff 1978)."""
    return where(held > 1e-9, exp(2 / 3 * log(clip(held / capacity, 1e-9, 1.0))), 0.0)


@inlined
def _black_body(temperature: Vector) -> Vector:
    """Source: the textbook Stefan-Boltzmann law."""
    squared = (temperature + ZERO_CELSIUS) * (temperature + ZERO_CELSIUS)
    return STEFAN_BOLTZMANN * squared * squared


@inlined
def _balance(batch: Batch, weather: Record, area: Vector, sunlight: Vector, winds: Three) -> Three:
    """Find the trees' temperature from the `sunlight` that they absorb, and let them melt, dry and transpire.

    Returns the snow that melts [m], and the potential temperature and the humidity of the air between them.

    Source: after the one-layer canopy of Essery et al. (2025), with the stability function of Louis et al. (1982).
    """
    cell, seconds, kelvin = batch.cell, batch.scheme.interval, weather.air_temperature + ZERO_CELSIUS
    air = weather.air_temperature + DRY_ADIABATIC_LAPSE * cell.air_height
    saturated = saturation(weather.air_temperature, weather.pressure, kelvin < 0)[0]
    vapour, density = min(weather.humidity, 1.0) * saturated, weather.pressure / (DRY_AIR_GAS_CONSTANT * kelvin)
    at_top, height, wind = winds
    profile = log(height / (_ROUGHNESS * max(cell.tree_height, 0.1)))
    drag = VON_KARMAN**2 / (profile * profile)
    of_leaves = density * area * sqrt(at_top * math.exp(-0.5 * _WIND_DECAY)) * (1 / _LEAF_LAYER)
    pores = density * area * stomata_open(cell, weather, saturated - vapour) * (1 / _STOMATA)
    snowy = _covered(cell.canopy_snow, _SNOW_CAPACITY * area)
    wet, is_snowy = max(snowy, _covered(cell.canopy_rain, _RAIN_CAPACITY * area)), snowy > 0
    held, dry = where(is_snowy, cell.canopy_snow, cell.canopy_rain), (1 - wet) * pores * of_leaves / (pores + of_leaves)
    per_metre = WATER_DENSITY * VAPORISATION_HEAT + where(is_snowy, LATENT, 0.0)
    opaque, storage = 1 - exp(-_OF_LONGWAVE * area), area * (_HEAT_CAPACITY / seconds)
    gain = sunlight + opaque * (weather.sky_view * weather.longwave + _black_body(cell.surface_temperature))
    trees = between = cell.canopy_temperature
    melt = dried = transpired = above = everywhere(0.0)
    for _ in range(_ROUNDS):
        richardson = min(GRAVITY * height * (air - trees) / (kelvin * wind * wind), _MOST_STABLE)
        above = density * drag * wind * louis(richardson, 75 * drag * exp(0.5 * profile))[0]
        heat, emitted = above * of_leaves / (above + of_leaves), opaque * (1 + weather.sky_view) * _black_body(trees)
        humidity, rise = saturation(trees, weather.pressure, is_snowy)
        per_deficit = where(humidity > vapour, above / (above + dry + wet * of_leaves) * (1 / WATER_DENSITY), 0.0)
        drying = min(per_deficit * wet * of_leaves, held / (seconds * max(humidity - vapour, 1e-9)))
        latent = per_metre * drying + (WATER_DENSITY * VAPORISATION_HEAT) * per_deficit * dry
        surplus = gain - emitted + AIR_SPECIFIC_HEAT * heat * (air - trees) - latent * (humidity - vapour)
        fall = storage + 4 * emitted / (trees + ZERO_CELSIUS) + AIR_SPECIFIC_HEAT * heat + latent * rise
        change = (surplus + storage * (cell.canopy_temperature - trees)) / fall
        melt = clip((trees + change) * fall * (seconds / LATENT), 0.0, cell.canopy_snow)
        change -= melt * (LATENT / seconds) / fall
        deficit, trees = max(humidity + rise * change - vapour, 0.0) * seconds, trees + change
        dried, transpired = min(drying * deficit, held), per_deficit * dry * deficit
        between = air + (trees - air) * of_leaves / (above + of_leaves)
    cell.canopy_temperature, cell.transpired, cell.evaporation = trees, transpired, dried + transpired
    cell.canopy_snow -= where(is_snowy, dried, 0.0)
    cell.canopy_rain -= where(is_snowy, 0.0, dried)
    return min(melt, cell.canopy_snow), between, vapour + cell.evaporation * WATER_DENSITY / (seconds * above)


@inlined
def _leave_open_ground(cell: Record, weather: Record, below: Record, wooded: Mask) -> None:
    below.air_temperature = where(wooded, below.air_temperature, weather.air_temperature)
    below.humidity, below.wind = (
        where(wooded, below.humidity, weather.humidity),
        where(wooded, below.wind, weather.wind),
    )
    below.longwave = where(wooded, below.longwave, weather.longwave)
    below.shortwave = where(wooded, below.shortwave, weather.shortwave)
    below.rain, below.snowfall = (
        where(wooded, below.rain, weather.rain),
        where(wooded, below.snowfall, weather.snowfall),
    )
    below.sky_view = where(wooded, below.sky_view, weather.sky_view)
    cell.evaporation = where(wooded, cell.evaporation, 0.0)
    cell.transpired = where(wooded, cell.transpired, 0.0)
    cell.canopy_temperature = where(wooded, cell.canopy_temperature, 0.0)
    cell.canopy_rain, cell.canopy_snow = where(wooded, cell.canopy_rain, 0.0), where(wooded, cell.canopy_snow, 0.0)


@subroutine
def pass_canopy(batch: Batch, weather: Record, below: Record) -> None:
    """Fill in the weather `below`, and begin the interval's sums of water with what the trees took.

    Source: after Essery et al. (2025), with the scattering of Goudriaan (1977). Old Jack Pine calibrated the stillness
    of the air under the trees.
    """
    cell, seconds, wooded = batch.cell, batch.scheme.interval, batch.cell.summer_area > 0
    area = max(cell.winter_area + weather.foliage * (cell.summer_area - cell.winter_area), 1e-3)
    winds = _winds(cell, max(weather.wind, CALMEST_WIND))
    rain, snow = _catch(cell, weather, area, winds[2], seconds)
    shade = 1 - exp(-_OF_SUNLIGHT * area)
    albedo = _ALBEDO + (_SNOWY_ALBEDO - _ALBEDO) * _covered(cell.canopy_snow, _SNOW_CAPACITY * area)
    below.shortwave = weather.shortwave * (1 - shade) / (1 - cell.albedo * shade * albedo)
    absorbed = shade * (1 - albedo) * (weather.shortwave + cell.albedo * below.shortwave)
    melt, air, vapour = _balance(batch, weather, area, absorbed, winds)
    cell.canopy_snow -= melt
    below.rain, below.snowfall = (rain + melt) / seconds, snow / seconds

    gaps = exp(-_OF_LONGWAVE * area)
    below.sky_view = 1 - gaps * (1 - weather.sky_view)
    from_trees = (1 - gaps) * _black_body(cell.canopy_temperature)
    below.longwave = (gaps * weather.sky_view * weather.longwave + from_trees) / below.sky_view
    among_trunks = winds[0] * exp(_WIND_DECAY * (SCREEN_HEIGHT / max(cell.tree_height, SCREEN_HEIGHT) - 1))
    below.wind = among_trunks + gaps * (weather.wind - among_trunks)
    # The denser the stand, the more the air between its trees stands for that at the height of a screen.
    height = cell.air_height * exp((1 - gaps) * log(SCREEN_HEIGHT / cell.air_height))
    cell.near_height = where(wooded, height, cell.air_height)
    cell.log_air_height, cell.openness = log(cell.near_height), where(wooded, gaps, 1.0)
    below.air_temperature, below.pressure = air - DRY_ADIABATIC_LAPSE * height, weather.pressure
    below.humidity = min(vapour / saturation(below.air_temperature, weather.pressure, area < 0)[0], 1.0)
    _leave_open_ground(cell, weather, below, wooded)
    cell.precipitation = (weather.rain - below.rain + (weather.snowfall - below.snowfall)) * seconds

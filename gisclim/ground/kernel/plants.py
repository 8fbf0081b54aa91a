"""Roots, stomata, and the mat of low plants between the surface and the soil."""

from gisclim.compiled import inlined
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import Record, after
from gisclim.ground.kernel.vectors import Vector, any_of, clip, everywhere, exp, where

_DRY_AIR_CLOSING, _FULL_LIGHT, _FULL_WARMTH = 50.0, 300.0, 10.0
"""The rise of the stomata's resistance with the air's deficit [kg/kg]; the light and the warmth that open them."""
_WARM_ROOTS = 8.0
"""[degrees C] Colder roots take up less water (Mellander et al. 2004)."""
_FLATTENING_LOAD = 0.03
"""[m of water] under which the plants' spring falls by a factor of e."""


@inlined
def spread_roots(batch: Batch) -> None:
    """They thin out exponentially with depth (Jackson et al. 1996)."""
    per_depth, above = -1 / max(batch.cell.root_depth, 1e-3), everywhere(1.0)
    for index in range(batch.scheme.flowing_layers):
        layer = after(batch.soil, index)
        below = exp(max((layer.top + layer.thickness) * per_depth, -10.0))
        layer.root_share, above = above - below, below


@inlined
def _find_water(batch: Batch) -> Vector:
    """Set each layer's `uptake` to the share of all roots that find water there, and return their sum.

    Source: gisclim's own ramps. The limit for cold soil is after Mellander et al. (2004).
    """
    total = everywhere(0.0)
    for index in range(batch.scheme.flowing_layers):
        layer = after(batch.soil, index)
        spare = (layer.water - layer.ice - layer.wilting) / max(layer.field_capacity - layer.wilting, 1e-9)
        layer.uptake = (
            layer.root_share * clip(2 * spare, 0.0, 1.0) * clip(layer.temperature * (1 / _WARM_ROOTS), 0.0, 1.0)
        )
        total += layer.uptake
    return total


@inlined
def set_plants(batch: Batch) -> None:
    """As an interval begins.

    Source: gisclim's own scheme. The meadow in South Tyrol, Dinosaur, Col de Porte and Old Jack Pine calibrated the
    mats.
    """
    cell = batch.cell
    cell.roots, cell.mat = 0.0, cell.sward
    if any_of(cell.root_depth > 0):
        cell.roots = where(cell.root_depth > 0, _find_water(batch), 0.0)
        pressed = (cell.sward - cell.flattened) * (1 - exp(cell.snow_water * (-1 / _FLATTENING_LOAD)))
        cell.mat -= where(cell.root_depth > 0, pressed, 0.0)


@inlined
def stomata_open(cell: Record, weather: Record, deficit: Vector) -> Vector:
    """From 0 to 1. They answer to light, cold, dry air and drought, in the manner of Jarvis (1976)."""
    light = min(0.1 + weather.shortwave / _FULL_LIGHT, 1.0) * clip(weather.air_temperature / _FULL_WARMTH, 0.0, 1.0)
    return light * cell.roots / (1 + _DRY_AIR_CLOSING * deficit)

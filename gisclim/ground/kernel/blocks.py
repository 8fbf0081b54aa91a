"""Coarse blocks: air turns over between them when it is warmer below, and they conduct heat through thin snow."""

from gisclim.compiled import inlined
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import Record, after
from gisclim.ground.kernel.vectors import Mask, Vector, any_of, everywhere, exp, log, where

_PERMEABILITY = 1e-5
"""[m2] to air: by Kozeny and Carman's formula, that of blocks 0.1 m across."""
AIR_FLOW = 2.1e6 * _PERMEABILITY
"""[W/m2/K2] Times the depth and its difference of temperature, over the conductivity, it is the Rayleigh number."""
_CLOSING_SNOW = 3.0
"""Hiding depths. For blocks it is the 0.6 m that seals them from the air (Hanson and Hoelzle 2004)."""


@inlined
def _is_open(cell: Record, layer: Record) -> Mask:
    return (layer.top + 0.5 * layer.thickness < cell.block_depth) & (layer.water < 0.5 * layer.pores)


@inlined
def add_convection(batch: Batch) -> None:
    """With the Nusselt number of rockfill (Cote et al. 2011), down to where the Rayleigh number is highest."""
    cell, drive, reach = batch.cell, everywhere(0.0), everywhere(0.0)
    for index in range(1, batch.scheme.layers):
        layer = after(batch.soil, index)
        if not any_of(layer.top < cell.block_depth):
            break
        base = layer.top + layer.thickness
        own = where(_is_open(cell, layer), (layer.temperature - batch.soil.temperature) * base, 0.0)
        drive, reach = max(own, drive), where(own > drive, base, reach)
    still = batch.soil.thawed_conductivity
    stirred = still * (1.735 * log(max(drive * AIR_FLOW / still, 1.0)) - 5.38)
    for index in range(batch.scheme.layers):
        layer = after(batch.soil, index)
        if not any_of(layer.top < reach):
            break
        least = where(layer.top + 0.5 * layer.thickness < reach, stirred, 0.0)
        layer.thawed_conductivity = max(layer.thawed_conductivity, least)
        layer.frozen_conductivity = max(layer.frozen_conductivity, least)


@inlined
def through_snow(cell: Record) -> Vector:
    """[W/m/K] that stones add to the snow's conductivity.

    Source: gisclim's own form of the effect that Gruber and Hoelzle (2008) describe. The Engadine's boreholes, and five
    places that should have no permafrost, calibrated it.
    """
    return cell.bridging * exp(-cell.snow_depth / (_CLOSING_SNOW * cell.hiding_depth))

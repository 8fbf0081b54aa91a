"""Heat through snow, needles and soil, with freezing and thawing: finite volumes, backward Euler.

Each pass treats a layer's heat as linear in its temperature, solves, and reads the temperature back from the new
heat. Heat is therefore conserved whether or not the passes settle. A layer that is empty changes nothing.
"""

from gisclim.compiled import inlined, subroutine
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.blocks import add_convection
from gisclim.ground.kernel.lanes import Record, after, look_up
from gisclim.ground.kernel.needles import needle_resistance
from gisclim.ground.kernel.phases import TRACE, settle_needles, settle_snow, settle_soil
from gisclim.ground.kernel.snow import snow_resistance
from gisclim.ground.kernel.surface import LEAST_SNOW, balance_surface, heat_at_melting
from gisclim.ground.kernel.vectors import Mask, Vector, any_of, divided, everywhere, where

_PLAIN_PASSES, _MOST_PASSES = 6, 40


@inlined
def find_conductivity(batch: Batch, layer: Record) -> None:
    """That of a layer of soil with its water all liquid, and all frozen."""
    thawed, _, frozen, _ = look_up(batch.conductivity, layer.material, layer.water * layer.per_pores)
    scale = batch.cell.conductivity_scale
    layer.thawed_conductivity, layer.frozen_conductivity = scale * thawed, scale * frozen


@subroutine
def find_conductivities(batch: Batch) -> None:
    for index in range(batch.scheme.layers):
        find_conductivity(batch, after(batch.soil, index))
    if any_of(batch.cell.block_depth > 0):
        add_convection(batch)


@inlined
def _half_resistance(layer: Record) -> Vector:
    """Source: gisclim's own interpolation between the thawed and the frozen conductivity of de Vries (1963)."""
    water = max(layer.water, 1e-12)
    weighted = layer.thawed_conductivity * (water - layer.ice) + layer.frozen_conductivity * layer.ice
    return 0.5 * layer.thickness * water / weighted


@inlined
def _set_resistances(batch: Batch, snow_layers: int) -> tuple[Vector, Vector]:
    """Between each layer and the one above [m2 K/W], down to the needles.

    Returns the contact with the foot, and the snow's heat.
    """
    cell, cap, needles = batch.cell, batch.soil, batch.needles
    upper = snow_heat = everywhere(0.0)
    for index in range(snow_layers):
        snow = after(batch.snow, index)
        half = 0.5 * snow_resistance(snow, cell.through_snow)
        snow.resistance, snow.heat_before, upper = upper + half, snow.heat, half
        snow_heat += snow.heat
    half = _half_resistance(cap)
    cap.resistance, cap.heat_before = upper + cell.mat + half, cap.heat
    needles.resistance = half + needle_resistance(batch)
    lowest = _half_resistance(after(batch.soil, batch.scheme.layers - 1))
    return cell.foot_contact / (1 + cell.foot_contact * lowest), snow_heat


@inlined
def _eliminate(layer: Record, release: Vector, conductance: Vector, per_step: float) -> tuple[Vector, Vector]:
    """The heat that rises from all below is `release - conductance * temperature`. Give the same above this layer."""
    release += (layer.capacity * layer.temperature + (layer.heat_before - layer.heat)) * per_step
    own = layer.capacity * per_step
    # Each layer waits for the conductance of the one below, so as little as can be is done with it.
    under = (1 + own * layer.resistance) + conductance * layer.resistance
    layer.follows, layer.offset = 1 / under, layer.resistance * release
    return release * layer.follows, divided(conductance + own, under)


@inlined
def _eliminate_soil(batch: Batch, foot: Vector, per_step: float, is_first: bool) -> tuple[Vector, Vector]:
    """Up to the needles. The first pass finds the resistances too, while it waits for each layer's division."""
    release, conductance, last = foot * batch.cell.foot_temperature, foot, batch.scheme.layers - 1
    half = _half_resistance(after(batch.soil, last))
    for index in range(last, 0, -1):
        layer = after(batch.soil, index)
        if is_first:
            upper = _half_resistance(after(layer, -1)) if index > 1 else everywhere(0.0)
            layer.resistance, layer.heat_before, half = upper + half, layer.heat, upper
        release, conductance = _eliminate(layer, release, conductance, per_step)
    return release, conductance


@inlined
def _substitute(layer: Record, above: Vector, unsettled: Mask, stride: float) -> Vector:
    solved = (above + layer.offset) * layer.follows
    layer.heat = where(unsettled, layer.heat + stride * layer.capacity * (solved - layer.temperature), layer.heat)
    return solved


@subroutine
def conduct(batch: Batch, step: float, snow_layers: int) -> None:
    """One step. `snow_layers` may be 0 if no lane has snow.

    Source: the textbook enthalpy method for Fourier's law with a change of phase.
    """
    cell, cap, needles, per_step = batch.cell, batch.soil, batch.needles, 1 / step
    foot, snow_heat = _set_resistances(batch, snow_layers)
    cap.heat_before += cell.through_mat * step
    under_cap = _half_resistance(cap)
    # Snow that the step would melt away cannot hold the surface at 0 degrees C.
    capped = (cell.glacier > 0) | ((cell.snow_water > LEAST_SNOW) & (heat_at_melting(cell) * step < -snow_heat))
    unsettled, deep, into_top = cell.held >= 0, everywhere(0.0), everywhere(0.0)
    for count in range(_MOST_PASSES):
        release, conductance = _eliminate_soil(batch, foot, per_step, count == 0)
        release, conductance = _eliminate(needles, release, conductance, per_step)
        release, conductance = _eliminate(cap, release, conductance, per_step)
        for index in range(snow_layers - 1, -1, -1):
            release, conductance = _eliminate(after(batch.snow, index), release, conductance, per_step)
        balance_surface(batch, release, conductance, capped, unsettled, count > 0)

        # Passes can jump to and fro between two states of freezing. Some late ones go part of the way, uncounted.
        is_short = count > _PLAIN_PASSES and count % 3 != 0
        solved, error, stride = cell.surface_temperature, everywhere(1e9 * is_short), 0.4 if is_short else 1.0
        into_top = where(unsettled, release - conductance * solved, into_top)
        for index in range(snow_layers):
            snow = after(batch.snow, index)
            solved = _substitute(snow, solved, unsettled, stride)
            settle_snow(snow)
            error = max(error, where(snow.water > TRACE, abs(snow.temperature - solved), 0.0))
        solved = _substitute(cap, solved, unsettled, stride)
        settle_soil(cap)
        error = max(error, abs(cap.temperature - solved))
        solved = _substitute(needles, solved, unsettled, stride)
        needles.resistance = where(cap.temperature > 0, under_cap, needles.resistance)
        settle_needles(needles, cell.most_ice)
        error = max(error, abs(needles.temperature - solved))
        for index in range(1, batch.scheme.layers):
            layer = after(batch.soil, index)
            solved = _substitute(layer, solved, unsettled, stride)
            settle_soil(layer)
            error = max(error, abs(layer.temperature - solved))
        deep = where(unsettled, foot * (cell.foot_temperature - solved), deep)
        unsettled &= error > batch.scheme.tolerance
        if not any_of(unsettled):
            break
    cell.unsettled_steps += where(unsettled, 1.0, 0.0)
    share = 1 / batch.scheme.steps
    cell.deep_heat += deep * share
    cell.soil_heat += (into_top - cell.through_mat) * share

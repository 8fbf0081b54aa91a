"""Liquid water (Richards's equation) and vapour between the layers of soil. Fluxes are downwards [m/s].

The unknown is the water itself, and each layer gains exactly what its fluxes bring, so none is ever lost. Suction
enters through the integral of permeability, which stays sound across a sharp front between wet and dry soil. Steps
are linearly implicit, as in Ross (2003), and each column cuts its own short where a layer would change too much.
"""

import math

from gisclim.compiled import inlined, subroutine
from gisclim.constants import DRY_AIR_GAS_CONSTANT, VAPOUR_TO_AIR_MASS, WATER_DENSITY, WATER_HEAT_CAPACITY, ZERO_CELSIUS
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.heat import find_conductivity
from gisclim.ground.kernel.lanes import Record, after, look_up
from gisclim.ground.kernel.phases import settle_soil
from gisclim.ground.kernel.vectors import Mask, Vector, any_of, clip, everywhere, exp, where
from gisclim.ground.state import FREE_DRAINAGE, SEALED
from gisclim.weather.air import MAGNUS_OFFSET, MAGNUS_PRESSURE, MAGNUS_RATE

_GREATEST_CHANGE = 0.12
"""In a layer's saturation in one step."""
_MOST_STEPS = 30
_DEEPEST_VAPOUR = 0.5
"""[m] Below, the gradients are too gentle to move any."""
_SATURATED_VAPOUR = MAGNUS_PRESSURE * VAPOUR_TO_AIR_MASS / (DRY_AIR_GAS_CONSTANT * ZERO_CELSIUS * WATER_DENSITY)
"""At 0 degrees C, as a volume of liquid in one of air."""
_LN_10 = math.log(10)

Curves = tuple[Vector, Vector, Vector, Vector]
"""The potential, its rise with the layer's water, the permeability, and its rise."""


@inlined
def _draining(batch: Batch, permeability: Vector, steepness: Vector) -> tuple[Vector, Vector]:
    """The part of the permeability by which water sinks, and its rise."""
    free = permeability - batch.cell.backed
    return max(free, 0.0), where(free >= 0, steepness, 0.0)


@inlined
def _curves(batch: Batch, layer: Record) -> Curves:
    potential, rise, permeability, steepness = look_up(
        batch.flow, layer.material, (layer.water - layer.ice) * layer.per_pores
    )
    permeability, steepness = _draining(batch, permeability, steepness)
    return potential, rise * layer.per_pores, permeability, steepness * layer.per_pores


@inlined
def _fixed(batch: Batch, layer: Record, saturation: Vector) -> Curves:
    potential, _, permeability, _ = look_up(batch.flow, layer.material, saturation)
    return potential, everywhere(0.0), permeability, everywhere(0.0)


@inlined
def _darcy(upper: Curves, lower: Curves, per_distance: Vector) -> tuple[Vector, Vector, Vector]:
    """The flux, its rise with the water above, and its fall with the water below.

    Source: the textbook law of Darcy, with the flux potential as in Ross (2003). The weighting is gisclim's own.
    """
    diffusion = (upper[0] - lower[0]) * per_distance
    # The mean permeability leans to the upper one where gravity outruns diffusion.
    lean = min(abs(diffusion) / (abs(upper[2] - lower[2]) + 1e-30), 0.5)
    flux = diffusion + upper[2] + lean * (lower[2] - upper[2])
    return flux, upper[1] * per_distance + (1 - lean) * upper[3], max(lower[1] * per_distance - lean * lower[3], 0.0)


@inlined
def _as_if(batch: Batch, layer: Record, other: Record) -> Curves:
    """The curves that `other`'s material would have at this layer's suction, with rises by this layer's water."""
    place, rise, _, _ = look_up(batch.suction, layer.material, (layer.water - layer.ice) * layer.per_pores)
    potential, potential_rise, permeability, steepness = look_up(batch.flow_by_suction, other.material, place)
    permeability, steepness = _draining(batch, permeability, steepness)
    return potential, potential_rise * rise * layer.per_pores, permeability, steepness * rise * layer.per_pores


@subroutine
def _across_horizons(batch: Batch, upper: Record, lower: Record) -> tuple[Vector, Vector, Vector]:
    """The soil that would pass less sets the flow."""
    first = _darcy(_curves(batch, upper), _as_if(batch, lower, upper), lower.per_distance)
    second = _darcy(_as_if(batch, upper, lower), _curves(batch, lower), lower.per_distance)
    less = abs(first[0]) < abs(second[0])
    return where(less, first[0], second[0]), where(less, first[1], second[1]), where(less, first[2], second[2])


@inlined
def _share_out_needles(batch: Batch) -> None:
    """They draw on each layer by its liquid, and their melt soaks in evenly."""
    total = everywhere(0.0)
    for index in range(batch.scheme.flowing_layers):
        layer = after(batch.soil, index)
        if index and not any_of(layer.feed_share > 0):
            break
        layer.fed = layer.feed_share * where(
            batch.cell.drawn > 0, (layer.water - layer.ice) * layer.per_pores + 1e-9, 1.0
        )
        total += layer.fed
    per_total = 1 / total
    for index in range(batch.scheme.flowing_layers):
        after(batch.soil, index).fed *= per_total


@inlined
def _set_gains(batch: Batch) -> None:
    """What roots, needles and vapour give to each layer [m/s], and the root of what its ice leaves of its permeability.

    The vapour's latent heat is not moved here: it is a part of de Vries's conductivity.

    Source: the impedance of ice of Hansson et al. (2004), and vapour diffusion as in Bicalho et al.
    """
    cell, per_second = batch.cell, 1 / batch.scheme.interval
    by_roots = where(cell.roots > 1e-8, cell.transpired / max(cell.roots, 1e-9), 0.0)
    _share_out_needles(batch)
    upper, upper_density, upper_diffusivity = batch.soil, everywhere(0.0), everywhere(0.0)
    for index in range(batch.scheme.flowing_layers):
        layer = after(batch.soil, index)
        layer.passed = layer.seeped = 0.0
        layer.openness = 1.0
        if any_of(layer.ice > 0):
            layer.openness = exp(-0.5 * _LN_10 * layer.impedance * layer.ice / max(layer.water, 1e-12))
        layer.gain = -(by_roots * layer.uptake + cell.drawn * layer.fed) * per_second
        if any_of(layer.top < _DEEPEST_VAPOUR):
            humidity, _, diffusivity, _ = look_up(batch.vapour, layer.material, layer.water * layer.per_pores)
            warmth = layer.temperature
            density = humidity * exp(MAGNUS_RATE * warmth / (MAGNUS_OFFSET + warmth)) * _SATURATED_VAPOUR
            flux = min(diffusivity, upper_diffusivity) * (upper_density - density) * layer.per_distance
            flux = clip(flux, -0.1 * per_second * layer.water, 0.1 * per_second * upper.water)
            upper.gain -= flux
            layer.gain += flux
            upper, upper_density, upper_diffusivity = layer, density, diffusivity
    batch.soil.gain -= (cell.dried + where(cell.roots > 1e-8, 0.0, cell.transpired)) * per_second


@inlined
def _eliminate(batch: Batch, per_step: Vector) -> tuple[Vector, Vector]:
    """From the foot up, leave each inflow as `flux + by_above * change above`. Returns the same for the foot.

    Source: Ross (2003). The seepage to the side and the inflow are gisclim's own: see `ground.wetness`.
    """
    cell, last = batch.cell, batch.scheme.flowing_layers - 1
    layer = after(batch.soil, last)
    own = _curves(batch, layer)
    outflow, by_own = own[2], own[3]
    if any_of(cell.foot_saturation != FREE_DRAINAGE):
        flux, by_above, _ = _darcy(own, _fixed(batch, layer, cell.foot_saturation), 2 / layer.thickness)
        outflow = where(cell.foot_saturation >= 0, flux, where(cell.foot_saturation == SEALED, 0.0, outflow))
        by_own = where(cell.foot_saturation >= 0, by_above, where(cell.foot_saturation == SEALED, 0.0, by_own))
    foot = outflow, by_own = outflow * layer.openness * layer.openness, by_own * layer.openness * layer.openness
    for index in range(last, -1, -1):
        layer, upper = after(batch.soil, index), after(batch.soil, max(index - 1, 0))
        above = _curves(batch, upper) if index else _fixed(batch, layer, cell.top_saturation)
        flux, by_above, by_below = _darcy(above, own, layer.per_distance)
        changes = upper.material != layer.material
        if any_of(changes):
            across = _across_horizons(batch, upper, layer)
            flux, by_above = where(changes, across[0], flux), where(changes, across[1], by_above)
            by_below = where(changes, across[2], by_below)
        openness = layer.openness * upper.openness
        side = layer.thickness * layer.openness * layer.openness
        leaving = min(cell.seepage * side * own[2], 0.1 * per_step * (layer.water - layer.ice))
        layer.sideways = leaving - min(cell.inflow * side, 0.1 * per_step * (layer.pores - layer.water))
        layer.follows, layer.offset = 1 / (per_step + by_own), layer.gain - layer.sideways - outflow
        kept, taken = per_step + by_own, openness * by_below
        share = openness / (kept + taken)
        outflow, by_own = (flux * kept - by_below * layer.offset) * share, by_above * kept * share
        layer.flux, layer.by_above, own = outflow, by_own, above
    return foot


@inlined
def _step(batch: Batch, supply: Vector, left: Vector, is_last: bool) -> tuple[Vector, Vector]:
    """Go on by as much of the time `left` as the layers allow. Returns that time, and the water that left the foot.

    Source: Ross (2003).
    """
    per_step, count = 1 / max(left, 1e-3), batch.scheme.flowing_layers
    outflow, by_own = _eliminate(batch, per_step)
    change, greatest, least, most = everywhere(0.0), everywhere(0.0), everywhere(-1.0), supply
    for index in range(count):
        layer = after(batch.soil, index)
        flux = layer.flux + layer.by_above * change
        flux = flux if index else min(flux, supply)
        change = layer.follows * (flux + layer.offset)
        greatest = max(greatest, abs(change) * layer.per_pores)
        layer.flux = flux = clip(flux, least, most)
        # The layer cannot draw up more than it has room for, or let down its ice or what its grains hold fast.
        net = flux + layer.gain - layer.sideways
        least = min(net - (layer.pores - layer.water) * per_step, 0.0)
        most = max(net + max(layer.water - max(layer.wilting, layer.ice), 0.0) * per_step, 0.0)
    step = left if is_last else left * min(_GREATEST_CHANGE / max(greatest, 1e-9), 1.0)
    below = drained = clip(outflow + by_own * change, least, most) * step
    for index in range(count - 1, -1, -1):
        layer = after(batch.soil, index)
        kept = (layer.gain - layer.sideways) * step - below
        entering = clip(layer.flux * step, -(layer.water + kept), layer.pores - layer.water - kept)
        below = where(left > 0, entering, 0.0)
        layer.water = where(left > 0, clip(layer.water + (kept + entering), 0.0, layer.pores), layer.water)
        layer.passed += below
        layer.seeped += layer.sideways * step
    return step, drained


@inlined
def _carry_heat(batch: Batch, drained: Vector, flowing: Mask) -> None:
    """Going down, each layer mixes in what it receives before it passes any on, so no flow is too fast.

    Source: the textbook upwind scheme for advection.
    """
    cell, seconds, last = batch.cell, batch.scheme.interval, batch.scheme.flowing_layers - 1
    entered = batch.soil.passed
    share = entered / max(cell.infiltration, 1e-12)
    carried = where(entered > 0, cell.rain_heat * share, WATER_HEAT_CAPACITY * entered * batch.soil.temperature)
    gained = carried
    for index in range(last + 1):
        layer, lower = after(batch.soil, index), after(batch.soil, min(index + 1, last))
        leaving = lower.passed if index < last else drained
        # The needles take and return their water at 0 degrees C.
        aside = layer.gain * seconds + cell.drawn * layer.fed - layer.seeped
        aside = where(flowing, WATER_HEAT_CAPACITY * aside * layer.temperature, 0.0)
        heat = layer.heat + (carried + aside)
        mixed = max(heat, 0.0) / (layer.dry_capacity + WATER_HEAT_CAPACITY * (layer.water + max(leaving, 0.0)))
        mixed = where(heat < 0, min(layer.temperature, 0.0), mixed)
        carried = WATER_HEAT_CAPACITY * leaving * where(leaving > 0, mixed, lower.temperature)
        layer.heat, gained = heat - carried, gained + aside
        cell.drainage += layer.seeped
        settle_soil(layer)
        find_conductivity(batch, layer)
    cell.carried_heat += (gained - carried) / seconds


@subroutine
def move_water(batch: Batch) -> None:
    """Through an interval, under what the surface, the roots and the needles gave and took in it."""
    cell, seconds, flowing = batch.cell, batch.scheme.interval, batch.cell.held == 0
    _set_gains(batch)
    left, drained = where(flowing, seconds, 0.0), everywhere(0.0)
    for count in range(_MOST_STEPS):
        step, lost = _step(batch, cell.infiltration / seconds, left, count == _MOST_STEPS - 1)
        left, drained = left - step, drained + lost
        if not any_of(left > 0):
            break
    cell.runoff = where(flowing, cell.infiltration - batch.soil.passed, cell.runoff)
    cell.drainage = where(flowing, drained, cell.drainage)
    _carry_heat(batch, drained, flowing)

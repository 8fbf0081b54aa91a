"""What is noted of a column as it runs, so that no hours need be kept.

Source: gisclim's own definitions of the results. Their thresholds are round values.
"""

import numpy as np

from gisclim.compiled import inlined, subroutine
from gisclim.constants import HOUR
from gisclim.ground.kernel.batch import Batch
from gisclim.ground.kernel.lanes import Record, after
from gisclim.ground.kernel.vectors import Vector, any_of, clip, everywhere, where
from gisclim.ground.state import FROZEN_LAYER, LEAST_NEEDLES, LEAST_SNOW_DEPTH

FULLY_FROZEN = 0.3
"""[K] A layer with the ice that it would have at so much frost counts as frozen through."""
_SETTLED_TEMPERATURE, _SETTLED_WATER = 0.1, 2e-5
"""The most that the soil [K] and the needles [m of water] change in a day once the cycle repeats."""
_SHALLOWEST_TALIK = 3.0
"""[m] Frozen ground under a thawed layer so deep is not this season's frost."""
_THAW_MARGIN = 0.5
"""[K] A freeze-thaw cycle passes 0 degrees C by so much on both sides."""


@inlined
def note_needles(cell: Record, height: Vector, now: Vector, hours: float) -> None:
    """After a step that began at `now` [h]: the extremes, the growth, and the times of the spell that grew highest."""
    before, surface = cell.needle_height, cell.surface_temperature
    cell.coldest, cell.warmest = min(cell.coldest, surface), max(cell.warmest, surface)
    cell.least_height, cell.needle_height = min(cell.least_height, height), height
    growth = max(height - before, 0.0)
    counts = (cell.night_heave < LEAST_NEEDLES) & (cell.night_heave + growth >= LEAST_NEEDLES)
    cell.needle_ice_nights += where(counts, 1.0, 0.0)
    cell.night_heave += growth
    cell.summed_heave += growth
    cell.spell_onset = where(before > 0, cell.spell_onset, now + 0.5 * hours)
    highest = (growth > 0) & (height > cell.peak_height)
    cell.peak_height, cell.onset = (
        where(highest, height, cell.peak_height),
        where(highest, cell.spell_onset, cell.onset),
    )
    # The last of the ice goes as fast as it went in the step before.
    ended, gone_at = (before > 0) & (height == 0), now + hours * before / max(cell.needle_loss, before + 1e-12)
    cell.last_melt, cell.needle_loss = where(ended, gone_at, cell.last_melt), before - height
    cell.melt = where(highest, np.nan, where(ended & ~(cell.melt >= 0), gone_at, cell.melt))


@inlined
def _frozen_share(layer: Record, above: Vector, below: Vector) -> Vector:
    """From its ice or, in ground with little to freeze, from where the temperature passes 0 degrees C."""
    freezable, temperature = layer.cold_deficit + layer.water - layer.pores, layer.temperature
    wet = freezable > 0.02 * layer.thickness
    share = where(wet, layer.ice, -temperature) / where(wet, freezable, 0.5 * abs(above - below) + 1e-6)
    return where(min(temperature, min(above, below)) < 0, clip(share + where(wet, 0.0, 0.5), 0.0, 1.0), 0.0)


@subroutine
def note_layers(batch: Batch) -> None:
    """After an interval: their sums, and the depths of frost and thaw."""
    cell, hours, last = batch.cell, batch.scheme.interval / HOUR, batch.scheme.layers - 1
    foot = after(batch.soil, last).top + after(batch.soil, last).thickness
    frost, thaw, above, share = everywhere(0.0), foot, batch.soil.temperature, everywhere(0.0)
    is_above_a_talik, is_from_the_top, from_the_top = everywhere(1.0) > 0, everywhere(1.0) > 0, everywhere(0.0)
    for index in range(last + 1):
        layer, below = after(batch.soil, index), after(batch.soil, min(index + 1, last)).temperature
        layer.temperature_sum += layer.temperature * hours
        layer.water_sum += layer.water * hours
        share = everywhere(0.0)
        if any_of(min(layer.temperature, min(above, below)) < 0):
            share = _frozen_share(layer, above, below)
            frost = where((share > 0) & is_above_a_talik, layer.top + share * layer.thickness, frost)
            from_the_top = where((share > 0) & is_from_the_top, frost, from_the_top)
            thaw = where(share > 0, min(thaw, layer.top + (1 - share) * layer.thickness), thaw)
        is_above_a_talik &= (share > 0) | (layer.top < _SHALLOWEST_TALIK)
        is_from_the_top &= share > 0
        layer.least_frozen, above = min(layer.least_frozen, share), layer.temperature
    cell.frost_depth, cell.thaw_depth = where((share > 0) & is_above_a_talik, foot, frost), thaw
    cell.greatest_frost_depth = max(cell.greatest_frost_depth, cell.frost_depth)
    cell.frost_from_the_top = max(cell.frost_from_the_top, where(is_from_the_top, foot, from_the_top))


@inlined
def note_interval(batch: Batch, weather: Record) -> None:
    cell, hours = batch.cell, batch.scheme.interval / HOUR
    cell.warmest_below = max(cell.warmest_below, after(batch.soil, FROZEN_LAYER).temperature)
    ground = cell.ground_temperature = batch.soil.temperature
    cell.freeze_thaw_cycles += where(ground > _THAW_MARGIN, cell.frozen, 0.0)
    cell.frozen = where(ground < -_THAW_MARGIN, 1.0, where(ground > _THAW_MARGIN, 0.0, cell.frozen))
    cell.snow_hours += where(cell.snow_depth >= LEAST_SNOW_DEPTH, hours, 0.0)
    cell.night_heave = where(weather.noon > 0, 0.0, cell.night_heave)
    cell.hours += hours


@inlined
def begin_day(batch: Batch) -> None:
    cell = batch.cell
    cell.noon_water, cell.last_peak = batch.needles.water, cell.peak_height
    cell.peak_height, cell.least_height, cell.warmest_below = 0.0, np.inf, -np.inf
    for index in range(batch.scheme.layers):
        layer = after(batch.soil, index)
        layer.noon_temperature = layer.temperature


@inlined
def end_day(batch: Batch) -> Vector:
    """1 where a repeating day has brought a column into its cycle, or will not."""
    cell, warming, cooling = batch.cell, everywhere(0.0), everywhere(0.0)
    day = cell.day = cell.day + 1
    for index in range(FROZEN_LAYER, batch.scheme.layers):
        layer = after(batch.soil, index)
        change = layer.temperature - layer.noon_temperature
        warming, cooling = max(warming, change), max(cooling, -change)
    gained = batch.needles.water - cell.noon_water
    # Ice that lasted the day and lost nothing will never melt, however long it goes on growing.
    lasts = (cell.least_height >= LEAST_NEEDLES) | (cell.warmest_below < 0)
    is_steady = (cooling < _SETTLED_TEMPERATURE) & (gained < _SETTLED_WATER)
    repeats = (warming < _SETTLED_TEMPERATURE) & (gained > -_SETTLED_WATER) & (is_steady | lasts) & (day > 1)
    cell.days, cell.repeats = day, where(repeats, 1.0, 0.0)
    # Near the threshold, nights with and without ice can alternate. Then stop before the icier.
    overdue = day + where(cell.peak_height < cell.last_peak, 1.0, 0.0) >= batch.scheme.most_days
    return where(repeats | overdue, 1.0, 0.0)

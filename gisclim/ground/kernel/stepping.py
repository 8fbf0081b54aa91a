"""The kernel: columns through their weather, a batch at a time."""

from gisclim.arrays import FloatArray, IntArray
from gisclim.compiled import at, inlined, kernel, subroutine
from gisclim.constants import HOUR, WATER_DENSITY, WATER_HEAT_CAPACITY
from gisclim.ground import state
from gisclim.ground.kernel.batch import Batch, Scheme
from gisclim.ground.kernel.blocks import through_snow
from gisclim.ground.kernel.canopy import pass_canopy
from gisclim.ground.kernel.heat import conduct, find_conductivities
from gisclim.ground.kernel.lanes import Record, address_of, after, records_of
from gisclim.ground.kernel.needles import HEIGHT_OF_WATER, offer_water
from gisclim.ground.kernel.phases import settle_soil
from gisclim.ground.kernel.plants import set_plants, spread_roots
from gisclim.ground.kernel.snow import HOAR_CONDUCTIVITY, add_snow, age_snow, drain_snow
from gisclim.ground.kernel.surface import set_surface_forcing
from gisclim.ground.kernel.tallies import FULLY_FROZEN, begin_day, end_day, note_interval, note_layers, note_needles
from gisclim.ground.kernel.vectors import LANES, any_of, everywhere, log, where
from gisclim.ground.kernel.water import move_water
from gisclim.ground.state import LATENT

_cell_at = records_of((*state.CELL, *state.CELL_WORK))
_free_water_at = records_of((*state.FREE_WATER, *state.FREE_WATER_WORK))
_soil_at = records_of((*state.SOIL, *state.SOIL_WORK))
_weather_at = records_of(state.WEATHER)
_COLUMN, _DAY, _ENDS = map((state.CELL + state.CELL_WORK).index, ("column", "day", "ends"))
_FIRST_FREE_WATER, _FREE_WATER_ROWS = len(state.CELL + state.CELL_WORK), len(state.FREE_WATER + state.FREE_WATER_WORK)


@inlined
def _heat_step(batch: Batch, step: float, now: Record, has_snow: bool) -> None:
    cell, needles, share = batch.cell, batch.needles, 1 / batch.scheme.steps
    snow_layers = batch.scheme.snow_layers if has_snow else 0
    for index in range(snow_layers):
        layer = after(batch.snow, index)
        layer.ice_before = layer.ice
    offer_water(batch, step)
    conduct(batch, step, snow_layers)
    cell.net_radiation += (cell.radiation + cell.through_mat) * share
    cell.sensible_heat += where(cell.plate > 0, 0.0, cell.sensible) * share
    cell.latent_heat += (cell.from_soil + cell.from_leaves) * share
    per_watt = -step / (WATER_DENSITY * cell.vapour_heat)
    evaporated, spare_heat = cell.from_soil * per_watt, cell.surplus * step
    cell.evaporation += evaporated + cell.from_leaves * per_watt
    cell.transpired += cell.from_leaves * per_watt
    if has_snow:
        spare_heat, evaporated = drain_snow(batch, spare_heat, evaporated)
    cell.dried += evaporated
    # A glacier's ice is endless: what melts flows off with the heat that melted it.
    melting = where(cell.glacier > 0, spare_heat, 0.0)
    cell.ice_melt += melting / LATENT
    cell.carried_heat -= melting / batch.scheme.interval
    if any_of(spare_heat != melting):
        # Snow went early in the step, and the rest of the heat had time to sink in.
        for index in range(1, batch.scheme.layers):
            layer = after(batch.soil, index)
            layer.heat += (spare_heat - melting) * layer.feed_share
            settle_soil(layer)
    cell.drawn += needles.ice - needles.water
    needles.water = needles.ice
    note_needles(cell, needles.water * HEIGHT_OF_WATER, now, step / HOUR)


@subroutine
def _run_interval(batch: Batch, above: Record) -> None:
    cell, seconds, weather = batch.cell, batch.scheme.interval, above
    cell.precipitation = cell.evaporation = cell.ice_melt = cell.dried = cell.transpired = cell.drawn = 0.0
    cell.net_radiation = cell.sensible_heat = cell.latent_heat = cell.deep_heat = cell.carried_heat = 0.0
    cell.soil_heat = cell.radiation = cell.from_soil = cell.from_leaves = 0.0
    set_plants(batch)
    if any_of(cell.summer_area > 0):
        weather = batch.below
        pass_canopy(batch, above, weather)
    cell.fallen = weather.snowfall * seconds * max(1 - cell.shedding * cell.snow_water, 0.0)
    cell.infiltration = weather.rain * seconds
    cell.precipitation += cell.infiltration + cell.fallen
    cell.rain_heat = WATER_HEAT_CAPACITY * cell.infiltration * max(weather.air_temperature, 0.0)
    cell.surface_temperature = where(cell.plate > 0, weather.air_temperature, cell.surface_temperature)
    has_snow = any_of((cell.snow_water > 0) | (cell.fallen > 0))
    if has_snow:
        add_snow(batch, weather)
        cell.through_snow = through_snow(cell) + HOAR_CONDUCTIVITY * cell.hoar
    set_surface_forcing(batch, weather)
    step = seconds / batch.scheme.steps
    for count in range(batch.scheme.steps):
        _heat_step(batch, step, cell.hours + count * step / HOUR, has_snow)
    if has_snow:
        age_snow(batch)
    # Where the soil's water is held, whatever it would gain runs off rock or ice, or passes through the soil.
    passing, solid = cell.infiltration - cell.dried - cell.transpired - cell.drawn, batch.soil.pores == 0
    cell.runoff, cell.drainage = where(solid, passing, 0.0), where(solid, 0.0, passing)
    if any_of(cell.held == 0):
        move_water(batch)
    if any_of(cell.block_depth > 0):
        find_conductivities(batch)
    note_interval(batch, above)
    if batch.scheme.is_seasonal:
        note_layers(batch)


@inlined
def _begin(batch: Batch) -> None:
    """Work out what the state leaves unsaid.

    Source: the definitions of the derived fields. The freezing curve is that of `phases.settle_soil`.
    """
    for index in range(batch.scheme.layers):
        layer = after(batch.soil, index)
        layer.per_pores, layer.uptake = 1 / max(layer.pores, 1e-9), 0.0
        layer.cold_deficit = layer.freezing_slope * FULLY_FROZEN / (1 + layer.freezing_bend * FULLY_FROZEN)
        settle_soil(layer)
    find_conductivities(batch)
    if any_of(batch.cell.root_depth > 0):
        spread_roots(batch)
    batch.cell.log_roughness, batch.cell.openness = log(batch.cell.roughness), 1.0
    batch.cell.near_height, batch.cell.log_air_height = batch.cell.air_height, log(batch.cell.air_height)


@inlined
def _load_weather(forcing: tuple[FloatArray, ...], first: int, cells: int, weather: FloatArray) -> None:
    """Of the columns from `first` on, into all lanes."""
    for quantity in range(len(forcing)):
        values = forcing[quantity]
        for interval in range(len(weather)):
            row = address_of(weather, interval * len(forcing) + quantity)
            if values.strides[1] == 0:
                row.value = values[interval, 0, 0]
            elif values.strides[1] == values.itemsize and first + LANES <= cells:
                row.value = address_of(values[interval, first:], 0).value
            else:
                for lane in range(LANES):
                    weather[interval, quantity, lane] = values[interval, at(min(first + lane, cells - 1)), 0]


@inlined
def _load_own_weather(forcing: tuple[FloatArray, ...], column: int, lane: int, weather: FloatArray) -> None:
    for quantity in range(len(forcing)):
        values = forcing[quantity]
        for interval in range(len(weather) if values.strides[1] else 0):
            weather[interval, quantity, at(lane)] = values[interval, at(column), 0]


@kernel
def run_columns(
    scheme: Scheme,
    tables: FloatArray,
    rows: FloatArray,
    weather: FloatArray,
    below: FloatArray,
    states: FloatArray,
    places: IntArray,
    forcing: tuple[FloatArray, ...],
    recorded: IntArray,
    series: FloatArray,
) -> None:
    """Take `states`, shaped (column, value), through the forcing. Lanes beyond the last column run that one again.

    `rows`, shaped (row, lane), `weather`, shaped (interval, quantity, lane), and `below`, like one of its intervals,
    are room to work in. Each value goes to the row that `places` gives. The `recorded` rows go to `series`, which is
    shaped (row, interval, column).
    """
    needles = _free_water_at(rows, _FIRST_FREE_WATER)
    soil = _soil_at(rows, _FIRST_FREE_WATER + (scheme.snow_layers + 1) * _FREE_WATER_ROWS)
    curves = address_of(tables[0], 0), address_of(tables[1], 0), address_of(tables[2], 0), address_of(tables[3], 0)
    records = _cell_at(rows, 0), needles, after(needles, 1), soil, _weather_at(below, 0)
    batch = Batch(scheme, *records, *curves, address_of(tables[4], 0))
    cells, waiting, batch.cell.ends = len(states), 0, 1.0
    # Days that repeat end sooner in some columns than in others. Each lane then takes the next column at once.
    while waiting < cells or any_of((batch.cell.ends == 0) & (batch.cell.column < cells)):
        first, all_ended = waiting, not any_of(batch.cell.ends == 0)
        if all_ended:
            _load_weather(forcing, first, cells, weather)
        for lane in range(LANES):
            if rows[_ENDS, lane] > 0:
                column, rows[_COLUMN, lane], rows[_DAY, lane] = min(waiting, cells - 1), waiting, 0
                for value in range(len(places)):
                    rows[at(places[value]), lane] = states[at(column), value]
                if not all_ended:
                    _load_own_weather(forcing, column, lane, weather)
                waiting += 1
        _begin(batch)
        if scheme.most_days:
            begin_day(batch)
        for interval in range(len(weather)):
            _run_interval(batch, after(_weather_at(weather, 0), interval))
            for index in range(len(recorded)):
                if first + LANES <= cells:
                    address_of(series[index, interval, first:], 0).value = address_of(rows, recorded[index]).value
                    continue
                for lane in range(cells - first):
                    series[index, interval, at(first + lane)] = rows[at(recorded[index]), lane]
        batch.cell.ends = end_day(batch) if scheme.most_days else everywhere(1.0)
        for lane in range(LANES):
            if rows[_ENDS, lane] > 0 and rows[_COLUMN, lane] < cells:
                for value in range(len(places)):
                    states[at(rows[_COLUMN, lane]), value] = rows[at(places[value]), lane]

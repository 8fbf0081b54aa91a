"""The ground under a network's weather. One column, a night, a season and a table of points all run by this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.constants import DAY
from gisclim.ground.column import MODEL as COLUMN_MODEL
from gisclim.ground.column import Forcing
from gisclim.ground.start import annual_wave
from gisclim.ground.wetness import set_drainage, water_ratio
from gisclim.simulation.balance import Balance
from gisclim.simulation.calendar import YEAR, Calendar, end_of_summer
from gisclim.simulation.declaration import Variable
from gisclim.simulation.sites import Sites, fields_of
from gisclim.simulation.substrate import Substrate
from gisclim.simulation.variables import SCREEN
from gisclim.solar.beam_tables import TableDays
from gisclim.solar.position import date_of, day_number
from gisclim.threads import stop_if_asked
from gisclim.weather.screen import screen_temperature
from gisclim.weather.spread.cells import Cells, Spread, place_cells
from gisclim.weather.spread.change import Change
from gisclim.weather.spread.deep_soil import deep_temperature, first_temperatures, ground_surface
from gisclim.weather.spread.drift import patchiness
from gisclim.weather.spread.network import Network
from gisclim.weather.spread.snowline import snowline_of
from gisclim.weather.spread.typical_year import typical_year
from gisclim.weather.spread.year import Year, foliage_of
from gisclim.weather.usual import UsualClimate

MODEL = f"winter5-{COLUMN_MODEL}"
"""For `BlockTask.model`."""
_SITE_HOURS, _LONGEST_STRETCH = 200_000, 1000
"""The most weather that is made at once, and its most hours."""
_OF_THE_SCREEN = "near_air", "surface_temperature", "near_wind", "near_height"
_DEEPEST_SEASONAL_FROST = 5.0
"""[m]"""


class State(NamedTuple):
    columns: AnyArray
    permafrost: BoolArray
    """Which had some when they were spun up."""

    def packed(self) -> FloatArray:
        """As plain numbers, shaped (number, site)."""
        numbers = self.columns.view(np.float32).reshape(len(self.columns), -1)
        return np.vstack([numbers.T, self.permafrost], dtype=np.float32)

    def unpacked(self, packed: FloatArray) -> "State":
        """From what `packed` gave for any sites with the same layers."""
        return State(np.ascontiguousarray(packed[:-1].T).view(self.columns.dtype)[:, 0], packed[-1] > 0)


class Stretch(NamedTuple):
    """Some hours that have just been run."""

    first: int
    end: int
    series: dict[tuple[str, float | None], FloatArray]

    def of(self, variable: Variable) -> FloatArray:
        """At the end of each hour, shaped (hour, site)."""
        return variable.convert(self.series[variable.field, variable.depth])


class Listener(Protocol):
    def reads(self, first: int, end: int) -> Sequence[Variable]:
        """What it needs of some hours. If nothing, it is not told of them."""

    def note(self, stretch: Stretch) -> None: ...


@dataclass(frozen=True)
class Model:
    """All that the sites of a run share."""

    network: Network
    calendar: Calendar
    substrate: Substrate
    spread: Spread
    year: Year
    cliffs: bool
    air_wave: FloatArray | None
    """The layers' first temperatures at the first station, if they follow the air and not each site's climate."""
    balance: Balance | None
    """Without either, they are only estimated from that climate."""
    drifts: bool = False
    """Whether the snow lies unevenly within a site."""

    @classmethod
    def of(
        cls,
        record: Network,
        calendar: Calendar,
        substrate: Substrate,
        usual: UsualClimate,
        cliffs: bool = True,
        deep_soil: str = "climate",
        drifts: bool = False,
        change: Change | None = None,
    ) -> "Model":
        """The whole `record` gives the climate that the soil starts from, and the calendar's part of it is run."""
        start, air_wave, balance = calendar.time[0], None, None
        days = TableDays.of_year(start, calendar.longitude)
        year = Year.of(record, usual, days, days.tables_of(record.sensors), start)
        if change:
            record, year = change.of_record(record), change.of_year(year)
        network = record.part(calendar.used)
        if deep_soil == "air":
            air_wave = annual_wave(record.time, record.hours["air_temperature"][:, 0], substrate.ground.depth, start)
        spread = Spread.of(network, snowline_of(network), days, network.sensors)
        if deep_soil == "climate":
            typical = typical_year(record, year, usual, days)
            balance = Balance(typical, year, days, substrate, len(record.time) >= len(typical.time))
        return cls(network, calendar, substrate, spread, year, cliffs, air_wave, balance, drifts)

    @property
    def days(self) -> TableDays:
        """On which its sites must have their beams."""
        return self.spread.days

    @property
    def snow_begins(self) -> int:
        """Among the repeated hours. A whole year ends in the season that it began in, so that winter's snow stays."""
        calendar = self.calendar
        if not self.balance or not calendar.repeated or calendar.repeated % (24 * YEAR):
            return calendar.repeated
        last = date_of(round(calendar.time[calendar.repeated - 1]))
        return int(np.searchsorted(calendar.time, day_number(end_of_summer(last, calendar.latitude))))

    def for_hours(self, first: int, end: int) -> "Model":
        """For some hours alone, whose beams are tabulated on those very days. It cannot start a site."""
        days = TableDays.spanning(self.network.time[first:end], self.calendar.longitude)
        return replace(self, spread=Spread.of(self.network, self.spread.hours["snowline"], days, self.network.sensors))

    def at_the_station(self) -> Sites:
        """Open level ground at the first, with its air, its wind and its snow."""
        indices = self.network.places[:1].copy()
        indices["wetness"] = 0
        return replace(Sites.in_the_open(self.network.sensors[:1], self.days), indices=indices)

    def cells_of(self, sites: Sites) -> Cells:
        shedding = sites.shedding if self.cliffs else None
        cells = place_cells(self.network, sites.up, sites.height, sites.slope, sites.sky_view, shedding, sites.indices)
        return cells._replace(beams=np.ascontiguousarray(np.moveaxis(sites.beams, 0, -1)))

    def fresh(self, sites: Sites, cells: Cells | None = None) -> State:
        """The sites' own soils and covers, at 0 degrees C."""
        cells = cells or self.cells_of(sites)
        moisture, falling = self.year.moisture_in(cells), self.year.precipitation_in(cells) / (YEAR * DAY)
        columns = self.substrate.start(0.0, sites.soil, sites.cover, fields_of(sites.fields), moisture)
        set_drainage(self.substrate.ground, columns, sites.indices["wetness"], falling)
        columns["shedding"], columns["patchiness"] = sites.shedding * self.cliffs, patchiness(sites.slope) * self.drifts
        columns["air_height"] = self.network.air_height_at(sites.up, sites.height)
        return State(columns, np.zeros(len(sites), bool))

    def started(self, sites: Sites) -> tuple[State, FloatArray]:
        """Before the first hour, with the mean temperature of their deep ground."""
        substrate, network, cells = self.substrate, self.network, self.cells_of(sites)
        state = self.fresh(sites, cells)
        wetness: FloatArray = np.ones(1)
        if substrate.initial_temperature is not None:
            if self.balance:
                wetness = substrate.wetness_for(state.columns, self.year.moisture_in(cells))
            temperature = deep = np.full((len(sites), 1), substrate.initial_temperature)
        elif self.balance:
            temperature, wetness, deep = self.balance.start(cells, state.columns, sites.soil, sites.cover)
        elif self.air_wave is None:
            surface = ground_surface(self.year, cells, self.days)
            temperature, deep = first_temperatures(surface, substrate.ground.depth), deep_temperature(surface)
        else:
            temperature = self.air_wave - network.usual_lapse_rate * (sites.height - network.height[0])[:, None]
            deep = temperature[:, -1]
        substrate.set_wetness(
            state.columns, wetness * water_ratio(substrate.ground, state.columns, sites.indices["wetness"])
        )
        substrate.ground.set_temperature(state.columns, temperature)
        return state, deep.ravel()

    def spun_up(self, sites: Sites, until: int) -> State:
        """As an hour begins."""
        ground, (state, deep) = self.substrate.ground, self.started(sites)
        if repeated := self.calendar.repeated:
            self.advance(sites, state, 0, self.snow_begins)
            ground.clear_snow(state.columns)
            self.advance(sites, state, self.snow_begins, repeated)
        self.advance(sites, state, 0, until)
        is_typed = self.substrate.initial_temperature is not None
        may_last = (deep < 0) | is_typed | (ground.foot > _DEEPEST_SEASONAL_FROST)
        return state._replace(permafrost=(state.columns["soil"]["temperature"][:, -1] < 0) & may_last)

    def advance(self, sites: Sites, state: State, first: int, end: int, listeners: Sequence[Listener] = ()) -> None:
        """Run the state in place, in stretches whose weather is small enough to keep."""
        if first >= end:
            return
        cells, longest = self.cells_of(sites), min(_SITE_HOURS // len(sites), _LONGEST_STRETCH)
        sheds_leaves = (state.columns["winter_area"] < state.columns["summer_area"]).any()
        usual_air = self.year.air_in(cells) if sheds_leaves else None
        for hours in pairwise([*range(first, end, longest), end]):
            stop_if_asked()
            told = {listener: needs for listener in listeners if (needs := listener.reads(*hours))}
            stretch = self._run(cells, usual_air, state, *hours, [item for needs in told.values() for item in needs])
            for listener in told:
                listener.note(stretch)

    def _run(
        self, cells: Cells, usual_air: FloatArray | None, state: State, first: int, end: int, needs: Sequence[Variable]
    ) -> Stretch:
        """`usual_air` is that of the cells' usual year, if some of their trees shed their leaves."""
        weather = self.spread.weather(cells, first, end)._asdict()
        forcing = Forcing(**weather, sky_view=cells.sky_view, noon=self.calendar.ends_a_day[first:end, None])
        columns, fields = state.columns, {item.field for item in needs if item.depth is None} - weather.keys()
        if usual_air is not None:
            time = self.network.time[first:end]
            air = self.year.at(usual_air, time)
            forcing = forcing._replace(foliage=foliage_of(air, time[:, None], self.calendar.latitude))
        if at_screen := SCREEN.field in fields:
            fields = fields - {SCREEN.field} | set(_OF_THE_SCREEN)
        depths = sorted({item.depth for item in needs if item.depth is not None})
        found = weather | self.substrate.ground.advance(columns, forcing, sorted(fields), np.array(depths) / 100)
        if at_screen:
            air, surface, wind, height = (found[name] for name in _OF_THE_SCREEN)
            found[SCREEN.field] = screen_temperature(air, surface, wind, height, columns["roughness"])
        keys = {(item.field, item.depth) for item in needs}
        series = {(name, at): found[name] if at is None else found[name][:, depths.index(at)] for name, at in keys}
        return Stretch(first, end, series)

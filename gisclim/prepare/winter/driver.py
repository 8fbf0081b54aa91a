"""Columns in cells, under a network's weather. One column, a night and a season all start and run by these."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, Field, FloatArray, IntArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch
from gisclim.ground.column import MODEL as COLUMN_MODEL
from gisclim.ground.column import Forcing
from gisclim.ground.start import annual_wave
from gisclim.io.maps import Map
from gisclim.prepare.climate import usual_climate
from gisclim.prepare.substrate import AS_SET, Substrate
from gisclim.prepare.winter.records import Records, network_of
from gisclim.prepare.winter.surfaces import Surfaces
from gisclim.prepare.winter.timetable import YEAR, Timetable, end_of_summer
from gisclim.settings.winter import OverTerrain
from gisclim.solar.beam_tables import CLEAR_SKY, TableDays
from gisclim.solar.position import date_of
from gisclim.solar.sensor import Sensor
from gisclim.threads import stop_if_asked
from gisclim.weather.spread.cells import Cells, Spread, place_cells
from gisclim.weather.spread.deep_soil import Year, deep_temperature, first_temperatures
from gisclim.weather.spread.network import Network
from gisclim.weather.spread.shedding import convexity_of, shedding_of
from gisclim.weather.spread.snowline import snowline_of
from gisclim.weather.usual import UsualClimate

MODEL = f"winter1-{COLUMN_MODEL}"
"""For `BlockTask.model`."""
_BATCH, _CELL_HOURS, _LONGEST_STRETCH = 1024, 100_000, 1000
"""The most cells that run together, the most weather that is made for them at once, and its most hours."""
_DEEPEST_SEASONAL_FROST = 5.0
"""[m]"""
_HARMLESS_STEPS, _HARMLESS_SHARE = 2, 0.002
_SNOW_FREE = 60
"""[days] after the end of summer, in which a start without snow needs no remark."""


@dataclass(frozen=True)
class Winter:
    """All that the columns of a job share. A cell's own part is a plot: a record of `plot_type`."""

    network: Network
    sensors: Sequence[Sensor]
    spread: Spread
    year: Year
    timetable: Timetable
    substrate: Substrate
    surfaces: Surfaces
    cliffs: bool
    air_wave: FloatArray | None
    """The layers' first temperatures at the first station, if they follow the air and not each cell's climate."""
    has_a_typed_start: bool

    @classmethod
    def of(
        cls,
        job: Job[OverTerrain],
        land: Landscape | None,
        records: Records,
        timetable: Timetable,
        used: slice,
        surfaces: Surfaces,
    ) -> "Winter":
        whole, sensors = network_of(records, land, used), [station.sensor for station in records.stations]
        longitude = land.grid.centre[1] if land else sensors[0].longitude
        network = whole.part(used)
        records.tell_of_the_lead_up(slice(used.start, used.start + timetable.first))
        days = TableDays.of_year(network.time[0], longitude)
        tables, usual = days.tables_of(sensors), usual_climate(sensors[0].latitude, sensors[0].longitude)
        year = Year.of(whole, usual, days, tables, network.time[0])
        spread = Spread.of(network, snowline_of(network), days, sensors)
        substrate = Substrate.of(job, land, air_height=records.stations[0].air_height)
        settings, air_wave = job.settings, None
        if settings.deep_soil == "air":
            air = whole.hours["air_temperature"][:, 0]
            air_wave = annual_wave(whole.time, air, substrate.ground.depth, network.time[0])
        is_typed = "initial_temperature" in settings.given
        winter = cls(
            network, sensors, spread, year, timetable, substrate, surfaces, settings.cliffs, air_wave, is_typed
        )
        _tell_of_a_late_start(job, land, winter, usual)
        return winter

    def for_days(self, first: int, end: int) -> "Winter":
        """For some hours alone, whose beams are tabulated on those very days. It cannot start a column."""
        days = TableDays.spanning(self.network.time[first:end], self.spread.days.longitude)
        spread = Spread.of(self.network, self.spread.hours["snowline"], days, self.sensors)
        return replace(self, spread=spread)

    @cached_property
    def fields(self) -> list[Map]:
        """The soil's parameters that are rasters."""
        return [item for item in self.substrate.needs if isinstance(item, Map)]

    @property
    def needs(self) -> list[float | Map]:
        return [*self.surfaces.needs, *self.fields]

    @property
    def plot_type(self) -> np.dtype[np.void]:
        return np.dtype(
            [("up", "f8", 3), ("beams", "f4", (len(self.spread.days.days), 24)), ("fields", "f4", (len(self.fields),))]
            + [(name, "f4") for name in ("height", "slope", "sky_view", "shedding", "soil", "cover")]
        )

    def shedding_in(self, patch: Patch) -> FloatArray:
        return shedding_of(patch.facets.slope, convexity_of(patch.relief, patch.block)) * self.cliffs

    def plots_in(self, patch: Patch, chosen: BoolArray, read: Callable[[float | Map], Field] | None = None) -> AnyArray:
        """Of some of a block's cells. `read` gives their values of a map, where the patch does not hold it."""
        plots, read = np.empty(np.count_nonzero(chosen), self.plot_type), read or reader_of(patch, chosen)
        plots["up"], plots["height"] = verticals_of(patch, chosen), patch.elevation[chosen]
        plots["slope"], plots["sky_view"] = patch.facets.slope[chosen], patch.sky_view[chosen]
        plots["shedding"] = self.shedding_in(patch)[chosen]
        plots["soil"], plots["cover"] = read(self.surfaces.soil), read(self.surfaces.cover)
        for index, field in enumerate(self.fields):
            plots["fields"][:, index] = read(field)
        for row in range(len(self.spread.days.days)):
            plots["beams"][:, row] = patch.beam(CLEAR_SKY, self.spread.days.samples(row))[:, chosen].T
        return plots

    def open_plot(self, station: int) -> AnyArray:
        """Open level ground at one of the stations."""
        plots = np.zeros(1, self.plot_type)
        plots["up"], plots["height"], plots["sky_view"] = self.network.up[station], self.network.height[station], 1
        plots["soil"] = plots["cover"] = AS_SET
        plots["beams"] = self.spread.days.tables_of(self.sensors)[..., station]
        return plots

    def cells_of(self, plots: AnyArray) -> Cells:
        shedding = plots["shedding"] if self.cliffs else None
        cells = place_cells(self.network, plots["up"], plots["height"], plots["slope"], plots["sky_view"], shedding)
        return cells._replace(beams=np.ascontiguousarray(np.moveaxis(plots["beams"], 0, -1)))

    def fresh(self, plots: AnyArray, temperature: Field = 0.0) -> AnyArray:
        """Columns of the plots' own soils and covers."""
        keys = [field.key for field in self.fields]

        def read(value: float | Map) -> Field:
            return plots["fields"][:, keys.index(value.key)] if isinstance(value, Map) else value

        columns = self.substrate.start(temperature, read, plots["soil"].astype(int), plots["cover"].astype(int))
        columns["shedding"] = plots["shedding"]
        return columns

    def spun_up(self, plots: AnyArray, until: int) -> tuple[AnyArray, BoolArray]:
        """Columns as an hour begins, and which of them have permafrost then."""
        cells, ground = self.cells_of(plots), self.substrate.ground
        if self.air_wave is None:
            surface = self.year.ground_surface(cells, self.spread.days)
            temperature, deep = first_temperatures(surface, ground.depth), deep_temperature(surface)
        else:
            temperature = (
                self.air_wave - self.network.usual_lapse_rate * (cells.height - self.network.height[0])[:, None]
            )
            deep = temperature[:, -1]
        columns = self.fresh(plots, temperature)
        if self.timetable.repeated:
            self.run(columns, cells, 0, self.timetable.repeated)
            ground.clear_snow(columns)  # The snow of another time does not belong at the start.
        self.run(columns, cells, 0, until)
        may_last = (deep < 0) | self.has_a_typed_start | (ground.foot > _DEEPEST_SEASONAL_FROST)
        return columns, (columns["soil"]["temperature"][:, -1] < 0) & may_last

    def forcing(self, cells: Cells, first: int, end: int) -> Forcing:
        weather, noon = self.spread.weather(cells, first, end), np.zeros((end - first, 1), bool)
        noons = self.timetable.noons
        noon[noons[slice(*np.searchsorted(noons, (first, end), side="right"))] - first - 1] = True
        return Forcing(**weather._asdict(), sky_view=cells.sky_view, noon=noon)

    def advance(
        self, columns: AnyArray, cells: Cells, first: int, end: int, series: Sequence[str] = ()
    ) -> dict[str, FloatArray]:
        """Through one of the `stretches`. Returns the `series` of each hour, shaped (hour, cell)."""
        stop_if_asked()
        return self.substrate.ground.advance(columns, self.forcing(cells, first, end), series=series)

    @staticmethod
    def stretches(first: int, end: int, count: int) -> Iterator[tuple[int, int]]:
        """Some hours in parts, whose weather in so many cells is small enough to keep."""
        longest = min(_CELL_HOURS // count, _LONGEST_STRETCH)
        return ((hour, min(hour + longest, end)) for hour in range(first, end, longest))

    def run(self, columns: AnyArray, cells: Cells, first: int, end: int) -> None:
        for stretch in self.stretches(first, end, len(columns)):
            self.advance(columns, cells, *stretch)

    def tell_of_unsettled(self, land: Landscape, steps: Map) -> None:
        harmless = harmless_steps(self.timetable.end - self.timetable.first)
        if cells := land.count(Map.of(lambda part: part > harmless, steps)):
            land.job.warn(f"In {cells:,} cells some steps did not converge. Check the weather.")


def _tell_of_a_late_start(job: Job[OverTerrain], land: Landscape | None, winter: Winter, usual: UsualClimate) -> None:
    """If the columns start within the winter that the period begins in."""
    day, station = round(winter.network.time[0]), winter.sensors[0]
    since_summer = (date_of(day) - end_of_summer(date_of(day), station.latitude)).days
    is_late = since_summer > _SNOW_FREE and since_summer + winter.timetable.first / 24 < YEAR
    if is_late and usual.snow_is_likely(day, land.median_height if land else station.altitude):
        job.warn(
            f"The columns start on {date_of(day)} without snow, when some is likely to lie. Give a record, and a "
            "spin-up, that begin before the first lasting snow."
        )


def harmless_steps(hours: int) -> float:
    """A rare step that stops short of its tolerance changes no result, and says nothing of the weather."""
    return max(_HARMLESS_STEPS, _HARMLESS_SHARE * hours)


def reader_of(patch: Patch, chosen: BoolArray) -> Callable[[float | Map], Field]:
    return lambda value: np.asarray(patch[value])[chosen] if isinstance(value, Map) else value


def verticals_of(patch: Patch, chosen: BoolArray) -> FloatArray:
    up = patch.block.between_corners(patch.block.verticals)[chosen]
    return np.asarray(up / np.linalg.norm(up, axis=-1, keepdims=True))


def batches_of(likeness: AnyArray) -> list[IntArray]:
    """Indices of cells in batches, sorted by a value, since like columns run faster side by side."""
    return np.split(np.argsort(likeness, kind="stable"), np.arange(_BATCH, len(likeness), _BATCH))

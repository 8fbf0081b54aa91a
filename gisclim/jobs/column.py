"""Needle ice and soil heat at one place."""

import datetime as dt
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS

from gisclim.arrays import FloatArray
from gisclim.covers import COVERS
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch, SkyInputs
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.ground.cycle import STEPS, forcing_of
from gisclim.ground.night import FrostState
from gisclim.ground.outcalt import TABULATED, Boundary
from gisclim.ground.series import ColumnSeries, conserving_series, outcalt_series
from gisclim.io.maps import Map
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.prepare.climate import usual_foliage
from gisclim.prepare.day_effects import DayEffects
from gisclim.prepare.scenario import clear_day, tell_weather
from gisclim.prepare.sky import Lighting, sky_over
from gisclim.prepare.substrate import as_used, number_only, substrate_of, tell_of_trees
from gisclim.raster_windows import cell_window
from gisclim.settings.column import ColumnSettings
from gisclim.settings.kinds import LatLon
from gisclim.simulation.substrate import AS_SET
from gisclim.solar.position import day_number, subsolar_point, sun_distance, time_at_solar_hour
from gisclim.solar.sampling import SunSamples, sample_steps
from gisclim.solar.sky import Sky
from gisclim.terrain.blocks import Block, block_of_cell, blocks_in, cuts_of
from gisclim.terrain.grid import Grid, places_over
from gisclim.terrain.indices import INDICES
from gisclim.terrain.relief import Relief
from gisclim.weather.clear_day import ClearDay
from gisclim.words import place_name

VANCOUVER = LatLon(49.3, -123.25)
OUTCALTS_DATE = dt.date(1968, 2, 9)
"""The day of his field series on which the sun had the appendix's declination."""
_STRONGEST_ADVECTION = 0.9


@dataclass(frozen=True)
class Experiment:
    """A column whose input has been checked, ready to run."""

    title: str
    run: Callable[[], ColumnSeries]
    used: dict[str, Any]
    weather: ClearDay | None = None


@dataclass(frozen=True)
class _Cell:
    grid: Grid
    relief: Relief
    block: Block
    index: tuple[int, int]
    """In the block."""

    @classmethod
    def on_plain(cls, place: LatLon, height: float) -> "_Cell":
        tiny = 1e-5
        south = min(place.latitude, 90 - 2 * tiny) if place.latitude > 0 else max(place.latitude, 2 * tiny - 90)
        grid = Grid((1, 1), Affine(tiny, 0, place.longitude - tiny / 2, 0, -tiny, south + tiny / 2), CRS(4326))
        block = block_of_cell(grid, 0, 0)
        return cls(grid, Relief.of(np.array([[height]]), block.window), block, (0, 0))

    @classmethod
    def of(cls, land: Landscape, row: int, column: int) -> "_Cell":
        """In the block that the maps put it in, so that it gets the same shade."""
        (block,) = blocks_in(land.grid, cuts_of(land.grid), cell_window(row, column)).values()
        index = row - block.rows.start, column - block.columns.start
        return cls(land.grid, land.tiles.relief_around(block.window), block, index)

    @property
    def height(self) -> float:
        return float(self.relief.under(self.block)[self.index])

    def light(
        self, settings: ColumnSettings, albedo: float | Map, sky: Sky, samples: SunSamples, sky_inputs: SkyInputs
    ) -> tuple[FloatArray, float, float]:
        """The sunlight that arrives in each step [W/m2], the sky view and the slope, as the maps find them."""
        block, inputs = self.block, dict(sky_inputs.inputs_of(self.block))
        if isinstance(albedo, Map):
            inputs[albedo.key] = albedo[block.window]
        given = None if settings.sky_view is None else np.full(block.shape, settings.sky_view, np.float32)
        wanted = np.zeros(block.shape, bool)
        wanted[self.index] = True
        patch = Patch(block, self.relief, wanted, inputs, given, sky_inputs)
        direct, diffuse, reflected, _ = (part[:, *self.index] for part in patch.light(albedo, sky, samples))
        arriving = (1 - settings.shadow_ratio) * direct + diffuse + reflected
        return arriving, float(patch.sky_view[self.index]), float(patch.facets.slope[self.index])


def _place(settings: ColumnSettings) -> LatLon:
    return settings.at or LatLon(
        VANCOUVER.latitude if settings.latitude is None else settings.latitude, VANCOUVER.longitude
    )


def _conserving(job: Job[ColumnSettings], settings: ColumnSettings, land: Landscape | None) -> Experiment:
    place, date, index = _place(settings), settings.date or OUTCALTS_DATE, (0, 0)
    height = land.median_height if land else settings.elevation or 0.0
    climate_at = LatLon(*land.grid.centre) if land else place
    weather = clear_day(settings, height, settings.pressure, climate_at, date, place_is_known=settings.at is not None)
    if land is None:
        cell, sky_inputs = _Cell.on_plain(place, weather.elevation), SkyInputs()
        albedo: float | Map = number_only("albedo", settings.albedo)
        sky = sky_over(job, settings, *places_over(cell.grid), [date])
    else:
        index, lighting = land.cell_at(place), Lighting.of(job, land, [date], settings=settings)
        cell, sky_inputs, albedo, sky = _Cell.of(land, *index), land.tiles.sky_inputs, lighting.albedo, lighting.sky

    def read(values: float | Map) -> float:
        return values[index] if isinstance(values, Map) else values

    substrate, rasters = substrate_of(settings, land, is_daily=True)
    wind = (land.field if land else number_only)("wind", settings.wind)
    effects = DayEffects.of(land, settings, weather, wind, date) if land else DayEffects()

    if COVERS[substrate.cover].has_trees:
        tell_of_trees(job, substrate, rasters, None)

    def run() -> ColumnSeries:
        samples = sample_steps(day_number(date), place.longitude, STEPS, settings.step)
        shortwave, sky_view, slope = cell.light(settings, albedo, sky, samples, sky_inputs)
        own = {name: read(values) for name, values in rasters.items()}
        if (cover := substrate.covers_on(slope, AS_SET, own)) != substrate.covers_on(0.0, AS_SET, own):
            job.warn(f"The cell has a slope of {slope:.0f} degrees, so it is rock and grows no needles (--rock-slope).")
        indices = effects.indices[cell_window(*index)].ravel() if effects.indices else np.zeros(1, INDICES)
        air = weather.temperature_at(cell.height)
        columns, cold, exposure = effects.in_cells(substrate, indices, air, soil=AS_SET, cover=cover, own=own)
        foliage, speed = usual_foliage(place, date, columns, cell.height), read(wind) * exposure
        forcing = forcing_of(weather, speed, cell.height, sky_view, shortwave[:, None], foliage=foliage, cold=cold)
        return conserving_series(substrate.ground, columns, forcing)

    title = f"Conserving scheme: {place_name(*place)}, {cell.height:.0f} m, {date}"
    title += " (synthetic)" if land and land.dem.synthetic else ""
    return Experiment(
        title,
        run,
        {
            "at": place,
            "date": date,
            "step": settings.step,
            "soil": settings.soil_name,
            "cover": substrate.cover,
            **as_used(substrate, rasters),
        },
        weather,
    )


def _outcalts_ground(settings: ColumnSettings) -> dict[str, float]:
    """His scheme takes a soil as constants: the tabulated ones, or those that the soil starts with."""
    substrate, _ = substrate_of(settings, None, is_daily=True)
    numbers = substrate.numbers() | {"roughness": Boundary.roughness}
    if tabulated := TABULATED.get(settings.soil_name):
        numbers |= tabulated._asdict()
    numbers |= substrate.fields
    if tabulated and settings.diffusivity is None:
        numbers["diffusivity"] = numbers["conductivity"] / numbers["heat_capacity"]
    return {name: numbers[name] for name in ("roughness", "wetness", "heat_capacity", "diffusivity")}


def _outcalt(settings: ColumnSettings) -> Experiment:
    place = _place(settings)
    given: dict[str, Any] = {}
    if settings.date is not None:
        noon = time_at_solar_hour(day_number(settings.date), 12, place.longitude)
        given = {"declination": float(subsolar_point(noon)[0]), "radius_vector": float(sun_distance(noon))}
    for name in ("declination", "radius_vector", "pressure", "sky_temperature", "sky_view"):
        if getattr(settings, name) is not None:
            given[name] = getattr(settings, name)
    given |= {
        name: getattr(settings, name) for name in ("dust", "precipitable_water", "air_temperature", "shadow_ratio")
    }
    given |= _outcalts_ground(settings)
    boundary = Boundary(
        latitude=place.latitude,
        albedo=number_only("albedo", settings.albedo),
        humidity=settings.humidity / 100,
        wind=number_only("wind", settings.wind),
        **given,
    )
    if settings.water_flow and boundary.advection > _STRONGEST_ADVECTION:
        raise InputError(
            "The water flow of the 1971 scheme is unstable in a soil with such a low --heat-capacity and "
            "--diffusivity. Add --no-water-flow, or use the conserving scheme."
        )
    switches = {"fusion": settings.fusion, "water flow": settings.water_flow}
    title = "Outcalt's 1971 scheme" + "".join(f", no {name}" for name, is_on in switches.items() if not is_on)
    used = asdict(boundary) | {"humidity": settings.humidity, "soil": settings.soil_name}
    return Experiment(title, partial(outcalt_series, boundary, settings.fusion, settings.water_flow), used)


def prepare(job: Job[ColumnSettings], settings: ColumnSettings, land: Landscape | None) -> Experiment:
    return _conserving(job, settings, land) if settings.scheme == "conserving" else _outcalt(settings)


def tell_assumptions(
    job: Job[ColumnSettings], settings: ColumnSettings, experiment: Experiment, varied: frozenset[str] = frozenset()
) -> None:
    if experiment.weather is None:
        job.assume(
            "Values that you did not give come from the appendix of Outcalt (1971), including its sky temperature of "
            "-20 °C."
        )
    else:
        if not {"at", "latitude"} & (settings.given | varied):
            job.assume("The place is Outcalt's plot in Vancouver (--at).")
        if "date" not in settings.given | varied:
            job.assume(f"The date is {OUTCALTS_DATE}, one of Outcalt's nights (--date).")
        if not {"soil"} & (settings.given | varied):
            job.assume(f"The soil is '{settings.soil_name}' (--soil).")
        tell_weather(job, settings, experiment.weather, "the DEM's median height" if settings.dem else "sea level")
    job.used.update(experiment.used)
    for name in varied:
        job.used[name] = None


def summarise(series: ColumnSeries) -> dict[str, Any]:
    return {
        "peak_height_mm": series.peak,
        "frost_state": series.state.label,
        "onset_hour": series.onset,
        "melt_hour": series.melt,
        "surface_temperature_min": series.surface["surface_temperature"].min(),
        "surface_temperature_max": series.surface["surface_temperature"].max(),
    }


@takes(ColumnSettings)
def simulate_column(dem: Paths | None = None, **options: Any) -> Result:
    """Write column.csv and column.png: heave, fluxes and soil temperature at one place."""
    with Job(ColumnSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        job.will_write("column.csv", "column.png")
        experiment = prepare(job, settings, Landscape(job, settings.dem) if settings.dem else None)
        tell_assumptions(job, settings, experiment)
        with job.stage("Column"):
            from gisclim.figures.column import plot_column

            series = experiment.run()
            plot_column(job.path("column.png"), experiment.title, series)
        if settings.scheme == "outcalt1971" and series.state == FrostState.LASTING_ICE:
            job.warn(
                "The needles do not melt completely. This scheme has unlimited water and never freezes its soil, so "
                "they would grow for ever."
            )
        if settings.scheme == "conserving" and not series.repeats:
            job.warn(
                f"After {series.days} days the nights still differ from each other, which can happen near a "
                "threshold. The last night is shown."
            )
        columns = {
            "elapsed_h": series.hour,
            "solar_hour": series.hour % 24,
            "height_mm": series.height,
            **series.surface,
        }
        columns |= {f"temperature_{100 * depth:.2g}cm": series.temperature_at(depth) for depth in series.reported_depth}
        write_csv(job.path("column.csv"), rows_of({name: values.round(3) for name, values in columns.items()}))
        return job.finish({**summarise(series), "days_run": series.days})

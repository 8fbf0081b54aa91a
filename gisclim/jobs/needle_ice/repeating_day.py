"""Needle ice in every cell, under one day that repeats."""

import datetime as dt
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray, IntArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.progress import Advance
from gisclim.engine.tiles import Tiler
from gisclim.ground.column import MODEL
from gisclim.ground.cycle import STEPS, forcing_of, in_steps, last_night, spin_up
from gisclim.io.maps import Map
from gisclim.prepare.climate import usual_foliage
from gisclim.prepare.day_effects import DayEffects
from gisclim.prepare.scenario import day_over
from gisclim.prepare.sky import Lighting
from gisclim.prepare.substrate import substrate_of, tell_of_the_ground
from gisclim.prepare.surfaces import Surfaces
from gisclim.settings.declaration import Settings
from gisclim.settings.needle_ice import NeedleMaps
from gisclim.simulation.recorders import Band
from gisclim.simulation.substrate import Substrate
from gisclim.solar.position import day_number
from gisclim.solar.sampling import SunSamples, sample_steps
from gisclim.solar.sky import Sky
from gisclim.terrain.grid import place_of
from gisclim.terrain.indices import INDICES
from gisclim.threads import stop_if_asked
from gisclim.weather.clear_day import ClearDay

if TYPE_CHECKING:
    from gisclim.prepare.station import Station

UNREPEATED = "unrepeated"
_LAYERS = (
    *("needle_height", "needle_onset", "needle_melt", "surface_temperature_min", "surface_temperature_max"),
    *("frost_state", UNREPEATED, "night_frost_depth"),
)
_BYTES_A_CELL = 24 * STEPS
_BATCH, _STEPS_AT_ONCE = 4096, STEPS // 4
"""More of either would not fit in the least --memory. Fewer cells would wait too often for a thread that draws."""
_DARK = -0.05
"""The cosine of a sun that gives no light."""


@dataclass(frozen=True)
class NeedleScenario:
    sky: Sky
    albedo: float | Map
    samples: SunSamples
    longitude: float
    """Whose solar time the samples keep."""
    weather: ClearDay
    wind: float | Map
    substrate: Substrate
    fields: Mapping[str, Map]
    """The soil's parameters that are rasters."""
    surfaces: Surfaces
    left_out: list[Map]
    foliage: Callable[[AnyArray, Field], Field]
    """Of some columns, at their heights."""
    effects: DayEffects

    @classmethod
    def of(
        cls,
        job: Job[Settings],
        settings: NeedleMaps,
        lighting: Lighting,
        date: dt.date,
        surfaces: Surfaces,
        station: "Station | None" = None,
    ) -> "NeedleScenario":
        land, left_out = lighting.land, list(filter(None, [surfaces.not_ground]))
        weather, wind = day_over(job, settings, land, date), land.field("wind", settings.wind)
        ground = substrate_of(settings, land, is_daily=True)
        tell_of_the_ground(job, settings, *ground)
        if settings.mask:
            left_out.append(land.mask(settings.mask, "--mask"))
        elif not isinstance(surfaces.cover, Map) and settings.cover == "bare":
            job.explain("All other ice-free ground is treated as soil (--land-cover, --mask).")
        longitude, foliage = land.grid.centre[1], partial(usual_foliage, land.grid.centre, date)
        samples = sample_steps(day_number(date), longitude, STEPS, lighting.step)
        light = lighting.sky, lighting.albedo, samples, longitude
        effects = DayEffects.of(land, settings, weather, wind, date, station)
        return cls(*light, weather, wind, *ground, surfaces, left_out, foliage, effects)

    def _sunlight(self, patch: Patch) -> tuple[slice, FloatArray]:
        """The steps in which the sun can be up, and their light [W/m2] shaped (step, cell)."""
        is_up = (self.samples.direction @ patch.block.verticals.reshape(-1, 3).T).max(axis=1) > _DARK
        bands = self.samples.band[is_up] if is_up.any() else [0]
        begin, end = int(min(bands)), int(max(bands)) + 1
        total = np.empty((end - begin, *patch.block.shape), np.float32)
        for steps in np.array_split(np.arange(begin, end), math.ceil(len(total) / _STEPS_AT_ONCE)):
            samples = self.samples.of_bands(slice(steps[0], steps[-1] + 1))
            total[steps - begin] = patch.light(self.albedo, self.sky, samples).total
        return slice(begin, end), total.reshape(len(total), -1)

    def _in_order(self, patch: Patch, cells: IntArray, sunlight: FloatArray) -> IntArray:
        """Like cells freeze and thaw at like times, so side by side they wait less for each other."""
        morning, afternoon = (half.sum(axis=0) / STEPS for half in np.array_split(sunlight, 2))
        air, keys = self.weather.temperature_at(patch.elevation.ravel()), [(morning + afternoon) / 25]
        keys[0] += air + 1000 * (patch.facets.slope.ravel() > self.substrate.rock_slope)
        if self.effects.indices:
            indices = np.asarray(patch[self.effects.indices]).ravel()
            keys += [indices["cold_air"], morning - afternoon, indices["wetness"]]
        for key, size in zip(keys, (len(cells), 1024, 256, 64), strict=False):
            if groups := len(cells) // size:
                whole = cells[: groups * size].reshape(groups, size)
                whole[:] = np.take_along_axis(whole, key[whole].argsort(axis=1), axis=1)
        return cells

    def _run_cells(
        self, patch: Patch, cells: IntArray, sunlight: FloatArray, hours_ahead: FloatArray
    ) -> list[AnyArray]:
        def read(values: float | Map) -> Field:
            return np.take(patch[values], cells) if isinstance(values, Map) else values

        stop_if_asked()
        height, sky_view = patch.elevation.flat[cells], patch.sky_view.flat[cells]
        indices = np.asarray(read(self.effects.indices)) if self.effects.indices else np.zeros(len(cells), INDICES)
        soil, cover = (np.asarray(read(codes), int) for codes in (self.surfaces.soil, self.surfaces.cover))
        own = {name: read(values) for name, values in self.fields.items()}
        cover = self.substrate.covers_on(patch.facets.slope.flat[cells], cover, own)
        air = self.weather.temperature_at(height)
        columns, cold, exposure = self.effects.in_cells(self.substrate, indices, air, soil=soil, cover=cover, own=own)
        foliage, wind = self.foliage(columns, height), read(self.wind) * exposure
        forcing = forcing_of(self.weather, wind, height, sky_view, sunlight, hours_ahead, foliage, cold)
        spin_up(self.substrate.ground, columns, forcing)
        ground = replace(in_steps(self.substrate.ground, STEPS), is_seasonal=True)
        ground.advance(columns, forcing)
        found = last_night(columns).results(12 + hours_ahead) | {UNREPEATED: columns["repeats"] == 0}
        found["night_frost_depth"] = ground.frost_from_the_top(columns)
        return [found[name] for name in _LAYERS]

    def _run_block(self, patch: Patch) -> list[Field]:
        block, run = patch.block, patch.wanted
        for excluded in self.left_out:
            run = run & np.logical_not(patch[excluded])
        maps = np.full((len(_LAYERS), run.size), np.nan, np.float32)
        if run.any():
            longitude = place_of(block.between_corners(block.verticals))[1].ravel()
            hours_ahead, (day, sunlight) = ((longitude - self.longitude + 180) % 360 - 180) / 15, self._sunlight(patch)
            cells = self._in_order(patch, np.flatnonzero(run), sunlight)
            for some in np.split(cells, np.arange(_BATCH, len(cells), _BATCH)):
                light = np.zeros((STEPS, len(some)), np.float32)
                sunlight.take(some, axis=1, out=light[day], mode="clip")
                maps[:, some] = self._run_cells(patch, some, light, hours_ahead[some])
        return list(maps.reshape(-1, *block.shape))

    def fill(self, tiles: Tiler, advance: Advance) -> list[Map]:
        needs = [self.albedo, self.wind, self.surfaces.soil, self.surfaces.cover, *self.fields.values(), *self.left_out]
        needs += filter(None, [self.effects.indices])
        model = MODEL + self.weather.model
        task = BlockTask(self._run_block, len(_LAYERS), needs, bytes_a_cell=_BYTES_A_CELL, model=model)
        return tiles.fill("needle-ice", task, advance)

    def compute(self, land: Landscape) -> tuple[dict[Band, Map], None]:
        """It has no clusters to check."""
        with land.job.stage("Needle ice") as advance:
            return dict(zip(map(Band, _LAYERS), self.fill(land.tiles, advance), strict=True)), None

"""Needle ice in every cell, under one day that repeats."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray, IntArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.progress import Advance
from gisclim.engine.tiles import Tiler
from gisclim.ground.column import MODEL
from gisclim.ground.cycle import STEPS, forcing_of, hold, in_steps, last_night, spin_up
from gisclim.ground.night import FrostState
from gisclim.io.maps import Map
from gisclim.jobs.needle_ice.rasters import FrostMaps
from gisclim.prepare.scenario import day_over
from gisclim.prepare.sky import Lighting
from gisclim.prepare.substrate import AS_SET, Substrate
from gisclim.settings.needle_ice import NeedleMaps
from gisclim.solar.position import day_number
from gisclim.solar.sampling import SunSamples, sample_steps
from gisclim.solar.sky import Sky
from gisclim.terrain.grid import place_of
from gisclim.threads import stop_if_asked
from gisclim.weather.clear_day import ClearDay

_BYTES_A_CELL = 24 * STEPS
_BATCH = 8192
"""Cells that run together. More would miss the cache, and fewer would wait too often for a thread that draws."""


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
    soil: float | Map
    cover: float | Map
    """Indices of their names, or `AS_SET`."""
    left_out: list[Map]

    @classmethod
    def of(
        cls,
        job: Job[NeedleMaps],
        lighting: Lighting,
        date: dt.date,
        ice: Map | None,
        soil: float | Map = AS_SET,
        cover: float | Map = AS_SET,
    ) -> "NeedleScenario":
        settings, land = job.settings, lighting.land
        weather, wind = day_over(job, land, date), land.field("wind", settings.wind)
        substrate, left_out = Substrate.of(job, land, is_daily=True), [] if ice is None else [ice]
        if settings.mask:
            left_out.append(land.mask(settings.mask, "--mask"))
        elif not isinstance(cover, Map):
            job.assume("All ice-free ground is taken for soil (--mask).")
        longitude = land.grid.centre[1]
        samples = sample_steps(day_number(date), longitude, STEPS, lighting.step)
        return cls(lighting.sky, lighting.albedo, samples, longitude, weather, wind, substrate, soil, cover, left_out)

    def _sunlight(self, patch: Patch) -> FloatArray:
        """[W/m2], shaped (step, cell)."""
        total, diffuse, reflected, _ = patch.light(self.albedo, self.sky, self.samples)
        total += diffuse
        total += reflected
        return total.reshape(self.samples.bands, -1)

    def _run_cells(
        self, patch: Patch, cells: IntArray, sunlight: FloatArray, hours_ahead: FloatArray
    ) -> list[AnyArray]:
        def read(values: float | Map) -> Field:
            return np.take(patch[values], cells) if isinstance(values, Map) else values

        stop_if_asked()
        height, sky_view = patch.elevation.flat[cells], patch.sky_view.flat[cells]
        mean = np.asarray(self.weather.temperature_at(height))
        columns = self.substrate.start(
            mean[:, None], read, np.asarray(read(self.soil), int), np.asarray(read(self.cover), int)
        )
        hold(columns, mean)
        forcing = forcing_of(self.weather, read(self.wind), height, sky_view, sunlight, hours_ahead)
        spin_up(self.substrate.ground, columns, forcing)
        in_steps(self.substrate.ground, STEPS).advance(columns, forcing)
        night = last_night(columns)
        times = [(12 + hours + hours_ahead) % 24 for hours in (night.onset, night.melt)]
        return [1000 * night.peak, *times, night.coldest, night.warmest, night.state, columns["repeats"] == 0]

    def _run_block(self, patch: Patch) -> list[Field]:
        block, run = patch.block, patch.wanted
        for excluded in self.left_out:
            run = run & np.logical_not(patch[excluded])
        maps = np.full((len(FrostMaps._fields), run.size), np.nan, np.float32)
        maps[FrostMaps._fields.index("frost_state")] = FrostState.LEFT_OUT
        if run.any():
            longitude = place_of(block.between_corners(block.verticals))[1].ravel()
            hours_ahead, sunlight = ((longitude - self.longitude + 180) % 360 - 180) / 15, self._sunlight(patch)
            # Like cells freeze and settle at like times, so side by side they wait less for each other.
            cells = np.flatnonzero(run)
            cells = cells[
                np.argsort(sunlight.mean(axis=0)[cells] / 25 + self.weather.temperature_at(patch.elevation[run]))
            ]
            sunlight = sunlight.take(cells, axis=1)
            for first in range(0, len(cells), _BATCH):
                some = slice(first, first + _BATCH)
                maps[:, cells[some]] = self._run_cells(patch, cells[some], sunlight[:, some], hours_ahead[cells[some]])
        return list(maps.reshape(-1, *block.shape))

    def fill(self, tiles: Tiler, advance: Advance) -> FrostMaps:
        needs = [self.albedo, self.wind, self.soil, self.cover, *self.substrate.needs, *self.left_out]
        model = MODEL + self.weather.model
        task = BlockTask(self._run_block, len(FrostMaps._fields), needs, bytes_a_cell=_BYTES_A_CELL, model=model)
        return FrostMaps(*tiles.fill("needle-ice", task, advance))

    def compute(self, land: Landscape) -> FrostMaps:
        with land.job.stage("Needle ice") as advance:
            return self.fill(land.tiles, advance)

"""The very night of a record in every cell, after the days that led up to it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.constants import HOUR
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.io.maps import Map
from gisclim.jobs.ground_maps import tell_of_unsettled
from gisclim.prepare.cells import CellSites, Index, in_batches
from gisclim.prepare.cluster_checks import Checks
from gisclim.prepare.clusters import Clusters, features_in
from gisclim.prepare.fitted_day import fitted_day
from gisclim.prepare.model import prepare_night
from gisclim.prepare.station import Station
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.settings.declaration import flag_of
from gisclim.settings.needle_ice import NightMaps
from gisclim.simulation.clusters.features import Features
from gisclim.simulation.clusters.states import States
from gisclim.simulation.model import MODEL, Model, State
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.sites import Sites
from gisclim.simulation.variables import RECORDED_NIGHT, UNSETTLED
from gisclim.solar.beam_tables import CLEAR_SKY, LINKE, STEP
from gisclim.solar.position import day_number
from gisclim.solar.sampling import SunSamples

_OWN_HOURS = 72
"""Before the night's noon, which every cell runs for itself."""
_BLOCK_SIDE, _BYTES_A_CELL = 128, 2500


@dataclass(frozen=True)
class _LastDays:
    """The cells' own days and night, from their own lead-up or from their leaders'."""

    model: Model
    cells: CellSites
    own_first: int
    nights: Sequence[Recording]
    """Under a model with the very sun of those days."""

    def lead_up(self, sites: Sites) -> FloatArray:
        return self.model.spun_up(sites, self.own_first).packed()

    def run(self, sites: Sites, state: State) -> FloatArray:
        self.nights[0].model.advance(sites, state, self.own_first, self.model.calendar.first)
        return np.concatenate([night(sites, state) for night in self.nights])

    @property
    def suns(self) -> Sequence[SunSamples]:
        return self.nights[0].model.days.suns

    def in_full(self, patch: Patch, index: Index) -> FloatArray:
        sites, all_year = (self.cells.in_block(patch, index, suns) for suns in (self.suns, self.model.days.suns))

        def run(batch: IntArray) -> FloatArray:
            return self.run(sites[batch], self.model.spun_up(all_year[batch], self.own_first))

        return in_batches(run, sites.order)

    def after_leaders(self, states: States, features: Sequence[Map], patch: Patch, index: Index) -> FloatArray:
        sites, own = self.cells.in_block(patch, index, self.suns), features_in(features, patch, index)
        return in_batches(lambda some: self.run(sites[some], states(self.model, sites[some], own[some])), sites.order)

    def of_clusters(self, land: Landscape, clusters: Clusters) -> tuple[States, FloatArray]:
        """The leaders' states after the lead-up, and the checked cells' nights."""
        model, one, count = self.model, self.model.fresh(self.model.at_the_station()), len(clusters.leaders)
        with land.job.stage("Lead-up") as advance:
            sites_at = partial(self.cells.at, land, model.days.suns)
            packed = clusters.run(land, sites_at, self.lead_up, len(one.packed()), MODEL, advance)
            checked = self.run(self.cells.at(land, self.suns, clusters.checked), one.unpacked(packed[:, count:]))
        return States.of(clusters.tree, one.unpacked(packed[:, :count]), model.substrate.ground), checked


@dataclass(frozen=True)
class RecordedNight:
    model: Model
    cells: CellSites
    clusters: int
    stations: Sequence[Station]
    used: dict[str, Any]
    unchanged: Model

    @classmethod
    def of(cls, job: Job[NightMaps], land: Landscape, surfaces: Surfaces, date: dt.date) -> "RecordedNight":
        settings, prepared = job.settings, prepare_night(job, land, date)
        model, stations = prepared.model, prepared.stations
        as_a_day = fitted_day(stations[0], day_number(date), CLEAR_SKY.atmosphere)
        if settings.command == "needle-ice":
            job.used.update(as_a_day, linke=LINKE, step=STEP)
            for name in sorted(settings.given & {"linke", "transmissivity", "step", "sky", "reflection"}):
                job.warn(f"The sunlight comes from the record, so {flag_of(name)} has no effect without --repeat-day.")
        else:  # The other steps of a run have their own sky.
            job.used.update({name: value for name, value in as_a_day.items() if name != "cloud_factor"})
        mask = land.mask(settings.mask, "--mask") if settings.mask else None
        cells = prepared.cells(surfaces, Land.GROUND, mask)
        # The soil's first water follows the climate from cell to cell, so the record gives the station's.
        first = model.substrate.numbers(model.started(model.at_the_station())[0].columns)
        job.used.update({name: value for name, value in first.items() if name in job.used})
        return cls(model, cells, settings.clusters, stations, prepared.used, prepared.unchanged)

    def weather(self, night: str) -> dict[str, Any]:
        """From noon to noon, as the mean of the stations."""
        network, calendar = self.model.network, self.model.calendar.nights[night]
        hours = network.hours[calendar.first : calendar.end]
        air, humidity, wind, falling = (
            hours[name].mean(axis=1) for name in ("air_temperature", "humidity", "wind", "precipitation")
        )
        return {
            "elevation": network.height.mean(),
            "air_temperature_min": air.min(),
            "air_temperature_mean": air.mean(),
            "air_temperature_max": air.max(),
            "humidity": 100 * humidity.mean(),
            "wind": wind.mean(),
            "precipitation_mm": 1000 * HOUR * falling.sum(),
        }

    def compute(self, land: Landscape) -> tuple[dict[Band, Map], Checks | None]:
        """The maps and, if clusters ran the lead-up, some cells that were also run in full."""
        model, cells, own_first = self.model, self.cells, max(self.model.calendar.first - _OWN_HOURS, 0)
        own, variables = model.for_hours(own_first, model.calendar.end), (*RECORDED_NIGHT, UNSETTLED)
        nights = [Recording(replace(own, calendar=night), variables) for night in model.calendar.nights.values()]
        bands = [Band(item.name, date) for date in model.calendar.nights for item in nights[0].bands]
        last_days = _LastDays(model, cells, own_first, nights)
        features = Features(self.unchanged, range(own_first, model.calendar.first), list(cells.fields))
        run, needs, checks = last_days.in_full, cells.needs, None
        if land.cells > self.clusters and (clusters := Clusters.of(land, features, cells, self.clusters)):
            states, checked = last_days.of_clusters(land, clusters)
            checks = Checks(len(clusters.leaders), clusters.checked, dict(zip(bands, checked, strict=True)))
            run, needs = partial(last_days.after_leaders, states, clusters.features), needs + clusters.features
        layers = len(bands)
        compute, room = partial(cells.maps, layers, run), _BYTES_A_CELL + 12 * layers
        task = BlockTask(compute, layers, needs, bytes_a_cell=room, longest_side=_BLOCK_SIDE, model=nights[0].version)
        with land.job.stage("Needle ice") as advance:
            maps = dict(zip(bands, land.fill("needle-ice", task, advance), strict=True))
        tell_of_unsettled(land, nights[0], maps)
        return maps, checks

"""The very night of a record in every cell, after the days that led up to it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.constants import HOUR
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.errors import InputError
from gisclim.ground.column import clear_tallies
from gisclim.ground.night import FrostState, night_of
from gisclim.ground.state import pick
from gisclim.io.maps import Map
from gisclim.jobs.needle_ice.rasters import FrostMaps
from gisclim.prepare.fitted_day import fitted_day
from gisclim.prepare.station import Station
from gisclim.prepare.winter.clusters import Clusters
from gisclim.prepare.winter.driver import MODEL, Winter, batches_of
from gisclim.prepare.winter.records import Records
from gisclim.prepare.winter.station_list import stations_of
from gisclim.prepare.winter.surfaces import Land, Surfaces
from gisclim.prepare.winter.timetable import YEAR, Timetable
from gisclim.settings.declaration import flag_of
from gisclim.settings.needle_ice import NightMaps
from gisclim.solar.beam_tables import CLEAR_SKY, LINKE, STEP
from gisclim.solar.position import day_number, solar_hour, time_at_solar_hour
from gisclim.terrain.grid import place_of

_OWN_HOURS = 72
"""Before the night's noon, which every cell runs for itself."""
_LEAST_HOURS = 23
_AFTERNOON = 6
"""[h] after the next noon, in which the needles may yet melt."""
_WATER_DEPTH = 0.05
"""[m]"""
_BLOCK_SIDE, _BYTES_A_CELL = 128, 2500


class GroundAtNoon(NamedTuple):
    """Before the night."""

    snow_depth: Map
    frost_depth: Map
    soil_water: Map


_LAYERS = (*FrostMaps._fields, *GroundAtNoon._fields)


def _packed_states(winter: Winter, until: int, plots: AnyArray) -> FloatArray:
    """Spun-up columns as layers of numbers, with whether each has permafrost as the last."""
    columns, permafrost = winter.spun_up(plots, until)
    return np.vstack([columns.view(np.float32).reshape(len(columns), -1).T, permafrost], dtype=np.float32)


def _bare_ground(kind: float | Map, mask: Map | None, patch: Patch) -> BoolArray:
    chosen = patch.wanted & (patch[kind] == Land.GROUND)
    return np.asarray(chosen & np.logical_not(patch[mask]) if mask else chosen)


@dataclass(frozen=True)
class _Leaders:
    clusters: Clusters
    columns: AnyArray
    permafrost: BoolArray


@dataclass(frozen=True)
class RecordedNight:
    winter: Winter
    mask: Map | None
    clusters: int
    stations: Sequence[Station] = ()

    @classmethod
    def of(cls, job: Job[NightMaps], land: Landscape, surfaces: Surfaces, date: dt.date) -> "RecordedNight":
        settings, day, longitude = job.settings, day_number(date), land.grid.centre[1]
        spin_up = YEAR if settings.spin_up is None else settings.spin_up
        records = Records(job, stations_of(job, land, (day, day + 1), spin_up, settings.station_list))
        noons = time_at_solar_hour(np.array([day, day + 1]), np.array(12.0), longitude)
        first, end = np.rint(24 * (noons - records.time[0]) + 0.5).astype(int).clip(0, len(records.time)).tolist()
        if end - first < _LEAST_HOURS:
            raise InputError(f"--date {date}: the night after it is not in the record, which covers {records.span}.")
        timetable, used = Timetable.of(records.time, longitude, (first, end), spin_up, may_repeat_all=True)
        winter = Winter.of(job, land, records, timetable, used, surfaces)
        days, repeated = timetable.first // 24, timetable.repeated // 24
        job.used["spin_up"] = spin_up
        again = f". The soil is first run through the record's first {repeated} days" if repeated else ""
        as_a_day = fitted_day(records.stations[0], day, CLEAR_SKY.atmosphere)
        if settings.command == "needle-ice":
            job.used.update(as_a_day, linke=LINKE, step=STEP)
            for name in sorted(settings.given & {"linke", "transmissivity", "step", "sky", "reflection"}):
                job.warn(f"The sunlight is the record's, so {flag_of(name)} has no effect without --repeat-day.")
        else:  # The other steps of a run have their own sky.
            job.used.update({name: value for name, value in as_a_day.items() if name != "cloud_factor"})
        job.assume(
            f"The night is the record's, from noon on {date} to the next noon, after {days} days of its weather"
            f"{again} (--spin-up)."
        )
        return cls(
            winter, land.mask(settings.mask, "--mask") if settings.mask else None, settings.clusters, records.stations
        )

    @property
    def weather(self) -> dict[str, Any]:
        """From noon to noon, as the mean of the stations."""
        network, timetable = self.winter.network, self.winter.timetable
        hours = network.hours[timetable.first : timetable.end]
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

    @property
    def _own_first(self) -> int:
        return max(self.winter.timetable.first - _OWN_HOURS, 0)

    def _through_the_night(self, last_days: Winter, plots: AnyArray, columns: AnyArray) -> dict[str, FloatArray]:
        timetable, cells, time = last_days.timetable, last_days.cells_of(plots), last_days.network.time
        last_days.run(columns, cells, self._own_first, timetable.first)
        ground = last_days.substrate.ground
        water = columns["soil"]["water"] / np.array(ground.thickness, np.float32)
        found = {name: columns[name].copy() for name in ("snow_depth", "frost_depth")}
        found["soil_water"] = water @ np.array(
            [np.interp(_WATER_DEPTH, ground.depth, one) for one in np.eye(water.shape[1])]
        )
        clear_tallies(columns)
        last_days.run(columns, cells, timetable.first, timetable.end)
        night, unsettled = night_of(columns), columns["unsettled_steps"].copy()
        melt, is_standing = night.melt, np.isnan(night.melt) & (night.state == FrostState.NEEDLE_ICE)
        if is_standing.any():
            last_days.run(columns, cells, timetable.end, min(timetable.end + _AFTERNOON, len(time)))
            melt = np.where(is_standing, columns["melt"], melt)
        clock = solar_hour(time[timetable.first] - 1 / 48, 0.0) + place_of(plots["up"])[1] / 15
        return found | {
            "needle_height": 1000 * night.peak,
            "needle_onset": (night.onset + clock) % 24,
            "needle_melt": (melt + clock) % 24,
            "surface_temperature_min": night.coldest,
            "surface_temperature_max": night.warmest,
            "frost_state": night.state.astype(np.float32),
            "unsettled": unsettled.astype(np.float32),
        }

    def _run_block(self, last_days: Winter, leaders: _Leaders | None, patch: Patch) -> list[FloatArray]:
        winter, chosen = self.winter, _bare_ground(self.winter.surfaces.land, self.mask, patch)
        maps = np.full((len(_LAYERS), *chosen.shape), np.nan, np.float32)
        maps[_LAYERS.index("frost_state")] = FrostState.LEFT_OUT
        if not chosen.any():
            return list(maps)
        plots, values = last_days.plots_in(patch, chosen), maps[:, chosen]
        if leaders:
            own = leaders.clusters.nearest(*(np.asarray(patch[item]) for item in leaders.clusters.features))[chosen] - 1
        else:
            own, whole_year = plots["height"], winter.plots_in(patch, chosen)
        for batch in batches_of(own):
            if leaders:
                columns, permafrost = winter.fresh(plots[batch]), leaders.permafrost[own[batch]]
                winter.substrate.take_state(columns, pick(leaders.columns, own[batch]))
            else:
                columns, permafrost = winter.spun_up(whole_year[batch], self._own_first)
            found = self._through_the_night(last_days, plots[batch], columns)
            found["frost_depth"][permafrost] = np.nan
            values[:, batch] = [found[name] for name in _LAYERS]
        maps[:, chosen] = values
        return list(maps)

    def _leaders(self, land: Landscape, needs: list[float | Map]) -> _Leaders | None:
        winter = self.winter
        if land.cells <= self.clusters:
            return None
        choose = partial(_bare_ground, winter.surfaces.land, self.mask)
        if not (clusters := Clusters.of(land, winter, choose, needs, self.clusters)):
            return None
        record = winter.fresh(winter.open_plot(0)).dtype
        with land.job.stage("Lead-up") as advance:
            task = partial(_packed_states, winter, self._own_first)
            layers = clusters.run(land, winter, task, record.itemsize // 4 + 1, advance)
        return _Leaders(clusters, np.ascontiguousarray(layers[:-1].T).view(record)[:, 0], layers[-1] > 0)

    def compute(self, land: Landscape) -> tuple[FrostMaps, GroundAtNoon]:
        needs = [*self.winter.needs, *filter(None, [self.mask])]
        leaders = self._leaders(land, needs)
        last_days = self.winter.for_days(self._own_first, self.winter.timetable.end)
        work = BlockTask(
            partial(replace(self, stations=())._run_block, last_days, leaders),  # Workers need no records.
            len(_LAYERS),
            [*needs, *(leaders.clusters.features if leaders else ())],
            bytes_a_cell=_BYTES_A_CELL,
            longest_side=_BLOCK_SIDE,
            model=f"recorded-{MODEL}",
        )
        with land.job.stage("Needle ice") as advance:
            maps = land.fill("needle-ice", work, advance)
        return FrostMaps(*maps[: len(FrostMaps._fields)]), GroundAtNoon(*maps[len(FrostMaps._fields) :])

"""Needle ice and surface temperature in every cell."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Figures, Landscape
from gisclim.engine.result import Result
from gisclim.ground.night import FrostState
from gisclim.io.maps import Map, Tally
from gisclim.jobs.area_tables import Zoning, files_of_tables, read_zoning, write_tables
from gisclim.jobs.ground_maps import Mapped, files_of, mapped_from, shares_of_classes, write_maps
from gisclim.jobs.methods.writing import METHODS, write_methods
from gisclim.jobs.needle_ice.frost import COLDEST, frost_of, with_surface_frost
from gisclim.jobs.needle_ice.repeating_day import UNREPEATED, NeedleScenario
from gisclim.prepare.sky import Lighting
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.prepare.terrain_effects import EDGE_FILE
from gisclim.settings.needle_ice import NeedleIceSettings, NightMaps
from gisclim.simulation.declaration import Variable
from gisclim.simulation.recorders import Band
from gisclim.simulation.variables import FROST_STATE, NIGHT, NIGHT_FROST, RECORDED_NIGHT
from gisclim.words import share

if TYPE_CHECKING:
    from gisclim.jobs.needle_ice.recorded_night import RecordedNight


class NightPlan(NamedTuple):
    night: "NeedleScenario | RecordedNight"
    surfaces: Surfaces
    fitted: dict[str, Any]
    """The parameters of a repeating day that come from a record. They hold for the night alone."""
    settings: NightMaps
    zoning: Zoning | None


class NightResults(NamedTuple):
    mapped: dict[str, Mapped]
    summary: dict[str, Any]


def variables_of(settings: NightMaps) -> Sequence[Variable]:
    return RECORDED_NIGHT if settings.follows_a_record else NIGHT


def files_of_night(settings: NightMaps) -> list[str]:
    return [*files_of(variables_of(settings)), *files_of_tables(settings), *([EDGE_FILE] if settings.effects else [])]


def plan_night(
    job: Job[Any], land: Landscape, ice: Map | None, lighting: Lighting | None = None, date: dt.date | None = None
) -> NightPlan:
    """Read and check all that the night needs. The job's settings are `NightMaps`, with a sky and a date."""
    settings, surfaces, date = job.settings, Surfaces.of(job, land, ice), date or job.settings.date
    zoning = read_zoning(land, settings.zones)
    if settings.follows_a_record:
        from gisclim.jobs.needle_ice.recorded_night import RecordedNight

        return NightPlan(RecordedNight.of(job, land, surfaces, date), surfaces, {}, settings, zoning)
    fitted, station = dict[str, Any](), None
    if settings.weather:
        from gisclim.prepare.fitted_day import read_fitted_day

        fitted, station = read_fitted_day(job, land)
        settings, lighting = settings.changed(**fitted), None
    job.used["step"] = settings.step
    lighting = lighting or Lighting.of(job, land, [date], settings=settings)
    night = NeedleScenario.of(job, settings, lighting, date, surfaces, station)
    return NightPlan(night, surfaces, fitted, settings, zoning)


def _or_left_out(wanted: BoolArray, state: FloatArray) -> FloatArray:
    return np.where(wanted & np.isnan(state), np.float32(FrostState.LEFT_OUT), state)


def _figures_of_a_night(
    land: Landscape, mapped: Mapping[str, Mapped], night: str, known: Mapping[str, Figures]
) -> dict[str, Any]:
    """`known` are the figures of any of its maps that need not be read again."""
    maps, heights = {name: own.bands[night] for name, own in mapped.items()}, Tally()
    for window, codes in maps[FROST_STATE.name].chunks(land.bounds):
        heights.add(maps["needle_height"][window][codes == FrostState.NEEDLE_ICE])
    told = [name for name, (item, _) in mapped.items() if item.unit in ("degC", "m", "m3/m3")]
    return {
        "share_of_cells": shares_of_classes(land, mapped[FROST_STATE.name].variable, maps[FROST_STATE.name]),
        "needle_height_mm": heights.figures,
        "frost": frost_of(land, maps),
        **{name: known.get(name) or land.figures_of(maps[name]) for name in told},
    }


def map_night(land: Landscape, plan: NightPlan) -> NightResults:
    """Compute and write the rasters and tables. The summary is of the first night, and lists them if there are more."""
    night, settings = plan.night, plan.settings
    (maps, checks), variables = night.compute(land), variables_of(settings)
    for state in [band for band in maps if band.name == FROST_STATE.name]:
        maps[state] = Map.of(_or_left_out, land.wanted, maps[state])
        if settings.surface_frost:
            bands = state, *(Band(name, state.label) for name in (COLDEST, NIGHT_FROST.name))
            maps[state] = land.job.store.keep(Map.of(with_surface_frost, *map(maps.__getitem__, bands)))
            if checks:
                checks.values[state] = with_surface_frost(*map(checks.values.__getitem__, bands))
    mapped = mapped_from(plan.surfaces, variables, maps)
    figures, at_the_edge = write_maps(land, [own.raster for own in mapped.values()], bool(settings.effects))
    write_tables(land, mapped, plan.surfaces.where(Land.GLACIER), plan.zoning)
    unrepeated = land.count(Map.of(lambda flags: flags == 1, maps[Band(UNREPEATED)])) if variables is NIGHT else 0
    if unrepeated > 0.01 * land.cells:
        land.job.warn(
            f"In {share(unrepeated / land.cells)} of the cells the days still differ from each other after the "
            "spin-up. The last day is mapped."
        )
    nights = {
        date: {"date": date or str(settings.date)}
        | _figures_of_a_night(land, mapped, date, {} if date else figures)
        | ({} if isinstance(night, NeedleScenario) else {"weather": night.weather(date)})
        for date in mapped[FROST_STATE.name].bands
    }
    summary = next(iter(nights.values())) | {"cells_without_repeating_cycle": unrepeated, **at_the_edge}
    summary |= checks.summary(variables, maps, next(iter(nights))) if checks else {}
    summary |= {"nights": nights} if len(nights) > 1 else {}
    return NightResults(mapped, summary | ({} if isinstance(night, NeedleScenario) else {"used": night.used}))


@takes(NeedleIceSettings)
def map_needle_ice(dem: Paths | None = None, **options: Any) -> Result:
    """Write the height, onset and melt of needle ice, the surface's extremes and frost_state.tif."""
    with Job(NeedleIceSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        job.will_write(*files_of_night(settings), METHODS)
        land = Landscape(job, settings.dem)
        plan = plan_night(job, land, land.zones(settings.outlines, "--outlines").covered if settings.outlines else None)
        job.used.update(plan.fitted)
        land.tiles.need_room(len(variables_of(settings)) * settings.nights)
        write_methods(job, land, summary := map_night(land, plan).summary)
        return job.finish(summary)

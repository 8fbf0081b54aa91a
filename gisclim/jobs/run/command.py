"""Every map from one reading of the DEM, and the report."""

from contextlib import ExitStack
from typing import Any

from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.overview import Overview
from gisclim.engine.result import Result
from gisclim.io.vectors.zones import Zones
from gisclim.jobs import radiation, terrain
from gisclim.jobs.glaciers import command as glaciers
from gisclim.jobs.glaciers.study import GlacierStudy, melt_period, why_not_comparable
from gisclim.jobs.methods.writing import METHODS, write_methods
from gisclim.jobs.needle_ice import command as needle_ice
from gisclim.jobs.run.background import drawing_meanwhile, load_libraries, needle_ice_meanwhile
from gisclim.jobs.run.day import Day
from gisclim.jobs.sites import command as sites
from gisclim.jobs.sites.plan import SitePlan
from gisclim.settings.dem import TerrainSettings
from gisclim.settings.glaciers import GlaciersSettings
from gisclim.settings.needle_ice import NeedleIceSettings
from gisclim.settings.run import RunSettings
from gisclim.settings.sites import SitesSettings
from gisclim.settings.sunlight import RadiationSettings

_STEPS = TerrainSettings, RadiationSettings, NeedleIceSettings, GlaciersSettings, SitesSettings


def _files(job: Job[RunSettings]) -> list[str]:
    settings = job.settings
    files = [
        *dict.fromkeys([*terrain.files_of_terrain(settings), *radiation.FILES, *needle_ice.files_of_night(settings)])
    ]
    files += ["terrain.json", "radiation.json", "needle-ice.json"]
    files += [*glaciers.files_of(job), "glaciers.json"] if settings.outlines else []
    files += [*sites.files_of(job), "sites.json"] if settings.stations or settings.existing else []
    return [*files, "report.html", METHODS]


def _glacier_study(job: Job[RunSettings], view: Overview, outlines: Zones | None) -> GlacierStudy | None:
    if outlines is None:
        job.assume("No --outlines were given, so there is no glacier plot, and any glacier is modelled as soil.")
    elif reason := why_not_comparable(view, outlines):
        job.warn(f"There is no glacier plot: --outlines {job.settings.outlines} {reason}")
    else:
        period = melt_period(view.land, job.settings.date.year, job.settings.melt_season)
        if job.settings.weather:
            job.explain(
                "The glacier analysis uses the radiation of a clear sky in the melt season, not the weather record."
            )
        return GlacierStudy.of(job, view, period, outlines)
    return None


def run_everything(job: Job[RunSettings]) -> dict[str, Any]:
    """Write all of a run's files but its own record, and return each step's headline figures."""
    settings, date = job.settings, job.settings.date
    job.will_write(*_files(job))
    land = Landscape(job, settings.dem)
    outlines = land.zones(settings.outlines, "--outlines") if settings.outlines else None
    ice, view = outlines.covered if outlines else None, Overview(land)
    study = _glacier_study(job, view, outlines)
    of_glaciers = {"date": study and study.period[1], **job.used}
    day = Day.of(job, land, ice)
    plan = SitePlan.of(job, view, ice, day.night.surfaces) if settings.stations or settings.existing else None

    if not plan and (settings.camp or settings.tracks):
        job.warn("--camp and --tracks are ignored, because with --stations 0 there is no site to walk to.")

    land.tiles.need_room(
        len(terrain.files_of_terrain(settings))
        + len(radiation.FILES)
        + len(needle_ice.variables_of(settings)) * settings.nights
    )
    shapes = terrain.compute_terrain(land)
    summary = {"terrain": terrain.write_terrain(land, shapes)}
    if settings.indices:
        summary["terrain"] |= terrain.write_indices(land, shapes, settings.wind_direction)
    light, summary["radiation"] = radiation.write_radiation(
        day.lighting, radiation.bands_of_period(day.lighting, date, date), settings.units
    )
    # The long step comes last where it can, so that the others and their figures go on beside it.
    with drawing_meanwhile(land) as draw:
        melt, night = study.radiation() if study else None, None
        with ExitStack() as head_start:
            if study or plan:
                draw(load_libraries)
                head_start.enter_context(needle_ice_meanwhile(view, day.night))
            if ice_found := glaciers.carry_out(study, shapes, melt) if study and melt else None:
                draw(ice_found.draw)
            if "needle_height" in settings.by:
                head_start.close()
                night = needle_ice.map_night(land, day.night)
            needles = night and night.mapped["needle_height"].first
            if network := sites.carry_out(plan, shapes, light["global"], str(date), needles) if plan else None:
                draw(network.draw)
        night = night or needle_ice.map_night(land, day.night)
    from gisclim.jobs.run.report import write_report

    summary["needle-ice"] = night.summary
    summary |= {step: found.summary for step, found in (("glaciers", ice_found), ("sites", network)) if found}
    zones = study.glaciers if study else view.zones(outlines) if outlines else None
    land.tiles.let_go()
    with job.stage("Report"):
        write_report(job, view, summary, day.source(job), shapes, light, day.night, night, zones, ice_found, network)
    write_methods(job, land, night.summary, summary, day.night.fitted)
    for step in _STEPS:
        if step.command in summary:
            job.record(step, summary[step.command], **{**day.own_values, "glaciers": of_glaciers}.get(step.command, {}))
    return {step.command: summary[step.command] for step in _STEPS if step.command in summary}


@takes(RunSettings)
def run(dem: Paths | None = None, **options: Any) -> Result:
    """Write all that terrain, radiation, needle-ice, glaciers and sites write, and report.html."""
    with Job(RunSettings, {"dem": dem, **options}) as job:
        return job.finish(run_everything(job))

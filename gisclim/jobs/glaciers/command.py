"""Glaciers against elevation, radiation and landform: the plots, the snowline, and the basins that disagree."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gisclim.analysis.glaciers.basins import (
    MISSING_ICE,
    UNEXPECTED_ICE,
    USUAL_BASINS,
    Basin,
    describe_basins,
    separating_line,
)
from gisclim.analysis.glaciers.parts import ICE_FREE, UPPER
from gisclim.analysis.glaciers.regime import Regime
from gisclim.analysis.glaciers.skill import verdict
from gisclim.arrays import AnyArray, FloatArray
from gisclim.engine.job import Job, Paths, plain, takes
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.overview import Overview
from gisclim.engine.progress import Advance
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.figures.style import Drawing
from gisclim.io.maps import Map
from gisclim.io.results.exports import rows_of
from gisclim.io.vectors.zones import ZoneGrid
from gisclim.jobs.glaciers.fitting import Fit
from gisclim.jobs.glaciers.study import GlacierStudy, Settings, melt_period, why_not_comparable
from gisclim.jobs.glaciers.tables import table_of_glaciers, write_basins, write_glaciers
from gisclim.jobs.terrain import TerrainMaps, compute_terrain
from gisclim.settings.glaciers import GlaciersSettings

_FILES = (
    "discrimination.png",
    "discrimination.pdf",
    "glacier_radiation.png",
    "basins.png",
    "basins.csv",
    "basins.gpkg",
    "glacier_probability.tif",
    "snowline.tif",
)
_TRUE_SHARES = 0.4, 0.6
_WIDE_MARGIN = 300.0


class GlacierResults(NamedTuple):
    """The headline figures, and arrays of the overview's cells."""

    summary: dict[str, Any]
    radiation: FloatArray
    probability: FloatArray
    snowline: FloatArray
    basins: ZoneGrid
    draw: Drawing


def files_of(job: Job[Settings]) -> list[str]:
    files = [*_FILES, *table_of_glaciers(job)]
    return [*files, "comparison.png", "comparison.pdf"] if job.settings.compare else files


def _centres(basins: list[Basin], part: int) -> FloatArray:
    return np.array([item.centre for basin in basins for item in basin.envelopes if item.part == part]).reshape(-1, 2)


def _basins(study: GlacierStudy, fit: Fit) -> tuple[ZoneGrid, list[Basin]]:
    job, view, zones = study.job, study.view, study.given_basins
    if zones is None:
        least_area = job.settings.basin_area or float(f"{view.cell_area.sum() / USUAL_BASINS / 1.5:.2g}")
        job.used["basin_area"] = least_area
        labels = fit.drainage.basins(least_area, view.wanted)
        zones = ZoneGrid(labels, [str(label + 1) for label in range(labels.max())])
    points = np.dstack([fit.cells["radiation"], view.elevation])
    cells: tuple[AnyArray, ...] = (
        zones.labels,
        study.glaciers.labels,
        fit.parts,
        points,
        view.cell_area,
        fit.probability,
        fit.held_out,
    )
    return zones, describe_basins(*(values[view.wanted] for values in cells))


def _warn_of_snowline(job: Job[Settings], line: dict[str, Any] | None) -> None:
    if line is None:
        job.warn(
            "Ice is not clearly more common at greater heights here, or it never covers half of the ground. So there "
            "is no snowline, and snowline.tif is empty."
        )
    elif not _TRUE_SHARES[0] <= (share := line["ice_share_within_50_m"]) <= _TRUE_SHARES[1]:
        found = "No ground lies" if np.isnan(share) else f"Ice covers {share:.0%}, not half, of the ground"
        job.warn(f"{found} within 50 m of the snowline. Do not rely on this snowline.")
    elif line["margin_m"] > _WIDE_MARGIN:
        job.warn(
            f"The snowline differs widely between parts of the area (± {line['margin_m']:.0f} m). If some glaciers "
            "have no outline, give the mapped part as --area."
        )


def _draw(
    study: GlacierStudy,
    fit: Fit,
    regime: Regime,
    chance: FloatArray,
    zones: ZoneGrid,
    basins: list[Basin],
    advance: Advance,
) -> None:
    from gisclim.figures.glaciers.discrimination import plot_comparison, plot_discrimination
    from gisclim.figures.glaciers.maps import plot_basin_map, plot_radiation_map

    view, path, shift = study.view, study.job.path, study.job.settings.snowline_shift
    skills, base, ice = (fit.whole, fit.upper), view.base_map(), study.glaciers.labels > 0
    plot_discrimination(path("discrimination.png"), regime, basins, zones.names, fit.cover, skills, fit.calibration)
    advance(0.5)
    plot_radiation_map(path("glacier_radiation.png"), base, regime, fit.cells["radiation"], ice)
    title = "Where ice is expected" + (
        f" with the snowline moved by {shift:+g} m (basins are judged as they are today)"
        if shift
        else ", and the basins that disagree"
    )
    plot_basin_map(path("basins.png"), base, title, chance, ice, zones.labels * view.wanted, basins)
    if study.other_area:
        plot_comparison(path("comparison.png"), [regime, study.other_area])


def carry_out(study: GlacierStudy, terrain: TerrainMaps, radiation: Map) -> GlacierResults:
    """Fit, and write all but the figures."""
    job, settings, view, land = study.job, study.job.settings, study.view, study.view.land
    shift = settings.snowline_shift
    land.tiles.let_go()
    # On hundreds of small fits, the threads of BLAS spend their time waiting for each other.
    with job.stage("Glaciers") as advance, threadpool_limits(1, "blas"):
        fit = Fit(study, terrain.slope, radiation)
        advance(0.7)
        (zones, basins), line = _basins(study, fit), fit.describe_snowline()
        _warn_of_snowline(job, line)
        if not fit.whole.is_tested:
            job.warn(
                "The ice lies in a small part of the area, so the AUC, the held-out calibration and the results for "
                "the basins are not reliable. Give a smaller --area around the ice, or the outlines of more glaciers."
            )
        write_basins(view, zones, basins, study.glaciers)
        today = {"aspect": view.of(terrain.aspect), "snowline": view.of(fit.snowline_map(0.0))}
        count = write_glaciers(view, study.glaciers, {**fit.cells, **today, "probability": fit.probability})
        advance(0.2)
        rows = np.array([list(point.values()) for point in line["line"]] if line else [], float).reshape(-1, 3)
        centres = _centres(basins, UPPER), _centres(basins, ICE_FREE)
        regime = Regime(land.name(settings.name), study.when, settings.units, *centres, rows)
        probability = view.of(fit.probability_map(shift)) if shift else fit.probability
    land.write(
        Raster("glacier_probability", {"Probability of glacier ice": fit.probability_map(shift)}, "1"),
        Raster("snowline", {f"Local snowline for the cell's radiation on {study.when}": fit.snowline_map(shift)}, "m"),
    )
    assert fit.whole.linear is not None
    parting = separating_line(regime.ice, regime.bare)
    summary = {
        "name": regime.name,
        "date": study.period[0],
        "end": study.period[1],
        "unit": settings.units,
        "verdict": verdict(fit.whole),
        "auc": fit.whole.auc,
        "auc_upper_parts": fit.upper.auc,
        "calibration": {
            key: {"mean_error": check.error, "classes": rows_of(check._asdict())}
            for key, check in zip(("map", "held_out"), fit.calibration.values(), strict=True)
        },
        "log_odds": {"intercept": fit.whole.linear.intercept, **fit.whole.linear.weights},
        "outlines": study.glaciers.counts,
        "glaciers": count,
        "ice_area_km2": view.cell_area[fit.ice].sum(),
        "expected_ice_area_km2": np.nansum(probability * view.cell_area),
        "basins": len(basins),
        "basins_with_unexpected_ice": [basin.label for basin in basins if basin.verdict == UNEXPECTED_ICE],
        "basins_without_expected_ice": [basin.label for basin in basins if basin.verdict == MISSING_ICE],
        "snowline": line,
        "separating_line": parting and parting._asdict(),
        "basin_centres": {"ice": regime.ice, "bare": regime.bare},
    }
    snowline, draw = today["snowline"] + shift, partial(_draw, study, fit, regime, probability, zones, basins)
    return GlacierResults(plain(summary), fit.cells["radiation"], probability, snowline, zones, draw)


@takes(GlaciersSettings)
def discriminate_glaciers(dem: Paths | None = None, **options: Any) -> Result:
    """Write discrimination.png, the tables of glaciers and basins, glacier_probability.tif and snowline.tif."""
    with Job(GlaciersSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        job.will_write(*files_of(job))
        land = Landscape(job, settings.dem)
        glaciers, view = land.zones(settings.outlines, "--outlines"), Overview(land)
        if reason := why_not_comparable(view, glaciers):
            raise InputError(f"--outlines {settings.outlines} {reason} Widen the DEM or --area.")
        # Any year will do, and a fixed one keeps the result repeatable.
        period = melt_period(land, settings.date.year if settings.date else 2025, settings.melt_season)
        if settings.date and not settings.melt_season:
            period = settings.date, settings.end or settings.date
        study = GlacierStudy.of(job, view, period, glaciers)
        job.used["date"] = settings.date or period[1]
        if settings.melt_season:
            job.explain(f"Radiation is the daily mean of {study.when}. For another season, give --date and --end.")
        elif settings.date is None:
            job.assume(f"Radiation is computed for {study.when}, late in the melt season (--date).")
        found = carry_out(study, compute_terrain(land), study.radiation())
        with job.stage("Figures") as advance:
            found.draw(advance)
        return job.finish(found.summary)

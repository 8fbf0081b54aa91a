"""The season of one cell after another, under the model of a finished `soil` run."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.warp

from gisclim.arrays import FloatArray
from gisclim.covers import COVER_NAMES
from gisclim.engine.job import Job, plain, rounded
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.jobs.finished_season import FinishedSeason
from gisclim.jobs.soil.maps import BLOCK_SIDE, cells_of_a_season
from gisclim.prepare.cells import sites_at
from gisclim.prepare.model import prepare_season
from gisclim.prepare.surfaces import Land
from gisclim.settings.kinds import IN_MEMORY, LatLon
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.declaration import GroundState, Variable
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.series import Rows, Series
from gisclim.simulation.sites import Sites
from gisclim.simulation.variables import (
    FROST_DEPTH,
    GROUND_STATE,
    GROUND_SURFACE,
    NEEDLE_HEIGHT,
    SCREEN,
    SEASON,
    SNOW_DEPTH,
    TEMPERATURE,
    THAW_DEPTH,
    chosen,
)
from gisclim.terrain.grid import NOWHERE
from gisclim.words import place_name

_CURVES = SNOW_DEPTH, SCREEN, GROUND_SURFACE, TEMPERATURE, FROST_DEPTH, THAW_DEPTH, NEEDLE_HEIGHT
_COMPARED = "snow_days", "needle_ice_nights", "greatest_frost_depth", "active_layer", "mean_surface_temperature"
_TOTALS = [GROUND_STATE, *(item for item in SEASON if item.name in _COMPARED)]
_ROUNDING = 1e-3


def _mapped(path: Path, place: LatLon) -> float:
    """NaN where the map has no value, or is gone."""
    try:
        with rasterio.open(path) as raster:
            (x,), (y,) = rasterio.warp.transform("EPSG:4326", raster.crs, [place.longitude], [place.latitude])
            if raster.crs.is_geographic:
                x = raster.bounds.left + (x - raster.bounds.left) % 360
            return float(next(raster.sample([(x, y)], 1, masked=True)).astype(float).filled(np.nan)[0])
    except (rasterio.errors.RasterioError, ValueError):
        return math.nan


def _described(item: Variable) -> dict[str, Any]:
    return {"name": item.name, "title": item.title, "unit": item.unit, "validation": item.validation}


class SeasonQuery:
    def __init__(self, season: FinishedSeason) -> None:
        self._season, options = season, {**season.options_of_a_cell(), "output": IN_MEMORY, "progress": "none"}
        with ExitStack() as stack:
            job = stack.enter_context(Job(SoilSettings, options))
            job.will_write()
            land = self._land = Landscape(job, job.settings.dem)
            prepared = prepare_season(job, land)
            self._model, self._cells = prepared.model, cells_of_a_season(job, land, prepared)
            self._rows = Rows(self._model.calendar, chosen(_CURVES, job.settings.depths_in_soil), is_daily=True)
            self.close = stack.pop_all().close

    def _site_at(self, place: LatLon) -> Sites:
        land, cells, suns = self._land, self._cells, self._model.days.suns
        flat = np.atleast_1d(land.grid.cells_at(*place))
        if flat.item() == NOWHERE:
            raise InputError("That place lies outside the DEM of this run.")
        if np.isnan(land.elevation.at(flat)).item():
            raise InputError("The DEM has no elevation at that place.")
        if land.sea is not None and land.sea.at(flat).item():
            raise InputError("That place is in the sea, which the run left out.")
        if not land.wanted.at(flat).item():
            raise InputError("That place lies outside the area that this run mapped.")
        kinds = cells.surfaces.land
        if (kind := Land(int(kinds.at(flat).item() if isinstance(kinds, Map) else kinds))) > cells.last_kind:
            raise InputError(f"The land cover at that place is {kind.name.lower()}, which the run left out.")
        return sites_at(land, flat, cells.needs, lambda patch, _, at: cells.in_block(patch, at, suns), BLOCK_SIDE)

    def _remarks(self, totals: list[dict[str, Any]]) -> dict[str, list[str]]:
        """Why the cell's values may differ from the maps'."""
        season, notes, warnings = self._season, [], []
        changed, clusters = ", ".join(season.changed_files()), season.record.get("clusters")
        pairs = np.array([(own["value"], own["mapped"]) for own in totals if not math.isnan(own["mapped"])])
        if not (is_mapped := len(pairs) > 0):
            notes.append("The run's maps have no value at this place." if season.has_maps else "The run made no maps.")
        elif clusters:
            notes.append(
                f"The maps are interpolated from {clusters:,} representative cells. The curves are computed for this "
                "cell itself, so the two differ by the error of that interpolation."
            )
        if is_mapped and not clusters:
            if not np.allclose(pairs[:, 0], pairs[:, 1], rtol=_ROUNDING, atol=_ROUNDING):
                cause = f"These files have changed since the run: {changed}." if changed else ""
                cause = cause or "An input or the engine has changed since the run."
                warnings.append(f"The curves do not agree with the run's maps. {cause} Run the season again.")
        elif changed:
            warnings.append(f"These files are newer than the run, so the curves may not match it: {changed}.")
        return {"notes": notes, "warnings": warnings}

    def look(self, place: LatLon) -> dict[str, Any]:
        """The cell's days, and its totals beside those of the run's maps, as JSON can hold them."""
        site, rows, recording = self._site_at(place), self._rows, Recording(self._model, _TOTALS)
        parts: list[FloatArray] = []
        found = dict(zip(recording.bands, recording(site, None, Series(rows, parts.append))[:, 0], strict=True))
        state = GroundState(int(found[Band(GROUND_STATE.name)]))
        days = dict(zip((item.name for item in rows.columns), np.concatenate(parts)[:, 0].T, strict=True))
        curves = [
            _described(item)
            | {"depth": item.depth, "mean": days[item.name]}
            | {end: days[f"{item.name}_{end}"] for end in ("min", "max")}
            for item in rows.hourly
            if state in item.only
        ]
        totals = [
            _described(item)
            | {"value": float(found[Band(item.name)]), "classes": [name for name, _ in item.classes]}
            | {"mapped": _mapped(self._season.folder / f"{item.name}.tif", place) if self._season.has_maps else np.nan}
            for item in _TOTALS
            if state in item.only
        ]
        answer = {
            "place": place_name(*place),
            "elevation_m": site.height.item(),
            "slope": site.slope.item(),
            "aspect": site.aspect.item(),
            "cover": COVER_NAMES[site.cover.item()],
            "dates": rows.times,
            "hours": days["hours"],
            "years": list(self._model.calendar.years),
        }
        return dict(rounded(plain(answer | {"curves": curves, "totals": totals} | self._remarks(totals))))

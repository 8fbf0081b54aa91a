"""The checked input of the search for sites, and the search itself."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gisclim.analysis.network import Classes, Scales, Variables
from gisclim.analysis.site_search import CANDIDATE_SAMPLE, GROUND_SAMPLE, Search, packed
from gisclim.arrays import BoolArray, IntArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.overview import Overview
from gisclim.errors import InputError
from gisclim.io.class_rasters import has_a_palette, names_of_classes, whole_values
from gisclim.io.maps import Map
from gisclim.io.rasters import open_raster
from gisclim.jobs.sites.access import places_of
from gisclim.jobs.sites.limits import WATER, SiteLimits
from gisclim.jobs.sites.table import Maps
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.settings.kinds import options_of, path_of
from gisclim.settings.run import RunSettings
from gisclim.settings.sites import SITE_INDICES, SITE_VARIABLES, USUAL_MAX_SLOPE, SitesSettings
from gisclim.terrain.grid import NOWHERE
from gisclim.words import counted

Settings = SitesSettings | RunSettings

_EDGE_MARGIN = 0.06
_STEEPER = 30.0, 35.0, 45.0, 90.0
_MOST_CLASSES, _OF_EACH_CLASS = 50, 100
_FEW_VALUES = {True: 30, False: 12}
"""The most that are taken for classes unasked, in a raster of integers and in one of floats."""


def _sample(cells: IntArray, count: int, seed: int) -> IntArray:
    return cells if len(cells) <= count else np.sort(np.random.default_rng(seed).choice(cells, count, replace=False))


def _with_room(view: Overview, settings: Settings, limits: SiteLimits, free: BoolArray) -> IntArray:
    """The cells that meet the limits, if they have room for all the sites."""
    candidates = np.flatnonzero(limits.usable(free, settings.stations))
    if settings.stations and settings.min_spacing:
        places = places_of(view, _sample(candidates, CANDIDATE_SAMPLE, settings.seed))
        if (room := len(packed(places, settings.min_spacing, settings.stations))) < settings.stations:
            others = f" in the {len(candidates):,} cells left by {', '.join(limits.masks)}" if limits.masks else ""
            raise InputError(
                f"--min-spacing {settings.min_spacing:g} is too strict: there is room for only {room} of the "
                f"{settings.stations} sites{others}. Lower it, or ask for fewer --stations."
            )
    return candidates


def _candidates(job: Job[Settings], view: Overview, limits: SiteLimits, free: BoolArray) -> tuple[IntArray, SiteLimits]:
    """A limit that nobody asked for gives way, a step at a time and with a warning, where it would stop the job."""
    has_usual_slope = job.settings.max_slope is None and job.settings.stations > 0
    slopes = (USUAL_MAX_SLOPE, *_STEEPER) if has_usual_slope else (None,)
    trials = [(steepest, on_water) for on_water in (False, True) for steepest in slopes]
    for trial in trials:
        steepest, on_water = trial
        tried = limits.without(WATER) if on_water else limits
        tried = tried if steepest is None else tried.within(view, steepest)
        try:
            candidates = _with_room(view, job.settings, tried, free)
            break
        except InputError:
            if trial == trials[-1]:
                raise
    kinds = ["on water"] if on_water else []
    if steepest is not None:
        job.used["max_slope"] = steepest
        if steepest > USUAL_MAX_SLOPE:
            kinds.append(f"on slopes of up to {steepest:g}°, not {USUAL_MAX_SLOPE:g}° (--max-slope)")
    if kinds:
        job.warn(f"The default limits leave too little ground, so sites may lie {' and '.join(kinds)}.")
    return candidates, tried


def _read_raster(land: Landscape, name: str) -> tuple[Map, dict[int, str] | None]:
    """With the names of its classes, if it says that it has some or holds only a few whole numbers with no unit."""
    path, said = path_of(name), options_of(name).get("classes", "").lower()
    if said not in ("", "yes", "no"):
        raise InputError(f"--by {name}: give |classes=yes or |classes=no.")
    with open_raster(path, "--by") as raster:
        names, is_whole = names_of_classes(raster), not raster.dtypes[0].startswith("float")
        is_stated, has_a_unit = bool(said == "yes" or names or has_a_palette(raster)), bool(raster.units[0])
    if said != "no" and (is_stated or not has_a_unit):
        nearest = land.raster(path, "--by", categories=True, role=" as classes")
        most = _MOST_CLASSES if is_stated else _FEW_VALUES[is_whole]
        if (values := whole_values(land.only_wanted(nearest), most)) is not None:
            if not is_stated:
                land.job.assume(
                    f"--by {path} contains only {counted(len(values), 'whole number')}, so its values are treated as "
                    "classes. If they are not classes, add |classes=no to the name."
                )
            return Map.of(lambda part: part.astype(np.float32), nearest), {
                value: names.get(value, f"class {value}") for value in values
            }
        if said == "yes":
            raise InputError(
                f"--by {name} contains fractions, or over {_MOST_CLASSES} classes. Merge some classes, or give "
                "|classes=no."
            )
        if is_stated:
            land.job.warn(
                f"--by {path} has over {_MOST_CLASSES} classes here, so its values are treated as continuous."
            )
    return land.raster(path, "--by"), None


@dataclass(frozen=True)
class SitePlan:
    job: Job[Settings]
    view: Overview
    ice: BoolArray | None
    rasters: Maps
    classes: Classes
    ground: BoolArray
    """The overview's cells that stations are to speak for."""
    candidates: IntArray
    limits: SiteLimits
    existing_cells: IntArray
    """Flat indices in the DEM, `NOWHERE` for a station off that ground."""

    @classmethod
    def of(cls, job: Job[Settings], view: Overview, glaciers: Map | None, surfaces: Surfaces) -> "SitePlan":
        settings, land, ice = job.settings, view.land, view.of(glaciers) if glaciers else None
        rasters: Maps = {}
        classes: dict[str, dict[int, str]] = {}
        for path in (item for item in settings.by if item not in SITE_VARIABLES):
            # An index lends its name to a raster, unless it is asked for itself.
            stem, reserved = Path(path_of(path)).stem, {*SITE_VARIABLES} - {*SITE_INDICES} | {*settings.by, *rasters}
            name = path_of(path) if stem in reserved else stem
            rasters[name], names = _read_raster(land, path)
            classes |= {name: names} if names else {}
        mapped = Map.of(lambda wanted, *parts: wanted & ~np.isnan(parts).any(axis=0), land.wanted, *rasters.values())
        ground = view.of(mapped)
        if rasters and (lost := land.cells - land.count(mapped)):
            job.warn(
                f"A raster of --by has no value for {counted(lost, 'cell')}. Such cells are ignored in choosing sites."
            )
        water = surfaces.where(Land.WATER) if surfaces.has_land_cover else None
        limits = SiteLimits.of(view, settings, ice, view.of(water) if water else None)
        places = limits.existing.latitude, limits.existing.longitude
        cells = land.grid.cells_at(*places)
        cells[[cell != NOWHERE and not mapped[divmod(cell, land.grid.shape[1])] for cell in cells.tolist()]] = NOWHERE
        if outside := [name for name, cell in zip(limits.existing.names, cells, strict=True) if cell == NOWHERE]:
            if len(outside) == len(cells):
                raise InputError(
                    f"--existing {settings.existing}: no station lies on the mapped ground of {land.dem.name}. "
                    "Check that latitude and longitude are not swapped."
                )
            job.warn(
                f"These stations lie outside the mapped ground, so they are listed but not rated: {', '.join(outside)}."
            )
        free = ground.copy()
        taken = view.grid.cells_at(*places)
        free.flat[taken[taken != NOWHERE]] = False
        candidates, limits = _candidates(job, view, limits, free)
        return cls(job, view, ice, rasters, classes, ground, candidates, limits, cells)

    def search(self, maps: Variables, stations: Variables, scales: Scales) -> tuple[Search, IntArray]:
        """With the DEM's flat index of each of its candidates."""
        settings = self.job.settings
        pool = sampled = _sample(self.candidates, CANDIDATE_SAMPLE, settings.seed)
        if len(sampled) < len(self.candidates):
            usable = [np.nan_to_num(values.flat[self.candidates]) for values in maps.values()]
            ends = self.candidates[[end(values) for values in usable for end in (np.argmin, np.argmax)]]
            of_classes = [
                _sample(self.candidates[maps[name].flat[self.candidates] == value], _OF_EACH_CLASS, settings.seed)
                for name, names in self.classes.items()
                for value in names
            ]
            pool = np.concatenate([sampled, np.setdiff1d(np.concatenate([ends, *of_classes]), sampled)])
        groups = _sample(np.flatnonzero(self.ground), GROUND_SAMPLE, settings.seed), pool
        ground, candidates = ({name: values.ravel()[cells] for name, values in maps.items()} for cells in groups)
        places = places_of(self.view, pool)
        fallback = packed(places[: len(sampled)], settings.min_spacing, settings.stations) if settings.stations else []
        position = np.divide(np.column_stack(np.unravel_index(pool, self.view.grid.shape)), self.view.grid.shape)
        at_edge = np.abs(position - 0.5).max(axis=1) > 0.5 - _EDGE_MARGIN
        hours = self.limits.access.out.hours.flat[pool] if self.limits.access else None
        search = Search(
            scales, ground, candidates, stations, places, at_edge, settings.min_spacing, fallback, settings.seed, hours
        )
        return search, self.view.in_dem(pool)

"""The ground that a field party can use."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from gisclim.arrays import BoolArray, FloatArray
from gisclim.engine.overview import Overview
from gisclim.errors import InputError
from gisclim.io.vectors.stations import Stations, read_stations
from gisclim.jobs.sites.access import Access, bases_of, places_of, water_of
from gisclim.settings.sites import Siting
from gisclim.terrain.grid import on_ellipsoid, vertical
from gisclim.words import counted

WATER = "water"


def _cells_within(view: Overview, distance: float, points: FloatArray) -> BoolArray:
    cells, near = np.flatnonzero(view.wanted), np.zeros(view.grid.shape, bool)
    if len(points):
        found, _ = KDTree(points).query(
            places_of(view, cells), distance_upper_bound=distance, workers=view.land.threads
        )
        near.flat[cells] = found < distance
    return near


@dataclass(frozen=True)
class SiteLimits:
    """Each limit's flags, with the cells that meet it."""

    masks: dict[str, BoolArray]
    existing: Stations
    access: Access | None
    water: BoolArray
    """Lakes and the sea, unless they are allowed."""

    @classmethod
    def of(cls, view: Overview, settings: Siting, ice: BoolArray | None, water: BoolArray | None) -> "SiteLimits":
        masks, bases, closed = {}, bases_of(view, settings), np.zeros(view.grid.shape, bool)
        existing = Stations([], np.empty(0), np.empty(0))
        if settings.existing:
            existing = read_stations(settings.existing, "--existing", view.grid, view.land.job.warn)
        if not settings.allow_water:
            masks[WATER] = ~water_of(view, settings, water, bases)
            closed = ~masks[WATER] | (view.land.sea is not None and view.of(view.land.sea))
        wet = closed
        if settings.allowed:
            masks[f"--allowed {settings.allowed}"] = view.of(view.land.mask(settings.allowed, "--allowed"))
        if settings.forbidden:
            forbidden = view.of(view.land.mask(settings.forbidden, "--forbidden"))
            masks[f"--forbidden {settings.forbidden}"], closed = ~forbidden, closed | forbidden
        if ice is not None and settings.ice != "any":
            masks[f"--ice {settings.ice}"] = ice if settings.ice == "on" else ~ice
        if settings.max_distance is not None:
            masks[f"--max-distance {settings.max_distance:g}"] = _cells_within(
                view, settings.max_distance, on_ellipsoid(vertical(*bases))
            )
        access = Access.of(view, settings, bases, closed) if settings.camp or settings.tracks else None
        if access and settings.max_walk is not None:
            masks[f"--max-walk {settings.max_walk:g}"] = access.out.hours <= settings.max_walk
        elif access and settings.max_distance is None:
            masks[f"a route within --walk-slope {settings.walk_slope:g}"] = np.isfinite(access.out.hours)
        if existing.names and settings.min_spacing:
            crowded = _cells_within(
                view, settings.min_spacing, on_ellipsoid(vertical(existing.latitude, existing.longitude))
            )
            masks[f"--min-spacing {settings.min_spacing:g} from the existing stations"] = ~crowded
        limits = cls(masks, existing, access, wet)
        return limits if settings.max_slope is None else limits.within(view, settings.max_slope)

    def within(self, view: Overview, steepest: float) -> "SiteLimits":
        if steepest >= 90:
            return self
        return replace(self, masks={f"--max-slope {steepest:g}": ~(view.of(view.land.slope) > steepest), **self.masks})

    def without(self, lifted: str) -> "SiteLimits":
        return replace(self, masks={limit: cells for limit, cells in self.masks.items() if limit != lifted})

    def usable(self, ground: BoolArray, count: int) -> BoolArray:
        """The cells of `ground` that meet every limit. If they are too few, the error names the limit that binds."""

        def met(*lifted: str) -> BoolArray:
            kept = [mask for flag, mask in self.masks.items() if flag not in lifted]
            return np.asarray(np.logical_and.reduce([ground, *kept]))

        usable = met()
        left = np.count_nonzero(usable)
        if left >= count:
            return usable
        if np.count_nonzero(ground) < count:
            raise InputError(
                f"--stations {count} is more than the {counted(np.count_nonzero(ground), 'cell')} where a site can "
                "lie. Ask for fewer."
            )
        alone = {flag: np.count_nonzero(mask & ground) for flag, mask in self.masks.items()}
        freed = {flag: np.count_nonzero(met(flag)) for flag in self.masks}
        if hopeless := [
            f"{flag} is too strict: alone it leaves {counted(cells, 'cell')}"
            for flag, cells in alone.items()
            if cells < count
        ]:
            cause = "; ".join(hopeless)
        elif binding := [
            f"{flag} is too strict: without it, {counted(cells, 'cell')} would be left"
            for flag, cells in freed.items()
            if cells >= count
        ]:
            cause = "; ".join(binding)
        else:
            cause = "No single limit is the cause. Alone, " + ", ".join(
                f"{flag} leaves {counted(cells, 'cell')}" for flag, cells in alone.items()
            )
        raise InputError(
            f"The limits leave {counted(left, 'cell')}, too few for {counted(count, 'site')}. {cause}. Loosen a limit."
        )

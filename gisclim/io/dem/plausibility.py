"""One check of a DEM's place and heights against a coarse map of the world.

The map's cells are means over 5 minutes of arc, so only a gross misfit tells: a wrong CRS, swapped axes, a wrong unit.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import ProjError

from gisclim.arrays import FloatArray
from gisclim.errors import InputError
from gisclim.io.dem.header import METRES_PER
from gisclim.io.maps import Map
from gisclim.io.world import HEIGHT_STEP, heights_around, is_ice_sheet
from gisclim.terrain.grid import UP, Grid, place_of
from gisclim.words import place_name

_UNIT_NAMES = {"ft": "feet", "dm": "decimetres", "cm": "centimetres", "mm": "millimetres"}
_SAMPLES_A_SIDE, _LEAST_SAMPLES, _MOST = 9, 5, 0.6
_LOWEST_TO_JUDGE = 80.0
"""[m] Lower ground is lost in the steps of the map's heights."""
_PEAK, _GORGE, _ISLAND = 500.0, 300.0, 1000.0
"""[m] by which real ground may pass twice, or half, the map's heights; and more beside the sea, which thins a mean."""
_BEYOND_USE = 600.0
"""[km] Norway is mapped in one zone of UTM, which its east leaves by 500."""
_KM_A_DEGREE = 111.2


def refuse_off_the_earth(grid: Grid, name: str, chosen: str | None) -> None:
    rows, columns = np.meshgrid(*(np.linspace(0.5, count - 0.5, 9) for count in grid.shape))
    assert grid.crs is not None
    x, y = grid.map_coordinates(rows, columns)
    degrees = np.degrees(grid.crs.axis_info[0].unit_conversion_factor) if grid.crs.is_geographic else 0.0
    past_pole = np.abs(y).max() * degrees > 90.0003
    try:
        off_earth = past_pole or not np.isfinite(grid.frames(rows, columns)[..., UP, :]).all()
    except ProjError:
        off_earth = True
    if off_earth:
        cure = f"Check --crs {chosen}." if chosen else "Give the right CRS with --crs."
        if past_pole and np.abs(x).max() <= 90 and np.abs(y).max() <= 360:
            cure = "Its latitudes and longitudes seem to be swapped. Export it again with the longitude as x."
        raise InputError(f"DEM {name} has coordinates that lie off the Earth in {grid.crs.name}. {cure}")
    if min(grid.spacing) < 0.002:
        raise InputError(
            f"DEM {name} has cells of {min(grid.spacing):.2g} m in {grid.crs.name}. If its coordinates are "
            "degrees, give --crs EPSG:4326."
        )


@dataclass(frozen=True)
class Comparison:
    """Some of a DEM's cells above sea level, each with the world map's nine cells around it."""

    grid: Grid
    rows: FloatArray
    columns: FloatArray
    heights: FloatArray
    around: FloatArray
    """[m], NaN at sea."""

    @classmethod
    def of(cls, elevation: Map, grid: Grid) -> "Comparison | None":
        """None where the map cannot judge."""
        if not grid.is_on_earth or is_ice_sheet(*grid.centre):
            return None
        rows, columns = (index.ravel() for index in grid.lattice(_SAMPLES_A_SIDE))
        heights = elevation.at(rows.astype(int) * grid.shape[1] + columns.astype(int))
        land = heights > 0
        if land.sum() < _LEAST_SAMPLES:
            return None
        return cls(grid, rows[land], columns[land], heights[land], np.empty(0)).on(grid)

    def on(self, grid: Grid) -> "Comparison | None":
        """The same heights at another place."""
        latitude, longitude = place_of(grid.verticals(self.rows, self.columns))
        if not np.isfinite(latitude).all():
            return None
        return replace(self, grid=grid, around=heights_around(latitude, longitude).reshape(-1, 9))

    @property
    def typical(self) -> float:
        return float(np.median(np.nan_to_num(self.around[:, 4])))

    @property
    def span(self) -> tuple[FloatArray, FloatArray]:
        around = np.nan_to_num(self.around)
        return around.min(axis=1), around.max(axis=1)

    def _mostly_above(self, factor: float, margin: float) -> bool:
        margins = margin + _ISLAND * np.isnan(self.around).any(axis=1)
        return bool(np.mean(self.heights > factor * self.span[1].clip(0) + margins) > _MOST)

    @property
    def is_at_sea(self) -> bool:
        return bool(np.isnan(self.around).all() and np.median(self.heights) > _LOWEST_TO_JUDGE)

    @property
    def is_too_low(self) -> bool:
        return bool(np.mean(self.heights < self.span[0] / 2 - _GORGE) > _MOST)

    @property
    def is_too_high(self) -> bool:
        return self._mostly_above(2, _PEAK)

    @property
    def is_within_span(self) -> bool:
        low, high = self.span
        return bool(np.mean((self.heights > low - 3 * HEIGHT_STEP) & (self.heights < high + 3 * HEIGHT_STEP)) > 0.5)

    def fits(self, metres: float = 1.0) -> bool:
        """Whether the heights, in a unit of so many metres, lie close to the map's."""
        misfit = np.median(metres * self.heights - np.nan_to_num(self.around[:, 4]))
        return bool(abs(misfit) < HEIGHT_STEP / 2 + 0.2 * self.typical)

    @property
    def likely_unit(self) -> str | None:
        """One in which heights that are too great for metres would fit."""
        middle = float(np.median(self.heights))
        if self.is_at_sea or middle < _LOWEST_TO_JUDGE or not self._mostly_above(1.5, HEIGHT_STEP):
            return None
        expected = max(self.typical, float(np.median(self.span[1])) / 2, HEIGHT_STEP / 2)
        unit = min(_UNIT_NAMES, key=lambda unit: abs(np.log(METRES_PER[unit] * middle / expected)))
        return unit if self.is_too_high or self.fits(METRES_PER[unit]) else None

    @property
    def other_place(self) -> str:
        """A sentence on a slip of the coordinates that would explain the heights, or nothing."""
        a, b, c, d, e, f = self.grid.transform[:6]
        slips = {"x and y were swapped": Affine(d, e, f, a, b, c)}
        assert self.grid.crs is not None
        if zone := self.grid.crs.utm_zone:
            shift = 1e7 if zone.endswith("S") else -1e7
            slips["the UTM zone were in the other hemisphere"] = Affine(a, b, c, d, e, f + shift)
        for slip, transform in slips.items():
            other = self.on(replace(self.grid, transform=transform))
            if other and other.typical > _LOWEST_TO_JUDGE and other.fits():
                return f" They would fit at {place_name(*other.grid.centre)}, where the DEM would lie if {slip}."
        return ""


def unit_advice(unit: str) -> str:
    return f"They fit as {_UNIT_NAMES[unit]}: add --z-units {unit}"


def _area_of_use(crs: CRS) -> Any:
    """A file's CRS often has only the code by which to look it up."""
    if crs.area_of_use is None and (code := crs.to_json_dict().get("id")):
        with suppress(ProjError):
            return CRS.from_authority(code["authority"], code["code"]).area_of_use
    return crs.area_of_use


def _outside_its_crs(grid: Grid) -> bool:
    assert grid.crs is not None
    if (use := _area_of_use(grid.crs)) is None:
        return False
    latitude, longitude = grid.centre
    width = (use.east - use.west) % 360 or 360
    across = abs((longitude - use.west - width / 2 + 180) % 360 - 180) - width / 2
    along = 0 if grid.crs.utm_zone else max(use.south - latitude, latitude - use.north)  # Landsat's northings are < 0
    return bool(_KM_A_DEGREE * max(along, across * np.cos(np.radians(latitude))) > _BEYOND_USE)


def doubts_about(name: str, grid: Grid, world: Comparison | None, unit_was_given: bool) -> list[str]:
    """A warning, if the DEM cannot be where and what it seems."""
    if not grid.is_on_earth:
        return []
    assert grid.crs is not None
    place, cure = place_name(*grid.centre), "Check its CRS, and give the right one with --crs."
    elsewhere = world.other_place if world and (world.is_at_sea or world.is_too_low or world.is_too_high) else ""
    if _outside_its_crs(grid):
        return [f"{name} lies at {place}, far outside the area of use of {grid.crs.name}. {cure}"]
    if world is None:
        return []
    heights = f"The heights of {name} (about {np.median(world.heights):,.0f} m)"
    if world.is_at_sea:
        return [f"{heights} are at {place}, where the world map has open sea.{elsewhere} {cure}"]
    low, high = (np.median(side) for side in world.span)
    misfit = f"{heights} do not fit the world map at {place} ({low:,.0f} to {high:,.0f} m).{elsewhere}"
    if not unit_was_given and (unit := world.likely_unit):
        return [f"{misfit} {unit_advice(unit)}. If they are metres, check its CRS and add --z-units m."]
    if world.is_too_low or world.is_too_high:
        return [f"{misfit} Check that it is a DEM. Also check its CRS (--crs) and its unit (--z-units)."]
    return []

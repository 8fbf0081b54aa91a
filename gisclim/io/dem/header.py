"""What one DEM file says of itself: its place on the Earth, its unit of height and its marks for voids."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from affine import Affine
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.enums import ColorInterp, MaskFlags

from gisclim.errors import InputError
from gisclim.io.netcdf_axes import is_in_latitudes, placement_of
from gisclim.io.rasters import alpha_band_of, crs_of, open_raster
from gisclim.settings.dem import DemReading
from gisclim.settings.kinds import is_virtual
from gisclim.terrain.grid import other_body

MOST_CELLS, LONGEST_SIDE = 20_000_000_000, 1_000_000
METRES_PER = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_UNIT_SPELLINGS = {
    "us-ft": r"us.*f(oo|ee)?t|f(oo|ee)?t.?us",
    "ft": r"f(oo|ee)?t",
    "dm": r"dm|decimet.*",
    "cm": r"cm|centimet.*",
    "mm": r"mm|millimet.*",
    "m": r"m|met(er|re)s?",
}


@dataclass(frozen=True)
class DemFile:
    name: str
    """As the user gave it."""
    path: str
    """As a process in another folder finds it."""
    parts: tuple[str, ...]
    """The files that GDAL reads for it."""
    shape: tuple[int, int]
    transform: Affine
    transposed: bool
    """Whether it is a NetCDF grid whose rows run along x."""
    block_shape: tuple[int, int]
    crs: CRS | None
    stored_crs: Any
    """The CRS that results are written with."""
    scale: float
    offset: float
    """These two turn stored values into metres."""
    unit_is_assumed: bool
    voids: tuple[float, ...]
    """Stored values that are said to mark voids."""
    has_mask: bool
    alpha_band: int | None
    is_bytes: bool
    synthetic: bool


def refuse_too_large(shape: tuple[int, int], name: str) -> None:
    if shape[0] * shape[1] > MOST_CELLS or max(shape) > LONGEST_SIDE:
        raise InputError(
            f"DEM {name} has {shape[0]:,} by {shape[1]:,} cells, but the limit is {MOST_CELLS:,} cells in total and "
            f"{LONGEST_SIDE:,} on each side. Clip it or make it coarser."
        )


def _refuse_other_rasters(source: Any, name: str) -> None:
    refuse_too_large(source.shape, name)
    if ColorInterp.red in source.colorinterp or (source.count >= 3 and source.dtypes[0] == "uint8"):
        raise InputError(
            f"DEM {name} is an RGB image, not a grid of heights. Give a DEM with one band. Terrain-RGB tiles must be "
            "decoded first."
        )
    if source.colorinterp[0] == ColorInterp.palette or source.dtypes[0].startswith("complex"):
        raise InputError(f"DEM {name} is an image of colours or classes, not a grid of heights. Give the DEM itself.")
    if source.transform.is_identity or source.transform.is_degenerate:
        raise InputError(f"DEM {name} has no cell size or position. Georeference it, or give the original DEM.")


def _crs_of(source: Any, name: str, chosen: str | None, warnings: list[str]) -> CRS | None:
    stored = crs_of(source)
    if chosen is None:
        return stored
    try:
        crs = CRS.from_user_input(chosen)
    except ProjError:
        raise InputError(f"--crs: {chosen!r} is not a known CRS. Give a code such as EPSG:32632.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"--crs: {chosen} is not a horizontal CRS. Give a projected or a geographic CRS.")
    if stored is not None and not crs.equals(stored, ignore_axis_order=True):
        warnings.append(f"{name} states that its CRS is {stored.name}, but --crs {chosen} is used instead.")
    return crs


def _metres_per_unit(
    source: Any, crs: CRS | None, chosen: str | None, notes: list[str], warnings: list[str]
) -> float | None:
    """None if nothing tells."""
    if chosen:
        return METRES_PER[chosen]
    stated = (source.units[0] or "").strip().lower()
    for unit, spelling in _UNIT_SPELLINGS.items():
        if re.fullmatch(spelling, stated.removeprefix("international ")):
            if unit != "m":
                notes.append(f"Heights are in {unit}, as the DEM's band states.")
            return METRES_PER[unit]
    if stated and not stated.startswith(("m ", "metres ", "meters ", "unknown", "unspecified")):
        raise InputError(f"DEM {source.name} has values in {stated!r}. If they are heights, give --z-units.")
    axes = crs.axis_info if crs else []
    for axis in axes:
        if axis.direction == "up":
            if axis.unit_conversion_factor != 1:
                notes.append(f"Heights are in the unit of the DEM's vertical CRS: {axis.unit_name}.")
            return axis.unit_conversion_factor
    if axes and "foot" in axes[0].unit_name.lower():
        warnings.append(
            f"The DEM does not state its height unit, so the unit of its CRS is assumed: {axes[0].unit_name}. If "
            "heights are in metres, add --z-units m."
        )
        return axes[0].unit_conversion_factor
    notes.append("The DEM does not state its height unit, so metres are assumed (--z-units).")
    return None


def describe(name: str, settings: DemReading, needs_crs: bool, notes: list[str], warnings: list[str]) -> DemFile:
    """Read the header. Without `needs_crs`, a DEM with none lies on a plane."""
    with open_raster(name, "DEM") as source:
        _refuse_other_rasters(source, name)
        crs = _crs_of(source, name, settings.crs, warnings)
        if crs is None and is_in_latitudes(source):
            crs = CRS(4326)
            notes.append("The DEM is in latitudes and longitudes and names no datum, so WGS 84 is assumed (--crs).")
        transform, transposed = placement_of(source, crs, f"DEM {name}")
        if crs and needs_crs and other_body(crs):
            raise InputError(
                f"DEM {name} is not of the Earth: its CRS is {crs.name}. gisclim models only the Earth's sun and "
                "atmosphere, so only gisclim terrain can use this DEM."
            )
        if crs is None:
            cure = "Give it with --crs, such as --crs EPSG:32632."
            if needs_crs or abs(transform.determinant) < 1e-4:
                raise InputError(f"DEM {name} has no CRS that places it on the Earth. {cure}")
            warnings.append(
                f"{name} has no CRS, so its cell size is assumed to be in metres, and aspect is measured from grid "
                f"north. {cure}"
            )
        if source.count > 1 + bool(alpha_band_of(source)):
            warnings.append(f"{name} has {source.count} bands. The first is used for the heights.")
        stated = _metres_per_unit(source, crs, settings.z_units, notes, warnings)
        metres = stated or 1.0
        return DemFile(
            name=name,
            path=name if is_virtual(name) else str(Path(name).absolute()),
            parts=tuple(source.files),
            shape=source.shape,
            transform=transform,
            transposed=transposed,
            block_shape=source.block_shapes[0],
            crs=crs,
            stored_crs=crs.to_wkt() if crs and (settings.crs or not source.crs) else source.crs,
            scale=source.scales[0] * metres,
            offset=source.offsets[0] * metres,
            unit_is_assumed=stated is None,
            voids=tuple(void for void in (source.nodata, settings.nodata) if void is not None),
            has_mask=source.mask_flag_enums[0] != [MaskFlags.all_valid],
            alpha_band=alpha_band_of(source),
            is_bytes=source.dtypes[0] == "uint8",
            synthetic=source.tags().get("SYNTHETIC") == "yes",
        )

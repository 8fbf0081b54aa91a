"""Opening any raster with a clear error, and bringing one on to the DEM's grid."""

import math
import os
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from gisclim.arrays import AnyArray, FloatArray, Window
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.io.netcdf_axes import is_in_latitudes, placement_of
from gisclim.io.text import readable_by_gdal
from gisclim.terrain.grid import Grid

_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".hgt", ".dem", ".bil", ".sdat", ".xyz", ".dt1", ".dt2")
_RETRIES = {"GDAL_HTTP_MAX_RETRY": "4", "GDAL_HTTP_RETRY_DELAY": "0.5", "CPL_VSIL_CURL_NON_CACHED": "/vsi"}
"""GDAL doubles the delay each time, so these outlast some eight seconds of trouble. By default it never retries, and
remembers a failure for as long as a notebook runs."""
CACHE_BYTES = 32_000_000
"""For GDAL's blocks, which would else take a twentieth of the machine's memory."""


def network_options() -> dict[str, str]:
    """For GDAL, where the user has not set them."""
    return {name: value for name, value in _RETRIES.items() if name not in os.environ}


def is_remote(name: str) -> bool:
    return bool(re.search(r"(https?|ftp|s3|gs|az)://|/vsi(curl|s3|gs|az)", name))


def why_not_fetched(error: BaseException) -> str:
    if re.search(r"code\W*4(?!29)\d\d|No such file|does not exist", str(error)):
        return f"cannot be fetched ({error}). Check the URL, and your access to it."
    return f"cannot be fetched: the network or the server failed ({error}). Try again later, or download the file."


def _why_unreadable(name: str, error: Exception) -> str:
    path = Path(name)
    if is_remote(name) and "not recognized" not in str(error):
        return why_not_fetched(error.__cause__ or error)
    if path.is_dir():
        return "is a folder. Give the raster file in it. For a DEM in tiles, give folder/*.tif."
    if "No such file" in str(error) and not path.exists():
        return "does not exist. Check the path."
    if path.is_file() and path.stat().st_size == 0:
        return "is empty. Copy or download it again."
    if path.suffix.lower() in (".shp", ".geojson", ".gpx", ".kml"):
        return "is a vector file. Give a raster."
    if "not recognized" in str(error):
        return "is not a raster that GDAL can read. Give a GeoTIFF or another raster format."
    return f"cannot be read, and may be truncated or damaged ({error.__cause__ or error}). Copy or download it again."


def _unpacked(name: str, label: str) -> str:
    """GDAL's name for the raster in a gzip file or a zip archive."""
    path = Path(name)
    if path.suffix.lower() == ".gz" and path.is_file():
        return f"/vsigzip/{path.absolute()}"
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return name
    with zipfile.ZipFile(path) as archive:
        members = [item for item in archive.namelist() if item.lower().endswith(_SUFFIXES) and "__MACOSX" not in item]
    if len(members) > 1:
        raise InputError(
            f"{label} {name} contains several rasters ({', '.join(members[:4])}). Unpack it, and give one of them."
        )
    return f"/vsizip/{{{path.absolute()}}}/{members[0]}" if members else name


def failure(name: str, label: str, error: Exception) -> InputError:
    return InputError(f"{label} {name} {_why_unreadable(name, error)}")


def _placed_by_its_axes(dataset: Any, label: str, stack: ExitStack) -> Any:
    """A copy of a NetCDF grid that GDAL cannot place, since its x and y have only their names to go by."""
    import xarray

    from gisclim.io.array_files import map_dimensions, write_data_array

    variable, path = dataset.tags(1).get("NETCDF_VARNAME"), dataset.files[0]
    with suppress(OSError, KeyError), xarray.open_dataset(path, decode_cf=False) as file:
        if (axes := map_dimensions(file[variable])) and all(axis in file.coords for axis in axes):
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "placed.tif")
            write_data_array(copy, file[variable], f"{label} {path}", file)
            return stack.enter_context(rasterio.open(copy))
    return dataset


def _opened(name: str, label: str, stack: ExitStack) -> Any:
    unpacked = _unpacked(name, label)
    try:
        dataset = stack.enter_context(rasterio.open(stack.enter_context(readable_by_gdal(unpacked))))
        is_unplaced = dataset.driver == "netCDF" and dataset.count and dataset.files and dataset.transform.is_identity
        return _placed_by_its_axes(dataset, label, stack) if is_unplaced else dataset
    except RasterioError as error:
        is_points = unpacked.lower().removesuffix(".gz").endswith(".xyz") or any(
            word in str(error) for word in ("Ungridded", "XYZ driver")
        )
        if not (is_points and Path(name).is_file() and Path(name).stat().st_size):
            raise
    from gisclim.io.xyz import gridded

    member = unpacked.partition("}/")[2] if unpacked.startswith("/vsizip") else None
    return stack.enter_context(stack.enter_context(gridded(name, member, label)).open())


@contextmanager
def open_raster(name: str, label: str) -> Iterator[Any]:
    """The open dataset. A failure to open or read it becomes an `InputError` that starts with `label`."""
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_NUM_THREADS="1", **network_options()), ExitStack() as stack:
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = _opened(name, label, stack)
            if dataset.count == 0:
                parts = ", ".join(dataset.subdatasets[:6]) or "none"
                raise InputError(f"{label} {name} contains several rasters or none. Name one of them: {parts}.")
            yield dataset
    except RasterioError as error:
        raise failure(name, label, error) from None


def transform_like(dem: str, shape: tuple[int, ...], label: str) -> Affine:
    """That of the DEM's file, for a bare array of its shape."""
    with open_raster(dem, "DEM") as source:
        if source.shape != shape or source.driver == "netCDF":  # GDAL may have turned its rows over
            raise InputError(
                f"{label} has no georeference, and its {shape[0]} by {shape[1]} cells cannot be matched to the DEM's "
                f"{source.height} by {source.width}. Give (array, transform, crs)."
            )
        return Affine(*source.transform[:6])


def read_window(dataset: Any, window: Window, mask: bool = False, band: int = 1) -> AnyArray:
    """Of a band, or of its mask."""
    read = dataset.read_masks if mask else dataset.read
    return np.asarray(read(band, window=tuple((side.start, side.stop) for side in window)))


def values_of(dataset: Any) -> FloatArray:
    """All of it as (band, row, column), with NaN for nodata."""
    return np.asarray(dataset.read(masked=True).astype(np.float32).filled(np.nan))


def alpha_band_of(dataset: Any) -> int | None:
    """GDAL makes a mask of it only if it holds bytes or 16 bits, and there is no nodata value."""
    return dataset.colorinterp.index(ColorInterp.alpha) + 1 if ColorInterp.alpha in dataset.colorinterp[1:] else None


def crs_of(dataset: Any) -> CRS | None:
    """None for a local one too."""
    crs = CRS.from_wkt(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None
    return crs if crs and (crs.is_geographic or crs.is_projected) else None


def files_of(name: str) -> list[str]:
    """Those that GDAL reads for a raster, such as the sources of a VRT."""
    with suppress(InputError), open_raster(name, "") as dataset:
        return list(dataset.files)
    return []


def is_raster(name: str) -> bool:
    try:
        with open_raster(name, ""):
            return True
    except InputError:
        # A damaged raster should get a raster's error.
        return Path(name).suffix.lower() in _SUFFIXES


def _turns_of(transform: Affine, crs: CRS | None) -> list[Affine]:
    """A raster in degrees also lies a turn to the east and to the west, as its longitudes may run from 0 to 360."""
    if not (crs and crs.is_geographic):
        return [transform]
    a, b, c, d, e, f = transform[:6]
    turn = 2 * math.pi / crs.axis_info[0].unit_conversion_factor
    return [Affine(a, b, c + shift, d, e, f) for shift in (0, -turn, turn)]


@contextmanager
def on_grid(name: str, label: str, grid: Grid, categories: bool = False, band: int = 1) -> Iterator[Map]:
    """A band on `grid`, NaN where it has no value. A raster with no CRS is taken to have the grid's."""
    from rasterio.vrt import WarpedVRT

    with open_raster(name, label) as source, ExitStack() as stack:
        if source.transform.is_identity:
            raise InputError(f"{label} {name} is not georeferenced. Give a raster that has coordinates.")
        crs = grid.crs and (crs_of(source) or (CRS(4326) if is_in_latitudes(source) else grid.crs))
        floating, warps = source.dtypes[0].startswith("float"), {}

        def warped(transform: Affine) -> Any:
            if transform not in warps:
                warp = WarpedVRT(
                    source,
                    # Warping needs some CRS, even where both rasters share a plane without one.
                    src_crs=crs.to_wkt() if crs else "EPSG:3857",
                    src_transform=transform,
                    src_nodata=np.nan if source.nodata is None and floating else source.nodata,
                    crs=grid.crs.to_wkt() if grid.crs else "EPSG:3857",
                    transform=grid.transform,
                    height=grid.shape[0],
                    width=grid.shape[1],
                    resampling=Resampling.nearest if categories else Resampling.bilinear,
                    nodata=np.nan,
                    dtype="float64" if categories else "float32",
                )
                warps[transform] = stack.enter_context(warp)
            return warps[transform]

        def read(window: Window) -> AnyArray:
            values = read_window(warped(turns[0]), window, band=band)
            for transform in turns[1:]:
                if (gaps := np.isnan(values)).any():
                    values[gaps] = read_window(warped(transform), window, band=band)[gaps]
            return np.asarray(values * source.scales[band - 1] + source.offsets[band - 1])

        turns = _turns_of(placement_of(source, crs, f"{label} {name}").transform, crs)
        yield Map(grid.shape, read)

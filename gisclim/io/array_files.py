"""Rasters in memory, written as GeoTIFFs with all that a file would say of them."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from gisclim.errors import InputError
from gisclim.io.netcdf_axes import direction_of, in_units_of, is_even, is_in_degrees

_CELLS_A_WRITE = 4_000_000


def crs_from(value: Any, label: str) -> CRS | None:
    try:
        return None if value is None else CRS.from_user_input(value)
    except ProjError:
        raise InputError(f"{label}: its CRS is not known. Give a code such as 'EPSG:32632'.") from None


def _write(path: Path, bands: Any, transform: Affine, crs: CRS | None, facts: Mapping[str, Any], label: str) -> None:
    """`bands` is (band, row, column), and is computed in strips if it is lazy. `facts` are as in CF."""
    if bands.dtype.kind not in "biuf" or not bands.size:
        raise InputError(f"{label} contains no numbers. Give a grid of numbers.")
    masked = isinstance(bands, np.ma.MaskedArray)
    dtype = np.dtype(np.uint8 if bands.dtype.kind == "b" else bands.dtype).newbyteorder("=")
    if masked or dtype == np.float16:
        dtype = np.promote_types(dtype, np.float32)
    count, height, width = bands.shape
    nodata = next((facts[key] for key in ("_FillValue", "nodata", "missing_value") if facts.get(key) is not None), None)
    if nodata is not None and dtype.kind != "f" and not np.iinfo(dtype).min <= nodata <= np.iinfo(dtype).max:
        nodata = None
    profile = {"dtype": dtype, "crs": crs and crs.to_wkt(), "transform": transform, "nodata": nodata}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(path, "w", "GTiff", width, height, count, interleave="band", **profile) as file:
            rows = max(_CELLS_A_WRITE // (width * count), 1)
            for top in range(0, height, rows):
                strip = bands[:, top : top + rows]
                strip = strip.astype(dtype).filled(np.nan) if masked else np.asarray(strip, dtype)
                file.write(strip, window=((top, top + strip.shape[1]), (0, width)))
            file.scales = (float(facts.get("scale_factor", 1)),) * count
            file.offsets = (float(facts.get("add_offset", 0)),) * count
            if isinstance(unit := facts.get("units"), str):
                file.units = (unit,) * count
            if len(names := facts.get("band_names", ())) == count:
                file.descriptions = tuple(names)
            if "SYNTHETIC" in facts:
                file.update_tags(SYNTHETIC=facts["SYNTHETIC"])


def write_array(path: Path, parts: Sequence[Any], label: str) -> None:
    """An array with its transform and CRS in either order, or with rasterio's profile."""
    array, *rest = parts
    profile = next((dict(part) for part in rest if isinstance(part, Mapping) and "transform" in part), {})
    transform = next((part for part in rest if isinstance(part, Affine)), profile.get("transform"))
    if not isinstance(transform, Affine) or array.ndim not in (2, 3):
        raise InputError(
            f"{label}: an array needs rows, columns and a georeference. Give (array, transform, crs), where transform "
            "is an Affine as in rasterio. Affine.from_gdal converts GDAL's six numbers."
        )
    crs = profile.get("crs") if profile else next((part for part in rest if not isinstance(part, Affine)), None)
    _write(path, array if array.ndim == 3 else array[None], transform, crs_from(crs or None, label), profile, label)


def file_of_dataset(path: Path, dataset: Any, label: str) -> str:
    """The dataset's own file if that holds the same, or else a copy at `path`."""

    def facts(raster: Any) -> tuple[Any, ...]:
        return raster.shape, raster.transform, raster.crs, raster.count

    with suppress(RasterioError):
        is_plain = type(dataset) is rasterio.DatasetReader and "/vsimem/" not in dataset.name
        if dataset.closed or is_plain:
            with rasterio.open(dataset.name) as own:
                if dataset.closed or facts(own) == facts(dataset):
                    return str(dataset.name)
    try:
        rasterio.shutil.copy(dataset, path, driver="GTiff", bigtiff="if_safer")
    except (RasterioError, ValueError) as error:
        raise InputError(f"{label} cannot be read ({error}). Give a dataset that is open for reading.") from None
    return str(path)


def map_dimensions(array: Any) -> tuple[str, str] | None:
    """Those of a DataArray along y and x."""
    found = {direction_of(str(name), array[name].attrs): name for name in array.dims}
    return (found["y"], found["x"]) if "x" in found and "y" in found else None


def _grid_mapping(array: Any, beside: Any) -> Mapping[str, Any]:
    """The attributes of the CF variable that gives the CRS."""
    named = array.encoding.get("grid_mapping") or array.attrs.get("grid_mapping")
    variables = {**(beside.variables if beside is not None else {}), **array.coords}
    marks = {"crs_wkt", "spatial_ref", "grid_mapping_name"}
    candidates = (variables[name].attrs for name in (named, *variables) if name in variables)
    return next((attributes for attributes in candidates if marks & attributes.keys()), {})


def _axis(values: Any, stored_start: float, stored_step: float, label: str) -> tuple[float, float]:
    """The outer edge and the step of cells with these middles. The stored ones are exact, but stale after slicing."""
    values = np.asarray(values, float)
    step = (values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else stored_step
    if not step or not is_even(values, cells=0.05):
        raise InputError(f"{label} has coordinates that are not evenly spaced. Sort it, or put it on an even grid.")
    start = values[0] - step / 2
    if abs(step - stored_step) * len(values) < 1e-6 * abs(step):
        cells = (start - stored_start) / stored_step
        return stored_start + stored_step * round(cells) if abs(cells - round(cells)) < 1e-6 else start, stored_step
    return start, step


def _transform_of(array: Any, mapping: Mapping[str, Any], crs: CRS | None, label: str) -> Affine:
    y, x = array.dims[-2:]
    stored = Affine(0, 0, 0, 0, 0, 0)
    if "GeoTransform" in mapping:
        stored = Affine.from_gdal(*map(float, str(mapping["GeoTransform"]).split()))
    if x in array.coords and y in array.coords and not (stored.b or stored.d):
        across, down = (array[name].values * in_units_of(crs, str(array[name].attrs.get("units"))) for name in (x, y))
        if crs and crs.is_geographic:
            across = np.unwrap(across.astype(float), period=360)
        (left, width), (top, height) = _axis(across, stored.c, stored.a, label), _axis(down, stored.f, stored.e, label)
        return Affine(width, 0, left, 0, height, top)
    if "xc" in array.coords and "yc" in array.coords and array["xc"].ndim == 2 and min(array.shape[-2:]) > 1:
        corners = (array[name].transpose(y, x).values[[0, 0, 1], [0, 1, 0]] for name in ("xc", "yc"))
        terms = [(right - own, below - own, 2 * own - (right + below) / 2) for own, right, below in corners]
        return Affine(*terms[0], *terms[1])
    if stored.is_degenerate:
        raise InputError(f"{label} has no coordinates along {x} and {y}. Add the coordinates of its cell centres.")
    return stored


def _band_names(array: Any) -> list[str]:
    values = array[array.dims[0]].values
    if values.dtype.kind == "M":
        return [str(value).removesuffix("T00:00:00") for value in values.astype("datetime64[s]")]
    names = array.attrs.get("long_name", ())
    return [str(name) for name in (values if values.dtype.kind in "UO" else names if isinstance(names, tuple) else ())]


def write_data_array(path: Path, array: Any, label: str, beside: Any = None) -> None:
    """As rioxarray or the CF conventions describe it. `beside` is the Dataset that holds it."""
    dimensions = map_dimensions(array)
    if dimensions is None:
        raise InputError(f"{label} has the dimensions {array.dims}. Name two of them y and x, or lat and lon.")
    array = array.transpose(..., *dimensions)
    spare = [name for name in array.dims[:-2] if array.sizes[name] == 1]
    array = array.squeeze(spare if array.ndim > 3 else [])
    if array.ndim > 3:
        raise InputError(f"{label} has the dimensions {array.dims}. Select one map, as with .isel or .sel.")
    mapping = _grid_mapping(array, beside)
    try:
        crs = CRS.from_cf(dict(mapping)) if mapping else crs_from(array.attrs.get("crs"), label)
    except (ProjError, KeyError):
        raise InputError(f"{label}: its grid mapping gives no CRS. Set one with .rio.write_crs.") from None
    if crs is None and all(is_in_degrees(str(name), array[name].attrs) for name in dimensions):
        crs = CRS(4326)
    bands = array if array.ndim == 3 else array.expand_dims("band")
    facts = {**array.attrs, "band_names": _band_names(bands)}
    _write(path, bands.variable, _transform_of(array, mapping, crs, label), crs, facts, label)

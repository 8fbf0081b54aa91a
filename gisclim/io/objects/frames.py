"""Tables, time series and shapes in memory, written as files."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from io import BytesIO
from numbers import Real
from pathlib import Path
from typing import Any

from gisclim.errors import InputError

_LARGEST_SERIES = 4e9
"""[bytes] A lazy Dataset may be a whole reanalysis, which would fill the disk."""


def _with_its_index(frame: Any) -> Any:
    """As a column, unless it only counts the rows."""
    index = frame.index
    if index.nlevels == 1 and index.name is None:
        if index.dtype.kind in "iu":
            return frame
        is_time = index.dtype.kind == "M" or hasattr(index, "to_timestamp")
        frame = frame.rename_axis("time" if is_time else "name")
    return frame.reset_index(drop=all(name in frame.columns for name in frame.index.names))


def write_table(path: Path, table: Any, stand_in: Callable[[Any, str], Any]) -> None:
    """A DataFrame or a Series, as CSV. `stand_in` gives the path for an object in the column `file`."""
    if table.ndim == 1 and table.index.dtype.kind in "iu":  # the names of classes, by their values
        table = table.rename("name").rename_axis("value")
    frame = _with_its_index(table.to_frame() if table.ndim == 1 else table)
    if hasattr(frame, "to_crs"):
        points = (frame.to_crs(4326) if frame.crs else frame).geometry.representative_point()
        frame = frame.drop(columns=frame.geometry.name).assign(latitude=points.y, longitude=points.x)
    for column in (name for name in frame.columns if str(name).lower() == "file"):
        files = [stand_in(item, f"weather_{row}") for row, item in enumerate(frame[column], 1)]
        # Those of a table on disk start at its folder, and these at the working one.
        is_local = [isinstance(name, str | os.PathLike) and Path(name).expanduser().exists() for name in files]
        paths = [Path(name).expanduser().absolute() if own else name for name, own in zip(files, is_local, strict=True)]
        frame = frame.assign(**{column: paths})
    frame.to_csv(path, index=False, lineterminator="\n")


def write_series(path: Path, dataset: Any, label: str) -> None:
    """A Dataset with a time axis, as NetCDF. That has no zones, and only text and numbers as attributes."""
    if dataset.nbytes > _LARGEST_SERIES:
        raise InputError(
            f"{label} contains {dataset.nbytes / 1e9:,.0f} GB. Select the variables, dates and cells that are needed, "
            "for example with .sel."
        )
    plain = dataset.copy()
    for name, axis in dataset.coords.items():
        if getattr(axis.dtype, "tz", None):
            plain = plain.assign_coords({name: (axis.dims, axis.to_index().tz_convert(None), axis.attrs)})
    for variable in plain.variables.values():
        named = [name for name in variable.encoding.get("coordinates", "").split() if name in plain.coords]
        variable.encoding = {"coordinates": " ".join(named)} if named else {}
    for part in (plain, *plain.variables.values()):
        part.attrs = {
            key: item for key, item in part.attrs.items() if isinstance(item, str | Real) and not isinstance(item, bool)
        }
    try:
        plain.to_netcdf(path)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} cannot be read ({str(error)[:200]}). Give numeric variables.") from None


def _frame_of(parts: Sequence[Any], label: str) -> Any:
    import geopandas
    import pandas as pd
    import shapely

    from gisclim.io.array_files import crs_from

    first = parts[0]
    if isinstance(first, geopandas.GeoSeries | geopandas.GeoDataFrame):
        frames = [geopandas.GeoDataFrame(geometry=part) if part.ndim == 1 else part for part in parts]
        return pd.concat([frames[0], *(frame.to_crs(first.crs) if first.crs else frame for frame in frames[1:])])
    geometries = [getattr(part, "__geo_interface__", part) for part in parts]
    crs = None
    if len(parts) > 1 and not (isinstance(geometries[-1], Mapping) and "type" in geometries[-1]):
        crs = crs_from(geometries.pop(), label)
    features = [item for geometry in geometries for item in geometry.get("features", [geometry])]
    shapes = [shapely.geometry.shape(feature) for feature in features]
    return geopandas.GeoDataFrame([feature.get("properties") or {} for feature in features], geometry=shapes, crs=crs)


def write_shapes(path: Path, parts: Sequence[Any], label: str, needs_all: bool = False) -> None:
    """GeoDataFrames or GeoSeries, or geometries that may be followed by their CRS. With `needs_all`, none is empty.

    FlatGeobuf has any CRS and no time stamp, so that --resume knows the same shapes again.
    """
    try:
        frame = _with_its_index(_frame_of(parts, label))
        is_empty = frame.geometry.is_empty | frame.geometry.values.isna()
        if needs_all and is_empty.any():
            name = frame.get("name", frame.index.to_series())[is_empty].tolist()[0]
            raise InputError(f"{label}: the point {name!r} has no geometry. Give it one, or drop its row.")
        frame = frame[~is_empty]
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{label} has no geometry that can be read ({str(error)[:80]}).") from None
    if frame.empty:
        raise InputError(f"{label} is empty. Give it at least one shape.")
    others = frame.drop(columns=frame.geometry.name)
    texts = {
        name: others[name].map(str, na_action="ignore") for name in others if others[name].dtype.kind not in "biuf"
    }
    fields = {str(name).lower(): texts.get(name, others[name]).to_numpy() for name in others}
    content = BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing CRS, which the reader tells of
        plain = type(frame)({**fields, "geometry": frame.geometry.values}, crs=frame.crs)
        plain.to_file(content, driver="FlatGeobuf", layer="shapes", SPATIAL_INDEX="NO", promote_to_multi=False)
    path.write_bytes(content.getvalue())

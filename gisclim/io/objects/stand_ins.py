"""Each object is written to a temporary file, so that it meets the same reader and the same checks as any file."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from gisclim.errors import InputError


def _is_a(value: Any, module: str, *names: str) -> bool:
    """Without importing the module: if it is not loaded, it has made no object."""
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in names))


def _is_shape(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "type" in value and bool({"coordinates", "geometry", "geometries", "features"} & value.keys())
    return hasattr(type(value), "__geo_interface__")


def _is_array(value: Any) -> bool:
    return _is_a(value, "numpy", "ndarray") and value.ndim > 1 and value.dtype.kind not in "OU"


def _is_a_place(value: Any) -> bool:
    """A transform, or rasterio's profile."""
    is_terms = isinstance(value, list | tuple) and len(value) in (6, 9) and all(isinstance(x, Real) for x in value)
    return is_terms or _is_a(value, "affine", "Affine") or (isinstance(value, Mapping) and "transform" in value)


def _lists_files(value: Any) -> bool:
    """As a GeoDataFrame of weather stations does, which is read as a table."""
    return _is_a(value, "pandas", "DataFrame") and "file" in (str(name).lower() for name in value.columns)


class StandIns:
    """The files that stand in for the objects of one job."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._labels: dict[str, str] = {}
        self._dem: Any = None

    def for_values(self, values: Mapping[str, Any], transform: Any = None, crs: Any = None) -> dict[str, Any]:
        """Those of the parameters that take files. `transform` and `crs` place a DEM that is a bare array."""
        values = dict(values)
        if transform is not None:
            if not _is_array(values.get("dem")):
                raise InputError(
                    "transform applies only to a DEM that is a bare array. Leave it out for any other DEM."
                )
            values["dem"] = values["dem"], transform, crs
        if "dem" in values:
            self._dem = values["dem"] = self._replace(values["dem"], "dem")
        return {name: value if name == "dem" else self._replace(value, name) for name, value in values.items()}

    def _replace(self, value: Any, name: str) -> Any:
        """The value of the parameter `name`, with a path for each object in it."""
        if _is_a(value, "numpy", "ndarray") and value.ndim == 1 and value.dtype.kind in "OU":
            value = value.tolist()
        if _is_a(value, "geopandas.array", "GeometryArray"):
            value = sys.modules["geopandas"].GeoSeries(value)
        elif _is_a(value, "pandas", "Series") and _is_shape(value.get("geometry")):  # one row of a GeoDataFrame
            value = value["geometry"]
        if name.endswith("_table") and isinstance(value, Mapping):
            import pandas as pd

            value = pd.Series(value)
        parts = list(value) if isinstance(value, list | tuple) else [value]
        if not parts:
            return value
        if _is_array(parts[0]) and (len(parts) == 1 or any(map(_is_a_place, parts))):
            return self._of_array(parts, name)
        if _is_shape(parts[0]) and not (name == "stations" and _lists_files(value)):
            from gisclim.io.objects.frames import write_shapes

            write_shapes(
                path := self.path_for(parts[0], name, ".fgb"), parts, self._labels[str(path)], name == "points"
            )
            return str(path)
        if isinstance(value, list | tuple):
            names = [f"{name}_{number}" for number in range(1, len(parts) + 1)] if len(parts) > 1 else [name]
            return list(map(self._replace, parts, names))
        if _is_a(value, "xarray", "DataArray", "Dataset"):
            return self._of_xarray(value, name)
        if _is_a(value, "pandas", "DataFrame", "Series"):
            from gisclim.io.objects.frames import write_table

            write_table(path := self.path_for(value, name, ".csv"), value, self._replace)
            return str(path)
        if _is_a(value, "rasterio._base", "DatasetBase"):
            from gisclim.io.array_files import file_of_dataset

            path = self.path_for(value, name, ".tif")
            return file_of_dataset(path, value, self._labels[str(path)])
        return value

    def _of_array(self, parts: Sequence[Any], name: str) -> str:
        """With whatever says where it lies, or else on the DEM's grid."""
        from gisclim.io.array_files import write_array
        from gisclim.io.rasters import transform_like

        path = self.path_for(parts[0], name, ".tif")
        label = self._labels[str(path)]
        if len(parts) == 1 and isinstance(self._dem, str | os.PathLike):
            parts = [parts[0], transform_like(os.fspath(self._dem), parts[0].shape[-2:], label)]
        write_array(path, parts, label)
        return str(path)

    def _of_xarray(self, value: Any, name: str) -> Any:
        from gisclim.io.array_files import map_dimensions, write_data_array

        is_dataset = _is_a(value, "xarray", "Dataset")
        if not is_dataset and value.size == 1:
            return value.item()
        maps = [array for array in (value.data_vars.values() if is_dataset else [value]) if map_dimensions(array)]
        has_times = any(axis.dtype.kind == "M" and axis.size > 1 for axis in value.coords.values())
        if has_times and (name.startswith("weather") or not maps):
            from gisclim.io.objects.frames import write_series

            path = self.path_for(value, name, ".nc")
            write_series(
                path, value if is_dataset else value.to_dataset(name=value.name or name), self._labels[str(path)]
            )
            return str(path)
        path = self.path_for(value, str(getattr(value, "name", None) or name), ".tif")
        label = self._labels[str(path)]
        if is_dataset and len(value.data_vars) == 1:
            maps = list(value.data_vars.values())
        if is_dataset and len(maps) != 1:
            names = ", ".join(map(str, value.data_vars)) or "none"
            raise InputError(f"{label} contains several maps or none. Give one of its variables: {names}.")
        write_data_array(path, maps[0] if is_dataset else value, label, value if is_dataset else None)
        return str(path)

    def path_for(self, value: Any, name: str, suffix: str) -> Path:
        """Its stem is what tables and figures call the object."""
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="gisclim-objects-"))
        stem = re.sub(r"[^\w -]", "_", name)[:80]
        path = self._folder / f"{stem}{suffix}"
        while str(path).casefold() in map(str.casefold, self._labels):  # as Windows and macOS compare names
            path = path.with_stem(f"{path.stem}_")
        self.label(path, f"<{type(value).__name__} {path.stem}>")
        return path

    def label(self, path: Path, text: str) -> None:
        self._labels[str(path)] = text

    def named(self, value: Any) -> Any:
        """Text, or what JSON can hold, with the objects' names for the paths of their files."""
        if not self._labels:
            return value
        if isinstance(value, dict):
            return {self.named(key): self.named(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.named(item) for item in value]
        if isinstance(value, str):
            for path in sorted(self._labels, key=len, reverse=True):
                value = value.replace(path, self._labels[path])
        return value

    def remove(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

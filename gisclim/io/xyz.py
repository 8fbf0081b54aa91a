"""Grids given as lines of x, y and a value, in any order. GDAL reads only those that are sorted."""

import gzip
import io
import re
import zipfile
from functools import lru_cache
from pathlib import Path

import numpy as np
from affine import Affine
from rasterio.io import MemoryFile

from gisclim.arrays import FloatArray, IntArray
from gisclim.errors import InputError
from gisclim.io.text import LARGEST_TEXT_FILE, refuse_larger

_OFF_THE_GRID = 0.1
"""[cells], as coordinates with few decimals are."""
_LEAST_FILLED = 0.02


def _content(path: str, member: str | None) -> bytes:
    if member:
        with zipfile.ZipFile(path) as archive, archive.open(member) as packed:
            return packed.read(LARGEST_TEXT_FILE + 1)
    with gzip.open(path) if path.lower().endswith(".gz") else Path(path).open("rb") as file:
        return file.read(LARGEST_TEXT_FILE + 1)


def _points(content: bytes) -> FloatArray:
    """Rows of x, y and the value."""
    text = content.decode("utf-16" if b"\0" in content[:4] else "utf-8-sig", errors="replace")
    text = text.replace('"', "").replace("\r", "\n")
    first = re.search(r"(?m)^[ \t]*[-+]?[\d.][^\r\n]*", text)
    if first is None:
        raise ValueError("it contains no numbers")
    has_decimal_comma = "." not in first[0] and re.search(r"\d[; \t]+[-+]?\d", first[0])
    body = text[first.start() :].translate(str.maketrans(",;", ". " if has_decimal_comma else "  "))
    points = np.loadtxt(io.StringIO(body), usecols=(0, 1, 2), ndmin=2)
    northing_first = re.search(r"(?im)^\W*(y|lat\w*|north\w*)\W+(x|lon\w*|east\w*)\b", text[: first.start()])
    return points[:, [1, 0, 2]] if northing_first else points


def _steps(values: FloatArray) -> tuple[IntArray, float]:
    """Each value's place on an even axis that starts at the least, and the axis's step."""
    gaps = np.diff(np.unique(values))
    if not len(gaps):
        raise ValueError("its points lie on one line")
    step = np.ptp(values) / np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean()).sum()
    places = (values - values.min()) / step
    if np.abs(places - places.round()).max() > _OFF_THE_GRID:
        raise ValueError("its points are not on a regular grid")
    return places.round().astype(int), float(step)


@lru_cache(maxsize=2)
def _as_geotiff(path: str, member: str | None, _changed: tuple[int, int]) -> bytes:
    content = _content(path, member)
    refuse_larger(path, LARGEST_TEXT_FILE, "unsorted points", len(content))
    x, y, values = _points(content).T
    (columns, width), (rows, height) = _steps(x), _steps(-y)
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    if len(values) < _LEAST_FILLED * shape[0] * shape[1]:
        raise ValueError("its points are not on a regular grid")
    grid = np.full(shape, np.nan, np.float32)
    grid[rows, columns] = values
    if np.any(np.abs(grid[rows, columns] - values) > 1e-3 + 1e-6 * np.abs(values)):
        raise ValueError("it has several values for one place")
    transform = Affine(width, 0, x.min() - width / 2, 0, -height, y.max() + height / 2)
    with MemoryFile() as file:
        with file.open("GTiff", shape[1], shape[0], 1, transform=transform, dtype="float32", nodata=np.nan) as raster:
            raster.write(grid, 1)
        return bytes(file.read())


def gridded(path: str, member: str | None, label: str) -> MemoryFile:
    """The points of a file, or of a member of a zip archive, as a raster."""
    try:
        status = Path(path).stat()
        return MemoryFile(_as_geotiff(str(Path(path).absolute()), member, (status.st_mtime_ns, status.st_size)))
    except InputError:
        raise
    except (ValueError, OSError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{label} {path} is not a grid of x, y and z: {str(error).rstrip('.')}. If the points are scattered, make "
            "a raster from them first, for example with gdal_grid."
        ) from None

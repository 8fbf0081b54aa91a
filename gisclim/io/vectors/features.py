"""Reading users' vector files, in any CRS."""

import codecs
import glob
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gisclim.arrays import AnyArray, FloatArray
from gisclim.errors import InputError
from gisclim.io.rasters import is_remote, network_options, why_not_fetched
from gisclim.io.text import readable_by_gdal, refuse_larger
from gisclim.io.vectors.salvage import salvaged
from gisclim.settings.kinds import is_virtual, options_of, path_of
from gisclim.terrain.grid import Grid

Warn = Callable[[str], None]

POINTS, LINES, POLYGONS = 0, 1, 2
LARGEST_FILE, MOST_FEATURES = 4_000_000_000, 2_000_000
_READ_WHOLE = 5_000
"""Of a layer with more polygons, such as a region of the RGI, only those near the DEM are read."""
_UNREADABLE = ProjError, shapely.errors.GEOSException, UnicodeError, zipfile.BadZipFile
_SHAPE_NAMES = ("points", "lines", "polygons")
_ID_FIELDS = ("rgi_id", "rgiid", "glac_id", "glimsid", "id")
_NAME_FIELDS = ("name", "glac_name", "glacier", "station", "label", *_ID_FIELDS)


@dataclass(frozen=True)
class Features:
    shapes: AnyArray
    names: list[str]
    """Empty where a feature has none."""
    crs: CRS | None
    shapeless: int = 0
    """Features of the layer that were left out for having no readable geometry."""
    unread: int = 0
    """Features of the layer that lie far from the DEM."""
    fields: dict[str, AnyArray] = field(default_factory=dict)
    """By their names in lower case."""
    doubtful_name: str = ""
    """One that may be garbled, since the file does not give its encoding."""

    @property
    def ids(self) -> list[str]:
        return first_texts(self.fields, _ID_FIELDS, len(self.shapes))

    def placed(self, target: CRS | None, unwrap: Callable[[FloatArray], FloatArray] = np.asarray) -> AnyArray:
        """The shapes in another CRS. Those that it cannot show become None."""
        transformer = Transformer.from_crs(self.crs, target, always_xy=True) if self.crs and target else None

        def move(points: FloatArray) -> FloatArray:
            x, y = transformer.transform(*points.T) if transformer else points.T
            return np.column_stack([unwrap(x), y])

        with np.errstate(invalid="ignore"):
            points, owner = shapely.get_coordinates(self.shapes, return_index=True)
            moved = move(points)
        lost = np.unique(owner[~np.isfinite(moved).all(axis=1)])
        shapes: AnyArray = shapely.set_coordinates(self.shapes.copy(), np.nan_to_num(moved, posinf=0, neginf=0))
        shapes[lost] = None
        return shapes


def footprint(grid: Grid) -> Any:
    rows, columns = grid.shape
    return shapely.Polygon(np.column_stack(grid.map_coordinates([0, 0, rows, rows], [0, columns, columns, 0])))


@contextmanager
def _plainly_named(path: str) -> Iterator[str]:
    """The file, or a link to it and its sidecars: pyogrio reads a path as a URL, and cuts it at ! or ;."""
    if is_virtual(path) or not re.search("[!;?]", path):
        yield path
        return
    source = Path(path).absolute()
    stem = re.sub("[!;?]", "_", source.stem)
    with tempfile.TemporaryDirectory() as folder:
        for part in {source, *source.parent.glob(f"{glob.escape(source.stem)}.*")}:
            link = Path(folder, stem + part.name.removeprefix(source.stem))
            try:
                link.symlink_to(part)
            except OSError:  # Windows allows links only to some users
                (shutil.copytree if part.is_dir() else shutil.copy)(part, link)
        yield str(Path(folder, stem + source.suffix))


def _sources(path: str) -> list[str]:
    """GDAL finds a zipped Shapefile only at the top of the archive."""
    if Path(path).suffix.lower() not in (".zip", ".kmz") or not zipfile.is_zipfile(path):
        return [path]
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    inside = [name for name in members if name.lower().endswith((".shp", ".gpkg", ".geojson", ".kml", ".gpx"))]
    return [f"/vsizip/{{{Path(path).absolute()}}}/{name}" for name in inside] or [path]


def _box_around(grid: Grid, layer: dict[str, Any]) -> tuple[float, ...] | None:
    """The grid's bounds in a layer's CRS, unless the layer's longitudes or the 180th meridian make that unsafe."""
    if grid.crs is None or not layer["crs"] or layer["total_bounds"] is None:
        return None
    crs = CRS.from_user_input(layer["crs"])
    box = Transformer.from_crs(grid.crs, crs, always_xy=True).transform_bounds(*footprint(grid).bounds)
    if crs.is_geographic and max(layer["total_bounds"][2], box[2], -box[0]) > 180:
        return None
    return box if np.isfinite(box).all() and box[0] < box[2] else None


def _shapes_of(geometry: AnyArray) -> AnyArray:
    shapes: AnyArray = shapely.from_wkb(geometry, on_invalid="fix")
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    for index in {*np.flatnonzero(shapely.is_missing(shapes)), *owners[~np.isfinite(points).all(axis=1)]}:
        shapes[index] = salvaged(geometry[index]) if geometry[index] else None
    return shapes


def _decoded(names: list[str], is_guessed: bool) -> tuple[list[str], str]:
    """Names that were read as Latin-1 but are UTF-8, mended; else one that may be in some other code page."""
    with suppress(UnicodeError):
        return [name.encode("latin1").decode("utf-8") for name in names], ""
    suspect = "[\x80-\xff]" if is_guessed else "[\x80-\xff]{4}"
    return names, next((name for name in names if re.search(suspect, name)), "")


def _read_layer(source: str, layer: str, near: Grid | None, encoding: str | None) -> Features:
    import pyogrio

    facts = pyogrio.read_info(source, layer=layer, encoding="latin1" if source.lower().endswith(".shp") else None)
    if facts["features"] > MOST_FEATURES:
        raise InputError(
            f"{source} has {facts['features']:,} features, but the limit is {MOST_FEATURES:,}. Clip it to the DEM."
        )
    box = _box_around(near, facts) if near and facts["features"] > _READ_WHOLE else None
    read = partial(pyogrio.raw.read, source, layer=layer, force_2d=True, encoding=encoding)
    if box and not len(read(bbox=box, columns=[], max_features=1)[2]):
        read = partial(read, max_features=_READ_WHOLE)  # enough to tell what is wrong with it
    else:
        read = partial(read, bbox=box)
    try:
        meta, _, geometry, columns = read()
    except UnicodeDecodeError:
        if encoding:
            raise
        meta, _, geometry, columns = read(encoding="latin1")
    shapes = _shapes_of(geometry if geometry is not None else np.empty(0, object))
    fields = {name.lower(): column for name, column in zip(meta["fields"], columns, strict=True) if len(shapes)}
    names, doubtful = first_texts(fields, _NAME_FIELDS, len(shapes)), ""
    if not encoding:
        names, doubtful = _decoded(names, str(meta["encoding"]).lower() in ("iso-8859-1", "latin1"))
    crs = CRS.from_user_input(meta["crs"]) if meta["crs"] else None
    crs = crs if crs and (crs.is_geographic or crs.is_projected) else None
    return Features(shapes, names, crs, 0, facts["features"] - len(shapes) if box else 0, fields, doubtful)


def first_texts(fields: dict[str, AnyArray], names: tuple[str, ...], count: int) -> list[str]:
    """For each feature, that of the first of some fields that has one."""
    texts = [""] * count
    for column in (fields[name] for name in names if name in fields):
        texts = [text or _tidy(value) for text, value in zip(texts, column, strict=True)]
    return texts


def _tidy(value: object) -> str:
    """Some RGI files pad their names with spaces and end them with a stray byte."""
    return "" if value in (None, "None") or value != value else re.sub(r"\s{5,}\S{0,3}$", "", str(value)).strip()


def _of_dimension(features: Features, dimension: int) -> Features:
    kept = (shapely.get_dimensions(features.shapes) == dimension) & ~shapely.is_empty(features.shapes)
    return replace(
        features,
        shapes=features.shapes[kept],
        names=[features.names[index] for index in np.flatnonzero(kept)],
        shapeless=int(shapely.is_missing(features.shapes).sum()),
        fields={name: column[kept] for name, column in features.fields.items()},
    )


def _layers(name: str, flag: str, dimension: int, grid: Grid | None) -> dict[str, Features]:
    import pyogrio  # it loads pandas, which a raster of zones has no use for

    path, chosen, encoding = path_of(name), options_of(name).get("layername"), options_of(name).get("encoding")
    refuse_larger(path, LARGEST_FILE, "a vector file")
    near = grid if dimension == POLYGONS else None
    if is_remote(path):
        pyogrio.set_gdal_config_options(network_options())
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{flag} {name}: {encoding!r} is not an encoding. Give one such as gbk or cp1251.") from None
    try:
        with warnings.catch_warnings(), readable_by_gdal(path) as text, _plainly_named(text) as readable:
            warnings.simplefilter("ignore")
            layers = {
                str(layer): _of_dimension(_read_layer(source, layer, near, encoding), dimension)
                for source in _sources(readable)
                for layer, _ in pyogrio.list_layers(source)
                if layer == chosen or not (chosen or layer in ("track_points", "route_points"))
            }
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, *_UNREADABLE) as error:
        if is_remote(path) and "not recognized" not in str(error):
            raise InputError(f"{flag} {name} {why_not_fetched(error)}") from None
        if Path(path).is_file() and not Path(path).stat().st_size:
            raise InputError(f"{flag} {name} is empty. Copy or download it again.") from None
        shapefile = Path(path).suffix.lower() == ".shp"
        cure = "A Shapefile needs its .shx and .dbf beside it." if shapefile else "Give a file that a GIS can open."
        raise InputError(f"{flag} {name} cannot be read: {str(error).split('; ')[0].rstrip('.')}. {cure}") from None
    usable = {layer: features for layer, features in layers.items() if len(features.shapes)}
    if not usable and (broken := sum(features.shapeless for features in layers.values())):
        raise InputError(
            f"{flag} {name} contains no {_SHAPE_NAMES[dimension]}: {broken} of its features have a geometry that is "
            "missing or malformed. Export it again from a GIS."
        )
    return usable


def read_features(name: str, flag: str, dimension: int, grid: Grid | None, warn: Warn) -> Features:
    """A file's points, lines or polygons. `file|layername=x` picks one layer of several."""
    layers = _layers(name, flag, dimension, grid)
    if not layers:
        raise InputError(f"{flag} {name} contains no {_SHAPE_NAMES[dimension]}. Give a file or layer that has some.")
    first = next(iter(layers.values()))
    if set(layers) == {"routes", "tracks"}:
        shapes = np.concatenate([features.shapes for features in layers.values()])
        first = Features(shapes, [""] * len(shapes), first.crs)
    elif len(layers) > 1:
        raise InputError(
            f"{flag} {name} has several layers ({', '.join(layers)}). Name one: "
            f"'{name}|layername={next(iter(layers))}'."
        )
    if first.shapeless:
        warn(f"{flag} {name}: {first.shapeless} of its features have no readable geometry, and are left out.")
    if first.doubtful_name:
        warn(
            f"{flag} {name} does not state its text encoding, and one name is read as {first.doubtful_name!r}. If "
            f"that is wrong, give the encoding: '{name}|encoding=gbk' for Chinese, cp1251 for Cyrillic, and so on."
        )
    if grid is None or grid.crs is None:
        return first
    west, south, east, north = shapely.total_bounds(first.shapes)
    could_be_degrees = max(-west, east) <= 361 and max(-south, north) <= 90.01
    if first.crs and (could_be_degrees or not first.crs.is_geographic):
        return first
    on_dem = shapely.intersects(shapely.box(west, south, east, north), footprint(grid))
    crs = CRS(4326) if could_be_degrees and not on_dem else grid.crs
    warn(f"{flag} {name} has no CRS that fits its coordinates, so it is assumed to be in {crs.name}.")
    return replace(first, crs=crs)

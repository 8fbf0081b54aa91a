"""What a job returns."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gisclim.engine.output_folder import OutputFolder
from gisclim.errors import InputError, suggestion
from gisclim.io.results.styles.writing import write_styles

if TYPE_CHECKING:
    import xarray

    from gisclim.arrays import FloatArray


@dataclass(frozen=True)
class Result:
    """The files that a job wrote, and what its JSON record says."""

    folder: Path
    files: dict[str, Path]
    """By file name. There are none with output=":memory:"."""
    summary: dict[str, Any]
    """The headline figures."""
    assumptions: list[str]
    warnings: list[str]
    _in_memory: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    def read(self, name: str) -> "FloatArray":
        """A raster such as "slope", with NaN for nodata: (row, column), or (band, row, column) for a series."""
        from gisclim.io.rasters import values_of

        with self._opened(self._find(name, "raster", ".tif")) as raster:
            bands = values_of(raster)
        return bands[0] if len(bands) == 1 else bands

    def to_xarray(self, points: bool = False) -> "xarray.Dataset":
        """Every raster, with its unit, the CRS and for a series a time axis. `to_netcdf` saves it as CF NetCDF.

        With `points`, or if there is no raster, it is the series of `soil`'s points instead, by point and time.
        """
        from gisclim.io.results.dataset import dataset_of

        if points or ("points.csv" in self._named("") and not self._named(".tif")):
            from gisclim.io.results.points_dataset import dataset_of_points

            tables = (self._find(name, "table", ".csv") for name in ("points", "points_summary"))
            return dataset_of_points(*map(self._content, tables))
        if not self._named(".tif"):
            raise InputError(
                f"This job wrote no raster. Its files are {', '.join(self._named(''))}. Read a table with Result.table."
            )
        return dataset_of(self._rasters())

    def table(self, name: str) -> Any:
        """A table such as "sites": a GeoDataFrame if it has shapes, else a DataFrame, as "sites.csv" always is."""
        from gisclim.io.results.frames import frame_of_csv, frame_of_geopackage

        found = self._find(name, "table", ".gpkg", ".csv")
        return (frame_of_csv if found.endswith(".csv") else frame_of_geopackage)(self._content(found))

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> dict[str, Path]:
        """Write the job's files in a folder, and return their paths by name."""
        output = OutputFolder(str(Path(folder).expanduser()), overwrite, "save", lambda _: None)
        try:
            output.reserve(self._named(""))
            results = output.open({}, resume=False).results
            for name in self._named(""):
                (results / name).write_bytes(self._content(name))
            write_styles(results.iterdir(), results, output.folder)
            return output.publish()
        finally:
            output.clean_up(has_begun=False)

    def _repr_html_(self) -> str:
        from gisclim.figures.notebook import notebook_view

        title = f"gisclim result in {'memory' if self._in_memory else self.folder}"
        said = title, self.summary, self.warnings, self.assumptions
        with suppress(OSError):  # the files may have been moved since
            figures = {name: self._content(name) for name in self._named(".png")}
            return notebook_view(*said, self._rasters(), figures, self._named(""))
        return notebook_view(*said, (), {}, ())

    def _named(self, *endings: str) -> list[str]:
        return [name for ending in endings for name in (*self.files, *self._in_memory) if name.endswith(ending)]

    def _find(self, name: str, kind: str, *endings: str) -> str:
        names = self._named(*endings)
        for found in names:
            if name in (found, Path(found).stem):
                return found
        stems = list(dict.fromkeys(Path(found).stem for found in names))
        advice = suggestion(Path(name).stem, stems) or f" It has {', '.join(stems) or 'none'}."
        raise InputError(f"This job wrote no {kind} {name!r}.{advice}")

    def _content(self, name: str) -> bytes:
        return self._in_memory[name] if self._in_memory else self.files[name].read_bytes()

    @contextmanager
    def _opened(self, name: str) -> Iterator[Any]:
        import rasterio

        if self._in_memory:
            with rasterio.MemoryFile(self._in_memory[name]) as file, file.open() as raster:
                yield raster
        else:
            with rasterio.open(self.files[name]) as raster:
                yield raster

    def _rasters(self) -> Iterator[tuple[str, Any]]:
        for name in self._named(".tif"):
            with self._opened(name) as raster:
                yield name.removesuffix(".tif"), raster

"""Writing the styles of a folder of results."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element  # nosec B405 # it only writes

from gisclim.io.results.styles.qml import is_users, write_style

_POINTS = "points_summary.csv"
"""The plugin opens this table as a layer of points."""


def _style_of(result: Path) -> Element | None:
    if result.suffix != ".tif":
        from gisclim.io.results.styles.vectors import style_of_vectors

        return style_of_vectors(result)
    import rasterio

    from gisclim.io.results.styles.looks import look_of
    from gisclim.io.results.styles.rasters import style_of_raster

    with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
        raster = rasterio.open(result, driver="GTiff", GEOREF_SOURCES="NONE")  # which spares a search for its CRS
    with raster:
        return style_of_raster(raster, look_of(result.stem))


def write_styles(results: Iterable[Path], into: Path, bound_for: Path) -> None:
    """NAME.qml for each layer among the files, but none that would replace the user's in the folder `bound_for`."""
    for result in [path for path in results if path.suffix in (".tif", ".gpkg") or path.name == _POINTS]:
        name = f"{result.stem}.qml"
        if not is_users(bound_for / name) and (style := _style_of(result)) is not None:
            write_style(into / name, style)

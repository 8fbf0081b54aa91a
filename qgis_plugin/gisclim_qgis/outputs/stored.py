"""What a raster's file says of itself."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal


class Stored(NamedTuple):
    tags: Mapping[str, str] = {}
    unit: str = ""
    bands: tuple[str, ...] = ()
    """Their names."""
    validation: str = ""
    """How the values have done against measurements."""

    @property
    def is_result(self) -> bool:
        return self.tags.get("TIFFTAG_SOFTWARE", "").startswith("gisclim") and "command" in self.tags


def stored_in(path: Path) -> Stored:
    """Empty for what is no GeoTIFF on this computer."""
    with suppress(RuntimeError, OSError):
        raster = gdal.OpenEx(str(path), allowed_drivers=["GTiff"]) if path.is_file() else None
        if raster is not None:
            bands = [raster.GetRasterBand(index + 1) for index in range(raster.RasterCount)]
            names, validation = tuple(band.GetDescription() for band in bands), bands[0].GetMetadataItem("validation")
            return Stored(raster.GetMetadata(), bands[0].GetUnitType(), names, validation or "")
    return Stored()

"""The maps of a night or a season, and their files."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gisclim.engine.landscape import Figures, Landscape, Raster
from gisclim.io.maps import Map
from gisclim.io.results.geotiff import MapClass
from gisclim.prepare.surfaces import Surfaces
from gisclim.prepare.terrain_effects import write_with_edge_flag
from gisclim.simulation.declaration import Variable
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.variables import UNSETTLED
from gisclim.words import counted


class Mapped(NamedTuple):
    variable: Variable
    bands: Mapping[str, Map]
    """By their labels. A lone one has none."""

    @property
    def first(self) -> Map:
        return next(iter(self.bands.values()))

    @property
    def last(self) -> Map:
        return list(self.bands.values())[-1]

    @property
    def raster(self) -> Raster:
        item = self.variable
        bands = {label or item.text or item.title: values for label, values in self.bands.items()}
        return Raster(item.name, bands, item.unit, [MapClass(*pair) for pair in item.classes], item.attributes)


def files_of(variables: Sequence[Variable]) -> list[str]:
    return [f"{item.name}.tif" for item in variables]


def mapped_from(surfaces: Surfaces, variables: Sequence[Variable], maps: Mapping[Band, Map]) -> dict[str, Mapped]:
    mapped = {}
    for item in variables:
        bands = {band.label: surfaces.with_left_out(item, own) for band, own in maps.items() if band.name == item.name}
        item = next(iter(bands.values()))[0]
        mapped[item.name] = Mapped(item, {label: values for label, (_, values) in bands.items()})
    return mapped


def write_maps(
    land: Landscape, rasters: Sequence[Raster], has_effects: bool
) -> tuple[dict[str, Figures], dict[str, float]]:
    """The figures of each one's last band, and what the record says of the DEM's edge."""
    return write_with_edge_flag(land, rasters) if has_effects else (land.write(*rasters), {})


def shares_of_classes(land: Landscape, variable: Variable, values: Map) -> dict[str, float]:
    counts = np.zeros(len(variable.classes), int)
    for _, codes in values.chunks(land.bounds):
        counts += np.bincount(codes[~np.isnan(codes)].astype(int), minlength=len(counts))
    return {name: count / land.cells for (name, _), count in zip(variable.classes, counts, strict=True) if name}


def tell_of_unsettled(land: Landscape, recording: Recording, maps: Mapping[Band, Map]) -> None:
    steps = (values for band, values in maps.items() if band.name == UNSETTLED.name)
    if cells := land.count(Map.of(lambda *parts: np.max(parts, axis=0) > recording.harmless_steps, *steps)):
        land.job.warn(f"In {counted(cells, 'cell')} some time steps did not converge. Check the weather record.")

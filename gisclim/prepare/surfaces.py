"""What lies in each cell: its soil, its cover, and whether it is ground at all."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.covers import COVER_NAMES, COVERS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.ground.kinds import SOILS
from gisclim.io.maps import Map
from gisclim.settings.winter import GroundMaps
from gisclim.simulation.declaration import Variable
from gisclim.simulation.substrate import AS_SET
from gisclim.simulation.variables import UNUSED_CLASS


class Land(IntEnum):
    """From `WATER` on, cells are left out."""

    GROUND = 0
    GLACIER = 1
    WATER = 2
    BUILDINGS = 3
    FOREST = 4


LEFT_OUT = ("water", "#3d6fb4"), ("buildings", "#c62f3e"), ("forest", "#2b6e3f")


def _land_of(name: str, leave_out: str | None) -> Land:
    if name in COVERS and COVERS[name].has_trees:
        return Land.FOREST if leave_out else Land.GROUND
    return Land.__members__.get(name.upper(), Land.GROUND)


def _recoded(classes: Map, codes: list[float]) -> Map:
    table = np.array(codes, np.float32)
    return Map.of(lambda part: table[np.nan_to_num(part).astype(int)], classes)


def _on_ice(code: float, ice: Map, others: float | Map) -> Map:
    if isinstance(others, Map):
        return Map.of(lambda ice, others: np.where(ice, np.float32(code), others), ice, others)
    return Map.of(lambda ice: np.where(ice, np.float32(code), np.float32(others)), ice)


@dataclass(frozen=True)
class Surfaces:
    soil: float | Map = float(AS_SET)
    cover: float | Map = float(AS_SET)
    """Indices into `SOILS` and `COVERS`."""
    land: float | Map = float(Land.GROUND)
    has_land_cover: bool = False

    @classmethod
    def of(cls, job: Job[GroundMaps], landscape: Landscape, ice: Map | None) -> Self:
        """Glacier outlines win over the land cover."""
        from gisclim.prepare.land_cover import COVER_CLASSES, read_land_cover, read_soil_map

        settings, plain = job.settings, cls()
        soil, cover, land = plain.soil, plain.cover, plain.land
        if settings.soil_map:
            textures, names = read_soil_map(landscape, settings.soil_map, settings.soil_table)
            soil = _recoded(textures, [*map(list(SOILS).index, names), AS_SET])
        if settings.land_cover:
            classes = read_land_cover(
                landscape, settings.land_cover, settings.land_cover_table, settings.land_cover_legend
            )
            cover = _recoded(classes, [COVER_NAMES.index(name) if name in COVER_NAMES else 0 for name in COVER_CLASSES])
            land = _recoded(classes, [_land_of(name, settings.leave_out) for name in COVER_CLASSES])
        if ice:
            cover, land = _on_ice(COVER_NAMES.index("glacier"), ice, cover), _on_ice(Land.GLACIER, ice, land)
        if isinstance(land, Map):
            land = landscape.only_wanted(land)
        return cls(soil, cover, land, bool(settings.land_cover))

    @property
    def needs(self) -> list[float | Map]:
        return [self.soil, self.cover, self.land]

    def where(self, *kinds: Land) -> Map | None:
        """The cells of some kinds, or None if there is only ground."""
        return Map.of(lambda part: np.isin(part, kinds), self.land) if isinstance(self.land, Map) else None

    @property
    def not_ground(self) -> Map | None:
        return self.where(*(kind for kind in Land if kind != Land.GROUND))

    def with_left_out(self, variable: Variable, codes: Map) -> tuple[Variable, Map]:
        """Of a map of classes, in which water, buildings and forest then have their own."""
        if not (variable.classes and self.has_land_cover and isinstance(self.land, Map)):
            return variable, codes

        classes = [*variable.classes, UNUSED_CLASS]
        first = classes.index(UNUSED_CLASS)
        classes = [*classes[:first], *LEFT_OUT, *classes[first + len(LEFT_OUT) : -1]]

        def named(own: FloatArray, land: FloatArray) -> AnyArray:
            return np.where(land >= Land.WATER, land - Land.WATER + first, own)

        return variable.but(classes=classes), Map.of(named, codes, self.land)

"""The terrain's effects in a job: the cells' indices, the place that its weather is of, and their maps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.engine.landscape import Figures, Landscape, Raster
from gisclim.io.maps import Map
from gisclim.prepare.sensor import MISPLACED
from gisclim.simulation.variables import BEYOND_EDGE, INDEX_MAPS
from gisclim.terrain.indices import INDICES, OF_EFFECTS
from gisclim.weather.spread.drift import drift_gain, drift_terms, held_on
from gisclim.weather.spread.wind import exposure, towards
from gisclim.words import counted, share

if TYPE_CHECKING:
    from gisclim.prepare.station import Station

EDGE_FILE = f"{BEYOND_EDGE.name}.tif"
_LIKE_HEIGHT = 50.0
"""[m]"""
_SOME_AT_THE_EDGE, _MUCH_AT_THE_EDGE = 0.05, 0.25
_POOLED = {
    "above the pools of cold air": 0.25,
    "at the edge of a pool of cold air": 0.75,
    "where cold air pools": np.inf,
}


def index_values(name: str, storms: tuple[float, float], indices: AnyArray, slope: FloatArray) -> FloatArray:
    """As one of the `INDEX_MAPS` has them, under a wind from `towards`."""
    if name == "wind_exposure":
        values = exposure(indices, *storms)
    elif name == "snow_drift":
        values = held_on(slope) * drift_gain(drift_terms(indices), *storms)
    else:
        values = indices[name]
    return values.astype(np.float32)


def index_maps(land: Landscape, slope: Map, direction: float | None) -> dict[str, Map]:
    east, north = map(float, towards(direction))
    return {
        item.name: land.only_wanted(
            Map.of(partial(index_values, item.name, (east, north)), land.indices.map(names), slope)
        )
        for item, names in zip(INDEX_MAPS, OF_EFFECTS.values(), strict=True)
    }


def write_with_edge_flag(land: Landscape, others: Iterable[Raster]) -> tuple[dict[str, Figures], dict[str, float]]:
    """The flag marks cells whose indices lack ground. Returns the others' figures, and the share of such cells."""
    flag = land.only_wanted(Map.of(lambda indices: indices["beyond_edge"], land.indices.map(["beyond_edge"])))
    raster = Raster(BEYOND_EDGE.name, {BEYOND_EDGE.text: flag}, "1", about=BEYOND_EDGE.attributes)
    figures = land.write(*others, raster)
    if flagged := figures.pop(BEYOND_EDGE.name)["mean"] or 0.0:
        text = (
            f"Cold air, wind, drift and wetness are less certain in {share(flagged)} of the cells, which lie within "
            f"1 km of the edge of the elevation data ({EDGE_FILE}). Give a wider DEM with --surroundings."
        )
        if flagged > _MUCH_AT_THE_EDGE:
            land.job.warn(text)
        else:
            land.job.assume(text, matters=flagged > _SOME_AT_THE_EDGE)
    return figures, {"share_with_indices_beyond_edge": flagged}


@dataclass(frozen=True)
class Effects:
    land: Landscape
    names: tuple[str, ...]
    """Those that act."""
    slides: bool = True

    @property
    def _fields(self) -> list[str]:
        fields = [field for name in self.names for field in OF_EFFECTS[name] if self.slides or field != "slid"]
        return [*fields, "beyond_edge"] if fields else []

    @cached_property
    def indices(self) -> Map | None:
        """Of `INDICES` records, with zeros for the effects that do not act."""
        return self.land.indices.map(self._fields) if self.names else None

    def _acting(self, indices: AnyArray, fields: Sequence[str] = INDICES.names or ()) -> AnyArray:
        """As one record, with some of those fields that act."""
        record = np.zeros(1, INDICES)
        for field in set(fields) & set(self._fields):
            record[field] = indices[field].mean(dtype=float)
        return record

    def average_ground(self, height: float | None = None) -> AnyArray:
        """One record: of all the DEM's land, or of that nearest to a height [m]."""
        if not self.names:
            return np.zeros(1, INDICES)
        records, heights = self.land.indices.sample
        apart = np.zeros(len(heights)) if height is None else np.abs(heights - height)
        return self._acting(records[apart <= apart.min() + _LIKE_HEIGHT], ("cold_air", "shelter"))

    def _place_of(self, station: "Station") -> tuple[AnyArray, str]:
        sensor = station.sensor
        if station.precipitation_source == "model":
            return self.average_ground(), ""
        if not station.is_placed:
            return (
                self.average_ground(),
                "has no known place (--at), so it is assumed to represent the DEM's average ground",
            )
        found = self.land.indices.at(sensor.latitude, sensor.longitude)
        if found and abs(found[1] - sensor.altitude) <= MISPLACED:
            return self._acting(found[0]), ""
        cause = "is not at the DEM's height" if found else "lies outside the DEM (--surroundings)"
        return self.average_ground(
            sensor.altitude
        ), f"{cause}, so it is assumed to represent the DEM's ground at a similar height"

    def of_stations(self, stations: Sequence["Station"]) -> AnyArray:
        """A record for each. A weather model stands for average ground."""
        if not self.names:
            return np.zeros(len(stations), INDICES)
        records, remarks = zip(*map(self._place_of, stations), strict=True)
        if {"cold-air", "wind"} & set(self.names):
            for remark in dict.fromkeys(filter(None, remarks)):
                names = [item.name for item, own in zip(stations, remarks, strict=True) if own == remark]
                more = f" The same applies to {counted(len(names) - 1, 'more station')}." if len(names) > 1 else ""
                self.land.job.assume(f"For cold air and wind, the station of {names[0]} {remark}.{more}")
        if (
            len(stations) == 1
            and "cold-air" in self.names
            and not remarks[0]
            and stations[0].precipitation_source != "model"
        ):
            place = next(text for text, most in _POOLED.items() if records[0]["cold_air"] < most)
            self.land.job.explain(f"According to the DEM, the station stands {place} (--terrain-effects).")
        return np.concatenate(records)

"""The places at which the ground is run. A block of cells, a set of clusters and a table of points each make some."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.ground.kernel.vectors import LANES
from gisclim.simulation.substrate import AS_SET
from gisclim.solar.beam_tables import TableDays
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import vertical
from gisclim.terrain.indices import INDICES
from gisclim.weather.spread.shedding import shedding_of


def fields_of(records: AnyArray) -> dict[str, FloatArray]:
    return {name: records[name] for name in records.dtype.names or ()}


def like_ones_together(features: FloatArray) -> IntArray:
    """From features shaped (feature, site): halves by the one that varies most, down to the kernel's batches."""
    if (count := features.shape[1]) <= LANES:
        return np.arange(count)
    order = np.argsort(features[features.std(axis=1).argmax()], kind="stable")
    halves = np.split(order, [LANES * math.ceil(count / LANES / 2)])
    return np.concatenate([half[like_ones_together(features[:, half])] for half in halves])


@dataclass(frozen=True)
class Sites:
    """The sites are the first axis of every array."""

    up: FloatArray
    """The vertical in Earth-centred axes."""
    height: FloatArray
    slope: FloatArray
    aspect: FloatArray
    """[degrees], NaN where level."""
    sky_view: FloatArray
    beams: FloatArray
    """A clear sky's direct light under the site's horizons [W/m2], shaped (site, day, hour)."""
    shedding: FloatArray
    """[1/m of water] of snow, from its slope and its place in the terrain. It is 0 under drift."""
    indices: AnyArray
    """`INDICES` records of its place in the terrain."""
    soil: IntArray
    cover: IntArray
    """Indices into `SOILS` and `COVERS`, or `AS_SET`."""
    fields: AnyArray
    """Records of those parameters of the soil and the trees that differ from site to site."""

    def __len__(self) -> int:
        return len(self.height)

    def __getitem__(self, which: IntArray | slice) -> "Sites":
        return Sites(*(values[which] for values in vars(self).values()))

    @property
    def order(self) -> IntArray:
        """In which they run fastest. Columns go side by side, and like ones wait least for each other."""
        sun, lee = self.beams.mean(axis=(1, 2)), self.indices["lee"]
        return like_ones_together(np.array([1000 * self.cover, self.height / 150, sun / 30, lee / 10, self.slope / 20]))

    @classmethod
    def joined(cls, parts: Sequence["Sites"]) -> "Sites":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @classmethod
    def in_the_open(cls, planes: Sequence[Sensor], days: TableDays) -> "Sites":
        """Endless planes, with the beams of some days."""
        latitude, longitude, height = np.transpose([(item.latitude, item.longitude, item.altitude) for item in planes])
        east, north, up = np.transpose([item.normal for item in planes])
        slope, as_set = np.degrees(np.arccos(up)), np.full(len(planes), AS_SET)
        aspect = np.where(slope > 0, np.degrees(np.arctan2(east, north)) % 360, np.nan)
        beams = np.moveaxis(days.tables_of(planes), -1, 0)
        numbers = (values.astype(np.float32) for values in (height, slope, aspect, (1 + up) / 2))
        parts: tuple[AnyArray, ...] = (
            *numbers,
            beams,
            shedding_of(slope, 0 * slope),
            np.zeros(len(planes), INDICES),
            as_set,
            as_set,
            np.empty(len(planes), []),
        )
        return cls(vertical(latitude, longitude), *parts)

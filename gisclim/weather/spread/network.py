"""Stations on one clock: what each says of a place between them, and how they fill each other's gaps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray, IntArray
from gisclim.constants import EARTH_RADIUS
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import place_of
from gisclim.terrain.horizon import Skyline
from gisclim.terrain.indices import INDICES
from gisclim.weather.air import SCREEN_HEIGHT
from gisclim.weather.spread.wind import exposure

STATION_HOUR = np.dtype(
    [(name, "f4") for name in ("air_temperature", "humidity", "wind", "pressure_ratio", "emissivity")]
    + [(name, "f4") for name in ("precipitation", "snow_excess", "sunward", "even", "pooling", "east", "north")]
)
"""The pressure is a share of the standard atmosphere's, and the emissivity the sky's: both hold at any height.

`snow_excess` is the share of snow beyond what temperature and humidity predict. `sunward` is the light [W/m2] that
open level ground gets from the sun's direction, and `even` that from the rest of the sky. `pooling` [K] is the strength
of the pools of cold air, and `east` and `north` are of the unit vector to where the wind comes from, or 0.
"""

_NEIGHBOURS = 4
_NEAREST = 10.0
"""[m] Closer than this, stations are told apart by height."""
_LEAST_OVERLAP = 72
"""[h] of records side by side, from which a difference between two stations is believed."""
_LAPSE_RATES = -0.05, 0.015
"""[K/m]"""


class Neighbours(NamedTuple):
    """The stations that have a say at some places, shaped (station, place)."""

    stations: IntArray
    """A few stations are the same for every place, and then the last axis has a length of 1."""
    weights: FloatArray
    distances: FloatArray


def from_stations(values: FloatArray, stations: IntArray, weights: FloatArray) -> FloatArray:
    """From values whose last axis is the stations, to those whose last is the places."""
    return np.asarray(sum(values[..., own] * weight for own, weight in zip(stations, weights, strict=True)))


@dataclass(frozen=True)
class Network:
    time: FloatArray
    """The middle of each hour."""
    hours: AnyArray
    """`STATION_HOUR` records, shaped (hour, station)."""
    up: FloatArray
    """Each station's vertical in Earth-centred axes."""
    height: FloatArray
    usual_lapse_rate: float
    """[K/m]"""
    gradient: float
    """Of precipitation [share in 100 m]."""
    air_height: Field = SCREEN_HEIGHT
    """[m] above the ground, of each station's thermometer."""
    indices: AnyArray | None = None
    """Of each station's place in the terrain, where that has any effect."""
    storms: tuple[float, float] = (0.0, 0.0)
    """The mean `east` and `north` while snow falls."""
    drift_factor: float = 1.0

    @property
    def places(self) -> AnyArray:
        return np.zeros(len(self.height), INDICES) if self.indices is None else self.indices

    @property
    def wind_on_a_plain(self) -> FloatArray:
        """[m/s] in each hour, without each station's own shelter."""
        return np.asarray(self.hours["wind"] / exposure(self.places, self.hours["east"], self.hours["north"]))

    def part(self, hours: slice) -> "Network":
        return replace(self, time=self.time[hours].copy(), hours=self.hours[hours].copy())

    @cached_property
    def sensors(self) -> list[Sensor]:
        """Level ones at the stations, under open skies."""
        places = np.transpose([*place_of(self.up), self.height]).tolist()
        return [Sensor(latitude, longitude, height, Skyline.open()) for latitude, longitude, height in places]

    @property
    def lapse_rates(self) -> FloatArray:
        """[K/m] in each hour: the least-squares slope through the stations, as they would be above the pools.

        Source: textbook least squares. The bounds are gisclim's own.
        """
        rise = self.height - self.height.mean()
        if np.ptp(rise) < 1:
            return np.full(len(self.time), self.usual_lapse_rate)
        air = self.hours["air_temperature"] + self.hours["pooling"] * self.places["cold_air"]
        return np.asarray(np.clip(-(air @ rise) / (rise @ rise), *_LAPSE_RATES))

    @property
    def sounded(self) -> tuple[float, float]:
        """The heights [m] for which the stations' own lapse rate holds: theirs, and half that range beyond.

        Further off, a tenth of a degree between two close stations would grow into degrees.
        """
        margin = np.ptp(self.height) / 2
        return float(self.height.min() - margin), float(self.height.max() + margin)

    def distances(self, up: FloatArray, stations: IntArray | None = None) -> FloatArray:
        """[m] on the map, shaped (station, place). Each place may have its own `stations`.

        Source: geometry.
        """
        own = self.up[:, None] if stations is None else self.up[stations]
        return np.asarray(EARTH_RADIUS * np.sqrt(sum(np.square(own[..., axis] - up[:, axis]) for axis in range(3))))

    def neighbours(self, up: FloatArray, height: FloatArray) -> Neighbours:
        """Of some places.

        Inverse squares of the distance, which in Franke and Nielson's (1980) form fall to 0 at the fifth station.
        """
        stations = np.arange(len(self.height))[:, None]
        if len(stations) > _NEIGHBOURS + 1:
            from scipy.spatial import KDTree

            tree = KDTree(np.column_stack([EARTH_RADIUS * self.up, self.height]))
            stations = np.ascontiguousarray(
                tree.query(np.column_stack([EARTH_RADIUS * up, height]), _NEIGHBOURS + 1)[1].T
            )
        on_the_map = self.distances(up, stations)
        apart = np.maximum(np.hypot(on_the_map, self.height[stations] - height), _NEAREST)
        reach = apart.max(axis=0) + 1 if len(apart) > _NEIGHBOURS else np.inf
        weights = np.square(1 / apart - 1 / reach)
        return Neighbours(stations, weights / weights.sum(axis=0), on_the_map)

    def air_height_at(self, up: FloatArray, height: FloatArray) -> FloatArray:
        """[m] at which the weighted air holds. Near the ground, temperature goes with the height's logarithm.

        Source: the textbook logarithmic profile.
        """
        stations, weights, _ = self.neighbours(up, height)
        return np.asarray(
            np.exp(from_stations(np.log(np.broadcast_to(self.air_height, len(self.up))), stations, weights))
        )


def _like(own: FloatArray, donor: FloatArray, scales: bool) -> tuple[float, float]:
    """The factor and the offset that bring a donor's values to a station's, from the hours that both measured."""
    if len(own) < _LEAST_OVERLAP:
        return 1.0, 0.0
    if not scales:
        return 1.0, float(own.mean() - donor.mean())
    if min(np.count_nonzero(own), np.count_nonzero(donor)) < _LEAST_OVERLAP:
        return 1.0, 0.0
    return float(np.clip(own.sum() / donor.sum(), 0.5, 2)), 0.0


def fill_from_neighbours(
    values: FloatArray, penalty: FloatArray, up: FloatArray, scales: bool = False
) -> tuple[FloatArray, FloatArray]:
    """Values and their penalties, shaped (hour, station), after each has taken the nearest with a lower penalty.

    A measured value's penalty is 0. The donor's is shifted by the mean difference, or with `scales` by the ratio.

    Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
    """
    least = penalty.min(axis=1)
    values, penalty = np.ascontiguousarray(values.T), np.ascontiguousarray(penalty.T)
    filled, left = values.copy(), penalty.copy()
    for station in range(len(up)):
        wanting = np.flatnonzero(penalty[station] > least)
        for donor in np.argsort(np.linalg.norm(up - up[station], axis=1)):
            if not len(wanting):
                break
            if len(better := wanting[penalty[donor, wanting] < left[station, wanting]]):
                both = (penalty[station] == 0) & (penalty[donor] == 0)
                factor, offset = _like(values[station][both], values[donor][both], scales)
                filled[station, better] = factor * values[donor, better] + offset
                left[station, better] = penalty[donor, better]
                wanting = wanting[left[station, wanting] > least[wanting]]
    return np.ascontiguousarray(filled.T), left.T

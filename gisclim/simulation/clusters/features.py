"""What tells sites apart, weighted by how much it changes their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.covers import COVERS
from gisclim.ground.wetness import DRIEST, WETTEST
from gisclim.simulation.model import Model
from gisclim.simulation.sites import Sites, fields_of
from gisclim.solar.sampling import SunSamples
from gisclim.weather.spread.drift import steepness
from gisclim.weather.spread.wind import exposure

APART = 1000.0
"""Between kinds of ground, so that no cluster holds two."""
_SKY_VIEW, _SNOWFALL, _COLD_AIR, _WIND, _WETNESS, _STEEPNESS = 5.0, 11.0, 1.4, 1.5, 0.65, 1.3
"""Each counts as so many kelvins of air for a unit. Snowfall counts by its root, and the wind by its logarithm."""
_SUN, _MORNING_SUN = 1 / 75, 1 / 500
"""The same for a W/m2 of each day's mean beam, and of the middle day's morning over its afternoon."""
_OF_FIELDS: Mapping[str, Callable[[FloatArray], FloatArray]] = {
    "albedo": lambda values: 10 * values,
    "wetness": lambda values: 3 * values,
    "canopy_cover": lambda values: 4 * values,
    "canopy_height": np.log1p,
    "water_supply": np.log1p,
}
"""Any other field counts by its logarithm."""
_TELLING_DAYS = 120, 365
"""The least and the most days, counted back from the last hour, whose sun tells sites apart."""
_USUAL_PACK = 0.25
"""[m of water] on which the slopes' shedding is judged."""


@dataclass(frozen=True)
class Features:
    """The kind of ground comes first, and then the air's temperature."""

    model: Model
    hours: range
    """Those that the leaders run for the others. Later ones have no say."""
    fields: Sequence[str] = ()
    """The names of the sites' own."""

    @cached_property
    def suns(self) -> list[SunSamples]:
        """The mornings and afternoons on which the sites must have their beams."""
        time, days = self.model.network.time[: max(self.hours.stop, 1)], np.clip(len(self.hours) // 24, *_TELLING_DAYS)
        rows = np.rint(np.percentile(self.model.days.rows_of(time[-24 * days :: 24]), (15, 50, 85)))
        return [self.model.days.samples(int(row), 2) for row in np.unique(rows)]

    @property
    def count(self) -> int:
        return 9 + 3 * (len(self.model.network.height) > 1) + len(self.fields) + len(self.suns)

    @cached_property
    def _of_stations(self) -> tuple[FloatArray, float]:
        """The two main ways in which their temperatures part from hour to hour [K], shaped (2, station).

        Then how much their lapse rate varies [K/m].
        """
        network = self.model.network.part(slice(max(self.hours.stop, 2)))
        air = network.hours["air_temperature"].astype(float)
        variances, patterns = np.linalg.eigh(np.cov(air - air.mean(axis=1, keepdims=True), rowvar=False))
        terms = (patterns[:, -2:] * np.sqrt(np.abs(variances[-2:]))).T
        return terms * np.where(terms[:, :1] < 0, -1, 1), float(network.lapse_rates.std())

    def _of_fields(self, sites: Sites) -> list[FloatArray]:
        """Trees count as they are planted, so not at all on other covers."""
        given = fields_of(sites.fields)
        own = given | self.model.substrate.stand(sites.cover, given)
        return [_OF_FIELDS.get(name, np.log)(own[name]) for name in self.fields]

    def __call__(self, sites: Sites) -> FloatArray:
        """Shaped (feature, site)."""
        network, year, cells = self.model.network, self.model.year, self.model.cells_of(sites)
        air, falling = (cells.blended(values.mean(axis=0)) for values in (year.air_temperature, year.precipitation))
        snowfall = cells.snow_gain * falling / max(year.precipitation.mean(), 1e-9)
        snowfall /= 1 + snowfall * cells.shedding * _USUAL_PACK
        morning, afternoon = cells.beams[len(self.suns) // 2]
        features = [
            APART * (sites.soil * (len(COVERS) + 1) + sites.cover),
            air - cells.cooling,
            _SKY_VIEW * cells.sky_view,
            _SNOWFALL * np.sqrt(snowfall),
            _COLD_AIR * cells.pool,
            _WIND * np.log(exposure(sites.indices, *network.storms)),
            _WETNESS * sites.indices["wetness"].clip(DRIEST, WETTEST),
            _STEEPNESS * np.sqrt(steepness(sites.slope)),
            _MORNING_SUN * (morning - afternoon),
            *(_SUN * (3 / len(self.suns)) ** 0.5 * cells.beams.mean(axis=1)),
        ]
        if len(network.height) > 1:
            features += [*cells.blended(self._of_stations[0]), cells.sounded_rise * self._of_stations[1]]
        return np.array(features + self._of_fields(sites), np.float32)

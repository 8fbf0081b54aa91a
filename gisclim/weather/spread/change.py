"""A record in a warmer or wetter climate, with the same storms, cloud and wind."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.weather.air import clear_sky_emissivity
from gisclim.weather.spread.network import Network
from gisclim.weather.spread.snowfall import snow_shares, snow_shares_after
from gisclim.weather.spread.year import Year


def _emissivity_after(warming: float, emissivity: FloatArray, air: FloatArray, humidity: FloatArray) -> FloatArray:
    """More vapour closes the same share of what the sky left open, so a black cloud stays black.

    Source: gisclim's own scaling of the clear sky of Prata (1996).
    """
    before, after = (1 - clear_sky_emissivity(own, humidity) for own in (air, air + warming))
    return np.asarray(emissivity + np.maximum(1 - emissivity, 0) * (1 - after / before))


class Change(NamedTuple):
    warming: float = 0.0
    """[K] The relative humidity stays, so warmer air holds more vapour."""
    wetting: float = 0.0
    """The share by which precipitation grows."""

    def of_record(self, record: Network) -> Network:
        hours = record.hours.copy()
        air, humidity = record.hours["air_temperature"], hours["humidity"]
        hours["precipitation"] *= 1 + self.wetting
        if self.warming:
            share = snow_shares(air, humidity) + hours["snow_excess"]
            hours["air_temperature"] += self.warming
            hours["emissivity"] = _emissivity_after(self.warming, hours["emissivity"], air, humidity)
            hours["snow_excess"] = snow_shares_after(self.warming, share, air, humidity)
            hours["snow_excess"] -= snow_shares(hours["air_temperature"], humidity)
        return replace(record, hours=hours)

    def of_year(self, year: Year) -> Year:
        """Of the unchanged record. What a short one takes from the usual climate must change too."""
        air, falling = year.air_temperature + self.warming, year.precipitation * (1 + self.wetting)
        return replace(year, air_temperature=air, precipitation=falling)

"""Whole hours of every quantity, from a record's steps: what it has, then its days, its gaps and estimates."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from gisclim.arrays import AnyArray, BoolArray, FloatArray, runs_of
from gisclim.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.solar.sensor import Sensor
from gisclim.weather.air import (
    SCREEN_HEIGHT,
    clear_sky_emissivity,
    pressure_ratio,
    saturation_pressure,
    standard_pressure,
    vapour_pressure,
)
from gisclim.weather.days import Days
from gisclim.weather.direction import VECTOR, direction_of
from gisclim.weather.estimates import clearness_from_cloud, clearness_from_range, clearness_from_sunshine, complete
from gisclim.weather.gaps import LONG_GAP, LONGEST_GAP, SHORT_GAP, bridged, fill_gaps, fill_sunlight, gaps_in, long_gaps
from gisclim.weather.hours import (
    ESTIMATED,
    FILLED,
    MEASURED,
    SPREAD,
    UNTIMED,
    Steps,
    SunHours,
    is_known,
    origin_of,
    to_hours,
)
from gisclim.weather.precipitation import Gauged
from gisclim.weather.storms import SHORTEST_RECORD, level_of, storms, storms_of, wetness
from gisclim.weather.usual import UsualClimate

NAMES = "air_temperature", "humidity", "wind", "pressure", "shortwave", "longwave", "precipitation", "diffuse"
_WET_DAY = 1.0
"""[mm]"""
_DAY = 24
"""[h]"""
_TWILIGHT = 50.0
"""[W/m2] under a clear sky. A gap that never gets more is a sensor that is blank at night."""
_DIM_DAY = 20.0
"""[W/m2] under a clear sky, as a day's mean. Less says nothing of the cloud."""
_CLOUDLESS_DAY, _FEW_CLOUDS = 0.95, 0.25
"""Shares of a clear sky's light, and of the sky."""
_WETTER_WITH = {"humidity": 1, "pressure": -1}


class Assembly:
    """The wind must be that at 2 m. Without a `climate` the place is unknown, and what needs it is left out."""

    def __init__(
        self, parts: Sequence[Steps], time: FloatArray, sensor: Sensor, climate: UsualClimate | None, plain: bool
    ) -> None:
        self.time, self._sensor, self._climate, self._plain = time, sensor, climate, plain
        self._sun, self.days = SunHours.at(sensor, time), Days(time, sensor.longitude)
        self._hourly = to_hours([part for part in parts if part.step < 1], time, self._sun.clear)
        self._daily = to_hours([part for part in parts if part.step == 1], time, self._sun.clear)
        self._unknown = np.full(len(time), np.nan)
        self.values = dict.fromkeys(NAMES, self._unknown)
        """In the files' usual units."""
        self.origin = {name: np.full(len(time), ESTIMATED, np.uint8) for name in NAMES}
        self.estimates: dict[str, str] = {}
        """What stands in for each quantity where it is estimated."""
        self.has_extremes = False
        self.added = np.zeros(len(time))
        """[mm] of each hour's precipitation that is estimated."""
        self.untimed = self._finest(UNTIMED) > 0
        """The hours whose precipitation is only a share of what a running total gained across a gap."""
        self.direction_origin = np.where(np.isnan(self._hourly.get(VECTOR[0], self._unknown)), SPREAD, MEASURED)
        """Of the hours that have a direction of the wind, which is never filled or estimated."""
        self._take("shortwave")
        self._temperature()
        self._take("pressure")
        self._pressure()
        self._humidity()
        for name, longest, sign in (("wind", LONGEST_GAP, None), ("longwave", LONG_GAP, self._cloud())):
            self._take(name)
            self._fill(name, longest, sign)
        self._precipitation()
        self._estimate_humidity()
        for name in ("wind", "pressure"):
            if self.known(name).any() and self._add(name, self.time * 0 + np.nanmean(self.values[name]), ESTIMATED):
                self.estimates[name] = "the record's mean is used"
        self._shortwave()
        self._take("diffuse")
        self.weather = self._completed()
        """`HOUR_OF_WEATHER` records."""

    def known(self, name: str) -> BoolArray:
        return is_known(self.origin[name])

    def _add(self, name: str, values: FloatArray, origin: int) -> bool:
        """Where the quantity is still missing."""
        new = np.isnan(self.values[name]) & ~np.isnan(values)
        self.values[name], self.origin[name][new] = np.where(new, values, self.values[name]), origin
        return bool(new.any())

    def _finest(self, name: str) -> FloatArray:
        """In each hour its own value, or else its day's."""
        hourly = self._hourly.get(name, self._unknown)
        return np.where(np.isnan(hourly), self._daily.get(name, self._unknown), hourly)

    def _take(self, name: str) -> None:
        self._add(name, self._hourly.get(name, self._unknown), MEASURED)
        self._add(name, self._daily.get(name, self._unknown), SPREAD)

    def _left_to_estimates(self, name: str, longest: float, sign: FloatArray | None = None) -> BoolArray:
        """The hours of gaps that the days around do not stand in for.

        An hour's own weather says more than they do: a `sign` of the quantity soon, and the air after a day.
        """
        values = self.values[name]
        if self._plain:
            return np.zeros(len(values), bool)
        left = long_gaps(values, longest)
        if longest <= LONG_GAP and self._climate:
            left |= long_gaps(values, _DAY) & self.known("air_temperature")
        return left if sign is None else left | long_gaps(values, SHORT_GAP) & ~np.isnan(sign)

    def _fill(self, name: str, longest: float, sign: FloatArray | None = None) -> None:
        is_left = self._left_to_estimates(name, longest, sign)
        self._add(name, np.where(is_left, np.nan, fill_gaps(self.values[name])), FILLED)

    def _precipitation(self) -> None:
        """Long gaps get storms, scaled to the rest of the record. Short ones are dry."""
        name, days, climate = "precipitation", self.days, self._climate
        usual = climate.precipitation(self.time, self._sensor.altitude) / 24 if climate else 0 * self.time
        known = {kind: self._finest(kind) for kind in (name, "rainfall", "snowfall")}
        gauged = Gauged.of(days, known, self.values["air_temperature"], usual)
        is_hourly = ~np.isnan([self._hourly.get(kind, self._unknown) for kind in known]).all(axis=0)
        fallen, is_hourly = gauged.fallen.copy(), is_hourly & ~self.untimed
        if long_sums := [(first, end) for first, end in runs_of(self.untimed) if end - first > LONG_GAP]:
            wet = wetness(days, self._signs_of_wet_weather()[0])
            for gap in (slice(*ends) for ends in long_sums if not self._plain):
                fallen[gap] = storms_of(fallen[gap].sum(), Days(self.time[gap], days.longitude), wet[gap])
        for is_own, origin in ((is_hourly, MEASURED), (~is_hourly, SPREAD)):
            self._add(name, np.where(is_own & (gauged.lacking == 0), fallen, np.nan), origin)
        can_estimate = climate and climate.is_sound and not self._plain and len(self.time) >= 24 * SHORTEST_RECORD
        if can_estimate and gauged.in_long_gap.any():
            level = level_of(days, gauged.fallen, usual * (1 - gauged.lacking))
            signs, is_cloudless = self._signs_of_wet_weather()
            falling = storms(days, level * usual, wetness(days, signs))
            self.added = np.where(gauged.in_long_gap & ~is_cloudless, falling * gauged.lacking, 0)
            self._add(name, np.where(gauged.in_long_gap, gauged.fallen + self.added, np.nan), ESTIMATED)
            scaled = ", scaled to the rest of the record" if np.any(gauged.lacking < 1) else ""
            is_whole = gauged.in_long_gap & np.isnan(known["rainfall"]) & np.isnan(known["snowfall"])
            what = "it" if is_whole.any() else "its snowfall" if np.isnan(known["snowfall"]).any() else "its rainfall"
            self.estimates[name] = (
                f"{what} is estimated from the usual climate{scaled}, and falls on the wettest-looking days"
            )
        if np.any(gauged.lacking < 1) or gauged.fallen.any():
            self._add(name, gauged.fallen, FILLED)

    def _signs_of_wet_weather(self) -> tuple[list[FloatArray], BoolArray]:
        """Each is higher in wet weather, and NaN where it is not known. Then the hours that had no cloud to rain.

        Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
        """
        days, air, cloud = self.days, self.values["air_temperature"], self._cloud()
        light, clear = (
            days.mean(np.where(self.known("shortwave"), part, np.nan))
            for part in (self.values["shortwave"], self._sun.clear)
        )
        clearness = np.where(clear > _DIM_DAY, light / np.maximum(clear, _DIM_DAY), np.nan)[days.index]
        narrowness = np.where(self._has_own_range(), minimum_filter1d(air, 25) - maximum_filter1d(air, 25), np.nan)
        emissivity = self.values["longwave"] / (STEFAN_BOLTZMANN * (air + ZERO_CELSIUS) ** 4)
        signs = [narrowness, -clearness, cloud, np.where(self.known("longwave"), 100 * emissivity, np.nan)]
        signs += [np.where(self.known(name), way * self.values[name], np.nan) for name, way in _WETTER_WITH.items()]
        is_starry = self.known("longwave") & (emissivity < clear_sky_emissivity(air, self.values["humidity"] / 100))
        return signs, (clearness > _CLOUDLESS_DAY) | (cloud < _FEW_CLOUDS) | is_starry

    def _has_own_range(self) -> BoolArray:
        """The hours whose daily range of temperature is the record's."""
        name = "air_temperature"
        return np.asarray((self.origin[name] == MEASURED) | self.known(name) & self.has_extremes)

    def _temperature(self) -> None:
        hourly, days, name = self._hourly, self.days, "air_temperature"
        self._add(name, hourly.get(name, self._unknown), MEASURED)
        extremes = [hourly.get(f"{end}_temperature", self._unknown) for end in ("min", "max")]
        self._add(name, np.mean(extremes, axis=0), MEASURED)
        if self._daily.keys() & {name, "min_temperature", "max_temperature"}:
            lowest, highest, mean = (
                days.mean(self._daily.get(f"{kind}_temperature", self._unknown)) for kind in ("min", "max", "air")
            )
            lowest, highest = np.minimum(lowest, highest), np.maximum(lowest, highest)
            self.has_extremes = not np.isnan(lowest).all()
            mean = np.where(np.isnan(mean), (lowest + highest) / 2, mean)
            half = self._usual_range() / 2
            lowest, highest = np.where(np.isnan(lowest), [mean - half, mean + half], [lowest, highest])
            is_flat = self._plain and not self.has_extremes
            curve = mean[days.index] if is_flat else days.temperature(lowest, highest, mean, self._sun.daylight)
            self._add(name, np.where(np.isnan(mean)[days.index], np.nan, curve), SPREAD)
        self._add(name, fill_gaps(self.values[name]), FILLED)
        if self._climate and np.isnan(self.values[name]).any():
            mean, half = (
                self._climate.air_temperature(days.mean(self.time), self._sensor.altitude),
                self._usual_range() / 2,
            )
            self._add(name, days.temperature(mean - half, mean + half, mean, self._sun.daylight), ESTIMATED)
        self.estimates[name] = "the usual climate is used"

    def _usual_range(self) -> FloatArray:
        """[K] of each day: wider on those that are sunny for their month.

        Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
        """
        assert self._climate, "daily values need a place"
        days = self.days
        usual = self._climate.daily_cycle(days.mean(self.time), self._sensor.altitude)
        light = bridged(days.mean(self.values["shortwave"]))
        month = uniform_filter1d(np.nan_to_num(light), 30, mode="reflect")
        return np.asarray(usual * np.where(month > 10, np.sqrt(np.clip(light / np.maximum(month, 10), 0.1, 2)), 1))

    def _pressure(self) -> None:
        air = uniform_filter1d(self.values["air_temperature"], 24, mode="nearest")
        for source, origin in ((self._hourly, MEASURED), (self._daily, SPREAD)) if self._climate else ():
            at_sea_level = source.get("sea_level_pressure", self._unknown)
            self._add("pressure", at_sea_level * pressure_ratio(self._sensor.altitude, air), origin)
        self._fill("pressure", LONGEST_GAP)

    def _vapour(self, source: dict[str, FloatArray], saturated: FloatArray) -> list[FloatArray]:
        """[hPa] from each measure of moisture that there is, other than the relative humidity."""
        pressure = np.nan_to_num(self.values["pressure"], nan=float(standard_pressure(self._sensor.altitude)) / 100)
        return [
            np.asarray(convert(source[name]))
            for name, convert in (
                ("dew_point", lambda dew_point: saturation_pressure(dew_point) / 100),
                ("vapour_pressure", lambda vapour: vapour),
                ("specific_humidity", lambda share: vapour_pressure(share, pressure)),
                ("vapour_deficit", lambda deficit: saturated - deficit),
            )
            if name in source
        ]

    def _relative(self, vapour: FloatArray) -> FloatArray:
        """[%] from [hPa]."""
        return np.asarray(np.clip(1e4 * vapour / saturation_pressure(self.values["air_temperature"]), 1, 100))

    def _humidity(self) -> None:
        """Through a day the air keeps its vapour, so the humidity falls as it warms.

        Source: the definition of relative humidity, with the saturation pressure of Sonntag (1990).
        """
        days, air = self.days, self.values["air_temperature"]
        saturated = np.asarray(saturation_pressure(air)) / 100
        relative = self._relative
        self._add("humidity", self._hourly.get("humidity", self._unknown), MEASURED)
        for vapour in self._vapour(self._hourly, saturated):
            self._add("humidity", relative(vapour), MEASURED)
        if "humidity" in self._daily:
            mean = days.mean(np.minimum(self._daily["humidity"], 100))
            hours = relative(days.smooth(mean / 100 / days.mean(1 / saturated)))
            for _ in range(5):
                hours = np.clip(hours * (mean / days.mean(hours))[days.index], 1, 100)
            self._add("humidity", hours, SPREAD)
        for vapour in self._vapour(self._daily, days.mean(saturated)[days.index]):
            self._add("humidity", relative(np.where(np.isnan(vapour), np.nan, days.smooth(days.mean(vapour)))), SPREAD)
        self._fill("humidity", LONG_GAP)

    def _estimate_humidity(self) -> None:
        """Source: Allen et al. (1998), with gisclim's own limit for dry weather."""
        days, air = self.days, self.values["air_temperature"]
        if self._climate and not self._plain:
            # The dew point is the day's minimum (Allen et al. 1998), but in dry weather no higher than is usual.
            at_dawn = saturation_pressure(days.extremes(air)[0]) / 100
            usual = self._climate.humidity(days.mean(self.time), self._sensor.altitude)
            in_dry_weather = np.minimum(at_dawn, usual * saturation_pressure(days.mean(air)) / 100)
            vapour = days.smooth(np.where(self._wet_days(), at_dawn, in_dry_weather))
            self._add("humidity", self._relative(vapour), ESTIMATED)
            self.estimates["humidity"] = "it is estimated from each day's lowest temperature and the usual climate"

    def _wet_days(self) -> BoolArray:
        return 24 * np.nan_to_num(self.days.mean(self.values["precipitation"])) >= _WET_DAY

    def _shortwave(self) -> None:
        """Source: the functions of `estimates` name theirs. The order in which they are tried is gisclim's own."""
        days, sun, name, means = self.days, self._sun, "shortwave", []
        blank_at_night = np.zeros(len(self.time), bool)
        for first, end in gaps_in(self.values[name]) if self.known(name).any() else ():
            blank_at_night[first:end] = end - first < 24 and sun.clear[first:end].max() < _TWILIGHT
        filled = fill_sunlight(self.values[name], sun.clear)
        self._add(name, np.where(blank_at_night, filled, np.nan), MEASURED)
        for source, daylight in ((self._hourly, sun.daylight), (self._daily, days.mean(sun.daylight)[days.index])):
            sunny = source.get("sunshine", self._unknown) / np.maximum(daylight, 1e-3)
            if self._add(name, sun.clear * clearness_from_sunshine(sunny), ESTIMATED):
                means.append("the duration of sunshine")
        if self.known(name).any():
            too_long = self._left_to_estimates(name, LONG_GAP, self._cloud())
            self._add(name, np.where(too_long, np.nan, filled), FILLED)
        if self._add(name, sun.clear * clearness_from_cloud(self._cloud()), ESTIMATED):
            means.append("the cover of cloud")
        lowest, highest = days.extremes(self.values["air_temperature"])
        daily_range = np.maximum(highest - (lowest + np.append(lowest[1:], lowest[-1])) / 2, 0)
        if self._climate and not self._plain:  # near a pole, the cycle that a day was given is less than its range
            day, height = days.mean(self.time), self._sensor.altitude
            uneven = self._climate.temperature_range(day, height) - self._climate.daily_cycle(day, height)
            daily_range += uneven * (days.mean(1.0 * self._has_own_range()) == 0)
        clearness = clearness_from_range(daily_range, self._wet_days(), self._sensor.altitude)
        if self._add(name, sun.clear * clearness[days.index], ESTIMATED):
            means.append("each day's range of temperature and its rain")
        self.estimates[name] = f"it is estimated from {', or else '.join(dict.fromkeys(means))}"

    def _cloud(self) -> FloatArray:
        cloud = self._finest("cloud")
        return np.where(long_gaps(cloud, SHORT_GAP), np.nan, bridged(cloud))

    def _completed(self) -> AnyArray:
        direction = np.where(self.values["wind"] == 0, np.nan, direction_of(*map(self._finest, VECTOR)))
        known = self.values | {"snowfall": self._finest("snowfall"), "wind_direction": direction}
        if not (self._plain or np.isnan(cloud := self._cloud()).all()):
            known["cloud"] = cloud
        weather, estimates = complete(self._sensor, self.time, known, SCREEN_HEIGHT, self._sun)
        self.estimates = estimates | self.estimates
        for name, origin in self.origin.items():  # of a tidy table that is read back
            if origin_of(name) in self._hourly:
                stated = np.nan_to_num(self._hourly[origin_of(name)]).round().astype(np.uint8)
                self.origin[name] = np.where(origin == MEASURED, stated, origin)
                if np.any(stated == ESTIMATED):
                    self.estimates[name] = "the table's estimate is used"
                self.has_extremes = True
        return weather

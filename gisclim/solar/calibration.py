"""Finding a record's cloudless days, and the atmosphere that gives their totals.

Source: gisclim's own tests of a clear day, and textbook least squares. The thresholds are estimates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gisclim.arrays import BoolArray, FloatArray, IntArray
from gisclim.solar.atmosphere import UNABSORBED, Atmosphere, Esra, Williams
from gisclim.solar.daylight import Daylight, sundial_time
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky

MODELS: dict[str, tuple[Callable[[float], Atmosphere], tuple[float, float]]] = {
    "linke": (lambda linke: Esra((linke,)), (1.0, 10.0)),
    "transmissivity": (Williams, (0.1, UNABSORBED)),
}
TEMPLATE = Esra((3.0,))
"""The sky whose daily curve a clear day must follow, at whatever height."""

LONGEST_STEP_WITH_SHAPE = 1 / 24


_LEAST_COVERAGE = 0.97
_HIGH_SUN = 0.4
"""Only steps this bright, as a share of the day's brightest, judge its shape: low sun may be behind a hill."""
_ROUGHEST = 0.04
_SEASON = 20
"""[days] on either side."""
_SLIDE = 0.6
"""[h]"""
_BRIGHTNESS = 0.7, 1.45
"""A clear day's total against the template's: from a Linke turbidity of 7 to fresh snow all round."""
_LEAST_SUN = 50.0
"""[W/m2] A day that never gets this much says little about the atmosphere."""
_ANY_HOUR = np.array(12.0)
"""For a sky without clouds."""


@dataclass(frozen=True)
class Measurements:
    """Mean global irradiance [W/m2] on a level sensor, over steps of `step` days centred on `time`."""

    sensor: Sensor
    albedo: float
    time: FloatArray
    step: float
    measured: FloatArray
    sampling: float = 5
    """[min] between positions of the sun, in a long record."""
    perez: bool = False
    """Whether ESRA's atmosphere has Perez's sky, as in the maps. Under an open horizon that hardly matters."""
    ground_light: float = 1.0
    """Under that sky, the light on the ground in view as a share of that on open level ground."""

    def part(self, kept: BoolArray | slice) -> "Measurements":
        return replace(self, time=self.time[kept], measured=self.measured[kept])

    @cached_property
    def day(self) -> IntArray:
        """The local solar day of each step."""
        return np.rint(sundial_time(self.time, self.sensor.longitude)).astype(int)

    @cached_property
    def days(self) -> IntArray:
        return np.unique(self.day)

    @cached_property
    def _day_index(self) -> IntArray:
        return np.searchsorted(self.days, self.day)

    @cached_property
    def _sun(self) -> Daylight:
        minutes = 1 if len(self.time) * self.step < 40 else self.sampling
        return Daylight(self.sensor, self.time, self.step, math.ceil(self.step * 1440 / minutes - 1e-6))

    def _light(self, atmosphere: Atmosphere, sun: Daylight) -> FloatArray:
        perez = self.perez and isinstance(atmosphere, Esra)
        sky, albedo = Sky(atmosphere, perez=perez), self.albedo * self.ground_light if perez else self.albedo
        light = sky.light(sun.cos_zenith, self.sensor.altitude, sun.time, _ANY_HOUR)
        return sun.means(self.sensor.received(sky, albedo, light, sun.cos_zenith, sun.cos_zenith * sun.lit).total)

    def light_at(self, atmosphere: Atmosphere, time: FloatArray) -> FloatArray:
        """On the sensor [W/m2]."""
        return self._light(atmosphere, Daylight(self.sensor, time, 0.0, 1))

    def modelled(self, atmosphere: Atmosphere) -> FloatArray:
        return self._light(atmosphere, self._sun)

    @cached_property
    def template(self) -> FloatArray:
        return self.modelled(TEMPLATE)

    @cached_property
    def above_atmosphere(self) -> FloatArray:
        return self._sun.means(self._sun.above_atmosphere)

    @property
    def daylight(self) -> FloatArray:
        """The share of each step with the sun up."""
        return self._sun.means(self._sun.lit)

    def by_day(self, values: FloatArray | BoolArray) -> FloatArray:
        return np.asarray(np.bincount(self._day_index, np.nan_to_num(values), len(self.days)), float)

    def totals(self, values: FloatArray) -> FloatArray:
        """[Wh/m2] of each day, over the measured steps in daylight."""
        return self.by_day(values * (~np.isnan(self.measured) & (self.template > 0))) * 24 * self.step

    @cached_property
    def roughness(self) -> FloatArray:
        """How far each day's curve is from the template's shape: an RMS share of its level.

        The template may slide a little, since a mast that leans by a degree or a slow clock makes the
        curve of a clear day early or late.
        """
        index, peak = self._day_index, np.zeros(len(self.days))
        np.maximum.at(peak, index, self.template)
        judged = (self.template > _HIGH_SUN * peak[index]) & ~np.isnan(self.measured) & (peak[index] > _LEAST_SUN)
        shape, measured = self.template * judged, np.nan_to_num(self.measured) * judged
        slide, count = np.gradient(self.template, 24 * self.step) * judged, self.by_day(judged)
        with np.errstate(invalid="ignore", divide="ignore"):
            hours = np.zeros(len(self.days))
            for _ in range(3):
                scaled = measured / (self.by_day(measured) / self.by_day(shape + hours[index] * slide))[index]
                hours = np.clip(self.by_day((scaled - shape) * slide) / self.by_day(slide**2), -_SLIDE, _SLIDE)
            misfit = self.by_day((scaled - shape - hours[index] * slide) ** 2) / (count - 2)
            return np.where(
                (count > 3) & (self.by_day(measured) > 0), np.sqrt(misfit) * count / self.by_day(shape), np.inf
            )

    def lead_over_the_sun(self) -> float:
        """Hours by which the brighter days' radiation comes before the template's."""
        angle = 2 * np.pi * (sundial_time(self.time, self.sensor.longitude) % 1)
        totals = self.by_day(self.measured)
        bright = (totals >= np.median(totals))[self._day_index] & ~np.isnan(self.measured)
        turns = np.exp(1j * angle[bright])
        measured, expected = (np.sum(values[bright] * turns) for values in (self.measured, self.template))
        return float(np.angle(expected * np.conj(measured)) * 12 / np.pi)


def _whole_days(record: Measurements) -> BoolArray:
    """Those whose gaps, and whose hours outside the record, hold little of the day's sun."""
    noon = record.sensor.times(record.days, np.array(12.0))
    whole = replace(
        record,
        time=np.ravel(noon[:, None] + (np.arange(48) + 0.5) / 48 - 0.5),
        step=1 / 48,
        measured=np.zeros(48 * len(noon)),
    )
    possible = whole.template.reshape(-1, 48).sum(axis=1) / 2
    return np.asarray((record.totals(record.template) > _LEAST_COVERAGE * possible) & (possible > 0))


def clear_days(record: Measurements) -> IntArray:
    """Days that follow the clear sky's curve and are not dull for their season: an even overcast is smooth too.

    Where steps are too long to show a curve, only the brightest days of each season count.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        brightness = record.totals(record.measured) / record.totals(record.template)
    usable = _whole_days(record) & (brightness > _BRIGHTNESS[0]) & (brightness < _BRIGHTNESS[1])
    has_shape = record.step <= LONGEST_STEP_WITH_SHAPE
    if has_shape:
        usable &= record.roughness < _ROUGHEST
    days, brightness = record.days[usable], brightness[usable]
    usual_best = np.array([np.quantile(brightness[np.abs(days - day) <= _SEASON], 0.9) for day in days])
    return np.asarray(days[brightness >= (0.85 if has_shape else 0.97) * usual_best])


def best_centring(record: Measurements, shifts: dict[str, float]) -> str:
    """Which shift of the times [steps] brings the radiation most nearly into step with the sun."""
    lead = record.lead_over_the_sun()
    return min(shifts, key=lambda name: abs(lead - 24 * record.step * shifts[name]))


def relative_errors(days: Measurements, model: str, value: float) -> FloatArray:
    """Of each day's total, modelled over measured less 1."""
    return np.asarray(days.totals(days.modelled(MODELS[model][0](value))) / days.totals(days.measured) - 1)


def fit(days: Measurements, model: str) -> float:
    """The parameter with the least squared relative error in the days' totals."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda value: np.square(relative_errors(days, model, value)).sum(),
        bounds=MODELS[model][1],
        options={"xatol": 1e-4},
    )
    return float(found.x)

"""From a column's numbers to gisclim's units, and which unit they are in."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import DAY, HOUR
from gisclim.errors import InputError
from gisclim.io.weather.clock import Clock, steps_of
from gisclim.io.weather.columns import Column, known_quantity
from gisclim.io.weather.depths import THERMOMETERS
from gisclim.io.weather.quantities import EXTREMES, PRECIPITATION
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.io.weather.sums import Sums
from gisclim.io.weather.totals import Gains, gains_of, runs_on
from gisclim.io.weather.units import TEMPERATURE, WATER, Unit, unit_named

_LIKE_THE_AIR = *EXTREMES, "dew_point"
_LEAST_WET_DAY = 0.8
"""The mean of the wet days is some 3 to 10 in millimetres, and under this in inches."""
_WETTEST_HOUR, _WETTEST_MEAN = 100.0, 0.45
"""[mm/h] The second is 4 m a year."""
_DEPTHS_OF_SNOW, _NEW_SNOW = (WATER["cm"], WATER["in"]), 0.1


class Series(NamedTuple):
    values: FloatArray
    unit: str
    is_assumed: bool
    impossible: int
    is_of_the_step: bool
    """Whether it is a sum over the whole step."""
    in_gaps: tuple[AnyArray, FloatArray] | None = None
    """The times and values of the steps across which a running total has only its gain."""


@dataclass(frozen=True)
class Converter:
    sheet: Sheet
    clock: Clock
    columns: Mapping[str, Column]
    given: Mapping[str, Any]
    """The units that the user states."""
    warnings: list[str]

    @cached_property
    def steps(self) -> FloatArray:
        return steps_of(self.clock)

    @cached_property
    def sums(self) -> Sums:
        return Sums(self.sheet, self.clock)

    def _stated_unit(self, name: str) -> str:
        column, air = self.columns[name], self.given.get("air_temperature")
        if given := self.given.get(name) or (self.given.get(THERMOMETERS) if name.startswith(THERMOMETERS) else None):
            return str(given)
        if name == "rainfall" and "precipitation" in self.given and "precipitation" not in self.columns:
            return str(self.given["precipitation"])
        if name in _LIKE_THE_AIR and air and (name in EXTREMES or not column.unit):
            return str(air)
        if column.unit or not self.sheet.provider.systems:
            return column.unit
        key = "air_temperature" if name in _LIKE_THE_AIR else name
        systems = [
            system
            for system in self.sheet.provider.systems
            if all(self._agrees(other, unit) for other, unit in system.items())
        ]
        if len(systems) != 1 and key in self.sheet.provider.systems[0]:
            choices = (
                f"--unit {shlex.quote('air_temperature=' + system['air_temperature'])} (with {system['precipitation']})"
                for system in self.sheet.provider.systems
            )
            raise InputError(
                f"{self.sheet.path} does not state which units were chosen when it was downloaded. Give "
                f"{', or '.join(choices)}."
            )
        return systems[0].get(key, "") if systems else ""

    def _agrees(self, name: str, unit: str) -> bool:
        units = known_quantity(name).units
        return name not in self.given or unit_named(str(self.given[name]), units) == unit_named(unit, units)

    def _evident_unit(self, name: str, raw: FloatArray) -> str | None:
        rows = self.clock.in_order(raw)
        if name in self.sheet.provider.asks:
            return None
        if name in (*PRECIPITATION, "wind") and raw[rows].max() > 0:
            temperatures = {"air_temperature", *EXTREMES} & self.columns.keys()
            if any(unit_named(self._stated_unit(air), TEMPERATURE) == TEMPERATURE["F"] for air in temperatures):
                return None
        if (
            name in PRECIPITATION
            and np.allclose(raw[rows], raw[rows].round(2))
            and np.any(raw[rows].round(1) != raw[rows])
        ):
            _, day = np.unique(self.clock.time[rows].astype("datetime64[D]"), return_inverse=True)
            totals = np.bincount(day, raw[rows])
            if totals.sum() < _LEAST_WET_DAY * np.count_nonzero(totals):
                return None
        return known_quantity(name).evident(raw[rows])

    def _raw(self, name: str) -> FloatArray:
        indices = self.columns[name].indices
        raw = np.asarray(np.mean([self.sheet.numbers(index, name) for index in indices], axis=0))
        if length := self.sheet.provider.over_daylight.get(self.sheet.heading(indices[0]).partition(" ")[0]):
            found = self.sheet.headed(length)
            raw *= self.sheet.numbers(found[0], length) / DAY if found else np.nan
        if other := self.sheet.provider.plus.get(self.sheet.heading(indices[0])):
            found = self.sheet.chosen(other)
            raw += self.sheet.numbers(found[0], other) if found else np.nan
        return raw

    def _is_in_tenths(self, raw: FloatArray) -> bool:
        too_wet = np.nanmax(raw) > _WETTEST_HOUR or np.nansum(raw) / len(raw) > _WETTEST_MEAN
        return bool(self.sheet.provider.rain_may_be_in_tenths and too_wet)

    def label(self, name: str) -> str:
        return " and ".join(map(self.sheet.label, self.columns[name].indices))

    def _warn(self, name: str, text: str) -> None:
        self.warnings.append(f"{self.sheet.path}: column {self.label(name)} {text}")

    def _as_water(self, name: str, raw: FloatArray, stated: str) -> FloatArray:
        """Snowfall in a unit of depth. Beside the total precipitation it is not needed, and is left out."""
        if name != "snowfall" or name in self.given or unit_named(stated, WATER) not in _DEPTHS_OF_SNOW:
            return raw
        if "water" in stated.lower():
            return raw
        density = self.sheet.provider.new_snow_density
        if density is None and "precipitation" not in self.columns:
            density = _NEW_SNOW
            self._warn(
                name,
                f"is assumed to be the depth of new snow, of which {density:.0%} is water. If it is already the water "
                f"equivalent, give --unit snowfall={stated}.",
            )
        return raw * (density or np.nan)

    def _over_what_a_model_sums(self, name: str, raw: FloatArray, stated: str) -> tuple[FloatArray, str]:
        of_the_step = stated.replace("/h", "/step")
        if self.clock.step == DAY:
            raise InputError(
                f"{self.sheet.path}: in which unit is column {self.label(name)}? It may be the sum of a day or of one "
                f"hour. Give --unit {name}=UNIT, where UNIT is one of {', '.join(known_quantity(name).units)}. Add /h "
                "to it for the sum of one hour."
            )
        if self.sums.run_from_midnight:
            return self.sums.since_the_last_row(raw), of_the_step
        if self.sums.cover_the_step is None:
            self._warn(
                name,
                f"is assumed to be the sum of the last hour of each time step. {self.sheet.provider.name}'s ensemble "
                f"sums over all {self.clock.step / HOUR:g} hours. For that ensemble, give --unit {name}={of_the_step}.",
            )
        return raw, of_the_step if self.sums.cover_the_step else stated

    def _gains(self, name: str, raw: FloatArray, text: str, unit: Unit) -> Gains | None:
        """If the column is a running total."""
        column, rows = self.columns[name], self.clock.in_order(raw)
        heading, millimetres = self.sheet.heading(column.indices[0]), unit.scale / WATER["mm"].scale
        if unit.running is None and runs_on(raw[rows] * millimetres, self.clock.time[rows], self.clock.step, heading):
            if not column.is_defined:
                cure = f"If each value is the sum of one time step, give --unit {shlex.quote(f'{name}={text}/step')}."
                self._warn(name, f"is assumed to be a running total, because it seldom decreases. {cure}")
        elif not unit.running:
            return None
        is_of_the_start = column.indices[0] in self.sheet.headed(self.sheet.provider.totals_at_the_start or "(?!)")
        gains = gains_of(raw, millimetres, self.clock, self.steps, is_of_the_start)
        if len(gains.bad_times):
            self._warn(
                name,
                f"is a running total that jumps away and back, first on {gains.bad_times[0].astype('datetime64[D]')}. "
                f"The readings between the jumps are ignored: {len(gains.bad_times):,} in total.",
            )
        if (gained := gains.gap_shares.sum() * millimetres) >= 0.5:
            self._warn(
                name,
                f"is a running total that gained {gained:,.0f} mm across its gaps. That amount is spread over the "
                "gaps.",
            )
        return gains

    def unit_of(self, name: str, raw: FloatArray, stated: str) -> tuple[str, Unit]:
        units = known_quantity(name).units
        cure = f"--unit {name}=UNIT, where UNIT is one of {', '.join(units)}"
        if not (text := stated or self._evident_unit(name, raw)):
            raise InputError(f"{self.sheet.path}: in which unit is column {self.label(name)}? Give {cure}.")
        if not (unit := unit_named(text, units)):
            source = (
                f"--unit {name}={text}"
                if name in self.given
                else f"{self.sheet.path}: {self.label(name)} is in {text!r}, which"
            )
            raise InputError(f"{source} is not a unit of {name}. Convert the column, or give {cure}.")
        return text, unit

    def series(self, name: str) -> Series | None:
        """None if the column is empty, or holds a depth of new snow that is not needed."""
        raw, stated, first = self._raw(name), self._stated_unit(name), self.columns[name].indices[0]
        if np.isnan(raw).all() or np.isnan(raw := self._as_water(name, raw, stated)).all():
            return None
        if name == "precipitation" and name not in self.given and self._is_in_tenths(raw):
            stated = f"0.1 {stated}"
            self._warn(
                name,
                "is too large for millimetres, so it is read as tenths of a millimetre, as in many "
                f"{self.sheet.provider.name} files. If it is in millimetres, give --unit {name}=mm.",
            )
        if self.sheet.heading(first) in self.sheet.provider.accumulated and name not in self.given:
            raw, stated = self._over_what_a_model_sums(name, raw, stated)
        (text, unit), in_gaps = self.unit_of(name, raw, stated), None
        if name in PRECIPITATION and (hourly := self.sums.of_reports(first, name)) is not None:
            raw = hourly * (self.steps / HOUR if unit.summed else 1)
        elif name in PRECIPITATION and unit.summed and (gains := self._gains(name, raw, text, unit)):
            raw, text = gains.of_rows, text if unit.running else f"running {text}"
            in_gaps = gains.gap_times, unit.convert(gains.gap_shares, np.array(self.clock.step))
        values, (least, most) = unit.convert(raw, self.steps), known_quantity(name).possible
        impossible = (values < least) | (values > most)
        # A provider's unit is not in doubt, so its impossible values are a sensor's fault. So is a dead sensor's 0.
        telling = ~np.isnan(values) & ((raw != 0) | (unit.offset != 0) | ~np.any(~impossible & ~np.isnan(values)))
        if impossible[telling].sum() > (0.5 if self.columns[name].is_defined else 0.1) * telling.sum():
            raise InputError(
                f"{self.sheet.path}: in which unit is column {self.label(name)}? If it is read as {text}, many of its "
                f"values are impossible. Give --unit {name}=UNIT, or ignore it with --column {name}=none."
            )
        return Series(
            np.where(impossible, np.nan, values), text, not stated, int(impossible.sum()), unit.summed, in_gaps
        )

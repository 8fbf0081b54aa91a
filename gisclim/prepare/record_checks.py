"""A record held against the sun, the usual climate and physical bounds. One that is far off gets its likely cause."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from gisclim.arrays import BoolArray, FloatArray, runs_of
from gisclim.constants import DAY, HOUR, SEA_LEVEL_PRESSURE, STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.errors import InputError
from gisclim.io.world import is_ice_sheet
from gisclim.prepare.climate import usual_climate
from gisclim.prepare.record_means import (
    FarOffError,
    check_humidity,
    check_precipitation,
    check_wind,
    check_winter_catch,
)
from gisclim.solar.calibration import Measurements
from gisclim.solar.position import instant_of
from gisclim.solar.sensor import Sensor
from gisclim.weather.air import standard_pressure
from gisclim.weather.assembly import Assembly
from gisclim.weather.hours import MEASURED
from gisclim.words import counted

OVERRIDE = "If the record is right, give --no-climate-check."
_SUSPECT_LEAD, _TELLING_LEAD, _WRONG_LEAD = 0.8, 1.5, 3.0
"""[h] The second is wrong if a slip in the place explains it."""
_SUSPECT_EXCESS, _MOST_EXCESS = 0.01, 0.2
"""Shares of a record's light that are more than the sun can have given. Sound records have under 0.001."""
_DIM_SUN = 100.0
"""[W/m2] above the atmosphere. Below it, twilight and a sensor's offset outweigh the sun."""
_LOW_SUN = 500.0
"""[W/m2] above the atmosphere: 21 degrees. Under it, stratus, trees or rime can dim every day of a month."""
_CLEARLY_DAY = 200.0
"""[W/m2] above the atmosphere, of which any sky and any valley let some through."""
_DRY_DAYS, _WET_SEASON = 60, 2.0
"""[days], and [mm/day] in the usual climate."""
_LEAP = 20.0
"""[K] from one hour to the next."""
_WARMEST_HOUR = 14.5
_FOOT = 0.3048


def _other_places(sensor: Sensor) -> Iterator[tuple[str, Sensor]]:
    north, east = sensor.latitude, sensor.longitude
    for slip, place in {
        "latitude and longitude are swapped": (east, north),
        "the longitude has the wrong sign": (north, -east),
        "the latitude has the wrong sign": (-north, east),
        "both have the wrong sign": (-north, -east),
    }.items():
        if abs(place[0]) <= 90:
            yield f"{slip} (--at {place[0]:g},{place[1]:g})", replace(sensor, latitude=place[0], longitude=place[1])


def _is_on_land(sensor: Sensor) -> bool:
    place = sensor.latitude, sensor.longitude
    return usual_climate(*place).near_land or bool(is_ice_sheet(*place))


def _where(sensor: Sensor) -> str:
    return f"{sensor.latitude:g},{sensor.longitude:g}"


def _excess(light: Measurements) -> float:
    beyond = light.measured - 1.1 * light.above_atmosphere - 15
    return float(np.nansum(np.maximum(beyond, 0)) / max(np.nansum(light.measured), 1))


def _lead(light: Measurements) -> float:
    top = light.above_atmosphere
    has_a_day = light.step <= 3 / 24 and np.ptp(top) > max(_DIM_SUN, 0.4 * top.max()) and np.nansum(light.measured) > 0
    return light.lead_over_the_sun() if has_a_day and len(light.time) * light.step > 0.9 else 0.0


def _check_unit(light: Measurements, assumed_in: str | None) -> str:
    """A few days may all be dull, but not ten under a high sun, nor a day that another unit would make a clear one."""
    top, days = light.above_atmosphere[~np.isnan(light.measured)].max(), len(light.days)
    brightest = np.nanquantile(light.measured, 0.995) / max(top, _DIM_SUN)
    is_low = top > _DIM_SUN and brightest < (0.25 if light.step > 0.2 else 0.33 if days < 60 else 0.5)
    in_other_units = brightest / (light.step * DAY) * np.array([1e3, HOUR, 1e4])  # kJ/m2, Wh/m2 and J/cm2
    could_be_clear, is_brief = np.any(np.abs(in_other_units - 0.75) < 0.15), len(light.time) * light.step < 3.5
    is_smooth = is_low and could_be_clear and light.step <= 1 / 24 and bool(np.any(light.roughness < 0.03))
    peak = f"it peaks at {brightest:.0%} of the sunlight above the atmosphere"
    cure = "--unit shortwave=MJ/m2, J/cm2, W/m2 or another unit"
    could_be_megajoules = light.step == 1 and brightest < DAY / 1e6
    lasts = days > (10 if top > _LOW_SUN or could_be_megajoules else 60)
    if assumed_in and (brightest > 1.6 or (is_low and (lasts or brightest < 0.02 or (is_smooth and not is_brief)))):
        raise InputError(f"{assumed_in}: in which unit is it? If it is read as W/m2, {peak}. Give {cure}.")
    if is_low and (days > 10 or (assumed_in and (is_smooth or not is_brief))):
        return f"The shortwave is low: {peak}. If the days were not all overcast, give {cure}."
    return ""


def check_against_the_sun(light: Measurements, assumed_in: str | None = None, strict: bool = False) -> str:
    """Returns what looks wrong, if anything. `assumed_in` names the column if nothing stated its unit."""
    excess, lead = _excess(light), _lead(light)
    is_far_off = excess > _MOST_EXCESS or abs(lead) > _WRONG_LEAD
    is_telling = is_far_off or (abs(lead) > _TELLING_LEAD and len(light.time) * light.step > 2.5)
    places = [(slip, replace(light, sensor=sensor)) for slip, sensor in _other_places(light.sensor) if is_telling]
    fitting = [slip for slip, other in places if _excess(other) < 0.02 and abs(_lead(other)) < _SUSPECT_LEAD]
    low = "" if fitting else _check_unit(light, assumed_in)
    fault = f"The radiation peaks {abs(lead):.1f} h {'before' if lead > 0 else 'after'} solar noon at this place."
    cure = "Check --timezone, and the sign of the longitude in --at."
    if abs(lead) < _SUSPECT_LEAD:
        if excess < _SUSPECT_EXCESS:
            return low
        fault = f"{excess:.0%} of the record's shortwave is more than the sun can give at {_where(light.sensor)}."
        cure = "Check --at, --date-order and --unit shortwave."
    cause = f" It would fit if {', or if '.join(fitting)}." if fitting else ""
    if strict and (is_far_off or fitting):
        raise FarOffError(f"{fault}{cause} {cure} {OVERRIDE}")
    return f"{fault}{cause} {cure}"


def dead_stretches(light: Measurements) -> list[tuple[int, int]]:
    """Rows in which a pyranometer gives 0 for over two days although the sun is up."""
    stretches = []
    for first, end in runs_of(light.measured <= 0):
        if (end - first) * light.step > 2:
            run = replace(light, time=light.time[first:end], measured=light.measured[first:end], sampling=15)
            if len(lit := first + np.flatnonzero(run.above_atmosphere > _CLEARLY_DAY)):
                stretches.append((int(lit[0]), int(lit[-1]) + 1))
    return stretches


def _misfit(sensor: Sensor, time: FloatArray, air: FloatArray) -> tuple[float, float]:
    """How far a record's months are from the usual, where 1 is beyond any weather; and its mean departure [K].

    The limit is some 3.5 errors of the usual climate, and 4 standard deviations of the weather, which varies most in
    the cold and evens out over about ten days.
    """
    climate = usual_climate(sensor.latitude, sensor.longitude)
    usual = climate.air_temperature(time, sensor.altitude)
    month = np.unique(((time - time[0]) // 30).astype(int), return_inverse=True)[1]
    hours = np.bincount(month)
    departure, level = (np.bincount(month, values) / hours for values in (air - usual, usual))
    weather = np.clip(5.5 - 0.12 * level, 2.5, 7.5) / np.sqrt(1 + hours / 240)
    limit = 3.5 * max(climate.errors.air_temperature, 2.5) + 4 * weather
    return float(np.sqrt(np.average((departure / limit) ** 2, weights=hours))), float(np.mean(air - usual))


def _check_temperature(sensor: Sensor, time: FloatArray, air: FloatArray, assumed_in: str | None) -> str:
    misfit, departure = _misfit(sensor, time, air)
    if misfit < 0.55:
        return ""
    is_live = ~_stuck(air)
    if is_live.any() and _misfit(sensor, time[is_live], air[is_live])[0] < 0.55:
        raise FarOffError(_check_thermometer(time, air))
    in_fahrenheit = "the temperature is in Fahrenheit (--unit air_temperature=F)"
    slips = {
        in_fahrenheit: (sensor, (air - 32) / 1.8),
        "the temperature is in Celsius (--unit air_temperature=C)": (sensor, 1.8 * air + 32),
        'the temperature is in tenths (--unit "air_temperature=0.1 C")': (sensor, air / 10),
        f"the height is in feet (--elevation {_FOOT * sensor.altitude:.0f})": (
            replace(sensor, altitude=_FOOT * sensor.altitude),
            air,
        ),
    } | {slip: (other, air) for slip, other in _other_places(sensor) if _is_on_land(other)}
    misfits = {slip: _misfit(place, time, values)[0] for slip, (place, values) in slips.items()}
    fitting = sorted((slip for slip in slips if misfits[slip] < min(0.45, misfit / 2)), key=lambda slip: misfits[slip])
    how = (
        f"is {abs(departure):.0f} K {'above' if departure > 0 else 'below'}"
        if abs(departure) > 5
        else "does not follow"
    )
    text = f"The air temperature {how} the usual climate of {_where(sensor)} at {sensor.altitude:.0f} m. "
    text += (
        f"It would fit if {', or if '.join(fitting)}."
        if fitting
        else "Check --at, --elevation and the unit of the temperature."
    )
    # No weather lasts for months, and a unit that was only assumed gets no benefit of the doubt.
    if misfit > 1 or (fitting and len(time) > 24 * 90) or (assumed_in and in_fahrenheit in fitting):
        raise FarOffError(text)
    return text


def _check_warmest_hour(hours: Assembly) -> str:
    """For a record without radiation, whose clock nothing else can check."""
    kept = hours.origin["air_temperature"] == MEASURED
    air, angle = hours.weather["air_temperature"], np.pi / 12 * (hours.weather["solar_hour"] - _WARMEST_HOUR)
    if kept.sum() < 72:
        return ""
    wave = 2 * np.mean(
        ((air - np.convolve(np.pad(air, 12, "edge"), np.ones(25) / 25, "valid")) * np.exp(1j * angle))[kept]
    )
    late = np.angle(wave) * 12 / np.pi
    if abs(wave) < 1.5 or abs(late) < 3.5:
        return ""
    text = (
        f"The air is warmest at {(_WARMEST_HOUR + late) % 24:.0f}:00 in solar time. Check --timezone. Also check that "
        "--at is latitude,longitude, with west negative."
    )
    if abs(late) > 5.5 and kept.sum() > 96:
        raise FarOffError(text)
    return text


def is_at_sea_level(pressure: FloatArray, days: float, height: float) -> bool:
    """Whether a column [hPa] is beyond what weather brings to its height, and fits the sea's level."""
    usual, sea = float(np.nanmedian(pressure)), SEA_LEVEL_PRESSURE / 100
    standard = float(standard_pressure(height)) / 100
    return bool(usual - standard > (15 if days > 60 else 35) and abs(usual - sea) < min(usual - standard, 40))


def _check_pressure(sensor: Sensor, pressure: FloatArray) -> str:
    usual = float(np.median(pressure))
    offset = usual - float(standard_pressure(sensor.altitude)) / 100
    if abs(offset) < 50:
        return ""
    in_feet = abs(usual - float(standard_pressure(_FOOT * sensor.altitude)) / 100) < 30
    text = (
        f"The pressure, about {usual:.0f} hPa, differs by {abs(offset):.0f} hPa from the usual pressure at "
        f"{sensor.altitude:.0f} m. "
    )
    text += (
        f"It would fit if the height is in feet (--elevation {_FOOT * sensor.altitude:.0f})."
        if in_feet
        else ("Check --elevation, or ignore the pressure with --column pressure=none.")
    )
    if abs(offset) > 100:
        raise FarOffError(text)
    return text


def _check_longwave(longwave: FloatArray, air: FloatArray) -> str:
    emissivity = np.median(longwave / STEFAN_BOLTZMANN / (air + ZERO_CELSIUS) ** 4)
    if not 0.35 < emissivity < 1.25:
        raise FarOffError(
            f"The longwave is {emissivity:.0%} of the radiation of a black body at air temperature, but a real sky "
            "gives 50 to 105%. Check --unit longwave and --unit air_temperature, or give --column longwave=none."
        )
    return ""


def _check_rain(millimetres: FloatArray) -> str:
    """The wettest places get 12 m in a year, and the wettest storms 1 m in a day."""
    days = len(millimetres) / 24
    text = (
        f"The precipitation is {millimetres.sum():,.0f} mm in {days:.3g} days. If it is a running total or a rate, "
        'give --unit "precipitation=running mm" or --unit precipitation=mm/day.'
    )
    if millimetres.sum() > (most := 35 * days + 400 * np.sqrt(days)):
        raise FarOffError(text)
    return text if millimetres.sum() > 0.4 * most else ""


def _check_dry_spells(hours: Assembly, sensor: Sensor) -> str:
    """A blocked gauge gives zeros, and no gaps."""
    is_dry = hours.known("precipitation") & (hours.weather["precipitation"] == 0)
    climate = usual_climate(sensor.latitude, sensor.longitude)
    for first, end in runs_of(is_dry) if climate.is_sound and hours.weather["precipitation"].any() else ():
        days = hours.time[first:end:24]
        if len(days) > _DRY_DAYS and (usual := climate.precipitation(days, sensor.altitude).mean()) > _WET_SEASON:
            return (
                f"No precipitation falls in the {len(days)} days from {instant_of(days[0]):%Y-%m-%d}, which usually "
                f"bring about {round(usual * len(days), -1):.0f} mm. If the gauge was blocked, delete those values "
                "from the file."
            )
    return ""


def _stuck(air: FloatArray) -> BoolArray:
    """The hours of each stretch of over three days in which nothing changes."""
    lengths = np.diff(np.flatnonzero(np.diff(air, prepend=np.nan, append=np.nan) != 0))
    return np.repeat(lengths > 72, lengths)


def _check_thermometer(time: FloatArray, air: FloatArray) -> str:
    """A broken one holds its last value, or leaps to the end of its range."""
    cure = "Check the sensor, and delete the wrong values from the file."
    if stuck := runs_of(_stuck(air)):
        first, end = max(stuck, key=lambda run: run[1] - run[0])
        return (
            f"The air temperature stays the same for {end - first} hours, at {air[first]:.1f} °C from "
            f"{instant_of(time[first]):%Y-%m-%d}. {cure}"
        )
    if len(leaps := np.flatnonzero((np.abs(np.diff(air)) > _LEAP) & (np.diff(time) < 1.5 / 24))):
        first = leaps[0]
        return (
            f"The air temperature jumps by over {_LEAP:g} K in {counted(len(leaps), 'hour')}. The first jump is from "
            f"{air[first]:.1f} to {air[first + 1]:.1f} °C on {instant_of(time[first + 1]):%Y-%m-%d}. {cure}"
        )
    return ""


def check_against_the_climate(
    hours: Assembly, sensor: Sensor, assumed_units: Mapping[str, str], strict: bool
) -> list[str]:
    """Returns what looks wrong. If `strict`, what is far off is an error."""
    weather, known = hours.weather, hours.known
    air, has_air = weather["air_temperature"], known("air_temperature")
    climate, height = usual_climate(sensor.latitude, sensor.longitude), sensor.altitude
    judged = {name: known(name) & climate.is_sound for name in ("precipitation", "humidity", "wind")}
    with_sky = known("longwave") & has_air
    checks: tuple[tuple[BoolArray, Callable[[], str]], ...] = (
        (
            has_air,
            lambda: _check_temperature(sensor, hours.time[has_air], air[has_air], assumed_units.get("air_temperature")),
        ),
        (has_air & ~known("shortwave").any(), lambda: _check_warmest_hour(hours)),
        (has_air, lambda: _check_thermometer(hours.time[has_air], air[has_air])),
        (known("pressure"), lambda: _check_pressure(sensor, weather["pressure"][known("pressure")] / 100)),
        (with_sky, lambda: _check_longwave(weather["longwave"][with_sky], air[with_sky])),
        (known("precipitation"), lambda: _check_rain(3.6e6 * weather["precipitation"])),
        (known("precipitation"), lambda: _check_dry_spells(hours, sensor)),
        (judged["precipitation"], lambda: check_precipitation(hours, climate, height, assumed_units)),
        (
            judged["precipitation"],
            lambda: check_winter_catch(hours, climate, height),
        ),
        (judged["humidity"], lambda: check_humidity(hours, climate, height, assumed_units)),
        (judged["wind"], lambda: check_wind(hours, climate, height, assumed_units)),
    )
    doubts, faults = list[str](), list[str]()
    for applies, check in checks:
        try:
            doubts.append(check() if applies.any() else "")
        except FarOffError as error:
            (faults if strict else doubts).append(str(error))
    if faults:
        raise FarOffError(" ".join([*faults, OVERRIDE]))
    if not _is_on_land(sensor) and sensor.altitude > 30:
        on_land = [slip for slip, other in _other_places(sensor) if _is_on_land(other)]
        doubts.append(
            f"{_where(sensor)} seems to be at sea." + (f" Perhaps {', or '.join(on_land)}." if on_land else "")
        )
    return list(dict.fromkeys(filter(None, doubts)))

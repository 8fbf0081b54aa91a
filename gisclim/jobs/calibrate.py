"""Transmissivity and Linke turbidity from measured global radiation."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from gisclim.arrays import BoolArray
from gisclim.constants import DAY, WATT_HOURS_PER
from gisclim.engine.job import Job, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import SkyInputs
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.io.weather.reading import Record
from gisclim.prepare.record_checks import check_against_the_sun
from gisclim.prepare.record_hours import measurements_of
from gisclim.prepare.sensor import patch_of_cell, sensor_in_cell
from gisclim.prepare.station import fetched, read_record
from gisclim.settings.kinds import LatLon
from gisclim.settings.sunlight import CalibrateSettings
from gisclim.settings.weather_files import OPEN_METEO
from gisclim.solar.calibration import (
    LONGEST_STEP_WITH_SHAPE,
    MODELS,
    TEMPLATE,
    Measurements,
    clear_days,
    fit,
    relative_errors,
)
from gisclim.solar.position import date_of, day_number, month_of
from gisclim.solar.reflection import DARK
from gisclim.solar.sampling import sample_days
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.terrain.horizon import Skyline
from gisclim.terrain.slope import Mount
from gisclim.terrain.viewpoints import Density
from gisclim.words import place_name


def _record(job: Job[CalibrateSettings]) -> Record:
    settings = job.settings
    if settings.daily_total is not None:
        mean = settings.daily_total * WATT_HOURS_PER[settings.units] / 24
        return Record(np.array([settings.date], "datetime64[s]"), DAY, {"shortwave": np.array([mean])})
    first, last = (
        day_number(date) if date else None for date in (settings.date or settings.start, settings.date or settings.end)
    )
    if OPEN_METEO in settings.weather:
        job.warn(
            f"--weather {OPEN_METEO} comes from a weather model, so the fit is to that model and not to measurements."
        )
    files = fetched(job, settings, settings.at, settings.elevation, (first, last))
    return read_record(job, files, ["shortwave"], near=settings.at)


def _sensor(job: Job[CalibrateSettings], site: dict[str, float], land: Landscape | None) -> Sensor:
    settings = job.settings
    if settings.at is None and not {"latitude", "longitude"} <= site.keys():
        raise InputError("--at is missing. Give the station's latitude,longitude in WGS 84 degrees.")
    place = settings.at or LatLon(site["latitude"], site["longitude"])
    elevation, skyline = (site.get("elevation") if settings.elevation is None else settings.elevation, Skyline.open())
    if land:
        row, column = land.cell_at(place)
        ground, skyline = (
            float(land.elevation[row, column]),
            sensor_in_cell(land, row, column, settings.height, True).skyline,
        )
        if elevation is not None and abs(elevation - ground) > 100:
            job.warn(
                f"The DEM has a height of {ground:.0f} m at --at, but the station is at {elevation:.0f} m. Check the "
                "place and the heights."
            )
        elevation = ground if elevation is None else elevation
    else:
        job.assume("The station's horizon is assumed to be open. If the station is in a valley, give --dem.")
    if elevation is None:
        raise InputError("--elevation is missing. Give the station's height in metres.")
    job.used.update(at=place, elevation=elevation)
    return Sensor(*place, elevation, skyline)


def _ground_light(land: Landscape, settings: CalibrateSettings, clear: Measurements) -> float:
    """What the slopes reflect on to the sensor in the maps, over what they would if they were lit as level ground."""
    sensor, first, last = clear.sensor, int(clear.days[0]), int(clear.days[-1])
    land.tiles.sky_inputs = SkyInputs(density=Density.of(land.dem.cells, settings.albedo > DARK))
    cell = land.cell_at(LatLon(sensor.latitude, sensor.longitude))
    patch = patch_of_cell(land, *cell, settings.albedo, Mount(Sensor.normal, settings.height))
    samples = sample_days(first, last - first + 1, sensor.longitude, 12)
    true, level = (
        patch.light(settings.albedo, Sky(TEMPLATE, perez=True, true_reflection=is_true), samples).reflected.item()
        for is_true in (True, False)
    )
    return float(true / level) if level > 0 else 1.0


def _in_period(settings: CalibrateSettings, clear: Measurements) -> BoolArray:
    first, last = settings.date or settings.start or dt.date.min, settings.date or settings.end or dt.date.max
    return np.asarray((clear.days >= day_number(first)) & (clear.days <= day_number(last)))


def _errors(days: Measurements, values: dict[str, float]) -> dict[str, Any]:
    summary: dict[str, Any] = {"days": len(days.days)}
    for model, value in values.items():
        percent = 100 * relative_errors(days, model, value)
        summary[model] = {
            "mean_absolute_error_percent": np.abs(percent).mean(),
            "rms_error_percent": np.sqrt(np.square(percent).mean()),
            "bias_percent": percent.mean(),
        }
    return summary


def _by_month(used: Measurements, others: Measurements, values: dict[str, float]) -> dict[str, Any]:
    """A fit for each month that has fitted days, and the error on the other days with their month's value."""
    fits: dict[int, dict[str, float]] = {}
    errors: dict[str, list[float]] = {model: [] for model in MODELS}
    for month in range(1, 13):
        own, tested = (days.part(month_of(days.day) == month) for days in (used, others))
        if len(own.time):
            fits[month] = {"days": len(own.days), **{model: fit(own, model) for model in MODELS}}
        for model in MODELS if len(tested.time) else ():
            errors[model] += np.abs(relative_errors(tested, model, fits.get(month, values)[model])).tolist()
    tests = {model: {"mean_absolute_error_percent": 100 * np.mean(own)} for model, own in errors.items() if own}
    return {"by_month": fits, "other_days_by_month": tests or None}


def _choose_days(job: Job[CalibrateSettings], measured: Measurements, clock_fault: str) -> Measurements:
    settings = job.settings
    if settings.daily_total is not None:
        possible = float(measured.above_atmosphere[0]) * 24 / WATT_HOURS_PER[settings.units]
        if not 0.15 * possible < settings.daily_total < possible:
            raise InputError(
                f"--daily-total {settings.daily_total:g} {settings.units} does not fit a clear day: above the "
                f"atmosphere that day brings {possible:.4g} {settings.units}. Check --units, --date and --at."
            )
        return measured
    clear = measured.part(np.isin(measured.day, clear_days(measured)))
    if not len(clear.time) or not _in_period(settings, clear).any():
        period = " in the period asked for" if len(clear.time) else ""
        cure = (
            clock_fault
            or "Give a longer record, or --dem if hills shade the station. Also check --timezone and --unit."
        )
        raise InputError(f"--weather {', '.join(settings.weather)} has no whole cloudless day{period}. {cure}")
    job.warn(*filter(None, [clock_fault]))
    if measured.step > LONGEST_STEP_WITH_SHAPE:
        job.warn(
            "The time steps are too long to show whether a day was cloudless, so the brightest days are treated as "
            "clear."
        )
    return clear


@takes(CalibrateSettings)
def calibrate(**options: Any) -> Result:
    """Write calibrate.json with `transmissivity` and `linke`, calibration.png and clear_days.csv."""
    with Job(CalibrateSettings, options) as job:
        settings = job.settings
        job.will_write("calibration.png", "clear_days.csv")
        record = _record(job)
        land = Landscape(job, settings.dem) if settings.dem else None
        sensor = _sensor(job, record.site, land)
        measured = measurements_of(job, record, sensor, settings.albedo)
        doubt = check_against_the_sun(measured, record.assumed_units.get("shortwave")) if settings.weather else ""
        clear = replace(_choose_days(job, measured, doubt), perez=settings.sky == "perez")
        with job.stage("Fitting"):
            from gisclim.figures.calibration import plot_calibration

            if land and clear.perez:
                clear = replace(clear, ground_light=_ground_light(land, settings, clear))
            fitted = _in_period(settings, clear)
            used, others = (clear.part(np.isin(clear.day, clear.days[days])) for days in (fitted, ~fitted))
            values = {model: fit(used, model) for model in MODELS}
            title = f"Clear sky at {place_name(sensor.latitude, sensor.longitude)}, {sensor.altitude:.0f} m"
            plot_calibration(job.path("calibration.png"), title, clear, fitted, values, settings.units)
        for model, value in values.items():
            if min(abs(value - bound) for bound in MODELS[model][1]) < 0.002:
                job.warn(
                    f"The fitted {model} is at the end of its range, {value:.2f}. Check the sensor, its unit and "
                    "--elevation."
                )
        totals = {
            "measured": clear.measured,
            **{f"with_{name}": clear.modelled(MODELS[name][0](values[name])) for name in MODELS},
        }
        columns = {
            name: (clear.totals(steps) / WATT_HOURS_PER[settings.units]).round(3) for name, steps in totals.items()
        }
        dates = [date_of(day) for day in clear.days]
        write_csv(job.path("clear_days.csv"), rows_of({"date": dates, "fitted": fitted.tolist(), **columns}))
        return job.finish(
            {
                **values,
                "clear_days": len(used.days),
                "fitted_days": _errors(used, values),
                "other_days": _errors(others, values) if len(others.time) else None,
                **_by_month(used, others, values),
                "sky_view": sensor.sky_view,
            }
        )

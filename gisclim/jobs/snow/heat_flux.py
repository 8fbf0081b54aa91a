"""The heat flux into snow, from a file of its temperatures."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.constants import DAY, HOUR
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.firn.heat_flux import ICE_SPECIFIC_HEAT, Method, window_at, yen_conductivity
from gisclim.firn.thermistors import FEWEST_STEPS, SHORT_GAP, Thermistors
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.io.weather.depths import THERMOMETERS, depth_in_name
from gisclim.io.weather.reading import Record, read_weather
from gisclim.settings.snow import HeatFluxSettings

_THAWED = 0.3
"""[degrees C], with room for a sensor's error."""


def _method(job: Job[HeatFluxSettings]) -> Method:
    settings = job.settings
    capacity = settings.heat_capacity or ICE_SPECIFIC_HEAT * settings.density
    stated = settings.conductivity or (settings.diffusivity and settings.diffusivity * capacity)
    method = Method(stated or yen_conductivity(settings.density), capacity, settings.filter, settings.running_mean)
    job.used.update(conductivity=method.conductivity, diffusivity=method.diffusivity, heat_capacity=capacity)
    if not (stated and settings.heat_capacity):
        job.assume(
            f"For a density of {settings.density:g} kg/m3 (--density), the snow's heat capacity is "
            f"{capacity / 1e6:.3g} MJ/m3/K (--heat-capacity) and its conductivity is {method.conductivity:.3g} W/m/K "
            "(--conductivity)."
        )
    return method


def _read(job: Job[HeatFluxSettings]) -> Record:
    notes: list[str] = []
    warnings: list[str] = []
    record = read_weather(job.settings, [THERMOMETERS], notes, warnings)
    job.assume(*notes)
    job.warn(*warnings)
    return record


def _in_period(settings: HeatFluxSettings, record: Record) -> BoolArray:
    day = record.time.astype("datetime64[D]")
    inside = (day >= np.datetime64(settings.start or dt.date.min)) & (day <= np.datetime64(settings.end or dt.date.max))
    if not inside.any():
        raise InputError(f"--start and --end leave no part of the record, which is from {day[0]} to {day[-1]}.")
    return inside


def _by_depth(column: Thermistors, counts: AnyArray) -> str:
    return ", ".join(f"{n:,} at {100 * depth:g} cm" for depth, n in zip(column.depths, counts, strict=True) if n)


def _thermistors(job: Job[HeatFluxSettings], record: Record) -> Thermistors:
    settings, inside = job.settings, _in_period(job.settings, record)
    present = {name for name, values in record.values.items() if not np.isnan(values[inside]).all()}
    known = sorted((depth_in_name(name) or 0, name) for name in present)
    depths = np.array([depth for depth, _ in known]) / 100
    if len(depths) < 2:
        raise InputError(
            f"{', '.join(settings.weather)} has {'values only of ' + known[0][1] if known else 'no temperatures'}"
            f"{'' if inside.all() else ' in those days'}, and a flux needs two depths. "
            "Name the others, as in --column temperature_10cm=NAME."
        )
    for index in np.flatnonzero(np.diff(depths) < 1e-3):
        raise InputError(
            f"{known[index][1]} and {known[index + 1][1]} are under 1 mm apart. Leave one out with --column NAME=none."
        )
    stamp = job.used["stamp"] = settings.stamp or record.stamp or ("start" if record.step == DAY else "middle")
    start = record.time[inside][0].astype(float) + record.step * {"start": 0.5, "middle": 0, "end": -0.5}[stamp]
    records = np.array([record.values[name][inside] for _, name in known])
    column = Thermistors(depths, records, start, record.step).without_spikes()
    spikes = np.isnan(column.records).sum(axis=1) - np.isnan(records).sum(axis=1)
    if spikes.any():
        job.warn(f"Single spikes are treated as missing values: {_by_depth(column, spikes)}.")
    return column.hourly()


def _trimmed(job: Job[HeatFluxSettings], column: Thermistors) -> Thermistors:
    """From the first to the last time that can give a flux, with the short gaps filled."""
    bridged, files = column.bridged(), ", ".join(job.settings.weather)
    working = bridged.working
    usable = np.flatnonzero(working[0] & working[1:].any(axis=0))
    if len(usable) < FEWEST_STEPS or not np.any(usable[FEWEST_STEPS - 1 :] - usable[: 1 - FEWEST_STEPS] < FEWEST_STEPS):
        raise InputError(
            f"{files} never has values at {100 * column.depths[0]:g} cm and below it for {FEWEST_STEPS} "
            f"{'hours' if column.step == HOUR else 'steps'} in a row. Give a longer record."
        )
    if filled := int(np.isnan(column.records).sum() - np.isnan(bridged.records).sum()):
        job.explain(f"{filled:,} values in gaps of up to {SHORT_GAP / HOUR:g} h were interpolated.")
    return replace(bridged, records=bridged.records[:, usable[0] : usable[-1] + 1], start=column.time[usable[0]])


def _tell_limits(job: Job[HeatFluxSettings], column: Thermistors) -> None:
    depths, span = 100 * column.depths, column.step * column.records.shape[1]
    if depths[0]:
        job.assume(
            f"The top sensor is at {depths[0]:g} cm, so the flux is computed at {depths[0]:g} cm and not at the "
            "surface."
        )
    if (missing := np.sum(~column.working, axis=1)).any():
        job.warn(
            f"Values are missing in longer gaps: {_by_depth(column, missing)}. Where the top sensor is missing, there "
            "is no flux. Where another is missing, the flux comes from the remaining sensors."
        )
    if job.settings.running_mean and window_at(column.depths[-1]) > span:
        job.warn(
            f"The record lasts {span / DAY:.3g} days, but the running mean at {depths[-1]:g} cm needs "
            f"{window_at(column.depths[-1]) / DAY:g} days. The deep sensors' share of the flux is therefore uncertain."
        )
    if column.step > 4 * HOUR:
        job.warn(f"With a value every {column.step / HOUR:g} h, the daily cycle of the flux is too weak or missing.")
    if thawed := np.mean((column.records > _THAWED).any(axis=0)):
        job.warn(
            f"A sensor is above 0 °C in {thawed:.1%} of the time steps, so it is not in dry snow. The flux ignores "
            "melting, refreezing and sunlight below the surface."
        )


def _daily_wave(time: FloatArray, flux: FloatArray) -> dict[str, float]:
    """The mean daily cycle as one cosine."""
    angle, known = 2 * np.pi * (time % DAY) / DAY, ~np.isnan(flux)
    terms = np.column_stack([np.cos(angle), np.sin(angle), np.ones_like(angle)])
    (cosine, sine, _), _, rank, _ = np.linalg.lstsq(terms[known], flux[known], rcond=1e-6)
    if rank < 3 or np.ptp(time[known]) < 0.95 * DAY:
        cosine = sine = np.nan
    return {"amplitude_w_m2": np.hypot(cosine, sine), "peak_hour_utc": np.arctan2(sine, cosine) * 12 / np.pi % 24}


def _write_table(job: Job[HeatFluxSettings], time: AnyArray, columns: dict[str, AnyArray]) -> None:
    stamps = np.datetime_as_string(time, "m", "UTC").tolist()
    numbers = {name: values.round(3).tolist() for name, values in columns.items()}
    write_csv(job.path("heat_flux.csv"), rows_of({"time": stamps, **numbers}))


@takes(HeatFluxSettings)
def snow_heat_flux(weather: Paths | None = None, **options: Any) -> Result:
    """Write heat_flux.csv and heat_flux.png: the hourly flux at the top of a string of thermometers."""
    with Job(HeatFluxSettings, {"weather": weather, **options}) as job:
        job.will_write("heat_flux.csv", "heat_flux.png")
        column = _trimmed(job, _thermistors(job, _read(job)))
        method = _method(job)
        _tell_limits(job, column)
        with job.stage("Heat flux"):
            from gisclim.figures.snow.heat_flux import plot_heat_flux

            fluxes, time = column.fluxes(method), column.time.round().astype("datetime64[s]")
            straight = column.fluxes(replace(method, filter="linear")).top
            plot_heat_flux(job.path("heat_flux.png"), time, column, method.filter, fluxes.top, straight)
        columns = {"heat_flux": fluxes.top, "storage": fluxes.storage, "base_flux": fluxes.base}
        _write_table(job, time, columns | {"straight_line_flux": straight, "sensors": column.working.sum(axis=0)})
        known = fluxes.top[~np.isnan(fluxes.top)]
        return job.finish(
            {
                "depths_cm": 100 * column.depths,
                "values": len(known),
                "heat_flux_w_m2": {"min": known.min(), "mean": known.mean(), "max": known.max()},
                "daily_wave": _daily_wave(column.time, fluxes.top),
            }
        )

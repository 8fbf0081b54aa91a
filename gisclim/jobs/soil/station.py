"""The station's own column: its table, budgets and plots."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import HOUR
from gisclim.engine.job import Job
from gisclim.ground.column import stored
from gisclim.ground.state import HEAT_TERMS
from gisclim.io.results.time_table import ROWS_AT_ONCE, write_header, write_rows
from gisclim.io.weather.measurements import Measured
from gisclim.jobs.soil.years import mean_of, summary_of_years, write_by_year, yearly
from gisclim.prepare.model import permafrost_origin
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.declaration import GroundState
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Recording, where_defined
from gisclim.simulation.series import Rows, Series
from gisclim.simulation.variables import GROUND_STATE, HOURS, SEASON, TEMPERATURE, UNSETTLED, WATER, chosen
from gisclim.words import counted, place_name

_SECTION = np.geomspace(0.01, 2, 24)
"""Depths [m] of the depth-time plots."""
_WATER_TERMS = {"precipitation": 1, "evaporation": -1, "runoff": -1, "drainage": -1}


def _budget(hourly: dict[str, FloatArray], signs: dict[str, int], gained: float) -> dict[str, float]:
    """The throughput is all that passed in either direction, hour by hour."""
    net = sum(sign * hourly[name] for name, sign in signs.items())
    residual = gained - np.sum(net)
    return {
        **{name: values.sum() for name, values in hourly.items()},
        "storage_change": gained,
        "residual": residual,
        "residual_percent_of_throughput": 100 * abs(residual) / max(np.abs(net).sum(), 1e-9),
    }


def _compare(job: Job[SoilSettings], model: Model, measured: Sequence[Measured]) -> dict[str, Any]:
    """Write scores.csv and soil_observed.png, and return each quantity's errors."""
    from gisclim.figures.loggers import plot_logger
    from gisclim.jobs.soil.loggers import Comparison, hours_at

    name = measured[0].name
    comparison = Comparison(job, model, measured, {name: hours_at(model, model.at_the_station(), measured)[0]})
    comparison.write(table := comparison.table())
    plot_logger(job.path("soil_observed.png"), comparison.sheet(name, table))
    scores = {own.measured.quantity: own.scores(comparison.hours[name]) for own in comparison.sensors}
    return {quantity: own if own["count"] else {"count": 0} for quantity, own in scores.items()}


def _write_table(path: Path, rows: Rows, hours: FloatArray) -> None:
    """From hours shaped (hour, variable)."""
    values = rows.of(hours[:, None], rows.calendar.first)[0][:, 0]
    with path.open("wb") as file:
        write_header(file, ["time", *(item.name for item in rows.columns)])
        for part in (slice(first, first + ROWS_AT_ONCE) for first in range(0, len(values), ROWS_AT_ONCE)):
            write_rows(file, rows.times[part], values[part])


def run_the_station(job: Job[SoilSettings], model: Model, measured: Sequence[Measured]) -> dict[str, Any]:
    """Open level ground at the first."""
    calendar, ground, depths = model.calendar, model.substrate.ground, job.settings.depths_in_soil
    time, sensor = calendar.hour_ends, model.network.sensors[0]
    section, sites, parts = _SECTION[ground.foot >= _SECTION], model.at_the_station(), list[FloatArray]()
    hourly = chosen(HOURS, depths)
    variables = chosen(SEASON, ())
    recording = Recording(model, (*variables, *yearly(variables, calendar, job.settings.by_year), UNSETTLED))
    with job.stage("Station", is_minor=True) if job.settings.dem else job.stage("Soil"):
        state = model.spun_up(sites, calendar.first)
        before = state.columns.copy()
        series = Series(
            Rows(calendar, [*hourly, *chosen((TEMPERATURE, WATER), (100 * section).tolist())]), parts.append
        )
        values = dict(zip(recording.bands, recording(sites, state, series), strict=True))
    summary: dict[str, Any] = {band.name: own.item() for band, own in values.items() if not band.label}
    summary |= summary_of_years(calendar, variables, values, mean_of, lambda _, own: own.item())
    if job.settings.by_year and not job.settings.dem:
        write_by_year(job.path("soil_by_year.csv"), recording, values, None)
    ground_state, hours = GroundState(summary[GROUND_STATE.name]), np.concatenate(parts)[:, 0].T
    summary[GROUND_STATE.name] = ground_state.name.lower()
    if ground_state is GroundState.PERMAFROST and not job.settings.dem:
        job.warn(f"The soil has permafrost{permafrost_origin(model)}.")
    if (unsettled := summary.pop(UNSETTLED.name)) > recording.harmless_steps:
        job.warn(
            f"{counted(unsettled, 'time step')} did not converge. The water and energy budgets still close, but check "
            "the weather record."
        )
    columns = {
        item.name: where_defined(item, own, ground_state).astype(float)
        for item, own in zip(hourly, hours, strict=False)
    }
    gained = {name: (stored(state.columns, name) - stored(before, name)).item() for name in ("water", "heat")}
    water = {name: columns[f"{name}_mm"] for name in _WATER_TERMS}
    heat = {name: columns[name] * HOUR / 1e6 for name in HEAT_TERMS}
    summary["water_budget_mm"] = _budget(water, _WATER_TERMS, 1000 * gained["water"])
    summary["energy_budget_MJ_m2"] = _budget(heat, dict.fromkeys(HEAT_TERMS, 1), gained["heat"] / 1e6)
    with job.stage("Plots", is_minor=True):
        from gisclim.figures.soil import plot_budgets, plot_season

        _write_table(
            job.path("soil.csv"), Rows(calendar, hourly, job.settings.daily), np.column_stack(list(columns.values()))
        )
        title = f"Soil at {place_name(sensor.latitude, sensor.longitude)}, {sensor.altitude:.0f} m"
        plot_season(job.path("soil.png"), title, time, columns, section, *np.split(hours[len(hourly) :].T, 2, axis=1))
        gains = {name: sign * water[name] for name, sign in _WATER_TERMS.items()}
        plot_budgets(job.path("soil_budgets.png"), time, gains, heat)
        if measured:
            summary["errors"] = _compare(job, model, measured)
    return summary

"""--fit: a few constants from the loggers, how they do at each logger that they have not seen, and fitted.toml."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gisclim.analysis.fitting import Errors, fit
from gisclim.arrays import FloatArray
from gisclim.engine.job import Job
from gisclim.errors import InputError
from gisclim.io.settings_file import as_toml
from gisclim.jobs.soil.loggers import LOW_SENSOR, Comparison, Hours, Sensor, hours_at
from gisclim.prepare.model import Prepared
from gisclim.settings.declaration import Role, flag_of
from gisclim.settings.kinds import is_virtual
from gisclim.settings.needle_ice import NeedleIceSettings
from gisclim.settings.soil import Loggers, SoilSettings
from gisclim.simulation.sites import Sites
from gisclim.threads import available_cores, for_each


class Constant(NamedTuple):
    low: float
    high: float
    doubt: float
    """How far its first value may well be off. For a ratio, that is its logarithm."""
    is_a_ratio: bool = False

    def at(self, first: float, steps: float) -> float:
        return float(first * np.exp(self.doubt * steps) if self.is_a_ratio else first + self.doubt * steps)

    def steps_to(self, first: float, value: float) -> float:
        return float(np.log(value / first) if self.is_a_ratio else value - first) / self.doubt


CONSTANTS = {
    "snowfall_factor": Constant(0.25, 4.0, 0.3, is_a_ratio=True),
    "lapse_rate": Constant(2.0, 10.0, 1.0),
    "cold_air_factor": Constant(0.0, 3.0, 0.4),
    "drift_factor": Constant(0.0, 3.0, 0.5),
    "insulation_factor": Constant(0.2, 5.0, 0.5, is_a_ratio=True),
}
_LEAST_ERRORS = {"degC": 0.3, "m": 0.02}
"""A quantity's errors count beside its own usual error before the fit, but no less than this."""
_LEAST_GAIN, _NO_ERROR = 0.01, 0.01
_MOST_REFITS, _REFITTED_HOURS = 8, 400_000
"""Fewer loggers are searched anew as the hours of all of them grow beyond so many."""
_USUAL_TRIALS = 50
_OF_THE_LOGGERS = {"points", "with_maps", "daily", "depths", "start", "end", *Loggers.parameters()}
_OF_SOIL = {"clusters", "spin_up", "stations"}
"""Other commands take these in another sense."""


class Fitted(NamedTuple):
    summary: dict[str, Any]
    columns: list[dict[str, float]]
    """Those that scores.csv gains, for each sensor."""
    hours: Mapping[str, Hours]


def _is_usable(sensor: Sensor) -> bool:
    is_telling = sensor.variable.unit == "degC" or sensor.measured.quantity == "snow_depth"
    return bool(is_telling and sensor.kept.any() and not sensor.measured.height < LOW_SENSOR)


def _usual_errors(comparison: Comparison) -> dict[str, float]:
    found: dict[str, list[float]] = {}
    for own in filter(_is_usable, comparison.sensors):
        error = own.scores(comparison.hours[own.measured.name])["rmse"]
        found.setdefault(own.measured.quantity, []).append(max(error, _LEAST_ERRORS[own.variable.unit]))
    return {quantity: float(np.mean(errors)) for quantity, errors in found.items()}


def _errors_at(sensors: Sequence[Sensor], hours: Hours, usual: Mapping[str, float]) -> FloatArray:
    """A point counts once, however many sensors and values it has."""
    parts = [own.errors(hours) / usual[own.measured.quantity] / np.sqrt(own.kept.sum()) for own in sensors]
    return np.asarray(np.nan_to_num(np.concatenate(parts)) / np.sqrt(len(sensors)), np.float32)


def _settings_of_the_run(job: Job[SoilSettings], fitted: Collection[str]) -> dict[str, str]:
    """As they were given, with whole paths. An object in memory has none, so it must be given again."""
    settings, values, lines = job.settings, job.parameters(), {}
    for name, item in settings.parameters().items():
        if name not in settings.given or item.role is Role.MEANS or name in _OF_THE_LOGGERS or name in fitted:
            continue
        value = values[name]
        if files := item.kind.files_in(getattr(settings, name)):
            if any(str(own).startswith("<") for own in np.ravel(value)):
                continue
            whole = {own: own if is_virtual(own) else str(Path(own).absolute()) for own in files}
            value = [whole.get(own, own) for own in value] if isinstance(value, list) else whole[value]
        lines[name] = f"{name} = {as_toml(value)}"
    return lines


def _write_settings(job: Job[SoilSettings], summary: Mapping[str, Any]) -> None:
    lines = [
        "# From gisclim soil --fit. For the maps: gisclim soil --config fitted.toml",
        f"# {summary['verdict']}",
        "",
    ]
    for name, own in summary["constants"].items():
        about = f"initial {own['first']:.3g}, bounds {own['bounds'][0]:g} to {own['bounds'][1]:g}"
        if own["is_used"]:
            lines.append(f"{name} = {own['fitted']!r}  # {about}")
            continue
        why = "not used" if own["is_felt"] else "not fitted"
        lines.append(f"# {name}: {why} ({own['fitted']:.3g}; {about})")
        if (as_before := getattr(job.settings, name)) is not None:
            lines.append(f"{name} = {as_before!r}")
    given, shared = _settings_of_the_run(job, summary["constants"]), NeedleIceSettings.parameters().keys() - _OF_SOIL
    lines += ["", *(line for name, line in given.items() if name in shared)]
    text = "\n".join([*lines, "", "[soil]", *(line for name, line in given.items() if name not in shared), ""])
    job.path("fitted.toml").write_text(text, encoding="utf-8", errors="replace")


def _verdict(job: Job[SoilSettings], changes: Mapping[str, float], is_felt: bool) -> tuple[str, bool]:
    """With whether the constants are to be used."""
    is_tested = not np.isnan(changes["error_change_left_out"])
    change = changes["error_change_left_out" if is_tested else "error_change_fitted"]
    helps, by = bool(is_felt and change < -_LEAST_GAIN), f"{abs(change):.0%} {'lower' if change < 0 else 'higher'}"
    if not is_felt:
        text = "Fitting did not help: no parameter changes what these loggers measure."
    elif is_tested:
        text = (
            f"Fitting {'helped' if helps else 'did not help'}: at a logger that is left out of the fit, the error is "
            f"{by} than without a fit."
        )
    else:
        text = f"The fit makes the logger's error {by}, but there is no other logger to test the fit."
        text = text if helps else f"Fitting did not help. {text}"
    if not (helps and is_tested):
        job.warn(text if helps else f"{text} fitted.toml keeps the initial values.")
    return text, helps


def fit_constants(job: Job[SoilSettings], prepared: Prepared, sites: Sites, comparison: Comparison) -> Fitted:
    """`sites` are those of the comparison's points, in their order."""
    settings, names = job.settings, list(comparison.hours)
    usable = {
        name: [own for own in comparison.sensors if own.measured.name == name and _is_usable(own)] for name in names
    }
    if not (groups := [name for name in names if usable[name]]):
        raise InputError(
            "--fit needs ground temperatures, air temperatures at 2 m, or snow depths, but the loggers have no usable "
            "ones."
        )
    usual = _usual_errors(comparison)
    free = {name: own for name, own in CONSTANTS.items() if name in (settings.fit_only or CONSTANTS)}
    given = {name: getattr(settings, name) for name in free}
    given = {name: prepared.snowfall_factor if value is None else value for name, value in given.items()}
    first = {name: float(np.clip(given[name], own.low, own.high)) for name, own in free.items()}
    low, high = (np.array([own.steps_to(first[name], own[end]) for name, own in free.items()]) for end in (0, 1))
    measured, threads = [own.measured for own in comparison.sensors], settings.threads or available_cores()
    refits, left = min(_MOST_REFITS, _REFITTED_HOURS // (len(groups) * len(comparison.times))), 1.0

    def constants_at(steps: Sequence[float]) -> dict[str, float]:
        return {name: own.at(first[name], step) for (name, own), step in zip(free.items(), steps, strict=True)}

    def run(constants: Mapping[str, float], some: Sequence[str]) -> dict[str, Hours]:
        found = hours_at(prepared.with_constants(constants), sites[np.array([*map(names.index, some)])], measured)
        return dict(zip(some, found, strict=True))

    @lru_cache(len(free) + 4)
    def errors_of(steps: tuple[float, ...]) -> Errors:
        nonlocal left
        hours, left = run(constants_at(steps), groups), left * (1 - 1 / _USUAL_TRIALS)
        advance(left / _USUAL_TRIALS)
        return [_errors_at(usable[name], hours[name], usual) for name in groups]

    def used_of(steps: FloatArray) -> dict[str, float]:
        felt = zip(constants_at(steps.tolist()).items(), found.is_felt, strict=True)
        return {name: float(f"{value:.4g}") for (name, value), is_felt in felt if is_felt}

    with job.stage("Fit") as advance, job.hushed(), threadpool_limits(1):
        found = fit(lambda sets: for_each([tuple(own.tolist()) for own in sets], errors_of, threads), low, high, refits)
        best = used_of(found.constants)
        runs = [(best, names)]
        runs += [(used_of(steps), [name]) for steps, name in zip(found.left_out, groups, strict=False)]
        fitted, *apart = for_each(runs, lambda own: run(*own), threads)
    left_out = fitted | {name: own for hours in apart for name, own in hours.items()} if apart else {}
    kinds = {"rmse": comparison.hours, "rmse_fitted": fitted, "rmse_left_out": left_out}
    before, *after = (
        np.mean([np.linalg.norm(_errors_at(usable[name], hours[name], usual)) for name in groups]) if hours else np.nan
        for hours in kinds.values()
    )
    changes = dict(
        zip(("error_change_fitted", "error_change_left_out"), np.divide(after, before + 1e-9) - 1, strict=True)
    )
    verdict, helps = _verdict(
        job, changes if before > _NO_ERROR else dict.fromkeys(changes, 0.0), found.is_felt.any().item()
    )
    constants = {
        name: {"first": first[name], "fitted": best.get(name, first[name]), "bounds": own[:2]}
        | {"is_felt": name in best, "is_used": helps and name in best}
        for name, own in free.items()
    }
    for name, value in best.items():
        if helps and np.isclose(value, free[name][:2], rtol=0.01, atol=0.01).any():
            job.warn(
                f"The fit ends at a bound, {flag_of(name)} {value:g}. This parameter may be compensating for another "
                "error."
            )
    summary = {"verdict": verdict, "helped": helps, **changes, "constants": constants}
    _write_settings(job, summary)
    columns = [
        {
            key: own.scores(hours[own.measured.name])["rmse"] if hours else np.nan
            for key, hours in list(kinds.items())[1:]
        }
        for own in comparison.sensors
    ]
    return Fitted(summary, columns, fitted)

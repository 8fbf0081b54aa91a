"""Snow crystals aggregating into flakes."""

from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job, plain, rounded, takes
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.settings.snow import FlakesSettings
from gisclim.snowflakes.aggregation import LARGEST_DROP, Cloud, History, aggregate
from gisclim.snowflakes.particles import WIDTH_OVER_DROP, Particles
from gisclim.snowflakes.spectra import gunn_marshall, marshall_palmer, marshall_palmer_before_melting

_MOST_WATER = 0.02
"""[kg/m3], which is several times what any snow cloud holds."""
_WIDEST_LIKELY_FLAKE = 0.03
"""[m]"""
_FEWEST_SIZES = 100
_MEASURED = {
    "gunn_marshall": gunn_marshall,
    "marshall_palmer": marshall_palmer,
    "marshall_palmer_before_melting": marshall_palmer_before_melting,
}


def _cloud(settings: FlakesSettings) -> Cloud:
    particles = Particles(settings.crystal_diameter / 1000, WIDTH_OVER_DROP[settings.flake_type])
    water = settings.crystals * particles.crystal_mass
    if water > _MOST_WATER:
        raise InputError(
            f"--crystals {settings.crystals:g} with a diameter of {settings.crystal_diameter:g} mm contain "
            f"{1000 * water:.3g} g/m3 of ice, but the limit is {1000 * _MOST_WATER:g} g/m3. Give fewer crystals, or a "
            "smaller --crystal-diameter."
        )
    return Cloud(
        particles, settings.crystals, settings.collision_rate, settings.efficiency, settings.scheme == "reduced"
    )


def _series(history: History) -> dict[str, Any]:
    return {
        "seconds": np.arange(len(history.numbers)),
        "crystals_per_m3": history.crystals,
        "flakes_per_m3": history.flakes,
        "largest_flake_crystals": history.largest.round().astype(int),
        "mean_melted_diameter_mm": 1000 * history.mean_diameter,
        "flake_speed_m_s": history.flake_speed,
        "fall_distance_m": history.fall_distance,
        "precipitation_mm_per_h": history.precipitation_rate,
    }


def _last_spectrum(history: History, rate: float) -> dict[str, FloatArray]:
    """Up to the last size that has more than a trace of the mass."""
    held = slice(max(np.flatnonzero(history.mass[-1] > 1e-9 * history.mass[-1].sum())[-1] + 1, _FEWEST_SIZES))
    sizes, particles = history.sizes[held], history.particles
    melted = particles.melted_diameter(sizes)
    return {
        "crystals_in_particle": sizes,
        "melted_diameter_mm": 1000 * melted,
        "width_mm": 1000 * particles.width(sizes),
        "speed_m_s": particles.speed(sizes),
        "number_per_m3": history.numbers[-1, held],
        "model_per_m3_mm": history.spectrum[-1, held] / 1000,
        **{f"{name}_per_m3_mm": spectrum(melted, rate) / 1000 for name, spectrum in _MEASURED.items()},
    }


def _warn_of_giants(job: Job[FlakesSettings], history: History) -> None:
    width = history.particles.width_over_drop * history.mean_diameter[-1]
    if width > _WIDEST_LIKELY_FLAKE:
        job.warn(
            f"The flakes end up {100 * width:.0f} cm wide on average. Real flakes would have broken or fallen out, "
            "but the model includes neither. Shorten --duration."
        )
    if (outgrown := history.mass[-1, -1] / history.mass[-1].sum()) > 0.01:
        job.warn(f"{outgrown:.0%} of the mass has reached the largest size, {1000 * LARGEST_DROP:g} mm when melted.")


@takes(FlakesSettings)
def simulate_snowflakes(**options: Any) -> Result:
    """Write flakes.csv, flake_spectrum.csv and flakes.png: the aggregation of snow crystals in a box of air."""
    with Job(FlakesSettings, options) as job:
        settings, cloud = job.settings, _cloud(job.settings)
        job.will_write("flakes.csv", "flake_spectrum.csv", "flakes.png")
        with job.stage("Aggregation"):
            from gisclim.figures.snow.flakes import plot_flakes

            history = aggregate(cloud, settings.duration)
            rate = job.used["reference_rate"] = settings.reference_rate or float(history.precipitation_rate[-1])
            series, spectrum = _series(history), _last_spectrum(history, rate)
            title = (
                f"{settings.scheme.capitalize()} equation: {settings.crystals:,.0f} crystals of "
                f"{settings.crystal_diameter:g} mm per m³, {settings.flake_type} flakes"
            )
            plot_flakes(job.path("flakes.png"), title, series, spectrum, rate)
        _warn_of_giants(job, history)
        write_csv(job.path("flakes.csv"), rounded(plain(rows_of(series))))
        write_csv(job.path("flake_spectrum.csv"), rounded(plain(rows_of(spectrum))))
        last = {name: values[-1] for name, values in series.items()}
        return job.finish({**last, "water_g_m3": 1000 * history.mass[0].sum(), "mass_error": history.mass_error})

"""The tables and plots of the ice dome."""

from typing import Any

import numpy as np

from gisclim.engine.job import Job
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.katabatic.dome import DomeClimate
from gisclim.katabatic.dome_sites import DomeRun, findings, run_dome
from gisclim.settings.snow import KatabaticSettings

FILES = ("dome.csv", "dome_profiles.csv", "dome_profiles.png", "dome_section.png")


def _profile_rows(run: DomeRun) -> list[dict[str, Any]]:
    rows = []
    for site, (*_, end) in run.soundings.items():
        columns = {
            "height_m": end.height,
            "speed_m_s": end.speed,
            "downslope_m_s": end.wind.real,
            "leftward_m_s": end.wind.imag,
            "rising_mm_s": 1000 * end.rising,
            "temperature_c": end.temperature,
        }
        rows += [{"site": site, **row} for row in rows_of({name: item.round(3) for name, item in columns.items()})]
    return rows


def simulate_dome(job: Job[KatabaticSettings]) -> dict[str, Any]:
    settings = job.settings
    job.will_write(*FILES)
    climate = DomeClimate(settings.latitude, settings.air_temperature, settings.roughness)
    job.assume(
        "There is no DEM, so Mannouji's ice dome is simulated. His abstract gives no equations, so its figures are "
        "shown for comparison and are not a test of the model."
    )
    with job.stage("Ice dome") as advance:
        from gisclim.figures.snow.dome import plot_profiles, plot_section

        run = run_dome(climate, settings.days, settings.refine, advance)
        found = findings(run)
        plot_profiles(job.path("dome_profiles.png"), run, found)
        plot_section(job.path("dome_section.png"), run, settings.days)
    write_csv(job.path("dome.csv"), [item._replace(model=np.round(item.model, 2))._asdict() for item in found])
    write_csv(job.path("dome_profiles.csv"), _profile_rows(run))
    summary: dict[str, Any] = {site: {} for site in run.soundings}
    for item in found:
        summary[item.site][item.name] = {"model": item.model, "abstract": item.abstract or None, "unit": item.unit}
    return summary

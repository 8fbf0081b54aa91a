"""The column, run over the values of one or two parameters."""

import math
from itertools import product
from typing import Any

import numpy as np

from gisclim.engine.job import Job, Paths, plain, rounded, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.result import Result
from gisclim.errors import InputError, suggestion
from gisclim.io.maps import Tally
from gisclim.io.results.exports import write_csv
from gisclim.jobs.column import prepare, summarise, tell_assumptions
from gisclim.settings.column import ColumnSettings, SensitivitySettings
from gisclim.settings.declaration import Parameter
from gisclim.settings.dem import DemReading
from gisclim.settings.kinds import Number
from gisclim.words import counted

MOST_RUNS = 2500

VARIABLE = {
    name: parameter
    for name, parameter in ColumnSettings.parameters().items()
    if (isinstance(parameter.kind, Number) or name in ("soil", "date", "cover")) and name not in DemReading.parameters()
}


def _values(name: str, listed: Any) -> list[Any]:
    if name not in VARIABLE:
        raise InputError(f"--vary: {name!r} is not one of {', '.join(VARIABLE)}.{suggestion(name, VARIABLE)}")
    items = [item.strip() for item in listed.split(",")] if isinstance(listed, str) else np.ravel(listed).tolist()
    kind = VARIABLE[name].kind
    if not items:
        raise InputError(f"--vary {name}: give at least one value.")
    return [
        Number.read(kind, item, f"--vary {name}") if isinstance(kind, Number) else kind.read(item, f"--vary {name}")
        for item in items
    ]


def _axis_label(parameter: Parameter) -> str:
    from gisclim.figures.style import pretty

    unit = getattr(parameter.kind, "unit", "").removeprefix("as a ")
    return parameter.name.replace("_", " ").capitalize() + (f" ({pretty(unit)})" if unit else "")


@takes(SensitivitySettings)
def column_sensitivity(dem: Paths | None = None, **options: Any) -> Result:
    """Write sensitivity.csv and sensitivity.png. `vary` may be a dictionary of lists."""
    with Job(SensitivitySettings, {"dem": dem, **options}) as job:
        settings = job.settings
        varied = {name: _values(name, listed) for name, listed in settings.vary.items()}
        runs = math.prod(map(len, varied.values()))
        if len(varied) not in (1, 2) or runs > MOST_RUNS:
            raise InputError(
                f"--vary takes one or two parameters and at most {MOST_RUNS} runs, but you gave "
                f"{counted(len(varied), 'parameter')} and {counted(runs, 'run')}."
            )
        job.will_write("sensitivity.csv", "sensitivity.png")
        land = Landscape(job, settings.dem) if settings.dem else None
        cases = [dict(zip(varied, values, strict=True)) for values in product(*varied.values())]
        experiments = [prepare(job, settings.changed(**case), land) for case in cases]
        tell_assumptions(job, settings, experiments[0], frozenset(varied))
        rows = []
        with job.stage("Columns") as advance:
            from gisclim.figures.column import plot_sensitivity

            for case, experiment in zip(cases, experiments, strict=True):
                rows.append({**case, **summarise(experiment.run())})
                advance(1 / runs)
            peak, coldest = (
                np.reshape([row[name] for row in rows], (len(next(iter(varied.values()))), -1))
                for name in ("peak_height_mm", "surface_temperature_min")
            )
            labels = [_axis_label(VARIABLE[name]) for name in varied]
            title = experiments[0].title.partition(":")[0]
            plot_sensitivity(job.path("sensitivity.png"), title, labels, list(varied.values()), peak, coldest)
        write_csv(job.path("sensitivity.csv"), rounded(plain(rows)))
        return job.finish({"runs": runs, "peak_height_mm": Tally().add(peak).figures})

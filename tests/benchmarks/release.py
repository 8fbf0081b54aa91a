"""What the covers and the terrain's effects cost, beside the last release, which has neither."""

import shutil

from tests import peers
from tests.benchmarks.measuring import DEM, WINTER, as_at, gisclim, measure, race, report, saga_days
from tests.benchmarks.winter import GISCLIM, OUTPUT, in_the_rofental
from tests.data import DATA

LAST_RELEASE = "37bd782"
_NAME = "The last release"


def _elsewhere(command):
    """The release would not replace files that it does not know."""
    return [*command, "-o", "released"]


def _beside(folder, rounds, command, *others):
    return race(folder, rounds, command, as_at(LAST_RELEASE, folder, _elsewhere(command)), *others)


def _cpu(ours, theirs):
    own, other = ours.cpu_seconds, theirs.cpu_seconds
    return f"{own / other:.2f} times its CPU: {own:.1f} s against {other:.1f} s"


def winter_cells(folder):
    """Both run the same cells and hours."""
    winter = "2021-11-01", "2022-04-29"
    command = in_the_rofental(*winter, spin_up=())
    bare, theirs, forest = _beside(folder, 5, command, [*command, "--cover", "forest"])
    report("A winter in the Rofental's 9,900 cells", bare, _NAME, theirs, _cpu(bare, theirs), "1.1 times")
    report("The same under forest", forest, _NAME, theirs, _cpu(forest, theirs), "1.5 times")
    ours, theirs = _beside(folder, 5, in_the_rofental(*winter))
    report("The bare winter with `--spin-up 0`", ours, _NAME, theirs, _cpu(ours, theirs), "")


def first_run(folder):
    """Two days, so that it is nearly all compiling."""
    command, cache = in_the_rofental("2019-11-01", "2019-11-02"), folder / "kernels"
    turns = []
    for own in [command, as_at(LAST_RELEASE, folder, _elsewhere(command))] * 3:
        shutil.rmtree(cache, ignore_errors=True)
        turns.append(measure(own, folder, {"NUMBA_CACHE_DIR": str(cache)}))
    ours, theirs = (sorted(turns[first::2], key=lambda cost: cost.cpu_seconds)[1] for first in (0, 1))
    report("The first `soil`, which compiles", ours, _NAME, theirs, _cpu(ours, theirs), "0.5 times")


def whole_range(folder):
    decade = "--weather", DATA / "snow/swa/weather.csv.gz", "--timezone", "-07:00", "--elevation", "2000"
    jobs = {
        "`needle-ice`, 0.77 M cells": (gisclim("needle-ice", DEM), 5, 1.5),
        "`run`, 0.77 M cells": (gisclim("run", DEM), 5, 2.5),
        "Ten years, 1,000 clusters, 0.77 M cells": (
            [*GISCLIM, "soil", DEM, *decade, "--no-climate-check", "--clusters", "1000", *OUTPUT],
            1,
            10,
        ),
    }
    for what, (command, rounds, target) in jobs.items():
        ours, theirs, saga = _beside(folder, rounds, command, peers.saga(folder, DEM, WINTER))
        result = f"{saga_days(ours, saga)}; the last release {theirs.seconds / saga.seconds:.1f}"
        report(what, ours, "SAGA", saga, result, f"{target} SAGA days")


def sun_as_released(folder):
    for what, period in (("One day's radiation", ()), ("A year's", ("--date", "2025-01-01", "--end", "2025-12-31"))):
        ours, theirs = _beside(folder, 11, gisclim("radiation", DEM, *period))
        report(what, ours, _NAME, theirs, f"{ours.seconds / theirs.seconds:.2f} times as long", "1")

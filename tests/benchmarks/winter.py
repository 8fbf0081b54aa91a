"""The ground column under a station's record: at one place, for a night and for a winter."""

import json
import sys

import numpy as np
import pandas as pd
import rasterio

from tests import peers
from tests.benchmarks.measuring import DEM, WINTER, Cost, as_at, faster, measure, race, report, saga_days
from tests.data import DATA

FIRST_RELEASE = "63cf43d"
ROFENTAL = DATA / "rofental"
GISCLIM = sys.executable, "-m", "gisclim"
OUTPUT = "-o", "out", "--overwrite"
# The Alpine winter of Proviantdepot, moved to Big Tujunga.
MOVED = "--weather", ROFENTAL / "proviantdepot.csv", "--timezone", "-07:30", "--elevation", "2000", "--no-climate-check"


def in_the_rofental(first, last, spin_up=("--spin-up", "0")):
    station = "--at", "46.82847,10.82747", "--elevation", "2659", "--timezone", "+01:00", "--wind-height", "10"
    ground = ROFENTAL / "dem_100m.tif", "--area", ROFENTAL / "catchment.tif"
    period = "--start", first, "--end", last, *spin_up
    return [*GISCLIM, "soil", *ground, "--weather", ROFENTAL / "proviantdepot.csv", *station, *period, *OUTPUT]


def soil(folder):
    hamburg = "--weather", DATA / "weather/hamburg.csv", "--at", "53.6332,9.9881", "--elevation", "14"
    winter = "--start", "2021-11-01", "--end", "2022-04-29", "--clusters", "500"
    jobs = {
        "One soil column, an hourly year after a year's spin-up": (("soil", *hamburg, "--end", "2019-03-03"), 2),
        "A 180-day winter, 500 clusters, 0.77 M cells": (("soil", DEM, *MOVED, *winter), 15),
        "A night in April after its winter, 0.77 M cells": (("needle-ice", DEM, *MOVED, "--date", "2022-04-12"), 20),
    }
    commands = [[*GISCLIM, *arguments, *OUTPUT] for arguments, _ in jobs.values()]
    saga, *costs = race(folder, 1, peers.saga(folder, DEM, WINTER), *commands)
    for (what, (_, target)), ours in zip(jobs.items(), costs, strict=True):
        report(what, ours, "SAGA's one day", saga, saga_days(ours, saga), f"{target} SAGA days")


def _a_year_at_random(folder, cells):
    with rasterio.open(DEM) as dem:
        rows, columns = (np.random.default_rng(count).integers(count, size=cells) for count in dem.shape)
        pd.DataFrame(dict(zip("xy", dem.xy(rows, columns), strict=True))).to_csv(folder / "places.csv", index=False)
    period = "--start", "2021-09-01", "--end", "2022-08-31"
    return [*GISCLIM, "soil", DEM, *MOVED, "--points", "places.csv", *period, *OUTPUT]


def points(folder):
    saga, ours = race(folder, 3, peers.saga(folder, DEM, WINTER), _a_year_at_random(folder, 100))
    what = "100 points through a year, hour by hour, 0.77 M cells"
    report(what, ours, "SAGA's one day", saga, saga_days(ours, saga), "5 SAGA days")


def fit(folder):
    """The loggers are the model's own hours at 5 cm, under other values of all five constants, with noise."""
    year = [*_a_year_at_random(folder, 20), "--cover", "grass", "--depths", "5"]
    truth = {
        "snowfall-factor": 0.8,
        "lapse-rate": 5,
        "cold-air-factor": 1.6,
        "drift-factor": 0.5,
        "insulation-factor": 2,
    }
    measure([*year, *(f"--{name}={value}" for name, value in truth.items())], folder)
    hours = pd.read_csv(folder / "out/points.csv", usecols=["name", "time", "temperature_5cm"])
    hours["temperature_5cm"] += np.random.default_rng(0).normal(0, 0.2, len(hours))
    hours.to_csv(folder / "measured.csv", index=False)
    (saga,) = race(folder, 3, peers.saga(folder, DEM, WINTER))
    ours = measure([*year, "--observed", "measured.csv", "--fit"], folder)
    found = json.loads((folder / "out/soil.json").read_text())["fit"]["constants"]
    worst = max(abs(found[name.replace("-", "_")]["fitted"] / value - 1) for name, value in truth.items())
    result = f"{saga_days(ours, saga)}; the five constants within {worst:.0%}"
    report("A fit to 20 loggers through a year", ours, "SAGA's one day", saga, result, "30 SAGA days; 10%")


def catchment(folder):
    year = [*in_the_rofental("2019-10-04", "2020-09-30"), "--outlines", ROFENTAL / "glaciers_100m.tif"]
    measure(in_the_rofental("2019-10-04", "2019-10-05"), folder)
    (saga,), ours = race(folder, 3, peers.saga(folder, DEM, WINTER)), measure(year, folder)
    cost = json.loads((folder / "out/soil.json").read_text())["microseconds_a_cell_and_hour"]
    result = f"{saga_days(ours, saga)}; {cost:.2f} µs of a core a cell and hour"
    report("A year in each of the Rofental's 9,900 cells", ours, "SAGA's one day", saga, result, "30 SAGA days")


def winter(folder):
    """Each rival first runs two days, which compiles its kernels. openAMUNDSEN's two days are taken off its time."""
    first, soon, last = "2019-11-01", "2019-11-02", "2020-04-28"
    what = "A 180-day winter in each of those cells"
    measure(in_the_rofental(first, soon), folder)
    ours = measure(in_the_rofental(first, last), folder)

    _, start_up, whole = (
        measure(peers.open_amundsen(folder, ROFENTAL, first, end), folder) for end in (soon, soon, last)
    )
    theirs = Cost(whole.seconds - start_up.seconds, whole.megabytes)
    report(what, ours, "openAMUNDSEN, without its start-up,", theirs, faster(ours, theirs), "2 times")

    _, theirs = (measure(as_at(FIRST_RELEASE, folder, in_the_rofental(first, end)), folder) for end in (soon, last))
    assert "ground_state.tif" not in (folder / "log").read_text(), "the first release was not the one that ran"
    report("The same", ours, f"gisclim at {FIRST_RELEASE}", theirs, faster(ours, theirs), "10 times")

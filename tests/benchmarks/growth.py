"""How time and peak memory grow with ten times the cells, the years, the stations and the points."""

import numpy as np
import pandas as pd
import rasterio

from tests.benchmarks.measuring import DEM, measure, mirrored, report
from tests.benchmarks.winter import GISCLIM, MOVED, OUTPUT, ROFENTAL
from tests.data import DATA

ABROAD = "--timezone", "-07:30", "--no-climate-check"


def _soil(dem, *options):
    return [*GISCLIM, "soil", dem, *options, *OUTPUT]


def _places(count):
    with rasterio.open(DEM) as dem:
        rows, columns = (np.random.default_rng(size).integers(size, size=count) for size in dem.shape)
        x, y = dem.xy(rows, columns)
        return pd.DataFrame({"x": x, "y": y, "elevation": dem.read(1)[rows, columns]})


def _at_points(folder, points, years):
    """Each record is a file of its own, so that the shorter run does not read the longer one."""
    record, table = folder / f"{years}_years.csv", folder / f"{points}_points.csv"
    pd.read_csv(DATA / "snow/swa/weather.csv.gz", nrows=8766 * years).to_csv(record, index=False)
    _places(points).to_csv(table, index=False)
    return _soil(DEM, "--weather", record, "--elevation", "2000", *ABROAD, "--points", table)


def _under_stations(folder, count):
    """A year of Proviantdepot at each, with its own height, noise and gaps."""
    year = pd.read_csv(ROFENTAL / "proviantdepot.csv", index_col=0).loc["2021-09-01":"2022-09-01"]
    stations, random = _places(count), np.random.default_rng(0)
    stations["file"] = [f"{index}_of_{count}.csv" for index in range(count)]
    for height, file in zip(stations["elevation"], stations["file"], strict=True):
        own = year.assign(temp=year["temp"] + 0.0065 * (2000 - height) + random.normal(0, 0.5, len(year)))
        for column in np.repeat(range(own.shape[1]), 3):
            first = random.integers(len(own))
            own.iloc[first : first + random.integers(1, 100), column] = np.nan
        own.round(2).to_csv(folder / file)
    stations.to_csv(folder / f"{count}_stations.csv", index=False)
    return _soil(DEM, "--stations", f"{count}_stations.csv", *ABROAD, "--clusters", "200")


def _compare(folder, what, against, small, large):
    measure(small, folder)  # which compiles the kernels
    base, ours = measure(small, folder), measure(large, folder)
    result = f"{ours.seconds / base.seconds:.1f} times as long, {ours.megabytes / base.megabytes:.1f} times the memory"
    report(what, ours, against, base, result, "10 times each")


def growth(folder):
    winter = *MOVED, "--start", "2021-11-01", "--end", "2022-04-29", "--clusters", "1000"
    dems = DEM, mirrored(folder, 2, 5)
    _compare(folder, "A winter, 1,000 clusters, 7.7 M cells", "0.77 M cells", *(_soil(dem, *winter) for dem in dems))
    _compare(folder, "100 points, 10 years", "1 year", *(_at_points(folder, 100, years) for years in (1, 10)))
    _compare(folder, "A year, 200 stations", "20 stations", *(_under_stations(folder, count) for count in (20, 200)))
    _compare(folder, "A year, 1,000 points", "100 points", *(_at_points(folder, count, 1) for count in (100, 1000)))

"""1,000 clusters against every cell in full, through a year.

The tests run two cases. `python -m tests.field.test_clusters` runs all that docs/validation.md reports.
"""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.windows import Window
from scipy.ndimage import gaussian_filter

from gisclim import map_needle_ice, simulate_soil
from gisclim.simulation.declaration import GroundState
from tests.data import DATA
from tests.field.test_rofental_snow import FOLDER, PROVIANTDEPOT
from tests.landforms import write_raster

ROFENTAL = PROVIANTDEPOT | {"dem": FOLDER / "dem_100m.tif", "area": FOLDER / "catchment.tif", "timezone": "+01:00"}
GLACIERS = {"outlines": FOLDER / "glaciers_100m.tif"}
MOVED = {"weather": PROVIANTDEPOT["weather"], "timezone": "-07:30", "elevation": 2000, "climate_check": False}
QUIET = {"output": ":memory:", "quiet": True}
MAPS = "mean_surface_temperature", "snow_days", "needle_ice_nights", "greatest_frost_depth"


def year(first):
    return {"start": f"{first}-10-04", "end": f"{first + 1}-09-30"}


def forest(folder, side=100):
    """A crop of Big Tujunga, under made-up trees of every density."""
    with rasterio.open(DATA / "bigtujunga.tif") as file:
        window = Window(700, 100, side, side)
        heights, place = file.read(1, window=window), (file.window_transform(window), file.crs)
    noise = gaussian_filter(np.random.default_rng(0).normal(size=heights.shape), 5)
    layers = {"dem": heights, "canopy_cover": (0.45 + 0.3 * noise / noise.std()).clip(0, 1)}
    return MOVED | {name: write_raster(folder / f"{name}.tif", values, *place) for name, values in layers.items()}


CASES = {
    "Rofental, 2019/20": lambda _: ROFENTAL | GLACIERS | year(2019),
    "Rofental, 2020/21": lambda _: ROFENTAL | GLACIERS | year(2020),
    "Rofental, 2021/22": lambda _: ROFENTAL | GLACIERS | year(2021),
    "Rofental, 2 K colder, no glaciers": lambda _: ROFENTAL | year(2021) | {"warming": -2},
    "Forest, 2019/20": lambda folder: forest(folder) | year(2019),
    "Forest, 2020/21": lambda folder: forest(folder) | year(2020),
}


def rms(true, found, name):
    return float(np.sqrt(np.nanmean(np.square(found.read(name) - true.read(name)))))


def errors_of(options):
    true, found = (simulate_soil(**options, **QUIET, clusters=count) for count in (None, 1000))
    states = np.array([own.read("ground_state") for own in (true, found)])
    frozen = states[:, states[0] < GroundState.GLACIER] == GroundState.PERMAFROST
    shares = {"permafrost": float(frozen[0].mean()), "the same": float(np.mean(frozen[0] == frozen[1]))}
    return {name: rms(true, found, name) for name in MAPS} | shares


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("case", ["Rofental, 2019/20", "Forest, 2019/20"])
def test_a_thousand_clusters_give_the_maps_of_every_cell(data, tmp_path, case):
    data("rofental"), data("bigtujunga.tif")
    errors = errors_of(CASES[case](tmp_path))
    assert errors["mean_surface_temperature"] <= 0.25 and errors["snow_days"] <= 7 and errors["the same"] >= 0.97


if __name__ == "__main__":
    for case, options in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            print(case, {name: round(value, 3) for name, value in errors_of(options(Path(folder))).items()})
    for date in ("2020-10-25", "2021-09-28", "2021-11-20", "2022-05-28"):
        true, found = (
            map_needle_ice(**ROFENTAL, **GLACIERS, **QUIET, date=date, clusters=own) for own in (20_000, 1000)
        )
        differs = (found.read("frost_state") != true.read("frost_state"))[~np.isnan(true.read("soil_water"))]
        errors = (
            f"{name} {rms(true, found, name):.3f}" for name in ("ground_surface_temperature_min", "needle_height")
        )
        print(date, *errors, f"another state in {differs.mean():.1%}")

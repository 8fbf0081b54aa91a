"""Runs in clusters, and long runs without them, as users meet them."""

import signal
from pathlib import Path

import numpy as np
import pytest

from gisclim import map_needle_ice, simulate_soil
from gisclim.cli import needle_ice, soil
from gisclim.prepare.clusters import Clusters
from tests.jobs.test_soil import STATION
from tests.jobs.test_winter import with_a_snowfall
from tests.landforms import dem_of, mountains
from tests.processes import await_progress, start

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", mountains((20, 24), relief=200) - 900, cell=(100, 100))


@pytest.fixture
def record(saved):
    return {"weather": saved(with_a_snowfall(14)), **STATION}


def rasters_of(result):
    return {name: result.read(name.removesuffix(".tif")) for name in result.files if name.endswith(".tif")}


def test_a_night_says_how_far_its_clusters_are_from_cells_run_in_full(job, dem, record, monkeypatch):
    monkeypatch.setattr("gisclim.prepare.clusters._checks_for", lambda _: 480)
    full, quick = (job(map_needle_ice, dem, date="2024-10-12", **record, clusters=count) for count in (1000, 12))
    for name in ("ground_surface_temperature_min", "soil_water"):
        error = np.sqrt(np.nanmean(np.square(quick.read(name) - full.read(name))))
        assert quick.summary["cluster_rmse"][name] == pytest.approx(error, rel=1e-4)
    share = np.mean(full.read("frost_state") != quick.read("frost_state"))
    assert quick.summary["cluster_share_in_another_class"]["frost_state"] == pytest.approx(share, abs=1e-5) != 0
    assert "frost_state differs in" in needle_ice.headline(quick.summary) and "cluster_rmse" not in full.summary
    assert "had a different frost state" in quick.files["methods.txt"].read_text(encoding="utf-8")


def test_later_nights_do_not_change_the_clusters_of_the_first(job, dem, record, monkeypatch):
    leaders, run = [], Clusters.run
    monkeypatch.setattr(Clusters, "run", lambda self, *rest: leaders.append(self.leaders.tolist()) or run(self, *rest))
    results = [
        job(map_needle_ice, dem, date="2024-10-09", end=end, **record, clusters=20) for end in (None, "2024-10-12")
    ]
    assert leaders[0] == leaders[1] and results[1].summary["cluster_rmse"]["snow_depth"] > 0


def test_the_leaders_cells_have_their_own_results_and_covers_are_never_mixed(tmp_path, job, dem, record):
    is_wooded = np.random.default_rng(0).random((20, 24)) < 0.3
    options = record | {
        "canopy_cover": dem_of(tmp_path / "trees.tif", 0.8 * is_wooded, cell=(100, 100)),
        "rock_slope": 90,
        "by_year": True,
    }
    full, quick = (job(simulate_soil, dem, **options, clusters=count) for count in (None, 40))
    own, leading = quick.read("clusters")
    leads = ~np.isnan(leading)
    for name, values in rasters_of(full).items():
        assert rasters_of(quick)[name][..., leads] == pytest.approx(values[..., leads], abs=1e-3, nan_ok=True), name
    assert all(len(set(is_wooded[own == number])) == 1 for number in leading[leads])
    assert not quick.read("needle_ice_nights")[is_wooded].any() and quick.read("needle_ice_nights").any()
    assert "mean_surface_temperature 0." in soil.headline(quick.summary)


def test_a_long_run_in_every_cell_is_announced_first_with_the_flag_that_shortens_it(cli, dem, record, monkeypatch):
    monkeypatch.setattr("gisclim.jobs.duration._seconds_an_hour", lambda _: 1e-2)
    monkeypatch.setattr("gisclim.jobs.duration._ADVISED", 100)
    flags = ["soil", dem, "--weather", record["weather"], "--at", "{},{}".format(*STATION["at"]), "--elevation", 1000]
    flags += ["--spin-up", 0, "--threads", 1, "--overwrite"]
    said = cli(*flags)[2]
    warning = (
        "Warning: Simulating 480 ground columns for 336 hours will take about 43 min. With --clusters 100 it takes "
        "about 9 min"
    )
    assert said.index(warning) < said.index("Soil ...")
    assert "will take" not in Path("gisclim-out/soil.json").read_text(encoding="utf-8"), "reports print the record"
    said = cli(*flags, "--clusters", 100)[2]
    assert "With --clusters" not in said and "Note: Simulating 100 ground columns for 336 hours will take about" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "options", "stage"),
    [
        (simulate_soil, {}, "Soil"),
        (simulate_soil, {"clusters": 1500}, "Soil"),
        (map_needle_ice, {"date": "2024-10-12", "clusters": 1500}, "Lead-up"),
    ],
)
def test_a_killed_run_with_trees_and_all_effects_is_ended_on_workers_with_the_same_maps(
    tmp_path, job, record, function, options, stage
):
    dem = dem_of(tmp_path / "dem.tif", mountains((70, 70), relief=300) - 900, cell=(50, 50))
    trees = dem_of(tmp_path / "trees.tif", np.random.default_rng(0).random((70, 70)), cell=(50, 50))
    options = record | options | {"canopy_cover": trees, "wind_direction": 280, "at": "{},{}".format(*STATION["at"])}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    with start(function.settings.command, dem, *flags, "-o", tmp_path / "out", "--threads", 1) as process:
        await_progress(process, stage, 0.2)
        process.send_signal(signal.SIGKILL)
    assert not list(tmp_path.glob("out/*.tif")) and list(tmp_path.glob("out/.gisclim-unfinished-*/blocks/*"))
    resumed = function(dem, **options, output=tmp_path / "out", resume=True, scheduler="local", threads=1, quiet=True)
    found = rasters_of(resumed)
    for name, values in rasters_of(job(function, dem, **options)).items():
        np.testing.assert_array_equal(found[name], values, err_msg=name)

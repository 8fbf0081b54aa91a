"""On a real scheduler with two worker processes, all on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
from distributed import Client

from gisclim import InputError, map_needle_ice, map_radiation, map_terrain, simulate_soil
from tests.jobs.test_soil import STATION, weather
from tests.landforms import cells_box, dem_of, mountains, write_shapes
from tests.processes import await_progress, start

pytestmark = pytest.mark.slow
HALF_A_YEAR = "--date", "2025-01-01", "--end", "2025-06-30", "--linke", 3


@contextmanager
def running(folder, *arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    with (folder / "log").open("a") as log:
        process = subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=folder, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        stack.enter_context(running(folder, "scheduler", "--port", 0, "--scheduler-file", "scheduler.json"))
        client = stack.enter_context(Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False))
        address, workers = client.scheduler.address, []

        def fill_up():
            workers[:] = [worker for worker in workers if worker.poll() is None]
            while len(workers) < 2:
                workers.append(stack.enter_context(running(folder, "worker", address, "--nthreads", 1, "--no-nanny")))
            client.wait_for_workers(2, timeout=120)

        yield SimpleNamespace(address=address, workers=workers, client=client, fill_up=fill_up)


@pytest.fixture
def scheduler(cluster):
    cluster.fill_up()
    return cluster.address


def assert_same_rasters(first, second):
    names = sorted(path.name for path in first.glob("*.tif"))
    assert names and names == sorted(path.name for path in second.glob("*.tif"))
    for name in names:
        with rasterio.open(first / name) as one, rasterio.open(second / name) as other:
            np.testing.assert_array_equal(one.read(), other.read(), err_msg=name)


def test_workers_give_the_local_results_with_distant_ground_and_relative_paths(tmp_path, job, scheduler, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heights = mountains((300, 2700), roughness=10)
    heights[40:50, 250:260] = np.nan
    dem_of("dem.tif", heights, (62, 9), cell=(10, 10))
    dem_of("albedo.tif", np.linspace(0.1, 0.8, 81).reshape(9, 9), (62, 9), cell=(3100, 400))
    options = {"date": "2025-03-01", "end": "2025-03-02", "by": "day", "albedo": "albedo.tif", "absorbed": True}
    here, there = (job(map_radiation, "dem.tif", **options, scheduler=address) for address in (None, scheduler))
    assert_same_rasters(here.folder, there.folder)


def test_workers_give_the_local_needles_and_soil(tmp_path, job, scheduler):
    dem = dem_of(tmp_path / "dem.tif", mountains((20, 20), relief=40))
    area = write_shapes(tmp_path / "area.gpkg", [cells_box(dem, 5, 5, 11, 11)])
    wind = dem_of(tmp_path / "wind.tif", np.linspace(0.5, 3, 400).reshape(20, 20))
    weather(days=4).round(3).to_csv(tmp_path / "weather.csv")
    for function, options in (
        (map_needle_ice, {"date": "2025-11-01", "wind": wind, "mask": area}),
        (simulate_soil, {"weather": tmp_path / "weather.csv", **STATION, "area": area}),
    ):
        here, there = (job(function, dem, **options, scheduler=address) for address in (None, scheduler))
        assert_same_rasters(here.folder, there.folder)


def test_a_worker_that_is_killed_midway_changes_no_result(tmp_path, job, cluster, scheduler):
    dem = dem_of(tmp_path / "dem.tif", mountains((700, 1000)))
    with start("radiation", dem, *HALF_A_YEAR, "--scheduler", scheduler, "-o", tmp_path / "there") as process:
        await_progress(process, "Radiation", 0.15)
        while not all(cluster.client.processing().values()):
            assert process.poll() is None, "both workers must have tiles in hand"
        cluster.workers[0].kill()
        assert json.loads(process.communicate()[0].splitlines()[-1])["event"] == "done"
    assert len(cluster.client.nthreads()) == 1
    here = job(map_radiation, dem, date="2025-01-01", end="2025-06-30", linke=3)
    assert_same_rasters(here.folder, tmp_path / "there")


def test_workers_that_cannot_read_the_dem_say_so(tmp_path, job, scheduler):
    content = dem_of(tmp_path / "dem.tif", mountains()).read_bytes()
    with rasterio.MemoryFile(content) as private, pytest.raises(InputError, match=r"cannot read the DEM.*same path"):
        job(map_terrain, private.name, scheduler=scheduler)


def test_workers_that_find_another_dem_at_the_path_say_so(tmp_path, job, cluster, scheduler):
    """Linux resolves this path from each process's own folder."""
    dem_of(tmp_path / "dem.tif", mountains())
    shutil.copy(dem_of(tmp_path / "other.tif", mountains(seed=2)), f"/proc/{cluster.workers[0].pid}/cwd/dem.tif")
    with start("terrain", "/proc/self/cwd/dem.tif", "--scheduler", scheduler, cwd=tmp_path) as process:
        errors = process.communicate()[1]
    assert process.returncode == 2 and "reads different heights" in errors


def test_local_workers_give_the_same_and_print_nothing_else(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", mountains((300, 600)))
    with start("terrain", dem, "--scheduler", "local", "-o", tmp_path / "there") as process:
        errors = process.communicate()[1]
    assert (process.returncode, errors) == (0, "")
    assert_same_rasters(job(map_terrain, dem).folder, tmp_path / "there")


def test_ctrl_c_ends_local_workers_with_one_message(tmp_path):
    dem = dem_of(tmp_path / "dem.tif", mountains((700, 1000)))
    with start("radiation", dem, *HALF_A_YEAR, "--scheduler", "local", cwd=tmp_path, start_new_session=True) as process:
        await_progress(process, "Radiation", 0.05)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate()[1]
    assert (process.returncode, errors.strip()) == (1, "Error: The run was stopped. Earlier results are unchanged.")


def test_a_scheduler_that_dies_is_named_then_and_afterwards(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", mountains((700, 1000)))
    with running(tmp_path, "scheduler", "--port", 0, "--scheduler-file", "scheduler.json") as scheduler:
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), set_as_default=False) as client:
            address = client.scheduler.address
        with (
            start("radiation", dem, *HALF_A_YEAR, "--scheduler", address, cwd=tmp_path) as process,
            running(tmp_path, "worker", address, "--nthreads", 1, "--no-nanny"),
        ):
            await_progress(process, "Radiation", 0.05)
            scheduler.kill()
            said, errors = process.communicate()
    assert process.returncode == 1 and "--resume" in said
    assert "was lost" in errors and "Traceback" not in errors
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        job(map_terrain, dem, scheduler=address)

import json
import resource
import shutil
import signal

import numpy as np
import pytest
import rasterio

from gisclim import InputError, map_needle_ice, map_radiation, map_terrain
from gisclim.engine import publishing
from gisclim.engine.checkpoint import Checkpoint
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask
from gisclim.io.block_file import BlockFile
from gisclim.raster_windows import Cuts
from tests.data import ROOT
from tests.landforms import dem_of, mountains
from tests.processes import await_progress, contents, start

DAYS = {"date": "2025-01-01", "end": "2025-02-09", "by": "day", "linke": 3}
FLAGS = [f"--{name}={value}" for name, value in DAYS.items()]
BLOCKS = 4 * 2
"""The 40 days go in four groups."""


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", mountains((200, 300)))


@pytest.fixture
def computed(monkeypatch):
    """The blocks that are worked on."""
    blocks, work = [], BlockTask.__call__
    monkeypatch.setattr(
        BlockTask, "__call__", lambda self, block, *rest: blocks.append(block) or work(self, block, *rest)
    )
    return blocks


@pytest.fixture
def stopped(tmp_path, dem, monkeypatch):
    """A folder whose run got Ctrl-C when all that remained was to write."""

    def interrupt(*_):
        raise KeyboardInterrupt

    options = {"date": "2025-01-01", "albedo": dem_of(tmp_path / "albedo.tif", np.full((200, 300), 0.3))}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Landscape, "write", interrupt)
        map_radiation(dem, **options, output=tmp_path / "out", quiet=True)
    return options | {"output": tmp_path / "out"}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL, "full disk"])
def test_a_stopped_run_carries_on_to_the_same_result(tmp_path, job, dem, computed, stop):
    out = tmp_path / "out"
    limit = (lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (13_000_000,) * 2)) if stop == "full disk" else None
    with start("radiation", dem, *FLAGS, "-o", out, "--threads", 1, preexec_fn=limit) as process:
        if stop != "full disk":
            await_progress(process, "Radiation", 0.5)
            process.send_signal(stop)
        said = process.communicate()[0]
    assert process.returncode and contents(out) == {}
    assert ("--resume" in said) == (stop != signal.SIGKILL)
    resumed = map_radiation(dem, **DAYS, output=out, resume=True, memory="600MB", quiet=True)
    assert len(computed) < (BLOCKS if stop == "full disk" else 0.75 * BLOCKS)
    fresh = job(map_radiation, dem, **DAYS)
    assert resumed.summary == fresh.summary and names_in(out) == names_in(fresh.folder)
    np.testing.assert_array_equal(resumed.read("global"), fresh.read("global"))


def test_a_run_is_resumed_with_its_files_elsewhere(tmp_path, dem, stopped, computed):
    stopped["albedo"] = stopped["albedo"].rename(tmp_path / "snow.tif")
    result = map_radiation(dem.rename(tmp_path / "moved.tif"), **stopped, resume=True)
    assert computed == [] and np.isfinite(result.read("global")).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"date": "2025-01-02"}, "--date was 2025-01-01 and is 2025-01-02"),
        ({"linke": 4}, "--linke was not given and is 4"),
        ({"albedo": 0.3}, "--albedo was a file and is 0.3"),
        ({"step": 6}, "whether --step is given"),
        ({"crs": "EPSG:32633"}, "--crs was not given"),
        ("dem.tif", "the DEM has changed"),
        ("albedo.tif", "--albedo has changed"),
    ],
)
def test_resuming_is_refused_after_a_change_and_the_tiles_are_kept(tmp_path, dem, stopped, computed, change, words):
    before = {path: path.read_bytes() for path in tmp_path.glob("*.tif")}
    if isinstance(change, str):
        with rasterio.open(tmp_path / change, "r+") as file:
            file.write(np.full((1, 1, 1), 0.5, "float32"), window=((7, 8), (9, 10)))
    with pytest.raises(InputError, match=words):
        map_radiation(dem, **{**stopped, **({} if isinstance(change, str) else change)}, resume=True)
    for path, content in before.items():
        path.write_bytes(content)
    map_radiation(dem, **stopped, resume=True)
    assert computed == []


def test_a_fresh_run_removes_only_the_stopped_run_that_it_repeats(dem, stopped, capsys):
    map_radiation(dem, **{**stopped, "date": "2025-07-01"})
    assert "a stopped run with other parameters" in capsys.readouterr().err
    assert len(list(stopped["output"].glob(".*"))) == 1
    map_radiation(dem, **stopped, overwrite=True)
    assert "To use those tiles, add --resume" in capsys.readouterr().err
    assert list(stopped["output"].glob(".*")) == []


def test_with_nothing_to_resume_the_run_starts(tmp_path, dem, capsys):
    assert "slope.tif" in map_terrain(dem, output=tmp_path / "out", resume=True).files
    assert "no unfinished run" in capsys.readouterr().err


@pytest.mark.parametrize("damage", [lambda content: content[:-5], lambda content: content[:-9] + bytes(9)])
def test_a_torn_block_is_forgotten_and_the_rest_are_kept(tmp_path, damage):
    cuts, values = Cuts((4, 7), (4, 4)), np.arange(1.0, 29).reshape(4, 7)
    file = BlockFile(tmp_path / "blocks", cuts)
    for key in cuts.pieces():
        file.put(key, values[cuts.window(key)])
    file.path.write_bytes(damage(file.path.read_bytes()))
    again = BlockFile(file.path, cuts)
    assert ((0, 0) in again, (0, 1) in again) == (True, False)
    again.put((0, 1), values[:, 4:])
    np.testing.assert_array_equal(BlockFile(file.path, cuts).maps[0].thinned(), values)


@pytest.mark.parametrize("overwrite", [[], ["--overwrite"]])
def test_two_runs_into_one_folder_leave_the_whole_of_one(tmp_path, dem, overwrite):
    out = tmp_path / "out"
    runs = [
        start("radiation", dem, "--date", "2025-01-01", "--linke", linke, "-o", out, *overwrite) for linke in (2, 5)
    ]
    errors = "".join(run.communicate()[1] for run in runs)
    assert sorted(run.returncode for run in runs) == ([0, 0] if overwrite else [0, 2]), errors
    linke = json.loads((out / "radiation.json").read_text())["parameters"]["linke"]
    for path in out.glob("*.tif"):
        with rasterio.open(path) as file:
            assert float(file.tags()["linke"]) == linke and file.read().min() >= 0


def test_a_live_run_is_neither_resumed_nor_removed_by_another(tmp_path, dem, computed):
    out = tmp_path / "out"
    with start("radiation", dem, *FLAGS, "-o", out, "--overwrite") as process:
        await_progress(process, "Radiation", 0.1)
        process.send_signal(signal.SIGSTOP)
        try:
            map_radiation(dem, **DAYS, output=out, resume=True, quiet=True)
        finally:
            process.send_signal(signal.SIGCONT)
        process.communicate()
    assert (len(computed), process.returncode, list(out.glob(".*"))) == (BLOCKS, 0, [])


def test_results_that_a_killed_run_left_half_named_are_completed(tmp_path, dem, monkeypatch):
    monkeypatch.setattr(publishing, "_PATIENCE", 0)
    out = map_terrain(dem, output=tmp_path / "out").folder
    whole, arriving = contents(out), out / ".gisclim-arriving"
    arriving.mkdir()
    for name in ("slope.tif", "terrain.json"):
        (out / name).rename(arriving / name)
    map_radiation(dem, date="2025-01-01", output=out)
    assert whole.items() <= contents(out).items() and not arriving.exists()


def test_blocks_of_another_model_are_computed_afresh_with_a_note(tmp_path):
    store, told, cuts = Checkpoint.new(tmp_path, "radiation"), [], Cuts((4, 4))
    store.tell = told.append
    store.begin()
    for name in ("day", "day-2"):
        store.blocks(name, cuts, 1).put((0, 0), np.ones((1, 4, 4)))
    assert (0, 0) in store.blocks("day", cuts, 1) and not told
    assert (0, 0) not in store.blocks("day", cuts, 1, "newer") and "afresh" in told[0]
    assert (0, 0) in store.blocks("day-2", cuts, 1)
    store.remove()


def test_a_night_stopped_under_the_first_release_is_computed_afresh_with_todays_defaults(tmp_path, job, capsys):
    dem, night = ROOT / "tests/released/format_1/dem.tif", {"date": "2025-10-20"}
    out = tmp_path / "resumed"
    shutil.copytree(ROOT / "tests/engine/stopped_needle_ice", out / ".gisclim-unfinished-needle-ice-1")
    with pytest.raises(InputError, match=r"--albedo was 0\.15 and is 0\.3\. "):
        map_needle_ice(dem, **night, albedo=0.3, output=out, resume=True)
    resumed = map_needle_ice(dem, **night, output=out, resume=True)
    assert "computed afresh" in capsys.readouterr().err
    fresh = job(map_needle_ice, dem, **night)
    np.testing.assert_array_equal(resumed.read("surface_temperature_min"), fresh.read("surface_temperature_min"))


def test_a_default_that_has_changed_since_the_stop_is_no_refusal(tmp_path, dem, stopped, computed):
    record = next((tmp_path / "out").glob("*/run.json"))
    record.write_text(record.read_text().replace('"--units": "Wh/m2"', '"--units": "MJ/m2"'))
    with pytest.raises(InputError, match="--units was MJ/m2"):
        map_radiation(dem, **stopped, units="Wh/m2", resume=True)
    map_radiation(dem, **stopped, resume=True)
    assert len(computed) == 2

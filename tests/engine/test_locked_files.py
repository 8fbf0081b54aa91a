"""Results are replaced all or not at all: with a file held open as on Windows, on any failure, and after a crash."""

import errno
import os
import threading
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest

from gisclim import InputError, demo, map_terrain
from gisclim.engine import locked_files, output_folder, publishing
from gisclim.engine.output_folder import OutputFolder
from tests.landforms import dem_of, mountains
from tests.processes import contents
from tests.windows_os import keep_open_files_in_place

NEW = dict.fromkeys(["a.tif", "a.qml", "b.tif", "b.tif.aux.xml", "sites.gpkg", "added.csv", "run.json"], b"new")
OLD = dict.fromkeys({*NEW, "a.tif.aux.xml", "a.tif.ovr", "sites.gpkg-wal"} - {"added.csv"}, b"old")
MINE = {"notes.txt": b"mine", "b.qml": b"mine"}
MOVES = len(OLD) + len(NEW)


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    keep_open_files_in_place(monkeypatch)
    monkeypatch.setattr(locked_files, "MOMENTS", 0.03)
    monkeypatch.setattr(publishing, "_TO_ARRIVE", 0.03)
    monkeypatch.setattr(publishing, "_PATIENCE", 0)
    monkeypatch.setattr(output_folder, "_TO_CLOSE", 0.03)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    for name, content in (OLD | MINE).items():
        (tmp_path / "out" / name).write_bytes(content)
    return tmp_path / "out"


def replace(out, before_the_end=lambda results: None, tell=lambda _: None):
    folder = OutputFolder(str(out), True, "run", tell)
    try:
        folder.reserve(name for name in NEW if name.count(".") == 1 and "qml" not in name)
        results = folder.open({}, resume=False).results
        for name, content in NEW.items():
            (results / name).write_bytes(content)
        before_the_end(results)
        return folder.publish()
    finally:
        folder.clean_up(has_begun=True)


def at_move(monkeypatch, number, act):
    real, numbers = Path.replace, count()

    def move(source, target):
        if source.suffix != ".part" and next(numbers) == number:
            act()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", move)


def hidden(out):
    return [path.name for path in out.glob(".*")]


def test_what_a_gis_left_beside_a_result_goes_with_it(out):
    assert list(replace(out)) == ["a.tif", "added.csv", "b.tif", "sites.gpkg", "run.json"]
    assert (contents(out), hidden(out)) == (NEW | MINE, [])


@pytest.mark.parametrize("name", sorted(OLD))
def test_a_file_that_is_opened_during_the_work_is_named_and_nothing_is_replaced(out, name):
    told = []
    with ExitStack() as stack, pytest.raises(InputError, match=f"{name} is open in another.*Nothing was replaced"):
        replace(out, lambda _: stack.enter_context((out / name).open()), told.append)
    assert (contents(out), hidden(out)) == (OLD | MINE, []) and "Close it now: gisclim waits" in told[0]


def test_a_file_that_is_closed_when_asked_is_replaced(out, monkeypatch):
    monkeypatch.setattr(output_folder, "_TO_CLOSE", 30)
    opened, seen = [], []

    def close_soon(_):
        seen.append(contents(out))
        threading.Timer(0.1, opened[0].close).start()

    replace(out, lambda _: opened.append((out / "b.tif").open()), close_soon)
    assert (seen, contents(out), hidden(out)) == ([OLD | MINE], NEW | MINE, [])


def test_a_scanner_that_holds_a_new_file_for_a_moment_is_waited_for_in_silence(out, monkeypatch):
    monkeypatch.setattr(locked_files, "MOMENTS", 30)
    told = []
    replace(out, lambda results: threading.Timer(0.2, (results / "a.tif").open().close).start(), told.append)
    assert (contents(out), hidden(out), told) == (NEW | MINE, [], [])


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.EIO, "The disk has failed")], ids=repr)
@pytest.mark.parametrize("number", range(MOVES))
def test_a_stop_or_a_failure_at_any_move_puts_the_earlier_results_back(out, monkeypatch, number, error):
    def fail():
        raise error

    at_move(monkeypatch, number, fail)
    with pytest.raises(type(error)):
        replace(out)
    assert (contents(out), hidden(out)) == (OLD | MINE, [])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("number", range(MOVES))
def test_a_crash_at_any_move_leaves_no_mix_and_the_next_run_finishes(out, monkeypatch, number):
    if not (child := os.fork()):
        try:
            at_move(monkeypatch, number, lambda: os._exit(9))
            replace(out)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    left = contents(out)
    assert not {b"old", b"new"} <= set(left.values()) and ("run.json" not in left or left == OLD | MINE)
    OutputFolder(str(out), False, "other", print).reserve(["other.json"])
    assert contents(out) == NEW | MINE and [name[:20] for name in hidden(out)] == [".gisclim-unfinished-"]


def test_moves_that_can_be_neither_finished_nor_undone_are_owned_up_to(out, monkeypatch):
    with ExitStack() as stack:

        def hold_both():
            for path in (out / "a.tif", out / ".gisclim-arriving" / "run.json"):
                stack.enter_context(path.open())

        at_move(monkeypatch, MOVES - 1, hold_both)
        with pytest.raises(InputError, match=r"a\.tif cannot be moved.*only some of the results"):
            replace(out)
    OutputFolder(str(out), False, "other", print).reserve(["other.json"])
    assert (contents(out), hidden(out)) == (NEW | MINE, [])


def test_the_command_stops_before_the_work_if_a_result_is_open(cli, tmp_path):
    dem_of("dem.tif", mountains())
    assert cli("terrain", "dem.tif", "-o", "out")[0] == 0
    before = contents(tmp_path / "out")
    with Path("out/slope.tif").open():
        code, _, errors = cli("terrain", dem_of("other.tif", mountains(seed=2)), "-o", "out", "--overwrite")
    assert (code, errors.count("\n"), contents(tmp_path / "out"), hidden(tmp_path / "out")) == (2, 1, before, [])
    assert "slope.tif is open in another program" in errors
    assert cli("terrain", "other.tif", "-o", "out", "--overwrite")[0] == 0
    assert contents(tmp_path / "out")["slope.tif"] != before["slope.tif"]


@pytest.mark.slow
def test_a_whole_run_closes_each_file_before_it_is_moved_or_deleted(tmp_path):
    files = demo(output=tmp_path, quiet=True).files
    assert "report.html" in files and not hidden(tmp_path)


def test_results_are_made_in_no_folder_that_is_for_its_owner_alone(tmp_path, monkeypatch):
    """On Windows, Python gives such a folder a list of users that its files keep when they are moved."""
    dem, modes, real = dem_of(tmp_path / "dem.tif", mountains()), {}, os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.update({Path(path): mode}), real(path, mode)))
    map_terrain(dem, output=tmp_path / "out", quiet=True)
    ours = {path.name[:20]: mode for path, mode in modes.items() if path.is_relative_to(tmp_path)}
    assert {".gisclim-unfinished-", "results"} <= set(ours) and set(ours.values()) == {0o777}

"""A missing or broken engine, and the button that builds one."""

import shutil
import socket
from pathlib import Path

import pytest

import gisclim
from tests.qgis_plugin.comparing import assert_same_results
from tests.qgis_plugin.desktop import ENGINE, processes_naming, until

ADVICE = "Raster > gisclim > Set up the engine"
READY = f"The engine is ready: gisclim {gisclim.__version__}."


@pytest.fixture
def private(qgis):
    """Where the private environments go, in a QGIS that has no engine and shows the window that says so."""
    qgis.engine_on_path(False)
    qgis.press_toolbar_button()
    assert until(qgis.titles) == ["Set up the gisclim engine"]
    assert settled(qgis) == "The gisclim engine is not installed."
    yield qgis.profile / "gisclim"
    shutil.rmtree(qgis.profile / "gisclim", ignore_errors=True)


def settled(qgis):
    until(lambda: "Install the engine" in qgis.buttons(), 900)
    return qgis.setup_state()["status"]


def install(qgis):
    before = qgis.setup_state()["status"]
    qgis.press("Install the engine")
    until(lambda: qgis.setup_state()["status"] != before)


def script(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path


def test_without_an_engine_nothing_is_built_unasked_and_a_chosen_one_serves(qgis, private, dem):
    assert ADVICE in qgis.run("terrain", DEM=dem)["error"]
    assert "Continue" not in qgis.buttons() and not private.exists()
    qgis.type_in_setup("engine_field", ENGINE)
    assert settled(qgis) == f"{READY}\n{ENGINE}"
    qgis.press("Continue")
    until(lambda: qgis.titles() == ["All maps and the report"])
    assert qgis.run("terrain", DEM=dem)["error"] is None


@pytest.mark.parametrize(
    ("text", "in_window", "in_log"),
    [
        (None, "is not a program", "is not a program"),
        ("#!/no/such/python\n", "cannot be started", "cannot be started"),
        ("#!/usr/bin/python3\nimport gisclim\n", "No module named 'gisclim'", "No module named 'gisclim'"),
        ("#!/bin/sh\necho hello\n", "is not the gisclim command", "does not work as the gisclim engine"),
    ],
)
def test_a_broken_engine_is_named_with_the_cure(qgis, private, dem, tmp_path, text, in_window, in_log):
    qgis.type_in_setup("engine_field", script(tmp_path / "engine", text) if text else tmp_path / "gone")
    assert in_window in settled(qgis)
    run = qgis.run("terrain", DEM=dem)
    assert ADVICE in run["error"] and in_log in run["log"] + run["error"]


@pytest.mark.slow
def test_an_engine_of_another_version_runs_with_a_warning(qgis, dem):
    metadata = qgis.profile / "python/plugins/gisclim_qgis/metadata.txt"
    text = metadata.read_text()
    metadata.write_text(text.replace(f"\nversion={gisclim.__version__}", "\nversion=99"))
    try:
        run = qgis.run("terrain", DEM=dem)
    finally:
        metadata.write_text(text)
    assert run["error"] is None and f"gisclim {gisclim.__version__}, but the plugin needs 99" in run["log"]


def test_a_python_that_will_not_do_is_explained(qgis, private, tmp_path):
    qgis.type_in_setup("python_field", script(tmp_path / "python", "#!/bin/sh\necho 'it is Python 3.9' >&2; exit 1\n"))
    install(qgis)
    assert "No usable Python 3.11 or later" in settled(qgis) and "Python 3.9" in qgis.setup_state()["log"]
    assert not list(private.iterdir())
    qgis.type_in_setup("python_field", "")


@pytest.mark.slow
def test_pip_goes_through_qgiss_proxy_and_stopping_it_leaves_nothing(qgis, private):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        proxy.settimeout(120)
        options = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": proxy.getsockname()[1]}
        for name, value in options.items():
            qgis.set_setting(f"proxy/proxy{name}", value)
        install(qgis)
        with proxy.accept()[0] as connection:
            assert connection.recv(100).startswith((b"CONNECT ", b"GET http")) and processes_naming(private)
            qgis.press("Stop")
            assert settled(qgis) == "Cancelled."
    assert not processes_naming(private) and not list(private.iterdir())


@pytest.mark.slow
def test_the_button_builds_an_engine_that_works_and_leaves_qgiss_python_alone(qgis, private, cli, dem, tmp_path):
    def packages():
        return {path: sorted(Path(path).glob("*")) for path in qgis.python_path()}

    before = packages()
    install(qgis)
    assert settled(qgis).startswith(f"{READY}\n{private}"), qgis.setup_state()["log"]
    run = qgis.run("terrain", DEM=dem, OUTPUT=tmp_path / "plugin")
    assert run["error"] is None and str(private) in run["log"] and packages() == before
    assert cli("terrain", dem, "-o", "command")[0] == 0
    assert_same_results(tmp_path / "plugin", tmp_path / "command")

    built = list(private.iterdir())
    install(qgis)
    qgis.press("Stop")
    assert settled(qgis) == "Cancelled." and list(private.iterdir()) == built, "the working one stays"

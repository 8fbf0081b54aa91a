import os
import shutil
import signal
from itertools import count

import pytest

from gisclim.cli import exit_code_of
from tests.data import DATA

# No URL, so that no test, nor a process that it starts, can reach the live service. See `open_meteo_server.serving`.
os.environ["GISCLIM_OPEN_METEO_URL"] = "off in tests"
# A shell's background job ignores Ctrl-C, and so would the processes that the tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def job(tmp_path):
    """Call a public function quietly, with a new output folder each time."""
    numbers = count()
    return lambda function, *dem, **options: function(
        *dem, output=tmp_path / f"out{next(numbers)}", quiet=True, **options
    )


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in a scratch folder. Gives the exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = exit_code_of([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def no_figures(monkeypatch):
    """They take longer than these runs, and other tests look at them."""
    for name in ("plot_season", "plot_budgets"):
        monkeypatch.setattr(f"gisclim.figures.soil.{name}", lambda path, *_: path.touch())
    monkeypatch.setattr("gisclim.jobs.soil.report.write_report", lambda job, *_: job.path("soil_report.html").touch())


@pytest.fixture
def no_sheets(monkeypatch):
    """Likewise, those of points and their loggers."""
    for name in ("gisclim.jobs.soil.points.plot_points", "gisclim.figures.loggers.print_loggers"):
        monkeypatch.setattr(name, lambda path, *_: path.touch() or {})


@pytest.fixture
def service(monkeypatch):
    """Open-Meteo's stand-in, on loopback."""
    from tests.open_meteo_server import serving

    with serving(monkeypatch) as service:
        yield service


@pytest.fixture(scope="session")
def data():
    """The path of a third-party file, or a skip."""

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"third-party data is not part of the project: set GISCLIM_TEST_DATA to a folder with {name}")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def tool():
    """The path of a program. Without it the test is skipped, or fails where all tools are required."""

    def find(name):
        if not shutil.which(name):
            (pytest.fail if os.environ.get("GISCLIM_REQUIRE_TOOLS") else pytest.skip)(f"{name} is not installed")
        return shutil.which(name)

    return find


def pytest_collection_modifyitems(items):
    """An expected failure that named no exception would also pass over a crash."""
    for item in items:
        for mark in item.iter_markers("xfail"):
            if not mark.kwargs.get("raises") or not mark.kwargs.get("strict"):
                raise pytest.UsageError(f"{item.nodeid}: mark it with tests.misses.missed")

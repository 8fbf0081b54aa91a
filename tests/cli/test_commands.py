import inspect
import json
import os
import subprocess
import sys

import pytest
import shapely

import gisclim
from gisclim.cli import needle_ice
from gisclim.settings.commands import COMMANDS
from tests.landforms import centred, dem_of, mountains, write_raster, write_shapes


@pytest.fixture(autouse=True)
def files(tmp_path):
    dem_of(tmp_path / "dem.tif", mountains((20, 20)))
    write_raster(tmp_path / "bare.tif", mountains((20, 20)), centred((20, 20)), None)
    write_shapes(tmp_path / "far.geojson", [shapely.box(100, 30, 101, 31)], 4326)
    (tmp_path / "junk.tif").write_text("junk")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run dam.tif --date 2025-10-20", ["dam.tif", "does not exist", "dem.tif"]),
        ("run junk.tif --date 2025-10-20", ["junk.tif", "not a raster"]),
        ("run bare.tif --date 2025-10-20", ["bare.tif", "no CRS", "--crs"]),
        ("run dem.tif --date 2025-02-30", ["--date", "YYYY-MM-DD"]),
        ("run dem.tif", ["--date is missing"]),
        ("run --date 2025-10-20", ["DEM is missing"]),
        ("run dem.tif --date 2025-10-20 --outlines far.geojson", ["far.geojson", "covers no cell"]),
        ("run dem.tif --date 2025-10-20 --outlines junk.tif", ["--outlines junk.tif"]),
        ("run dem.tif --date 2025-10-20 --min-spacing 5000", ["--min-spacing 5000 is too strict"]),
        ("run dem.tif --date 2025-10-20 -o junk.tif", ["--output", "it is a file"]),
        ("run dem.tif --dat 2025-10-20", ["--dat", "--date"]),
        ("radiation dem.tif --date 2025-10-20 --end 2025-01-01", ["--end", "before"]),
        ("radiation dem.tif --time 2025-10-20T12:00", ["--time", "no zone", "--timezone"]),
        ("radiation dem.tif --time 2025-10-26T02:30 --timezone Europe/Vienna", ["clocks change"]),
        ("radiation dem.tif --date 2025-10-20 --linke 3 --transmissivity 0.6", ["--linke", "--transmissivity"]),
        ("radiation dem.tif --date 2025-10-20 --albedo 30", ["--albedo", "0 to 1", "0.3"]),
        ("radiation dem.tif --date 2025-10-20 --linke nan", ["--linke", "1 to 10"]),
        ("point dem.tif --date 2025-10-20 --at 9,47", ["--at", "outside", "latitude first"]),
        ("needle-ice dem.tif --date 2025-10-20 --humidity 150", ["--humidity", "1 to 100 %"]),
        ("column --air-temperature 280.15", ["--air-temperature", "-70 to 50 degrees C", "kelvin", "7.0"]),
        ("column --wind -2", ["--wind", "0 to 50 m/s"]),
        ("column --no-fusion", ["--scheme outcalt1971"]),
        ("column --scheme outcalt1971 --soil dry-peat", ["unstable", "--no-water-flow"]),
        ("sensitivity --vary wnd=1,2", ["--vary", "Did you mean wind"]),
        ("sensitivity --vary humidity=50,150", ["--vary humidity", "1 to 100 %"]),
        ("sites dem.tif --date 2025-10-20 --ice off", ["--ice", "--outlines"]),
        ("sites dem.tif --date 2025-10-20 --by elevaton", ["Did you mean elevation"]),
        ("calibrate --at 47,9", ["--weather"]),
        ("soil --at 47,9", ["--weather"]),
        ("soil --weather junk.tif --soil lome", ["--soil", "Did you mean loam"]),
        ("soil --weather junk.tif --soil loam:0.5,sand:0.2", ["--soil", "base of sand"]),
        ("soil --weather junk.tif --clusters 5", ["--clusters", "DEM"]),
        ("soil --weather junk.tif", ["junk.tif", "no rows"]),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, cli, line, words):
    before = sorted(tmp_path.iterdir())
    code, out, errors = cli(*line.split())
    assert (code, out, errors.count("\n")) == (2, "", 1)
    assert [word for word in words if word not in errors] == []
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize("declared", COMMANDS, ids=lambda declared: declared.command)
def test_help_shows_an_example_and_every_flag(cli, declared):
    code, out, _ = cli(declared.command, "--help")
    assert code == 0
    assert f"  gisclim {declared.command} " in out
    assert [item.flag for item in declared.parameters().values() if item.flag not in out] in ([], ["--dem"])


def test_progress_as_json_is_all_that_is_on_stdout(cli):
    code, out, errors = cli("terrain", "dem.tif", "--progress", "json")
    events = [json.loads(line) for line in out.splitlines()]
    assert (code, errors, events[0]["event"], events[-1]["event"]) == (0, "", "start", "done")
    for stage in ("Slope and sky view", "Writing"):
        fractions = [event["fraction"] for event in events if event.get("stage") == stage]
        assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)


def test_quiet_prints_only_warnings(cli):
    assert cli("terrain", "dem.tif", "-q", "-o", "one") == (0, "", "")
    assert cli("terrain", "bare.tif", "-q", "-o", "two")[2].startswith("Warning: bare.tif has no CRS")


@pytest.mark.slow
def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    command = [sys.executable, "-m", "gisclim", "terrain", tmp_path / "dem.tif", "-o", tmp_path / "out", "--overwrite"]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}

    def compiles():
        return (
            "Compiling" in subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr
        )

    assert [compiles(), compiles()] == [True, False]
    for path in (tmp_path / "kernels").rglob("slope*.nbc"):
        path.write_bytes(b"damaged")
    assert compiles()


def test_help_needs_no_heavy_library():
    code = "import sys, gisclim.cli; print(*{'numpy', 'numba', 'rasterio', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip() == ""


@pytest.mark.parametrize("call", ["map_terrain('dem.tif')", "map_radiation('dem.tif', date='2025-12-21')"])
def test_the_quick_jobs_load_no_library_that_they_do_not_use(call, tmp_path):
    code = (
        f"import sys, gisclim; gisclim.{call}; print(*{{'scipy.ndimage', 'pandas', 'matplotlib'}} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=tmp_path)
    assert done.stdout.strip() == ""


def test_each_public_function_shows_its_parameters():
    for name in set(gisclim.__all__) - {"InputError", "Result", "__version__"}:
        function = getattr(gisclim, name)
        assert "output" in inspect.signature(function).parameters
        assert "Folder for the results" in function.__doc__


def test_a_misspelt_keyword_gets_the_nearest_right_one(tmp_path):
    with pytest.raises(gisclim.InputError, match="Did you mean z_units"):
        gisclim.map_terrain(tmp_path / "dem.tif", zunits="ft")


def test_help_groups_the_commands_and_cuts_no_line_short(cli):
    out, snow = cli("--help")[1], cli("snow", "--help")[1]
    assert out.index("Start here:") < out.index("  demo ") < out.index("Terrain and sun:") < out.index("  terrain ")
    assert "and find the snowline." in " ".join(out.split())
    assert not [line for line in (out + snow).splitlines()[1:] if line.endswith("...") and "Usage" not in line]


@pytest.mark.parametrize(
    ("shares", "said"),
    [
        ({}, "No needle ice."),
        (
            {"frozen ground": 0.4, "snow-covered": 0.5},
            "No needle ice. The ground stays frozen all day on 40% of the area. Snow covers 50% of the area.",
        ),
        ({"ice that outlasts the day": 0.3}, "Needle ice lasts all day on 30% of the area."),
        ({"snow-covered": 0.002}, "No needle ice. Snow covers under 1% of the area."),
    ],
)
def test_a_map_without_heights_of_needles_says_what_the_ground_does_instead(shares, said):
    none = dict.fromkeys(("needle ice", "ice that outlasts the day", "frozen ground", "snow-covered"), 0)
    summary = {"date": "2025-10-20", "frost": {"verdict": "No frost."}, "share_of_cells": none | shares}
    assert needle_ice.headline(summary) == f"The night after 2025-10-20: No frost. {said}"

import json

import pytest
import shapely

from gisclim.settings.snow import SNOW_COMMANDS
from tests.landforms import centred, dem_of, mountains, write_raster, write_shapes


@pytest.fixture(autouse=True)
def files(tmp_path):
    dem_of(tmp_path / "dem.tif", mountains((20, 20)))
    write_raster(tmp_path / "no_crs.tif", mountains((20, 20)), centred((20, 20)), None)
    write_shapes(tmp_path / "box.geojson", [shapely.box(8, 46, 10, 48)], 4326)
    (tmp_path / "notes.txt").write_text("no table")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("flake", "No such command"),
        ("flakes --crystal-diameter 0.004", "--crystal-diameter|0.5 to 10 mm|give 4"),
        ("flakes --crystals 1e6", "--crystals|65.4 g/m3|--crystal-diameter"),
        ("flakes --duration 1e9", "--duration|1 to 3600 s"),
        ("flakes --flake-type damp", "--flake-type|dry, wet"),
        ("heat-flux", "--weather is missing"),
        ("heat-flux notes.txt", "notes.txt|no rows"),
        ("heat-flux --weather note.txt", "note.txt|does not exist|notes.txt"),
        ("heat-flux notes.txt --conductivity 0.3 --diffusivity 4e-7", "cannot be used together"),
        ("katabatic --inversion 10", "--inversion|needs a DEM"),
        ("katabatic --air-temperature 258", "--air-temperature|kelvin"),
        ("katabatic dem.tif --days 3", "--days|dome"),
        ("katabatic no_crs.tif", "no_crs.tif|--crs"),
        ("katabatic dem.tif --smoothing -1", "--smoothing|0 to 500000 m"),
        ("katabatic --mast-height 10", "--mast-height|needs a DEM"),
        ("katabatic dem.tif --weather-wind -1", "--weather-wind|0 to 30 m/s"),
        ("surface dem.tif --weather-wind 8", "--weather-wind needs --wind-model surface"),
        ("surface dem.tif --wind-model surface --wind-direction 90", "--wind-model surface|cannot be used together"),
        ("surface", "DEM is missing"),
        ("surface dem.tif --wind 12", "--wind needs --wind-direction"),
        ("surface dem.tif --wind-direction 400", "--wind-direction|0 to 360"),
        ("surface dem.tif --waypoints 47,9", "--waypoints|2 to 1000 places"),
        ("surface dem.tif --waypoints 47,9,47", "--waypoints|not a place"),
        ("surface dem.tif --waypoints 47,9,47,9", "--waypoints|shorter than a cell"),
        ("surface dem.tif --waypoints 9,47,9.1,47", "--waypoints|no mapped ground|latitude before"),
        ("surface dem.tif --traverse box.geojson", "--traverse box.geojson|no lines"),
    ],
)
def test_a_fault_is_one_line_and_leaves_no_folder(tmp_path, cli, line, words):
    code, out, errors = cli("snow", *line.split())
    assert (code, out, len(errors.splitlines()), (tmp_path / "gisclim-out").exists()) == (2, "", 1, False)
    assert all(word in errors for word in words.split("|")), errors


@pytest.mark.parametrize("declared", SNOW_COMMANDS, ids=lambda declared: declared.command)
def test_help_names_every_flag(cli, declared):
    out = cli("snow", declared.command, "--help")[1]
    assert f"  gisclim snow {declared.command} " in out
    assert {item.flag for item in declared.parameters().values() if item.flag not in out} <= {"--dem"}


def test_the_settings_file_has_tables_for_the_group_and_its_commands(tmp_path, cli):
    text = "drag = 0.002\nsmoothing = 1\n[snow]\nsmoothing = 200\ninversion = 2\ncrystals = 500\n"
    (tmp_path / "all.toml").write_text(text + "[snow.surface]\ninversion = 3\n[snow.heat-flux]\ndensity = 400\n")
    code, out, _ = cli("snow", "surface", "dem.tif", "--config", "all.toml", "-o", "out")
    used = json.loads((tmp_path / "out" / "surface.json").read_text())["parameters"]
    assert (code, used["drag"], used["smoothing"], used["inversion"]) == (0, 0.002, 200, 3)
    assert "not a measured rate" in out
    (tmp_path / "all.toml").write_text("[snow.surfce]\ndrag = 0.002\n")
    assert "Did you mean surface" in cli("snow", "flakes", "--config", "all.toml")[2]

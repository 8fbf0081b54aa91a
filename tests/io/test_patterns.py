"""Patterns reach gisclim unexpanded from Windows's shells, as they do from these tests."""

import json
from pathlib import Path

import pytest

from gisclim import InputError
from gisclim.settings.kinds import DemTiles, File, Files
from gisclim.settings.weather_files import OPEN_METEO, WeatherSources
from tests.landforms import dem_of, mountains


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (
        "t [v2]/b.tif",
        "t [v2]/a.tif",
        "t [v2]/._a.tif",
        "t [v2]/a.tif.aux.xml",
        "t v/deep/c.tif",
        "why?.csv",
    ):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    Path("whys.csv").touch()


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("t [v2]/*.tif", ["t [v2]/a.tif", "t [v2]/b.tif"]),
        (Path("t [v2]/?.tif"), ["t [v2]/a.tif", "t [v2]/b.tif"]),
        ("**/*.tif", ["t [v2]/a.tif", "t [v2]/b.tif", "t v/deep/c.tif"]),
        ("t v/*/*.tif|layername=x*", ["t v/deep/c.tif|layername=x*"]),
        ("why?.csv", ["why?.csv"]),
        ("https://example.invalid/*.tif?key=1", ["https://example.invalid/*.tif?key=1"]),
        ("/vsizip/tiles.zip/*.tif", ["/vsizip/tiles.zip/*.tif"]),
    ],
)
def test_a_pattern_stands_for_its_files_and_a_real_name_for_itself(pattern, names):
    assert list(Files().read(pattern, "--x")) == list(DemTiles().read([pattern], "DEM")) == names


def test_weather_takes_patterns_beside_the_service():
    assert WeatherSources().read(["wh*.csv", "open-meteo"], "--weather") == ("why?.csv", "whys.csv", OPEN_METEO)


def test_a_flag_for_one_file_takes_a_pattern_only_if_one_matches():
    assert File().read("**/c.*", "--area") == "t v/deep/c.tif"
    with pytest.raises(InputError, match=r"--area: \*\.csv matches 2 files"):
        File().read("*.csv", "--area")


def test_brackets_never_stand_for_another_file():
    with pytest.raises(InputError, match="does not exist"):
        File().read("why[s].csv", "--area")
    with pytest.raises(InputError, match="no file matches"):
        Files().read("t [v2]/deep/*.tif", "--x")


def test_too_many_matches_are_refused(monkeypatch):
    monkeypatch.setattr(DemTiles, "MOST", 2)
    with pytest.raises(InputError, match="3 files were given"):
        DemTiles().read("**/*.tif", "DEM")


def test_the_command_and_a_settings_file_expand_patterns(cli):
    for name in ("a", "b"):
        dem_of(f"t [v2]/{name}.tif", mountains())
    Path("t [v2]/site.toml").write_text("dem = '*.tif'")
    for folder, line in {"typed": ["t [v2]/*.tif"], "filed": ["--config", "t [v2]/site.toml"]}.items():
        assert cli("terrain", *line, "-o", folder)[0] == 0
        assert json.loads(Path(folder, "terrain.json").read_text())["parameters"]["dem"] == [
            "t [v2]/a.tif",
            "t [v2]/b.tif",
        ]
    assert cli("terrain", "tiles/*.tif")[::2] == (
        2,
        "Error: DEM: no file matches tiles/*.tif. Check the folder and the file extension.\n",
    )


def test_a_layers_name_is_not_tidied_as_a_path():
    assert File().read("./whys.csv|layername=ice//2015/", "--area") == "whys.csv|layername=ice//2015/"

"""A click's season, against the maps of the run that it follows."""

import io
import json
import os
import shutil
import tomllib

import numpy as np
import pytest

import gisclim
from gisclim.cli.assistant import serve
from tests.jobs.test_soil import weather
from tests.landforms import cells_box, dem_of, mountains, place_of_cell, write_shapes

SHAPE, INSIDE, DATE = (12, 14), (2, 2, 7, 8), "2024-11-23"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A folder with a run that has many settings, some from a file and some as relative paths."""
    folder = tmp_path_factory.mktemp("season") / "first place"
    folder.mkdir()
    dem = dem_of(folder / "dem.tif", mountains(SHAPE, relief=40))
    weather("2024-10-20", days=50, mean=4).round(3).to_csv(folder / "weather.csv")
    dem_of(folder / "trees.tif", np.where(np.indices(SHAPE)[1] > 5, 0.7, 0.0))
    write_shapes(folder / "area.gpkg", [cells_box(dem, *INSIDE)])
    (folder / "own.toml").write_text('canopy_cover = "trees.tif"\nwind_direction = 250\n')
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        options = {"weather": "weather.csv", "at": (47, 9), "elevation": 2000, "area": "area.gpkg", "crop": True}
        options |= {"soil": "silt:0.3,sand", "depths": [0, 7], "warming": 1, "maps_on": [DATE], "start": "2024-10-25"}
        return gisclim.simulate_soil("dem.tif", **options, config="own.toml", output=folder / "out", quiet=True)


@pytest.fixture
def moved(finished, tmp_path):
    """The run and its inputs in another place, with none left in the first."""
    first, away = finished.folder.parent, finished.folder.parent.with_name("away")
    shutil.copytree(first, tmp_path / "moved")
    first.rename(away)
    yield tmp_path / "moved"
    away.rename(first)


@pytest.fixture
def ask(monkeypatch, capsys):
    def answers(requests):
        monkeypatch.setattr("sys.stdin", map(json.dumps, requests))
        assert serve() == 0
        return [json.loads(line) for line in io.StringIO(capsys.readouterr().out)]

    return answers


def click(folder, *cell):
    return {"season": {"folder": str(folder / "out"), "at": place_of_cell(folder / "dem.tif", *cell)}}


def test_the_curves_of_a_cell_give_its_values_in_the_maps(finished, ask):
    cells = (3, 3), (6, 7)
    answers = ask(click(finished.folder.parent, *cell) for cell in cells)
    assert [answer["cover"] for answer in answers] == ["bare", "forest"]
    for (row, column), answer in zip(cells, answers, strict=True):
        curves, day = {own["name"]: own for own in answer["curves"]}, answer["dates"].index(DATE)

        def mapped(name, at=(row - INSIDE[0], column - INSIDE[1])):
            return pytest.approx(finished.read(name).squeeze()[at], abs=0.005)

        assert np.average(curves["temperature_7cm"]["mean"], weights=answer["hours"]) == mapped("temperature_7cm")
        assert np.average(curves["air_temperature"]["mean"], weights=answer["hours"]) == mapped("mean_air_temperature")
        assert min(curves["ground_surface_temperature"]["min"]) == mapped("least_surface_temperature")
        assert max(curves["frost_depth"]["max"]) == mapped("greatest_frost_depth") != 0
        assert 0 < curves["snow_depth"]["min"][day] <= mapped("snow_depth").expected <= curves["snow_depth"]["max"][day]
        for total in answer["totals"]:
            assert total["value"] == total["mapped"] == mapped(total["name"])
        assert not answer["warnings"] and not answer["notes"] and "thaw_depth" not in curves
    needles = {own["name"]: own for own in answers[0]["curves"]}["needle_height"]
    assert max(needles["max"]) > 1 and finished.read("needle_ice_nights").squeeze()[1, 1] > 0


def test_a_place_without_results_is_refused_with_the_reason(finished, ask, tmp_path):
    folder = finished.folder.parent
    beyond, unmapped, empty = ask(
        [click(folder, -3, 3), click(folder, 10, 10), {"season": {"folder": str(tmp_path), "at": None}}]
    )
    assert "outside the DEM" in beyond["error"] and "outside the area" in unmapped["error"]
    assert "has no readable soil.json" in empty["error"]


def test_inputs_may_move_with_the_results_but_one_that_is_lost_or_changed_is_named(moved, ask):
    def requests():
        yield click(moved, 3, 3)
        (moved / "area.gpkg").unlink()
        yield click(moved, 3, 3)
        weather("2024-10-20", days=50, mean=7).round(3).to_csv(moved / "weather.csv")
        os.utime(moved / "weather.csv", ((moved / "out" / "soil.json").stat().st_mtime + 9,) * 2)
        yield click(moved, 3, 3)
        (moved / "weather.csv").unlink()
        yield click(moved, 3, 3)

    first, without_area, changed, lost = ask(requests())
    assert first == without_area and not first["warnings"] and first["totals"][1]["mapped"] > 0
    assert f"changed since the run: {moved / 'weather.csv'}." in changed["warnings"][0]
    assert "--weather is no longer at" in lost["error"] and "weather.csv" in lost["error"]


def test_the_settings_of_a_run_repeat_it_in_the_measured_climate(finished, ask):
    (answer,) = ask([{"settings": {"folder": str(finished.folder), "replaced": ["area"]}}])
    settings = tomllib.loads(answer["toml"])["soil"]
    assert settings["canopy_cover"] == str(finished.folder.with_name("trees.tif")) and settings["crop"]
    assert settings["wind_direction"] == 250 and not {"warming", "area", "config"} & settings.keys()

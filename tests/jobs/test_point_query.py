"""The process that answers the plugin's map tool."""

import io
import json

import pytest

from gisclim.cli.assistant import serve
from tests.landforms import dem_of, mountains


@pytest.fixture
def ask(monkeypatch, capsys):
    def answers(requests):
        monkeypatch.setattr("sys.stdin", (json.dumps({"look": request}) for request in requests))
        assert serve() == 0
        return [json.loads(line) for line in io.StringIO(capsys.readouterr().out)]

    return answers


def look(dem, at=(47, 9), *flags):
    return {"arguments": [f"--dem={dem}", *flags], "at": at, "date": "2025-10-20"}


def test_a_dem_that_has_changed_is_read_again(ask, tmp_path):
    def requests():
        for lift in (0, 500):
            yield look(dem_of(tmp_path / "dem.tif", mountains((20, 20)) + lift))

    low, high = ask(requests())
    assert high["elevation_m"] == pytest.approx(low["elevation_m"] + 500, abs=0.01)


def test_bad_input_is_answered_and_the_next_place_still_is(ask, tmp_path):
    dem = dem_of(tmp_path / "dem.tif", mountains((20, 20)))
    absent, outside, flag, good = ask(
        [look(tmp_path / "no.tif"), look(dem, (9, 47)), look(dem, (47, 9), "--x"), look(dem)]
    )
    assert "no.tif" in absent["error"] and "outside the DEM" in outside["error"] and "--x" in flag["error"]
    assert good["night"]["surface_temperature_min"] < good["night"]["surface_temperature_max"]


def test_antarctica_has_its_sun_and_says_why_it_has_no_night(ask, tmp_path):
    dem = dem_of(tmp_path / "dem.tif", mountains((20, 20), relief=5), (-85, 100), "EPSG:3031")
    (answer,) = ask([look(dem, (-85, 100))])
    assert answer["spells_of_sun"] == [[0, 24]] and "--air-temperature" in answer["no_night"]

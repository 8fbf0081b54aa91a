"""`--weather open-meteo` in the commands, against a server on loopback."""

import json

import numpy as np
import pytest

import gisclim
from gisclim import InputError, map_needle_ice, prepare_weather
from gisclim.engine.landscape import Landscape
from tests.landforms import ALPS, dem_of, mountains, read_rows
from tests.open_meteo_server import DAY, today

ONLINE = {"weather": "open-meteo"}
NIGHT, WEEK = {"date": "2020-10-20"}, {"start": "2020-10-14", "end": "2020-10-20"}
STATION = {"at": ALPS, "elevation": 1500}


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", mountains((8, 8), relief=20))


def assert_same_results(one, other):
    names = [name for name in one.files if name.endswith((".tif", ".csv"))]
    assert names
    for name in names:
        if name.endswith(".tif"):
            np.testing.assert_array_equal(one.read(name), other.read(name), name)
        else:
            assert one.files[name].read_text() == other.files[name].read_text(), name


def test_the_table_has_the_services_own_hours_with_the_wind_brought_down(service, job):
    result = job(prepare_weather, "open-meteo", **STATION, **WEEK, timezone="+01:00")
    assert "--timezone" in " ".join(result.assumptions)
    assert "unfinished" not in result.files["weather.json"].read_text(encoding="utf-8")
    sent = json.loads(result.files["open-meteo.json"].read_text(encoding="utf-8"))["hourly"]
    rows = read_rows(result.files["weather.csv"])
    assert len(rows) == 7 * 24 and result.summary["precipitation_source"] == "model"
    for row in rows:
        hour = sent["time"].index(row["time"][:16])
        assert float(row["shortwave"]) == pytest.approx(sent["shortwave_radiation"][hour], abs=0.1)
        assert float(row["diffuse"]) == pytest.approx(sent["diffuse_radiation"][hour], abs=0.1)
        low, high = sorted(sent["temperature_2m"][hour - 1 : hour + 1])
        assert low - 0.01 <= float(row["air_temperature"]) <= high + 0.01
        assert 0.6 < float(row["wind"]) / sent["wind_speed_10m"][hour] < 0.85


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "on_dem", "options"),
    [
        ("map_radiation", True, NIGHT),
        ("run", True, NIGHT | {"stations": 0}),
        ("simulate_soil", False, STATION | WEEK),
        ("simulate_soil", True, WEEK),
    ],
)
def test_a_command_asks_once_and_its_saved_record_repeats_it_offline(function, on_dem, options, service, dem, job):
    function, dems = getattr(gisclim, function), [dem] if on_dem else []
    fetched = job(function, *dems, **ONLINE, **options)
    assert len(service.requests) == 1 and "CC BY 4.0" in " ".join(fetched.assumptions)
    from_file = job(function, *dems, weather=fetched.files["open-meteo.json"], **options)
    assert len(service.requests) == 1 and "CC BY 4.0" in " ".join(from_file.assumptions)
    assert_same_results(fetched, from_file)


def test_the_record_holds_at_the_height_that_the_service_answers_with(service, dem, job):
    service.edit = lambda answer: answer.update(elevation=1750)
    result = job(gisclim.map_radiation, dem, **ONLINE, **NIGHT)
    record = json.loads(result.files["radiation.json"].read_text(encoding="utf-8"))
    assert record["parameters"]["elevation"] == 1750 and "returned the weather at 1750 m" in " ".join(result.warnings)


def test_nothing_is_sent_unasked_or_for_a_run_that_cannot_start(service, dem, job, tmp_path):
    done = job(map_needle_ice, dem, **NIGHT)
    with pytest.raises(InputError, match="exists already"):
        map_needle_ice(dem, **NIGHT, **ONLINE, output=done.folder, quiet=True)
    with pytest.raises(InputError, match="--start and --end"):
        job(prepare_weather, "open-meteo", **STATION)
    assert service.requests == []


@pytest.mark.slow
def test_tonight_is_mapped_and_a_stopped_run_carries_on_offline_with_the_forecast_that_it_had(
    service, dem, job, tmp_path, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    options = {**ONLINE, "date": today() + DAY}
    whole = job(map_needle_ice, dem, **options)
    assert service.requests[-1][0] == "/v1/forecast"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Landscape, "write", interrupt)
        map_needle_ice(dem, **options, output=tmp_path / "stopped", quiet=True)
    service.warmer, asked = 5, len(service.requests)
    resumed = map_needle_ice(dem, **options, output=tmp_path / "stopped", quiet=True, resume=True)
    assert len(service.requests) == asked
    assert_same_results(whole, resumed)

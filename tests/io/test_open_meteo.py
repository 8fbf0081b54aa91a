"""Fetching a record. Only a server on loopback is ever asked."""

import datetime as dt
import json
import threading
from pathlib import Path

import pytest

from gisclim import InputError
from gisclim.engine.job import Job
from gisclim.io.weather import open_meteo
from gisclim.io.weather.open_meteo import Query, address_of, fetch
from gisclim.prepare.online import fetch_record
from gisclim.settings.kinds import LatLon
from gisclim.settings.weather_files import PrepareWeatherSettings
from tests.open_meteo_server import DAY, OWN_HEIGHT, serving, today

PAST = Query(47.0, 9.0, 1500.0, dt.date(2020, 10, 10), dt.date(2020, 10, 12))
MODEL = "models", "era5_seamless"


@pytest.fixture
def waits(monkeypatch):
    slept = []
    monkeypatch.setattr(open_meteo.time, "sleep", slept.append)
    return slept


def around_today(before, after):
    return Query(47.0, 9.0, None, today() - before * DAY, today() + after * DAY)


def spans(service):
    """Of each request, in days from today."""
    return [
        (path, *((dt.date.fromisoformat(asked[name]) - today()).days for name in ("start_date", "end_date")))
        for path, asked in service.requests
    ]


def refusal(status, reason, **headers):
    return status, {"error": True, "reason": reason}, {name.replace("_", "-"): text for name, text in headers.items()}


@pytest.mark.parametrize("named", ["customer-api", "customer-archive-api"])
def test_either_host_of_the_paid_service_gives_both(monkeypatch, named):
    monkeypatch.setenv(open_meteo.SERVER_VARIABLE, f"https://{named}.open-meteo.com/v1/forecast?apikey=k")
    assert address_of("archive") == ("https://customer-archive-api.open-meteo.com/v1/archive", [MODEL, ("apikey", "k")])
    assert address_of("forecast") == ("https://customer-api.open-meteo.com/v1/forecast", [("apikey", "k")])


def test_the_archive_is_asked_for_one_model_unless_the_user_names_another(service, monkeypatch):
    fetch(around_today(10, 1), today())
    monkeypatch.setenv(open_meteo.SERVER_VARIABLE, f"{service.url}?models=best_match")
    fetch(PAST, today())
    assert [asked.get("models") for _, asked in service.requests] == ["era5_seamless", None, "best_match"]


def test_the_addresses_are_those_of_the_openapi_files_unless_another_server_is_named(monkeypatch):
    assert open_meteo._SERVERS == {
        "archive": "https://archive-api.open-meteo.com",
        "forecast": "https://api.open-meteo.com",
    }
    with pytest.raises(InputError, match="must be a server's URL"):
        address_of("archive")  # as conftest.py leaves it for every test
    for ending in ("", "/", "/v1", "/v1/forecast"):
        monkeypatch.setenv(open_meteo.SERVER_VARIABLE, f"http://127.0.0.1:8080/weather{ending}?apikey=k")
        assert address_of("archive") == ("http://127.0.0.1:8080/weather/v1/archive", [MODEL, ("apikey", "k")])
    for wrong in ("127.0.0.1:8080", "file:///weather", "http://127.0.0.1:port", "http://me:word@127.0.0.1"):
        monkeypatch.setenv(open_meteo.SERVER_VARIABLE, wrong)
        with pytest.raises(InputError, match="must be a server's URL"):
            address_of("archive")


def test_the_past_comes_from_the_archive_with_a_day_to_spare(service):
    record, forecast_from = fetch(PAST, today())
    ((path, asked),) = service.requests
    assert (path, asked["elevation"], forecast_from) == ("/v1/archive", "1500", None)
    assert record["hourly"]["time"][:: 5 * 24 - 1] == ["2020-10-09T00:00", "2020-10-13T23:00"]
    assert record["hourly_units"]["wind_speed_10m"] == "m/s" and set(record["hourly"]["wind_speed_10m"]) == {1.5}


@pytest.mark.parametrize(
    ("query", "delay", "expected"),
    [
        ((2, 15), 5, [("/v1/forecast", -3, 15)]),
        ((30, 1), 5, [("/v1/archive", -31, -7), ("/v1/forecast", -6, 2)]),
        ((30, 1), 12, [("/v1/archive", -31, -7), ("/v1/forecast", -12, 2)]),
        ((10, -9), 20, [("/v1/archive", -11, -8), ("/v1/forecast", -11, -8)]),
        ((2000, -10), 5, [("/v1/archive", -2001, -176), ("/v1/archive", -175, -9)]),
    ],
)
def test_archive_and_forecast_join_without_a_gap_at_one_height(query, delay, expected, service):
    service.archive_delay = delay
    record, _ = fetch(around_today(*query), today())
    assert spans(service) == expected and record["elevation"] == OWN_HEIGHT
    assert [asked.get("elevation") for _, asked in service.requests] == [None, "1200"][: len(expected)]
    air = record["hourly"]["temperature_2m"]
    assert len(air) == 24 * (expected[-1][2] - expected[0][1] + 1) and None not in air


def test_nulls_stay_gaps_and_a_variable_without_values_is_dropped(service):
    def edit(answer):
        hourly = answer["hourly"]
        hourly["temperature_2m"][30] = hourly["precipitation"][40] = hourly["temperature_2m"][-1] = None
        hourly["diffuse_radiation"] = [None] * len(hourly["time"])
        del hourly["cloud_cover"]

    service.edit = edit
    hourly = fetch(PAST, today())[0]["hourly"]
    assert hourly["temperature_2m"][30] is hourly["precipitation"][40] is None and len(hourly["time"]) == 119
    assert not {"diffuse_radiation", "cloud_cover"} & hourly.keys()
    service.edit = lambda answer: answer["hourly"].update(temperature_2m=[None] * 120)
    with pytest.raises(InputError, match="has no temperatures"):
        fetch(PAST, today())


def test_an_answer_without_units_or_a_height_has_those_that_were_asked_for(service):
    service.faults = [(200, b'{"elevation":nan,"hourly":{"time":["2020-10-09T00:00"],"temperature_2m":[3]}}')]
    record, _ = fetch(PAST, today())
    assert (record["elevation"], record["hourly_units"]) == (1500, {"temperature_2m": "°C"})


def test_a_lead_up_from_before_the_archive_is_cut_short(service):
    record, _ = fetch(Query(47, 9, None, dt.date(1939, 1, 20), dt.date(1940, 1, 20)), today())
    assert record["hourly"]["time"][0] == "1940-01-01T00:00"


@pytest.mark.parametrize("query", [around_today(0, 17), Query(47, 9, None, dt.date(1939, 1, 1), dt.date(1939, 6, 1))])
def test_dates_out_of_reach_are_refused_before_anything_is_sent(query, service):
    with pytest.raises(InputError, match="covers 1940-01-01"):
        fetch(query, today())
    assert service.requests == []


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ([refusal(429, "Minutely API request limit exceeded. Please try again in one minute.")] * 3, [2, 15, 45]),
        ([refusal(429, "Too many concurrent requests", Retry_After=7)], [7]),
        ([(200, b'{"latitude":47Unexpected error while streaming data: timeoutReached'), (200, b"")], [1, 2]),
        ([refusal(200, "Minutely API request limit exceeded.")], [2]),
        ([(502, b"<html>Bad Gateway"), lambda handler: None, (200, b'{"hourly"', {"Content-Length": 99})], [1, 2, 4]),
    ],
)
def test_a_passing_failure_is_waited_out(faults, expected, service, waits):
    service.faults = list(faults)
    assert len(fetch(PAST, today())[0]["hourly"]["time"]) == 120 and waits == expected


@pytest.mark.parametrize(
    ("fault", "attempts", "message"),
    [
        (refusal(400, "Latitude must be in range\x1b[2J"), 1, r"400 \(Latitude must be in range \[2J\)"),
        (refusal(429, "Daily API request limit exceeded. Please try again tomorrow."), 1, "try again tomorrow"),
        (refusal(429, "Slow down", Retry_After=3600), 1, "Slow down"),
        ((503, b""), 4, r"503 \(Service Unavailable\)"),
        ((200, b"<html>Log in"), 1, "login page"),
        ((200, {"elevation": 1, "hourly": {"time": ["2020-10-09T00:00"], "temperature_2m": []}}), 1, "other than"),
    ],
)
def test_a_lasting_failure_gives_the_servers_reason_but_not_the_key(
    fault, attempts, message, service, waits, monkeypatch
):
    monkeypatch.setenv(open_meteo.SERVER_VARIABLE, f"{service.url}?apikey=hidden")
    service.faults = [fault] * 9
    with pytest.raises(InputError, match=message) as raised:
        fetch(PAST, today())
    assert len(service.requests) == attempts and service.requests[0][1]["apikey"] == "hidden"
    assert "hidden" not in str(raised.value)


def test_a_silent_server_is_given_up_on(service, waits, monkeypatch):
    monkeypatch.setattr(open_meteo, "_SILENCE", 0.1)
    done = threading.Event()
    service.faults = [lambda _: done.wait(20)] * 2
    with pytest.raises(InputError, match=r"did not answer in 0\.1 s"):
        fetch(PAST, today())
    done.set()
    assert waits == [1]


def test_the_environments_proxy_is_used_and_named(service, monkeypatch):
    with serving(monkeypatch) as proxy:
        monkeypatch.setenv(open_meteo.SERVER_VARIABLE, service.url)
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        fetch(PAST, today())
        assert (proxy.requests[0][0], service.requests) == (f"{service.url}/v1/archive", [])
        proxy.faults = [(407, b"")]
        with pytest.raises(InputError, match="through the proxy in http_proxy, answered 407"):
            fetch(PAST, today())


@pytest.fixture
def repeat(tmp_path):
    """Run a job that only fetches, always into one folder."""

    def run(query):
        options = {"weather": "open-meteo", "output": tmp_path / "out", "overwrite": True, "quiet": True}
        with Job(PrepareWeatherSettings, options) as job:
            path = fetch_record(job, LatLon(47.0, 9.0), query.elevation, query.first, query.last)
            record = json.loads(Path(path).read_text(encoding="utf-8"))
            result = job.finish({})
        return record, " ".join(result.assumptions), " ".join(result.warnings)

    return run


def test_a_repeated_run_on_the_archive_sends_nothing(service, repeat):
    record, said, _ = repeat(PAST)
    assert f"(47.0000,9.0000, 1500 m, 2020-10-09 to 2020-10-13) were sent to {service.url}/v1/archive." in said
    again, said, _ = repeat(PAST)
    assert again == record and len(service.requests) == 1 and "nothing was sent" in said
    assert "CC BY 4.0" in said and "non-commercial" in said and "CC BY 4.0" in record["gisclim"]["credit"]
    repeat(Query(47.0, 9.0, 1600.0, PAST.first, PAST.last))
    assert len(service.requests) == 2


def test_a_repeated_run_takes_the_newer_forecast_or_else_says_that_it_has_the_older(service, repeat, waits):
    first, _, _ = repeat(around_today(1, 1))
    service.warmer = 2
    second, said, warned = repeat(around_today(1, 1))
    assert second["hourly"] != first["hourly"] and "has changed by" in said and "2.0 K" in said and not warned
    service.faults = [(503, b"")] * 4
    third, _, warned = repeat(around_today(1, 1))
    assert third == second and "a newer one could not be downloaded" in warned

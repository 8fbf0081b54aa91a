"""A long list of stations: its progress, and its remarks."""

import json
from itertools import count
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gisclim import simulate_soil
from gisclim.engine.job import Job
from gisclim.prepare import station_list, station_progress
from gisclim.weather.spread.network import fill_from_neighbours
from tests.jobs.test_soil import weather
from tests.landforms import ALPS

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def listed(tmp_path, saved):
    """Each has a gap of its own, and the last a thermometer that sticks."""

    def write(stations):
        rows, record = [], weather(days=8, mean=8, swing=0)
        for index in range(stations):
            own = record.copy()
            own.iloc[5 * index + 1 : 6 * index + 2, 1] = np.nan
            if index == stations - 1:
                own.iloc[:80, 0] = 8.0
            rows.append((f"Mast {index}", saved(own, f"r{index}.csv").name, ALPS[0] + index / 100, ALPS[1], 1000))
        pd.DataFrame(rows, columns=["name", "file", "lat", "lon", "elevation"]).to_csv(
            tmp_path / "list.csv", index=False
        )
        return tmp_path / "list.csv"

    return write


def events_of(cli, level, stations):
    code, out, _ = cli("soil", level, "--stations", stations, "-o", "out", "--progress", "json")
    assert code == 0
    return [json.loads(line) for line in out.splitlines()]


def test_reading_and_preparing_are_stages_with_a_step_for_each_station(cli, level, listed):
    events = events_of(cli, level, listed(8))
    for stage in ("Stations", "Network"):
        fractions = [event["fraction"] for event in events if event.get("stage") == stage]
        assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1) and len(fractions) > 8
    assert not any("Reading and preparing" in event.get("message", "") for event in events)


def test_a_long_reading_is_announced_once_and_early(cli, level, listed, monkeypatch):
    monkeypatch.setattr(station_progress, "time", SimpleNamespace(perf_counter=count(step=2).__next__))
    events = events_of(cli, level, listed(8))
    (place,) = (place for place, event in enumerate(events) if "Reading and preparing" in event.get("message", ""))
    assert events[place]["message"] == "Reading and preparing 8 stations will take about 27 s."
    assert events[place + 1] == {"event": "progress", "stage": "Stations", "fraction": 0.25}


def test_a_stop_while_reading_leaves_nothing(tmp_path, job, level, listed, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(station_list, "read_station", interrupt)
    with pytest.raises(KeyboardInterrupt):
        job(simulate_soil, level, stations=listed(8))
    assert not (tmp_path / "out0").exists()


def test_twice_the_stations_get_no_more_remarks_and_a_lone_fault_is_still_named(job, level, listed):
    few, many = (job(simulate_soil, level, stations=listed(stations)) for stations in (8, 16))
    assert (len(many.assumptions), len(many.warnings)) == (len(few.assumptions), len(few.warnings))
    assert any(text.startswith("Mast 15: The air temperature stays the same") for text in many.warnings)
    (wind,) = (text for text in many.assumptions if "The wind of" in text)
    assert wind.startswith("The wind of Mast 0") and wind.endswith("Similarly for Mast 1, Mast 2, Mast 3 and 12 more.")
    assert any(text.endswith("Mast 15 16 h, Mast 14 15 h, Mast 13 14 h and 13 more.") for text in many.assumptions)
    recorded = json.loads(many.files["soil.json"].read_text())["used"]["stations"]
    assert all(any(f"r{index}.csv: 192 rows" in text for text in own["remarks"]) for index, own in enumerate(recorded))


def test_a_few_stations_are_each_told_of(job, level, listed):
    notes = job(simulate_soil, level, stations=listed(3)).assumptions
    assert sum("The wind of Mast" in text for text in notes) == 3 and not any("Similarly" in text for text in notes)


def test_the_job_knows_the_time_that_its_stations_took(job, level, listed, monkeypatch):
    spent, finish = [], Job.finish
    monkeypatch.setattr(
        Job, "finish", lambda own, summary: spent.append(own.seconds_on_stations) or finish(own, summary)
    )
    job(simulate_soil, level, stations=listed(2))
    assert spent[0] > 0


def test_each_gap_takes_the_nearest_of_the_best_values():
    random = np.random.default_rng(0)
    values, penalty, up = (
        random.random((50, 12)),
        random.integers(3, size=(50, 12)).astype(float),
        random.random((12, 3)),
    )
    filled, left = fill_from_neighbours(values, penalty, up)
    for hour, station in np.ndindex(values.shape):
        best = np.flatnonzero(penalty[hour] == penalty[hour].min())
        donor = best[np.linalg.norm(up[best] - up[station], axis=1).argmin()]
        assert (filled[hour, station], left[hour, station]) == (values[hour, donor], penalty[hour, donor])

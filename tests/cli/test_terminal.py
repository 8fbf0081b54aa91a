"""The terminal gets the few notes that could change the user's mind. --verbose and the record get the rest."""

import json
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from rasterio import Affine

from gisclim import map_radiation
from gisclim.cli import soil
from gisclim.engine import progress
from gisclim.settings.dem import TerrainSettings
from tests.jobs.test_soil import weather
from tests.landforms import ALPS, dem_of

pytestmark = pytest.mark.usefixtures("no_figures", "no_sheets")
PLACE = "--at", "{},{}".format(*ALPS), "--elevation", 1000


@pytest.fixture
def season(tmp_path, cli):
    """Like a usual station's, the record has no units, pressure or longwave, and has short gaps and snowfall."""
    record = weather(days=12, mean=-3, swing=0, rain=8).round(2)
    record.iloc[50:52] = np.nan
    record.to_csv(tmp_path / "station.csv")
    dem_of(tmp_path / "dem.tif", np.full((3, 4), 1000.0) + np.arange(4))

    def run(*flags, source=("--weather", "station.csv", *PLACE)):
        code, out, errors = cli("soil", "dem.tif", *source, "--deep-soil", "estimate", "--overwrite", *flags)
        assert code == 0, errors
        lines = [line for line in errors.splitlines() if "Compiling" not in line]
        return out.splitlines(), lines, json.loads(Path("gisclim-out/soil.json").read_text(encoding="utf-8"))

    return run


def notes_in(lines):
    return [line.removeprefix("Note: ") for line in lines if line.startswith("Note: ")]


def test_a_usual_season_prints_five_notes_and_says_where_the_others_are(season):
    out, lines, record = season("--clusters", 4)
    before = notes_in(lines[: lines.index("Clusters ...")])
    flags = "--z-units", "--unit", "--wind-height", "--snowfall-factor", "--soil"
    assert [flag in note for flag, note in zip(flags, before, strict=True)] == [True] * 5
    assert [f"Warning: {text}" for text in record["warnings"]] == [line for line in lines if line[:8] == "Warning:"]
    rest = [note for note in record["assumptions"] if note not in notes_in(lines)]
    assert len(rest) > 8 and any("Short gaps" in note for note in rest)
    where = Path("gisclim-out/soil.json")
    assert lines[-1] == f"Note: {len(rest)} routine notes are in {where}. --verbose prints every note."
    assert [line for line in lines if line.endswith("...")] == ["Clusters ...", "Soil ...", "Report ..."]
    assert len(lines) + len(out) <= 18


def test_verbose_prints_every_note_and_records_the_same(season):
    (_, lines, record), usual = season("--verbose"), season()[2]
    assert [note for note in notes_in(lines) if note in record["assumptions"]] == record["assumptions"]
    assert record["assumptions"] == usual["assumptions"] and not any("routine note" in line for line in lines)
    assert any("will take about" in line for line in lines) and "will take" not in json.dumps(record)


def test_json_progress_has_the_same_few_notes(season):
    events, printed = map(json.loads, season("--progress", "json")[0]), notes_in(season()[1])
    notes = [event["message"] for event in events if event["event"] == "note" and "Compiling" not in event["message"]]
    assert notes[:-1] == printed[:-1] and f"{notes[-1]} --verbose prints every note." == printed[-1]


def test_a_few_stations_share_one_printed_note_of_each_kind(season, tmp_path):
    rows = [f"{name},station.csv,{ALPS[0] + index / 100},{ALPS[1]},1000" for index, name in enumerate("ABC")]
    (tmp_path / "list.csv").write_text("\n".join(["name,file,latitude,longitude,elevation", *rows]))
    _, lines, record = season(source=("--stations", "list.csv"))
    (wind,) = (note for note in notes_in(lines) if "wind_height" in note)
    assert wind.endswith("Similarly for B, C.") and sum("wind_height" in note for note in record["assumptions"]) == 3


def test_a_warning_names_the_station_that_it_concerns(season, tmp_path):
    stuck = weather(days=12, mean=-3, swing=0, rain=8).round(2)
    stuck.iloc[:80, 0] = -3.0
    stuck.to_csv(tmp_path / "stuck.csv")
    rows = f"A,station.csv,{ALPS[0]},{ALPS[1]},1000", f"B,stuck.csv,{ALPS[0] + 0.01},{ALPS[1]},1000"
    (tmp_path / "list.csv").write_text("\n".join(["name,file,latitude,longitude,elevation", *rows]))
    lines = season(source=("--stations", "list.csv"))[1]
    assert any(line.startswith("Warning: B: The air temperature stays the same") for line in lines)


def test_loggers_share_one_note_on_a_guessed_time_zone(season, tmp_path):
    values = weather(days=12)["air_temperature"].rename("temperature_5cm (C)").tz_localize(None) / 10
    for name in "abcde":
        values.to_csv(tmp_path / f"{name}.csv")
    rows = [f"{name},{ALPS[0]},{ALPS[1]},{name}.csv,5" for name in "abcde"]
    (tmp_path / "points.csv").write_text("\n".join(["name,latitude,longitude,file,depth_cm", *rows]))
    _, lines, record = season("--points", "points.csv", "--timezone", "UTC")
    guess = "For a.csv, b.csv, c.csv and 2 more, gisclim assumes that the time zone is the station's, UTC."
    assert [note for note in notes_in(lines) if "time zone" in note or "rows" in note] == [guess]
    assert sum("288 rows" in note for note in record["assumptions"]) == 6


def test_in_memory_the_routine_notes_are_in_the_result(capsys):
    dem = np.full((3, 3), 1000.0), Affine(100, 0, 500_000, 0, -100, 5_200_000), "EPSG:32632"
    result = map_radiation(dem, date="2025-06-21", albedo=0.2, output=":memory:")
    said = capsys.readouterr().err
    assert "of the cells" not in said and "Note: 1 routine note is in Result.assumptions." in said
    assert {type(note) for note in result.assumptions} == {str}


def test_a_stage_is_named_once_and_a_slow_one_adds_at_most_ten_lines(capsys, monkeypatch, tmp_path):
    clock = count(step=11).__next__
    reporter = progress.Reporter(TerrainSettings.from_values({"dem": dem_of(tmp_path / "a.tif", np.ones((2, 2)))}))
    for name in ("Soil", "Soil", "Writing"):
        with reporter.stage(name, is_minor=name == "Writing"):
            pass
    assert capsys.readouterr().err == "Soil ...\n"
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=clock, perf_counter=clock))
    with reporter.stage("Writing", is_minor=True) as advance:
        for _ in range(500):
            advance(1 / 500)
    assert 8 < capsys.readouterr().err.count("Writing: ") <= 10


def test_a_headline_has_singulars_and_the_units_of_its_errors():
    summary = {"needle_ice_nights": 1, "greatest_frost_depth": 0.1, "snow_days": 1.2}
    summary |= {"period": {"days": 1, "is_part_of_a_year": True}}
    summary |= {"errors": {"temperature_5cm": {"rmse": 1.25}, "snow_depth": {"rmse": 0.2}, "water_5cm": {"count": 0}}}
    assert soil.headline(summary).splitlines() == [
        "1 needle-ice night, frost to a depth of 0.10 m, 1 day of snow in 1 day (less than a year).",
        "RMSE against the observations: temperature_5cm 1.25 K, snow_depth 0.2 m.",
    ]


def test_a_station_that_was_down_gets_one_warning_for_all_its_sensors(season, tmp_path):
    record = weather(days=12).round(2)
    record.iloc[100:130] = np.nan
    record.to_csv(tmp_path / "down.csv")
    _, lines, kept = season("--clusters", 4, source=("--weather", "down.csv", *PLACE))
    shared, rain = (line for line in lines if " missing from " in line)
    assert "air_temperature, humidity, wind and shortwave are" in shared and "precipitation is" in rain
    assert any(note.startswith("wind is missing from") for note in kept["assumptions"])

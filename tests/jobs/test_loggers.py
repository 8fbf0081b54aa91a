"""Loggers' files beside their points. The made-up ones hold the model's own hours, so their error is known."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, simulate_soil
from tests.jobs.test_soil import STATION, weather
from tests.landforms import ALPS

pytestmark = pytest.mark.usefixtures("no_figures")
PLACE = {"name": "A", "latitude": ALPS[0], "longitude": ALPS[1], "elevation": 1200}
DAYS = 40


@pytest.fixture(autouse=True)
def no_plots(monkeypatch, request):
    monkeypatch.setattr("gisclim.jobs.soil.points.plot_points", lambda path, _: path.touch())
    if "sheet" not in request.node.name:
        monkeypatch.setattr("gisclim.figures.loggers.print_loggers", lambda path, *_: path.touch())


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """With a snowfall that stays, and a clock that is far from any logger's."""
    frame, path = weather(days=DAYS, mean=6, swing=0), tmp_path_factory.mktemp("loggers") / "weather.csv"
    frame.loc["2024-10-28":, "air_temperature"] -= 11
    frame.loc["2024-10-28", "precipitation"] = 4
    frame.round(3).tz_convert("-07:00").tz_localize(None).to_csv(path)
    return {"weather": path, **STATION, "timezone": "-07:00", "spin_up": 0}


@pytest.fixture(scope="module")
def truth(record):
    options = {"points": pd.DataFrame([PLACE]), "depths": "0,6,20", "output": record["weather"].with_name("truth")}
    return simulate_soil(**record, **options, quiet=True).table("points").set_index("time")


@pytest.fixture
def scored(tmp_path, job, record):
    def run(*rows, **options):
        pd.DataFrame([PLACE | row for row in rows]).to_csv(tmp_path / "places.csv", index=False)
        return job(simulate_soil, **record | options, points=tmp_path / "places.csv")

    return run


def write(path, head, lines):
    path.write_text(head + "".join(f"{line}\r\n" for line in lines), encoding="utf-8", newline="")
    return path.name


def hobo(path, values):
    head = '\ufeff"Plot Title: 7"\r\n"#","Date Time, GMT+02:00","Temp, °F (LGR S/N: 7)","Stopped (LGR S/N: 7)"\r\n'
    rows = enumerate(values.tz_convert("+02:00").items(), 1)
    return write(path, head, (f"{row},{time:%m/%d/%y %I:%M:%S %p},{1.8 * own + 32:.3f}," for row, (time, own) in rows))


def tomst(path, values, above=None):
    table = pd.DataFrame(
        {"zone": 4, "T1": values} | dict.fromkeys(("T2", "T3"), 2 * values + 3 if above is None else above)
    )
    table = table.assign(moisture=1800, shake=202, error=0).reset_index()
    table.to_csv(path, sep=";", decimal=",", header=False, float_format="%.3f", date_format="%Y.%m.%d %H:%M")
    return path.name


def ibutton(path, values, form="%d.%m.%y %H:%M:%S", point=","):
    head = "1-Wire/iButton Part Number: DS1922L\r\nMission Start:  Tue Oct 01 03:00:01 CEST 2024\r\n\r\n"
    lines = (f"{time:{form}},C,{f'{own:.3f}'.replace('.', point)}" for time, own in values.tz_convert("+02:00").items())
    return write(path, f"{head}Date/Time,Unit,Value\r\n", lines)


def american_ibutton(path, values):
    return ibutton(path, values, "%m/%d/%y, %I:%M:%S %p", ".")


def ibutton_with_remarks(path, values):
    ibutton(path, values, point=".")
    path.write_text(re.sub(r"(?m)(Value|,C,.*)$", r"\1,7", path.read_text()))
    return path.name


def tomst_with_a_bad_start(path, values):
    tomst(path, values)
    path.write_text(f"0;{values.index[0] - pd.Timedelta('1h'):%Y.%m.%d %H:%M};4;;;;;202;1\n{path.read_text()}")
    return path.name


def plain(path, values):
    values.rename("temp").to_csv(path)
    return path.name


def test_every_makers_file_is_read_in_its_own_zone_unit_and_order_of_dates(tmp_path, scored, truth):
    makers = hobo, tomst, ibutton, american_ibutton, ibutton_with_remarks, tomst_with_a_bad_start, plain
    values = {"": truth["temperature_6cm"], ", three days": truth["temperature_6cm"]["2024-10-02":"2024-10-04"]}
    rows = [
        {"name": maker.__name__ + ending, "file": maker(tmp_path / f"{maker.__name__}{ending}.csv", own), "depth_cm": 6}
        for maker in makers
        for ending, own in values.items()
    ]
    result = scored(*rows)
    scores = result.table("scores")
    assert list(scores) == ["name", "quantity", "count", "bias", "rmse", "r"]
    assert scores["count"].tolist() == [24 * DAYS, 72] * len(makers) and set(scores["quantity"]) == {"temperature_6cm"}
    assert scores["rmse"].max() < 0.002 and "temperature_6cm" in result.table("points")
    assert not [warning for warning in result.warnings if "ogger" in warning]


def test_rows_with_one_name_are_one_points_sensors_and_errors_are_the_model_less_the_logger(tmp_path, scored, truth):
    columns = {-200: "air_temperature", 0: "temperature_0cm", 20: "temperature_20cm"}
    rows = [
        {"file": plain(tmp_path / f"{name}.csv", truth[name] + 1), "depth_cm": depth} for depth, name in columns.items()
    ]
    result = scored(*rows)
    scores = result.table("scores")
    assert scores["quantity"].tolist() == list(columns.values()) and len(result.table("points_summary")) == 1
    assert scores[["bias", "rmse", "r"]].to_numpy() == pytest.approx(np.tile([-1, 1, 1], (3, 1)), abs=1e-3)


@pytest.mark.parametrize("files", ["*_7.csv", "second_7.csv;first_7.csv", "rows"])
def test_downloads_are_joined_less_the_days_in_the_office(tmp_path, scored, truth, files):
    values = truth["temperature_6cm"].copy()
    values[:48], values[-30:] = 21 + np.sin(np.arange(48) / 4) / 2, 19.5
    names = hobo(tmp_path / "first_7.csv", values[:500]), hobo(tmp_path / "second_7.csv", values[480:])
    result = scored(*({"file": own, "depth_cm": 6} for own in (names if files == "rows" else [files])))
    (score,), said = result.table("scores").to_dict("records"), " ".join(result.assumptions)
    assert 24 * DAYS - 78 - 12 <= score["count"] <= 24 * DAYS - 78 and score["rmse"] < 0.002
    assert "is left out from 2024-10-01 01:00 to 2024-10-03" in said and "to 2024-11-10 00:00 UTC: it does not" in said


def test_many_loggers_that_were_in_the_office_get_one_more_note_that_names_them(tmp_path, scored, truth):
    values = truth["temperature_6cm"].copy()
    values[:48] = 21 + np.sin(np.arange(48) / 4) / 2
    file = plain(tmp_path / "a.csv", values)
    notes = scored(*({"name": name, "file": file, "depth_cm": 6} for name in "abcdef")).assumptions
    assert sum("is left out from" in note for note in notes) == 6
    assert sum(note.startswith("Some hours of 'a', 'b', 'c' and 3 more are left out") for note in notes) == 1


def test_the_dates_in_a_row_overrule_the_guess(tmp_path, scored, truth):
    row = {"file": plain(tmp_path / "a.csv", truth["temperature_6cm"]), "depth_cm": 6}
    assert scored(row | {"installed": "2024-10-04", "removed": "2024-10-15"}).table("scores")["count"][0] == 240


def test_a_tomst_that_is_pulled_out_is_left_out_from_then(tmp_path, scored, truth):
    below, above = truth["temperature_6cm"][:600].copy(), truth["surface_temperature"][:600]
    below[400:] = above[400:] + 0.1
    scores = scored({"file": tomst(tmp_path / "data_94184102_0.csv", below, above)}).table("scores")
    assert scores["quantity"][0] == "temperature_6cm" and 385 < scores["count"][0] <= 400 and scores["rmse"][0] < 0.002


@pytest.mark.parametrize("hours", [-6, 12])
def test_a_wrong_clock_is_warned_of_and_can_be_put_right(tmp_path, scored, truth, hours):
    row = {"file": hobo(tmp_path / "a.csv", truth["temperature_6cm"].shift(hours, freq="h")), "depth_cm": 6}
    assert f"its clock seems {abs(hours)} hours" in " ".join(scored(row).warnings)
    right = scored(row | {"clock_error": hours})
    assert right.table("scores")["rmse"][0] < 0.002 and "clock" not in " ".join(right.warnings)


def test_each_logger_has_a_sheet_with_the_snow_that_its_flat_line_shows(tmp_path, scored, truth, tool):
    names = "$a^$ <b>", "B"
    rows = [
        {"name": name, "file": plain(tmp_path / "a.csv", truth["temperature_0cm"]), "depth_cm": 0} for name in names
    ]
    result = scored(*rows)
    days = result.summary["loggers"]["snow_days"]["B"]
    assert 10 < days["model"] == pytest.approx(days["logger"], abs=3), "the first, thin snow does not flatten the line"
    pages = subprocess.run([tool("pdftotext"), result.files["loggers.pdf"], "-"], capture_output=True, text=True).stdout
    assert [name in page for name, page in zip(names, pages.split("\f")[:-1], strict=True)] == [True, True]


def test_every_observed_file_counts_with_points_with_a_dem_or_alone(tmp_path, cli, job, scored, record, truth, level):
    for name in "AB":
        truth[["temperature_20cm", "snow_depth"]].assign(name=name).to_csv(tmp_path / f"{name}.csv")
    both = scored({}, {"name": "B"}, observed=[tmp_path / "A.csv", tmp_path / "B.csv"]).table("scores")
    assert both["name"].tolist() == list("AABB") and both["rmse"].max() < 0.002
    station = job(simulate_soil, **record, depths=6).table("soil").set_index("time")["temperature_6cm"]
    hobo(tmp_path / "hobo.csv", station)
    flags = "--weather", record["weather"], "--at", "47,9", "--elevation", 1000, "--timezone", "-07:00", "--spin-up", 0
    files = (
        "--observed",
        tomst(tmp_path / "tomst.csv", station[:100]),
        "--observed",
        tomst(tmp_path / "2.csv", station[100:]),
    )
    for arguments in ([level, *files], ["--observed", "hobo.csv", "--observed-column", "temperature_6cm=3"]):
        code, _, errors = cli("soil", *flags, *arguments, "--depths", 6, "-o", "station", "--overwrite")
        assert code == 0, errors
        scores = pd.read_csv("station/scores.csv")
        assert scores["count"].tolist() == [24 * DAYS] and scores["rmse"][0] < 0.002


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"file": "none.csv"}, "point 'A', file: .*none.csv does not exist"),
        ({"file": "a.csv"}, "at what depth was .*a.csv"),
        ({"file": "a.csv", "depth_cm": "deep"}, "deep"),
        ({"file": "a.csv", "depth_cm": 6, "timezone": "Mars"}, "point 'A', timezone"),
        ({"file": "a.csv", "depth_cm": 6, "column": "T9"}, "has no column 'T9'"),
        ({"file": "a.csv", "depth_cm": 6, "installed": "2025-01-01"}, "No measurement is left"),
        ({"file": "old.csv", "depth_cm": 6}, "has no values in the period"),
    ],
)
def test_a_bad_row_is_named_with_its_cure(tmp_path, scored, truth, row, message):
    hobo(tmp_path / "a.csv", truth["temperature_6cm"][:50])
    hobo(tmp_path / "old.csv", truth["temperature_6cm"][:400].shift(-365, freq="D"))
    with pytest.raises(InputError, match=message):
        scored(row)

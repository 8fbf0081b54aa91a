"""The wind's direction: which column holds it, what is no direction, and that it is treated as an angle."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gisclim import InputError, prepare_weather
from gisclim.io.weather.quantities import QUANTITIES
from gisclim.io.weather.reading import read_files
from gisclim.settings.weather_files import WeatherFiles
from gisclim.weather.direction import VECTOR, direction_of
from tests.open_meteo_server import serving
from tests.weather.station import PLACE

NAN = np.nan


def steps(count, step="h", start="2021-03-14 01:00", **columns):
    """The given values of each column are repeated."""
    time = pd.date_range(start, periods=count, freq=step, tz="UTC")
    values = {name: np.resize(given, count) for name, given in ({"air_temperature": [3.0, 4.0]} | columns).items()}
    return pd.DataFrame({"time": time, **values})


def off(found, expected):
    return np.abs((np.asarray(found) - expected + 180) % 360 - 180).max()


@pytest.fixture
def read(tmp_path):
    """The direction of each row of a file, and the reading."""

    def run(text, **options):
        (path := tmp_path / "station.csv").write_text(text, encoding="utf-8")
        reading = read_files(WeatherFiles.from_values({"weather": path, **options}), list(QUANTITIES))
        reading.refuse_if_unclear()
        vectors = [record.values for record in reading.records if VECTOR[0] in record.values]
        return direction_of(*map(vectors[0].get, VECTOR)).tolist() if vectors else None, reading

    return run


def table(headings, *rows):
    return f"time,ta,{headings}\n" + "".join(f"2021-03-14T{hour:02}:00Z,3.5,{row}\n" for hour, row in enumerate(rows))


@pytest.mark.parametrize(
    ("headings", "rows", "expected"),
    [
        ("WindDir_SD1_WVT,WindDir_D1_WVT", ("50,90", "60,360"), [90, 0]),
        ("Wind direction (gust) (°),Wind direction (°)", ("50,90", "60,270"), [90, 270]),
        ("Windrichtung [Grad]", ("90", "270"), [90, 270]),
        ("Dirección del viento", ("90", "270"), [90, 270]),
        ('"Wind Direction, ø (LGR S/N: 1)"', ("90", "270"), [90, 270]),
        ("wind_dir (radians)", ("1.5708", "4.71239"), [90, 270]),
        ("Wind Dir (10s deg)", ("9", "27"), [90, 270]),
        ("wind_to_direction", ("90", "200"), [270, 20]),
        ("wdir", ("-90", "170"), [270, 170]),
        ("wdir", ("90", "990", "999", "VRB", "Calm"), [90, NAN, NAN, NAN, NAN]),
        ("ws,wd", ("2,90", "0,270"), [90, NAN]),
        ("WD", ("NNE", "---", "West", "N"), [22.5, NAN, 270, 0]),
        ("Windrichtung", ("NO", "SW"), [45, 225]),
        ("Direction du vent", ("NO", "SE"), [315, 135]),
        ("u10,v10", ("0,-3", "2,0", "0,0"), [0, 270, NAN]),
        ("wind_speed,u10,v10", ("3,0,3", "2,-2,0"), [180, 90]),
        ("wind_direction,u10,v10", ("0,0,3", "0,-2,0"), [180, 90]),
    ],
)
def test_the_direction_is_read_however_it_is_written(read, headings, rows, expected):
    assert read(table(headings, *rows))[0] == pytest.approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    "heading", ["WindDir_Std", "wind_direction (sd)", "Wind direction (standard deviation) (°)", "gust_direction"]
)
def test_a_deviation_or_a_gust_is_no_direction(read, heading):
    assert read(table(heading, "50", "60"))[0] is None


def test_an_angle_is_no_speed(read):
    direction, reading = read(table("Wind (°),Wind (m/s)", "90,2", "270,3"))
    assert direction == [90, 270] and reading.records[0].values["wind"].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("headings", "rows", "words"),
    [
        ("wind_direction", ("0", "0"), "is always 0"),
        ("wind_direction", ("1.5", "4.7"), "in which unit"),
        ("wind_direction", ("900", "2700"), "impossible"),
        ("wind_direction (mV)", ("90", "270"), "is not a unit"),
        ("wind_direction", ("90", "broken"), "line 3"),
        ("wind_direction", ("NO", "S"), "line 2"),
        ("wind_speed,u,v", ("0.5,9,5", "0.4,8,5"), "do not fit"),
    ],
)
def test_a_doubtful_direction_is_left_out_with_a_note(read, headings, rows, words):
    direction, reading = read(table(headings, *rows))
    assert direction is None and words in " ".join(reading.notes) and not reading.warnings


def test_one_direction_throughout_was_typed_in(read):
    direction, reading = read(table("wind_direction", *["200"] * 24))
    assert set(direction) == {200} and "direction that was typed in" in " ".join(reading.notes)


def test_flags_choose_its_column_and_unit(read):
    text = table("vane,u10,v10", "1.5708,1,1", "3.1416,1,1")
    chosen = read(text, column="wind_direction=vane", unit="wind_direction=rad")[0]
    assert chosen == pytest.approx([90, 180], abs=0.01)
    assert read(text, column="wind_direction=none")[0] is None
    assert read(table("wdir", *["200"] * 24), climate_check=False)[0] == [200] * 24
    with pytest.raises(InputError, match="wind_direction=mph is not a unit"):
        read(text, column="wind_direction=vane", unit="wind_direction=mph")


@pytest.mark.parametrize(
    ("header", "row", "cells"),
    [
        ("# STN,YYYYMMDD,HH,DD,FH,T", "260,20210314,{hour},{},20,35", ("90", "0", "990", "360")),
        ("STATIONS_ID;MESS_DATUM;QN_3;F;D;eor", "1;202103140{hour};10;2.0;{};eor", ("90", "-999", "990", "360")),
        (
            "STATION,DATE,REPORT_TYPE,WND,TMP",
            '1,2021-03-14T0{hour}:00:00,FM-12,"{},0020,1","+0035,1"',
            ("090,1,N", "180,3,N", "999,9,V", "360,1,N"),
        ),
        (
            "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyWindDirection",
            "1,2021-03-14T0{hour}:00:00,FM-15,3.5,{}",
            ("090", "000", "VRB", "360"),
        ),
        ("x,CLIMATE_IDENTIFIER,UTC_DATE,TEMP,WIND_DIRECTION", "1,A,2021-03-14T0{hour}:00,3,{}", ("9", "0", "", "36")),
    ],
    ids=["KNMI", "DWD", "ISD", "LCD", "ECCC"],
)
def test_a_providers_codes_are_no_directions(read, header, row, cells):
    text = "\n".join([header, *(row.format(cell, hour=hour) for hour, cell in enumerate(cells, 1))])
    direction = read(text, timezone="UTC", unit="air_temperature=C")[0]
    assert direction == pytest.approx([90, NAN, NAN, 0], nan_ok=True)


def test_short_steps_are_averaged_as_vectors(tidy):
    directions, speeds = [350, 10, 90, 270, 90, 180, 90, 270], [2, 2, 2, 2, 4, 3, 1, 9]
    found = tidy(steps(32, "30min", "2021-03-14 00:30", wind_direction=directions, wind=speeds))[0]
    np.testing.assert_allclose(found["wind_direction"], [0, NAN, 126.9, 270] * 4)


@pytest.mark.parametrize(("step", "stamp"), [("3h", "end"), ("h", "middle"), ("3527s", "end")])
def test_long_steps_instants_and_drifting_stamps_pass_through_north(tidy, step, stamp):
    found = tidy(steps(40, step, wind_direction=[350, 10]), stamp=stamp)[0]["wind_direction"]
    assert found.count() > 36 and off(found.dropna(), 0) <= 10 and found.max() < 360


def test_a_vane_in_a_file_of_its_own_has_gaps_where_it_is_stuck_or_the_air_is_calm(tidy):
    vane = steps(120, wind_direction=[350, 10]).drop(columns="air_temperature")
    vane.loc[20:99, "wind_direction"] = 45
    found, result = tidy([steps(120, wind=[0] + [2] * 119), vane])
    assert np.flatnonzero(found["wind_direction"].isna()).tolist() == [0, *range(20, 100)]
    assert not any("direction" in warning for warning in result.warnings)


def test_a_days_direction_holds_for_its_hours_and_is_read_back(tidy):
    days = steps(6, "D", "2021-03-14", wind=3, wind_direction=[359.99] * 5 + [40])
    first, result = tidy(days.assign(time=days["time"].dt.date), **PLACE)
    assert first["wind_direction"].tolist() == [0] * 120 + [40] * 24
    described = result.summary["quantities"]["wind_direction"]
    assert described["mean"] == pytest.approx(6.35, abs=0.02) and described["hours"]["spread"] == 144
    assert tidy(result.files["weather.csv"])[0]["wind_direction"].equals(first["wind_direction"])


def test_a_dataset_says_by_its_standard_name_where_the_wind_blows_to(tidy):
    frame = steps(24, heading=[np.pi / 2, np.pi])
    dataset = xr.Dataset.from_dataframe(frame.assign(time=frame["time"].dt.tz_localize(None)).set_index("time"))
    dataset["heading"].attrs = {"standard_name": "wind_to_direction", "units": "rad"}
    assert tidy(dataset)[0]["wind_direction"].tolist() == [270, 0] * 12


def test_open_meteo_is_asked_for_it_and_a_saved_record_without_it_still_serves(tidy, monkeypatch, tmp_path):
    asked = {"start": "2021-03-14", "end": "2021-03-14", **PLACE}
    with serving(monkeypatch) as service:
        assert set(tidy("open-meteo", **asked)[0]["wind_direction"]) == {5}
        service.edit = lambda answer: answer["hourly"].pop("wind_direction_10m")
        for _ in range(2):
            result = prepare_weather("open-meteo", output=tmp_path / "saved", overwrite=True, quiet=True, **asked)
        assert len(service.requests) == 2 and result.table("weather")["wind_direction"].isna().all()

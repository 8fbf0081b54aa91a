import datetime as dt

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError
from gisclim.io.weather.quantities import QUANTITIES
from gisclim.io.weather.reading import read_weather
from gisclim.settings.weather_files import WeatherFiles

TIMES = pd.date_range("2025-03-13 10:00", periods=4, freq="h")
VALUES = [410.5, 1020.25, np.nan, 380.0]


@pytest.fixture
def read(tmp_path):
    def run(*texts, encoding="utf-8", **options):
        paths = [tmp_path / f"station{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode(encoding))
        return record_of(paths, **options)

    return run


def record_of(paths, **options):
    return read_weather(WeatherFiles.from_values({"weather": paths, **options}), ["shortwave"], [], [])


def table(header="time,shortwave", stamp="%Y-%m-%d %H:%M", separator=",", mark=".", gap="", values=VALUES):
    cells = (gap if np.isnan(value) else str(value).replace(".", mark) for value in values)
    return (
        "\n".join([header, *(f"{time:{stamp}}{separator}{cell}" for time, cell in zip(TIMES, cells, strict=True))])
        + "\n"
    )


def assert_usual(record):
    np.testing.assert_array_equal(record.time, TIMES.to_numpy())
    np.testing.assert_allclose(record.values["shortwave"], VALUES)


@pytest.mark.parametrize(
    "text",
    [
        table(gap="-999"),
        table("time,shortwave\n,-"),
        table("Datum;Globalstrahlung [W/m²]", "%d.%m.%Y %H:%M", ";", ",", "-"),
        table("Station Hütte\nexported by the logger\n\nTimestamp\tSW_in_Avg", "%m/%d/%Y %I:%M %p", "\t", gap="NAN"),
        table("date,time,GHI", "%d-%b-%y,%H:%M:%S"),
        table("year,month,day,hour,ghi", "%Y,%m,%d,%H"),
        table("MESS_DATUM;global\n-;W m-2", "%Y%m%d%H", ";"),
        table("stamp   sw_in", "%Y%m%dT%H%M", "   ", gap="NaN"),
        table("sep=|\ntime|radiation", separator="|") + "time|radiation\nEnd of file\n",
        table("time,shortwave (MJ/m2)", values=[value * 0.0036 for value in VALUES]),
        table('"TOA5","x"\n"TIMESTAMP","SlrW_Avg"\n"TS","W/m^2"\n"","Avg"', '"%Y-%m-%d %H:%M:%S"', gap='"NAN"'),
    ],
)
def test_tables_are_read_however_they_are_spelt(read, text):
    assert_usual(read(text, timezone="UTC"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding(read, encoding):
    assert_usual(read(table("time,global (W/m²)").replace("\n", "\r\n"), encoding=encoding, timezone="UTC"))


def test_quantities_are_found_by_their_usual_names_and_evident_units(tmp_path):
    header = "time,temperature_2m,RH,wind_speed_10m (km/h),surface_pressure,precip,snowfall (cm)"
    (tmp_path / "w.csv").write_text(f"{header}\n2025-03-13T10:00Z,270.15,0.8,36,80000,0.5,1\n2025-03-13T10:30Z,,,,,,\n")
    files = WeatherFiles.from_values({"weather": tmp_path / "w.csv", "column": "snowfall=none"})
    found = {name: values[0] for name, values in read_weather(files, list(QUANTITIES), [], []).values.items()}
    assert found == pytest.approx(
        {"air_temperature": -3, "humidity": 80, "wind": 10, "pressure": 800, "precipitation": 1}
    )


def test_a_workbook(tmp_path):
    pd.DataFrame({"Time (UTC)": TIMES, "Solar radiation": VALUES}).to_excel(
        tmp_path / "station.xlsx", index=False, startrow=2
    )
    assert_usual(record_of(tmp_path / "station.xlsx"))


def test_smet_gives_its_zone_site_and_scaling(read):
    header = "SMET 1.1 ASCII\n[HEADER]\nlatitude = 46.8\nlongitude = 9.8\naltitude = 2540\n"
    header += "tz = 1\nnodata = -1\nfields = timestamp ISWR\nunits_multiplier = 1 2 # doubled\n[DATA]"
    record = read(table(header, "%Y-%m-%dT%H:%M", " ", gap="-1", values=[value / 2 for value in VALUES]))
    record.time += 3600
    assert_usual(record)
    assert record.site == {"latitude": 46.8, "longitude": 9.8, "elevation": 2540}


def test_epw_hours_end_at_their_stamp(read):
    lines = (
        f"2025,3,13,{hour},60,x,5,0,70,90000,0,0,300,{ghi}" + ",0" * 21
        for hour, ghi in zip(range(12, 16), np.nan_to_num(VALUES, nan=9999), strict=True)
    )
    record = read("\n".join(["LOCATION,Alp,-,CH,x,0,46.8,9.8,1.0,2540", *["COMMENTS,"] * 7, *lines]))
    assert_usual(record)
    assert record.stamp == "start"


def test_a_file_without_a_header_takes_column_numbers(read):
    assert_usual(
        read(table("", "%Y %m %d %H 7", " ", gap="-999"), timezone="UTC", column=["time=1+2+3+4", "shortwave=6"])
    )


def test_files_are_joined_on_time_and_missing_rows_are_gaps(read):
    header, *rows = table(stamp="%Y-%m-%dT%H:%MZ").splitlines()
    record = read("\n".join([header, rows[1], rows[0]]), "\n".join([header, rows[3], "2025-03-13T14:00Z,5"]))
    np.testing.assert_allclose(record.values["shortwave"], [*VALUES, 5])


def test_summer_time_is_taken_out(read):
    hours = ["01:00", "02:00", "02:00", "03:00"]
    record = read(
        "time,ghi\n" + "".join(f"2025-10-26 {hour},{value}\n" for value, hour in enumerate(hours)),
        timezone="Europe/Vienna",
    )
    assert (record.time[0], record.values["shortwave"].tolist()) == (np.datetime64("2025-10-25T23:00"), [0, 1, 2, 3])


def test_the_date_order_can_be_given(read):
    text = "date,ghi\n01/02/2025,100\n02/02/2025,120\n"
    assert read(text, date_order="dmy").time[0].item() == dt.datetime.fromisoformat("2025-02-01")


@pytest.mark.parametrize(
    ("text", "options", "question"),
    [
        (table(), {}, "in which time zone.*--timezone"),
        ("date,ghi\n01/02/2025,100\n02/02/2025,120\n", {}, "day first or month first.*--date-order"),
        (table("time,ghi [mV]"), {"timezone": "UTC"}, "'mV'.*--unit"),
        (table("time,wind"), {"timezone": "UTC"}, "no column for shortwave.*time, wind"),
        (table(), {"timezone": "UTC", "column": "shortwav=x"}, "Did you mean shortwave"),
        (table().replace("380.0", "38o"), {"timezone": "UTC"}, "line 5.*'38o'"),
        (table().replace("03-13 11", "13-13 11"), {"timezone": "UTC"}, "line 3.*not a date"),
        ("time,ghi,GHI\n2025-03-13T10:00Z,1,2\n2025-03-13T11:00Z,1,2\n", {}, "several columns"),
        ("", {}, "empty"),
    ],
)
def test_what_is_unclear_is_asked(read, text, options, question):
    with pytest.raises(InputError, match=question):
        read(text, **options)

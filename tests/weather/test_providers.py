"""What a provider's format defines, and the containers that it comes in."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest

from gisclim import InputError
from tests.weather.station import PLACE, days_of, hours, record

PVLIB_DATA = Path(pvlib.__file__).with_name("data")


def test_text_with_thousands_in_a_workbook(tidy, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "air_temperature", "pressure (hPa)"])
    for index, row in enumerate(hours().itertuples()):
        book.active.append([row.time.isoformat(), row.air_temperature, ["1.001", "1.000,3", 999.5][index % 3]])
    book.save(tmp_path / "station.xlsx")
    table, _ = tidy(tmp_path / "station.xlsx", at=PLACE["at"], elevation=100)
    assert table["pressure"][:3].tolist() == [1001, 1000.3, 999.5]


def test_a_loggers_day_ends_at_its_stamp(tidy, tmp_path):
    days = days_of(hours())
    rows = [f'"{row.time + pd.Timedelta(days=1)}",{row.air_temperature}' for row in days.itertuples()]
    (tmp_path / "day.dat").write_text("\n".join(['"TOA5","x"', "TIMESTAMP,AirTC_Avg", "TS,Deg C", ",Avg", *rows]))
    found = days_of(tidy(tmp_path / "day.dat", **PLACE)[0])
    np.testing.assert_allclose(found["air_temperature"], days["air_temperature"], atol=0.01)
    assert found["time"].equals(days["time"])


@pytest.mark.slow
def test_a_typical_year_is_one_year_and_its_rain_may_be_in_tenths(tidy):
    table, result = tidy(PVLIB_DATA / "723170TYA.CSV")
    assert (len(table), table["time"][0]) == (366 * 24, pd.Timestamp("1988-01-01 06:00Z"))
    assert table["precipitation"].sum() == pytest.approx(834.5)
    assert any("read as tenths" in warning for warning in result.warnings)


def test_tmy2_is_in_tenths(tidy, tmp_path):
    (path := tmp_path / "miami.tm2").write_text("\n".join((PVLIB_DATA / "12839.tm2").read_text().split("\n")[:121]))
    table, result = tidy(path)
    expected, _ = pvlib.iotools.read_tmy2(path)
    np.testing.assert_allclose(table["air_temperature"], expected["DryBulb"] / 10)
    assert table["time"][0] == pd.Timestamp("1962-01-01 06:00Z")
    assert not any("peaks" in warning for warning in result.warnings)


def test_ghcn_months_lose_their_flagged_days(tidy, tmp_path):
    def month(element, values):
        return f"AU000005010202103{element}" + "".join(f"{value:5d} {flag}E" for value, flag in values)

    highs, lows = [(80, " ")] * 31, [(-20, " ")] * 31
    highs[9] = 450, "X"
    (tmp_path / "station.dly").write_text(f"{month('TMAX', highs)}\n{month('TMIN', lows)}\n")
    table, _ = tidy(tmp_path / "station.dly", **PLACE)
    assert (len(table), table["air_temperature"].mean()) == (31 * 24, pytest.approx(3, abs=0.05))


def test_surfrads_flags_hold_for_every_quantity(tidy, tmp_path):
    def line(row):
        is_bad = row.Index == 30
        pairs = ["0.0 0"] * 20
        pairs[0], pairs[15] = f"{row.shortwave:.1f} 0", "55.0 2" if is_bad else f"{row.air_temperature:.1f} 0"
        pairs[4], pairs[16], pairs[17], pairs[19] = "250 0", "50.0 0", "80.0 1" if is_bad else "2.0 0", "940.0 0"
        return f" {row.time:%Y %j %m %d %H %M} 0.0 90.0 {' '.join(pairs)}"

    rows = map(line, hours().assign(time=hours()["time"] + pd.Timedelta(hours=8)).itertuples())
    (tmp_path / "a.dat").write_text("\n".join([" Somewhere", "   47.50  105.00 600 m version 1", *rows]))
    assert tidy(tmp_path / "a.dat")[0]["filled"][30] == "air_temperature wind"


def test_archives_are_opened(tidy, tmp_path):
    text = record().to_csv(index=False).encode()
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text))
    (tmp_path / "cut.csv.gz").write_bytes(gzip.compress(text)[:900])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("readme.txt", "Thank you for your order.")
        archive.writestr("data/a.csv", text)
    for name in ("a.csv.gz", "a.zip"):
        np.testing.assert_allclose(tidy(tmp_path / name, **PLACE)[0]["wind"], hours()["wind"], atol=1e-3)
    with pytest.raises(InputError, match="cannot be unpacked"):
        tidy(tmp_path / "cut.csv.gz", **PLACE)


def test_an_airports_reports_within_the_hour_each_count_from_its_start(tidy, tmp_path):
    rows = [
        f"ABC,{row.time - pd.Timedelta(minutes=before):%Y-%m-%d %H:%M},{row.air},{share * row.precipitation}"
        for row in hours().rename(columns={"air_temperature": "air"}).itertuples()
        for before, share in ((40, 0.25), (20, 0.5), (0, 1))
    ]
    (path := tmp_path / "asos.csv").write_text("\n".join(["station,valid,tmpc,p01m", *rows]))
    table, _ = tidy(path, timezone="UTC", **PLACE)
    np.testing.assert_allclose(table["precipitation"], hours()["precipitation"], atol=1e-4)


def synoptic_reports(path, truth, sums):
    rows = [
        f'1,{row.time:%Y-%m-%dT%H:%M:%S},47.5,15.0,600,FM-12,"{10 * row.air_temperature:+05.0f},1","99999,9",{cells}'
        for row, cells in zip(truth.itertuples(), sums, strict=True)
    ]
    path.write_text("\n".join(["STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,REPORT_TYPE,TMP,SLP,AA1,AA2", *rows]))
    return path


def test_sums_over_six_and_twelve_hours_are_counted_once(tidy, tmp_path):
    sums = [*[","] * 5, '"06,0030,3,1",', *[","] * 5, '"12,0042,3,1","01,0002,3,1"'] * 12
    table, result = tidy(synoptic_reports(tmp_path / "isd.csv", hours(), sums))
    np.testing.assert_allclose(table["precipitation"], ([0.5] * 6 + [0.2] * 6) * 12, atol=1e-4)
    assert not any("SLP" in warning for warning in result.warnings)


def test_one_reading_a_day_is_not_quietly_its_mean(tidy, tmp_path):
    _, result = tidy(synoptic_reports(tmp_path / "isd.csv", hours()[12::24], [","] * 6))
    assert any("one reading a day, at 12:00" in warning for warning in result.warnings)


def test_ghcn_tables_lose_their_flagged_days(tidy, tmp_path):
    head = "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,PRCP,PRCP_ATTRIBUTES,TAVG"
    days = (4, 12, ",,E,"), (5, 999, ",X,E,0700"), (6, 22, "T,,E,null")
    rows = [f'A,2021-03-1{day},47.5,15.0,600,A,{rain},"{flags}",30' for day, rain, flags in days]
    (path := tmp_path / "ghcn.csv").write_text("\n".join([head, *rows]))
    assert tidy(path)[0]["precipitation"].sum() == pytest.approx(3.4, abs=0.01)


def test_of_open_meteos_tables_the_hourly_one_is_read(tidy, tmp_path):
    quarters = pd.date_range("2021-03-14", periods=200, freq="15min")
    lines = ["latitude,longitude,elevation,utc_offset_seconds", "47.5,15.0,600.0,0"]
    lines += ["time,temperature_2m (°C),is_day ()", *quarters.strftime("%Y-%m-%dT%H:%M,3.0,1")]
    lines += ["time,temperature_2m (°C)", *hours()["time"].dt.strftime("%Y-%m-%dT%H:%M,4.0")]
    (path := tmp_path / "open-meteo.csv").write_text("\n".join(lines), encoding="utf-8")
    assert tidy(path)[0]["air_temperature"].tolist() == [4] * 144

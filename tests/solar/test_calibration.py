import datetime as dt

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, calibrate, point_radiation
from gisclim.solar.atmosphere import Esra
from gisclim.solar.position import EPOCH
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.terrain.horizon import Skyline
from tests.landforms import ALPS, read_rows, shaped

STATION = {"at": ALPS, "elevation": 1500}


def write_record(path, shift_hours=0.0, scale=1.0):
    """Hourly means under a turbidity of 2.6. Of each three days one is clear, one broken and one evenly dull."""
    ends = pd.date_range("2025-05-01 01:00", periods=24 * 18, freq="h", tz="UTC")
    times = ((ends - EPOCH) / pd.Timedelta(days=1)).to_numpy()[:, None] - (np.arange(12) + 0.5) / 288
    light = Sensor(*ALPS, 1500, Skyline.open()).light(Sky(Esra((2.6,))), 0.15, times).total.mean(axis=1)
    kind = np.arange(len(ends)) // 24 % 3
    light *= np.choose(kind, [1, np.random.default_rng(0).uniform(0.5, 1.1, len(ends)), 0.75])
    pd.DataFrame({"time": (ends + pd.Timedelta(hours=shift_hours)).tz_localize(None), "global": light * scale}).to_csv(
        path, index=False
    )
    return path


def test_the_clear_days_are_found_and_give_back_their_turbidity(tmp_path, job):
    result = job(calibrate, weather=write_record(tmp_path / "record.csv"), timezone="UTC", **STATION, end="2025-05-08")
    assert result.summary["linke"] == pytest.approx(2.6, abs=0.01)
    assert [row["date"] for row in read_rows(result.files["clear_days.csv"])] == [
        str(dt.date(2025, 5, day)) for day in range(1, 18, 3)
    ]
    assert (result.summary["clear_days"], result.summary["other_days"]["days"]) == (3, 3)
    assert result.summary["other_days"]["linke"]["rms_error_percent"] < 0.1
    assert any("end of its time step" in note for note in result.assumptions)


@pytest.mark.parametrize("sky", [{"linke": 3.4}, {"transmissivity": 0.68}])
def test_one_total_in_a_valley_gives_back_its_atmosphere_only_with_the_dem(tmp_path, job, sky):
    dem = shaped(tmp_path / "valley.tif", lambda east, north: 1500 + 0.5 * abs(east))
    day, ((name, truth),) = {"at": ALPS, "date": "2025-04-10"}, sky.items()
    total = job(point_radiation, dem, **day, **sky, level=True, height=2).summary["global"]
    assert job(calibrate, daily_total=total, **day, dem=dem).summary[name] == pytest.approx(truth, rel=0.01)
    assert job(calibrate, daily_total=total, **day, elevation=1500).summary[name] != pytest.approx(truth, rel=0.1)


def test_a_wrong_zone_is_named(tmp_path, job):
    with pytest.raises(InputError, match=r"peaks 4\.\d h after solar noon.*--timezone"):
        job(calibrate, weather=write_record(tmp_path / "record.csv", shift_hours=5), timezone="UTC", **STATION)


def test_a_unit_that_cannot_be_watts_is_asked_for(tmp_path, job):
    record = write_record(tmp_path / "record.csv", scale=0.36)
    with pytest.raises(InputError, match=r"in which unit.*--unit"):
        job(calibrate, weather=record, timezone="UTC", **STATION)
    assert job(calibrate, weather=record, timezone="UTC", unit={"shortwave": "J/cm2"}, **STATION).summary[
        "linke"
    ] == pytest.approx(2.6, abs=0.01)


def test_a_total_in_the_wrong_unit_is_refused(job):
    with pytest.raises(InputError, match="--units"):
        job(calibrate, daily_total=27.4, date="2025-06-21", **STATION)

"""Files for different periods, such as a station's and a forecast."""

import numpy as np
import pytest

from tests.weather.station import MEASURED, PLACE, hours, told


@pytest.fixture
def files(tmp_path):
    def write(forecast):
        hours(8)[MEASURED][:144].assign(longwave=250).to_csv(tmp_path / "station.csv", index=False)
        forecast.to_csv(tmp_path / "forecast.csv", index=False)
        return [tmp_path / "station.csv", tmp_path / "forecast.csv"]

    return write


@pytest.mark.parametrize("cloud", [0, 100])
def test_a_forecast_gets_the_sun_and_the_sky_of_its_own_cloud(tidy, files, cloud):
    forecast = hours(8)[144:][["time", "air_temperature", "humidity"]].assign(**{"cloud (%)": cloud})
    (table, result), (alone, _) = tidy(files(forecast), **PLACE), tidy(forecast, **PLACE)
    assert len(table) == 192
    np.testing.assert_allclose(table[["shortwave", "longwave"]][144:], alone[["shortwave", "longwave"]], atol=0.02)
    assert "forecast.csv has no wind, pressure, shortwave, longwave, precipitation" in told(result)
    assert "station.csv has no" not in told(result)


def test_without_cloud_its_own_range_of_temperature_tells_the_sun(tidy, files):
    forecast = hours(8)[144:][["time", "air_temperature"]]
    dull = forecast.assign(air_temperature=4 + forecast["air_temperature"] / 10)
    sunny, overcast = (tidy(files(own), **PLACE)[0]["shortwave"][144:].mean() for own in (forecast, dull))
    assert overcast < 0.5 * sunny


def test_a_column_that_only_the_forecast_misnames_is_pointed_out(tidy, files):
    _, result = tidy(files(hours(8)[144:][MEASURED].rename(columns={"shortwave": "fc_globrad"})), **PLACE)
    assert "forecast.csv: no column is recognised as shortwave. If it is in 'fc_globrad'," in told(result)


def test_a_files_own_stand_ins_fill_its_gaps(tidy):
    truth = hours()
    holed = truth[[*MEASURED, "dew_point"]].assign(longwave=250.0, cloud_cover=100)
    holed.loc[48:71, ["humidity", "shortwave"]] = np.nan
    table, _ = tidy(holed, **PLACE)
    np.testing.assert_allclose(table["humidity"], truth["humidity"], atol=0.01)
    assert table["shortwave"][48:72].mean() < 0.4 * truth["shortwave"][48:72].mean()

"""The quick sun of a long record, against the sensor's own."""

import numpy as np
import pytest

from gisclim.solar.calibration import TEMPLATE, Measurements
from gisclim.solar.daylight import Daylight, sundial_time
from gisclim.solar.position import solar_day, solar_hour
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.terrain.horizon import Skyline

HOURS = 9000 + (np.arange(24 * 400) + 0.5) / 24
MOMENTS = HOURS[:, None] + (np.arange(4) - 1.5) / 96
PLACES = (46.8, 10.8), (-33.0, -70.0), (78.2, 179.9), (0.0, -179.9), (-90.0, 0.0)


def in_a_valley(place):
    azimuth = np.arange(0, 360, 0.5)
    return Sensor(*place, 1500, Skyline(azimuth, 12 + 12 * np.sin(np.radians(3 * azimuth + 20)), 0 * azimuth))


@pytest.mark.parametrize("place", PLACES)
def test_the_sun_stands_and_hides_where_the_sensor_sees_it(place):
    sensor = in_a_valley(place)
    quick, exact = Daylight(sensor, HOURS, 1 / 24, 4), sensor.sun(MOMENTS)
    np.testing.assert_allclose(quick.cos_zenith, np.sin(np.radians(exact.elevation[exact.elevation > 0])), atol=4e-7)
    np.testing.assert_array_equal(quick.means(quick.lit), exact.lit.mean(axis=1))


@pytest.mark.parametrize("perez", [False, True])
def test_a_records_clear_sky_is_the_sensors(perez):
    sensor = in_a_valley(PLACES[0])
    record = Measurements(sensor, 0.3, HOURS, 1 / 24, HOURS, sampling=15, perez=perez)
    exact = sensor.light(Sky(TEMPLATE, perez=perez), 0.3, MOMENTS).total.mean(axis=1)
    np.testing.assert_allclose(record.template, exact, atol=1e-3)


@pytest.mark.parametrize("place", PLACES)
def test_the_sundial_shows_the_solar_day_and_hour(place):
    sundial = sundial_time(HOURS, place[1])
    np.testing.assert_array_equal(np.rint(sundial), solar_day(HOURS, place[1]))
    np.testing.assert_allclose(12 + 24 * (sundial - np.rint(sundial)), solar_hour(HOURS, place[1]), atol=1e-5)

"""The dates and legends of maps of snow."""

import datetime as dt

import numpy as np
import pytest

from gisclim import InputError
from gisclim.io.snow_products import date_in
from gisclim.prepare.observed_snow import read_observed_snow
from gisclim.raster_windows import whole
from tests.jobs.test_land_cover import SHAPE, land, raster  # noqa: F401

UNSEEN = np.nan


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("MYD10A1.A2012060.h18v04.061.2012062101112.tif", dt.date(2012, 2, 29)),
        ("VNP10A1.A2019366.tif", None),
        ("MOD10A1.061_NDSI_Snow_Cover_doy2020123_aid0001.tif", dt.date(2020, 5, 2)),
        ("ims2021032_1km_v1.3.tif", dt.date(2021, 2, 1)),
        ("FSC_20200411T102733_S2A_T32TPS_V102.tif", dt.date(2020, 4, 11)),
        ("snow_2020_04_11_100m.tif", dt.date(2020, 4, 11)),
    ],
)
def test_a_name_may_give_the_day_of_the_year_before_the_time_of_production(name, date):
    assert date_in(name) == date


@pytest.fixture
def snow_in(land, raster):  # noqa: F811
    def read(name, row, option="", **tags):
        path = raster(name, np.tile(row, (SHAPE[0], 1)), "int16", **tags)
        (snow,) = read_observed_snow(land, [path + option]).values()
        return snow[whole(SHAPE)][0]

    return read


@pytest.mark.parametrize(
    ("name", "row", "snow"),
    [
        ("MOD10A2.A2020097.tif", [25, 200, 50, 100, 37, 0], [0, 1, UNSEEN, UNSEEN, UNSEEN, UNSEEN]),
        ("MOD10A1.A2020097.tif", [0, 30, 40, 90, 250, 237], [0, 0, 1, 1, UNSEEN, UNSEEN]),
        ("T32TPS_20200411T102021_SCL_20m.tif", [4, 5, 11, 9, 3, 6], [0, 0, 1, UNSEEN, UNSEEN, UNSEEN]),
        ("ims2020097_1km.tif", [2, 4, 1, 3, 0, 4], [0, 1, UNSEEN, UNSEEN, UNSEEN, 1]),
        ("c_gls_SCE500_202004110000.tif", [100, 140, 160, 200, 30, 20], [0, 0, 1, 1, UNSEEN, UNSEEN]),
        ("LC08_CU_011009_20200411_02_GROUND_SNOW.tif", [0, 90, 600, 1000, -9999, 0], [0, 0, 1, 1, UNSEEN, 0]),
    ],
)
def test_a_product_is_read_by_its_own_legend(snow_in, name, row, snow):
    np.testing.assert_array_equal(snow_in(name, row), snow)


@pytest.mark.parametrize(("row", "legend"), [([25, 200, 50] * 2, "mod10a2"), ([4, 11, 9] * 2, "scl")])
def test_classes_under_another_name_are_asked_about(snow_in, row, legend):
    with pytest.raises(InputError, match=r"look like classes.*\|legend=NAME"):
        snow_in("2020-04-11.tif", row)
    np.testing.assert_array_equal(snow_in("2020-04-11.tif", row, f"|legend={legend}", nodata=0)[:3], [0, 1, UNSEEN])
    with pytest.raises(InputError, match="'modis' is not a known legend"):
        snow_in("2020-04-11.tif", row, "|legend=modis")


def test_the_user_has_the_last_word(snow_in):
    assert snow_in("MOD10A1.A2020097.tif", [0, 10, 40, 50, 90, 100], "|legend=percent").tolist() == [0, 0, 0, 1, 1, 1]

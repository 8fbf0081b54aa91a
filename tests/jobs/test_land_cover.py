"""Rasters of classes, and of observed snow, on a DEM's grid."""

import datetime as dt

import numpy as np
import pytest
from affine import Affine

from gisclim import InputError
from gisclim.analysis.snow_scores import days_of_snow
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.io.maps import Map
from gisclim.prepare.land_cover import COVER_CLASSES, read_land_cover, read_soil_map
from gisclim.prepare.observed_snow import read_observed_snow, score_snow
from gisclim.raster_windows import whole
from gisclim.settings.dem import TerrainSettings
from gisclim.settings.land_cover_legends import LEGENDS
from tests.landforms import dem_of, write_raster

SHAPE = 4, 6


@pytest.fixture
def land(tmp_path):
    """Cells of 30 m, with 9 E between the third and the fourth column."""
    dem = dem_of(tmp_path / "dem.tif", np.full(SHAPE, 1500.0))
    with Job(TerrainSettings, {"dem": dem, "output": tmp_path / "out", "quiet": True}) as job:
        job.will_write()
        yield Landscape(job, job.settings.dem)


@pytest.fixture
def raster(tmp_path):
    """A raster over the DEM, as fine as its shape says."""

    def write(name, values, dtype="uint8", **tags):
        cell = 30 * SHAPE[1] / np.shape(values)[-1]
        return str(dem_of(tmp_path / name, np.asarray(values, dtype), cell=(cell, cell), **tags))

    return write


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "classes.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "classes.csv")

    return write


def names_of(classes):
    return np.array(COVER_CLASSES)[classes[whole(SHAPE)]]


def test_world_cover_tiles_are_joined_and_a_missing_one_is_told(land, tmp_path):
    cell = 1 / 12000
    west, east = (
        str(
            write_raster(
                tmp_path / f"{left}.tif",
                np.full((60, 60), code, "uint8"),
                Affine(cell, 0, left, 0, -cell, 47 + 30 * cell),
                "EPSG:4326",
                nodata=0,
            )
        )
        for left, code in ((9 - 60 * cell, 10), (9, 80))
    )
    assert (names_of(read_land_cover(land, [west, east], None)) == ["forest"] * 3 + ["water"] * 3).all()
    assert land.job.warnings == [] and "forest 50%, water 50%" in land.job.assumptions[-1]
    assert (names_of(read_land_cover(land, [east], None)) == ["bare"] * 3 + ["water"] * 3).all()
    assert "no class for 12 of 24 cells" in land.job.warnings[0]


def test_a_cell_takes_its_commonest_cover_and_not_its_commonest_or_central_value(land, raster):
    cell = [[20, 20, 10], [30, 10, 10], [30, 100, 10]]
    assert (names_of(read_land_cover(land, [raster("cover.tif", np.tile(cell, SHAPE))], None)) == "grass").all()


@pytest.mark.parametrize(
    "text",
    [
        "value,cover\n1,grass\n311,forest\n0,water",
        "CORINE, grouped\n\nName;Cover;Code\nPasture;Grassland;1\nBeech;FOREST;311,0\nSea;water;0",
        "# mine\n1 grass\n311 trees\n0 lake",
    ],
)
def test_a_table_names_any_classes(text, land, raster, table):
    path = raster("cover.tif", np.tile([1, 311, 0], (4, 2)), "int16")
    assert (names_of(read_land_cover(land, [path], table(text))) == ["grass", "forest", "water"] * 2).all()


@pytest.mark.parametrize(
    ("values", "text", "message"),
    [
        (3, None, "contains 3, which ESA WorldCover does not use.*--land-cover-table"),
        (312, None, "would fit --land-cover-legend corine"),
        (12.5, None, "12.5, which are not whole class numbers"),
        (0, None, "no values over the DEM"),
        ([[[10]]] * 3, None, "3 bands"),
        (3, "value,cover\n1,bare", "contains 3, which .* does not list"),
        (1, "value,cover\n1,forrest", "line 2.*Did you mean forest"),
        (1, "value,cover\n1,bare\n1,grass", "line 3: 1 is both bare and grass"),
        (1, "value,cover\n1.5,bare", "whole number"),
        (1, "value,cover", "has no rows"),
        (1, "a,b\n1,bare", "headed value"),
    ],
)
def test_classes_that_cannot_be_understood_are_refused(values, text, message, land, raster, table):
    with pytest.raises(InputError, match=message):
        read_land_cover(land, [raster("cover.tif", np.ones(SHAPE) * values, "float32")], text and table(text))


@pytest.mark.parametrize(
    ("name", "legend", "values", "covers"),
    [
        ("U2018_CLC2018_V2020_20u1.tif", None, [23, 31, 41], ["broadleaf", "debris", "water"]),
        ("mine.tif", "corine", [312, 321, 335], ["forest", "grass", "glacier"]),
        ("ESACCI-LC-L4-LCCS-Map.tif", None, [10, 60, 70], ["bare", "broadleaf", "forest"]),
        ("mine.tif", None, [10, 100, 70], ["forest", "tundra", "glacier"]),
        ("nlcd_2021_land_cover.tif", None, [42, 90, 12], ["forest", "forest", "glacier"]),
    ],
)
def test_a_usual_product_is_known_by_its_name_or_its_flag(name, legend, values, covers, land, raster):
    classes = read_land_cover(land, [raster(name, np.tile(values, (4, 2)), "int16")], None, legend)
    assert (names_of(classes) == covers * 2).all()


def test_no_legend_gives_a_value_two_meanings_or_a_cover_that_does_not_exist():
    for legend in LEGENDS.values():
        assert len(legend.meaning) == len(" ".join(legend.values.values()).split()), legend.title
        assert set(legend.values) <= {"", *COVER_CLASSES}


def test_a_class_that_is_also_the_nodata_value_is_named(land, raster, table):
    path = raster("cover.tif", np.tile([0, 1, 2], (4, 2)), nodata=0)
    read_land_cover(land, [path], table("value,cover\n0,water\n1,forest\n2,grass"))
    assert "nodata value is 0, which is also the class of water" in land.job.warnings[0]


def test_a_soil_map_needs_its_table_and_leaves_gaps_open(land, raster, table):
    path = raster("soil.tif", np.tile([12, 4, 255], (4, 2)), nodata=255)
    with pytest.raises(InputError, match="needs --soil-table"):
        read_soil_map(land, path, None)
    classes, names = read_soil_map(land, path, table("value,texture\n12,Sand\n4,Silt loam"))
    assert names == ("sand", "silt-loam") and (classes[whole(SHAPE)] == [0, 1, -1] * 2).all()


def test_theias_codes_are_averaged_over_what_was_seen_of_each_cell(land, raster):
    cells = [[100, 100, 0, 0], [100, 0, 0, 0], [100, 100, 205, 205], [100, 205, 205, 254], [0] * 4, [100] * 4]
    fine = np.tile(np.hstack([np.reshape(cell, (2, 2)) for cell in cells]), (4, 1))
    ((date, snow),) = read_observed_snow(land, [raster("SENTINEL2A_20200411-102733-123_L2B-SNOW.tif", fine)]).items()
    assert date == dt.date(2020, 4, 11)
    np.testing.assert_array_equal(snow[whole(SHAPE)][0], [1, 0, 1, np.nan, 0, 1])


def test_bands_share_their_files_scale_and_tiles_of_one_date_are_joined(land, raster):
    stack = raster(
        "stack.tif",
        [np.ones(SHAPE), np.full(SHAPE, 80), np.ones(SHAPE)],
        descriptions=("2020-07-01", "2020-04-01", "2021-01-01"),
    )
    halves = [
        raster(f"{side}_2020-05-01.tif", np.tile(row, (4, 3)), nodata=9) for side, row in enumerate(([1, 9], [9, 0]))
    ]
    scenes = read_observed_snow(land, [stack, *halves], dt.date(2020, 1, 1), dt.date(2020, 12, 31))
    assert [(date.month, snow[whole(SHAPE)].mean()) for date, snow in scenes.items()] == [(4, 1), (5, 0.5), (7, 0)]


@pytest.mark.parametrize(
    ("name", "value", "tags", "message"),
    [
        ("snow.tif", 100, {}, "band 1 has no date"),
        ("2019-04-11.tif", 100, {}, "none lies in the run's"),
        ("2020-04-11.tif", 2, {}, "look like classes"),
        ("2020-04-11.tif", 150, {}, "another scale"),
        ("2020-04-11.tif", 205, {}, "no observation for any cell"),
        ("2020-04-11.tif", 100, {"nodata": 0}, "hides all snow-free ground"),
    ],
)
def test_scenes_that_would_give_a_false_score_are_refused(name, value, tags, message, land, raster):
    with pytest.raises(InputError, match=message):
        read_observed_snow(land, [raster(name, np.full(SHAPE, value), **tags)], dt.date(2020, 1, 1))


def test_each_day_is_as_in_the_nearest_scene_that_saw_the_cell():
    random, days = np.random.default_rng(1), np.arange(3, 200, 8)
    scenes = random.choice([0, 1, np.nan], (len(days), 50))
    scenes[0], scenes[-1], scenes[1:-1, 0] = 1, 0, np.nan
    counted = days_of_snow(zip(days, scenes, strict=True), 200, (50,))
    halves = np.arange(400) / 2 - 0.25
    for cell, snow in list(enumerate(scenes.T))[1:]:
        seen = ~np.isnan(snow)
        assert counted[cell] == snow[seen][np.abs(halves[:, None] - days[seen]).argmin(axis=1)].sum() / 2
    assert np.isnan(counted[0]), "two scenes do not tell a season"


def test_a_melt_that_comes_a_month_late_on_one_side_is_scored_so(land):
    def of(row):
        return Map(SHAPE, lambda window: np.tile(row, (4, 1))[window])

    first, last = dt.date(2020, 1, 1), dt.date(2020, 7, 18)
    dates = {first + dt.timedelta(day): day for day in range(5, 200, 10)}
    melt = np.array([100.0, 100, 100, 130, 130, 200])
    observed = {date: of(np.full(6, float(day < 100))) for date, day in dates.items()}
    modelled = {date: of(1.0 * (day < melt)) for date, day in dates.items()}
    scores = score_snow(land, observed, modelled, of(melt + 0.5), first, last, of(melt == 200), of(melt == 130))
    assert scores["all"] == pytest.approx(
        {"cells": 480, "right": 1 - 16 / 120, "missed": 0, "false": 16 / 120, "always_snow": 0.5}
    )
    assert scores["melt_season"]["ice_free"]["right"] == pytest.approx(1 - 6 / 55)
    assert scores["snow_days"]["ice_free"] == pytest.approx({"cells": 20, "rmse": 30 * 0.4**0.5, "bias": 12})
    assert scores["snow_days"]["south_slopes"]["bias"] == 30
    assert scores["scenes"]["2020-04-15"]["ice_free"]["false"] == 0.4

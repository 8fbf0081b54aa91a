"""Rock, forest and the other covers, through the commands."""

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, map_needle_ice, simulate_column, simulate_soil
from tests.jobs.test_points import HERE, at_cells, no_plot, summary_of  # noqa: F401
from tests.jobs.test_soil import STATION, weather
from tests.landforms import ALPS, dem_of, plane, shaped

pytestmark = pytest.mark.usefixtures("no_figures")
NIGHT = {"date": "2024-10-08", "air_temperature": 1, "temperature_range": 10}


@pytest.fixture
def record(saved):
    return {"weather": saved(weather(days=9, mean=2, swing=0)), **STATION}


@pytest.fixture
def wall(tmp_path):
    return shaped(tmp_path / "wall.tif", plane(45, 90, 1000), (3, 3), cell=(5, 5))


def row_of(tmp_path, name, values, dtype="float32", **tags):
    return dem_of(tmp_path / name, np.tile(np.array(values, dtype), (2, 1)), **tags)


def test_steep_ground_is_rock_in_every_command(job, wall, record):
    def needles(**options):
        return [
            job(map_needle_ice, wall, **NIGHT, **options).summary["share_of_cells"]["needle ice"],
            job(map_needle_ice, wall, date=NIGHT["date"], **record, **options).summary["share_of_cells"]["needle ice"],
            job(simulate_soil, wall, **record, **options).summary["needle_ice_nights"]["max"],
            job(simulate_column, wall, at=ALPS, **NIGHT, **options).summary["frost_state"] == "needle ice",
        ]

    assert not any(needles()) and all(needles(rock_slope=50))


def test_a_glacier_stays_one_however_steep(job, wall, record):
    assert job(simulate_soil, wall, **record, cover="glacier").summary["share_of_cells"]["glacier"] == 1


def test_a_points_row_chooses_its_cover_and_its_trees(job, record, tmp_path):
    (tmp_path / "plots.csv").write_text(
        "name,latitude,longitude,elevation,slope,aspect,cover,canopy cover (%),canopy_height (ft),leaf_area\n"
        + "".join(
            f"{name},{ALPS[0]:.1f},{ALPS[1]:.1f},1000,{rest}\n"
            for name, rest in {
                "wall": "50,N,,,,",
                "steep meadow": "50,N,grass,,,",
                "wood": ",,,60,100,",
                "beech": ',,,,,"5,1"',
                "usual": ",,forest,,,",
                "orchard": ",,grass,30,,",
                "open": ",,,5,,",
            }.items()
        )
    )
    result = job(simulate_soil, **record, points=tmp_path / "plots.csv", canopy_height=20)
    summary = summary_of(result)
    assert summary["cover"].tolist() == ["rock", "grass", "forest", "forest", "forest", "grass", "bare"]
    trees = summary.loc[["wood", "beech", "usual", "orchard"], "canopy_cover":"winter_area"]
    assert trees.to_numpy().tolist() == [[0.6, 30.48, 3, 3], [1, 20, 5, 1], [0.8, 20, 4, 4], [0, 0, 0, 0]]
    assert any("'orchard' will be simulated without trees" in warning for warning in result.warnings)
    hours = result.table("points").groupby("name")
    for name in ("shortwave", "wind"):
        assert hours[name].mean()["usual"] < 0.3 * hours[name].mean()["open"]
    assert 0 < hours["air_temperature"].min()["open"] - hours["air_temperature"].min()["usual"] < 3


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("canopy_cover", 60, r"put \(%\) in the heading"),
        ("leaf_area", "1;4", "a smaller winter value"),
        ("winter_area", 1, "no leaf_area"),
    ],
)
def test_trees_that_cannot_be_are_refused(job, record, column, value, message):
    with pytest.raises(InputError, match=message):
        job(simulate_soil, **record, points=pd.DataFrame({"name": ["a"], **HERE, column: value}))


def test_the_land_covers_forest_is_run_unless_it_is_left_out(job, level, record, tmp_path):
    cover = row_of(tmp_path, "cover.tif", [10, 30, 60], "uint8")
    for options in (NIGHT, {"date": NIGHT["date"], **record}):
        run, left = (job(map_needle_ice, level, land_cover=cover, **options, leave_out=out) for out in (None, "forest"))
        forest, grass, _ = run.read("surface_temperature_min")[0]
        assert forest > grass + 2 and run.read("needle_height")[0, 2] > 0
        assert run.summary["share_of_cells"]["forest"] == 0
        assert left.summary["share_of_cells"]["forest"] == pytest.approx(1 / 3, abs=1e-4)
        np.testing.assert_array_equal(
            left.read("surface_temperature_min")[0], [np.nan, *run.read("surface_temperature_min")[0, 1:]]
        )


def test_a_raster_of_canopy_cover_makes_forest_and_its_cells_equal_their_points(job, level, record, tmp_path):
    options = {**record, "canopy_cover": row_of(tmp_path, "trees.tif", [-1, 0.3, 0.9], nodata=-1), "leaf_area": "3,1"}
    maps, points = job(simulate_soil, level, **options), at_cells(level, [(0, 0), (0, 1), (0, 2)])
    summary = summary_of(job(simulate_soil, level, **options, points=points))
    assert summary["cover"].tolist() == ["bare", "forest", "forest"] and len(set(summary["mean_skin_temperature"])) == 3
    np.testing.assert_allclose(summary["mean_skin_temperature"], maps.read("mean_skin_temperature")[0], atol=1e-3)
    with pytest.raises(InputError, match="Divide a percentage by 100"):
        job(simulate_soil, level, **record, canopy_cover=row_of(tmp_path, "percent.tif", [0, 30, 90]))


def test_broadleaf_trees_shade_a_repeating_day_in_summer_and_hardly_in_winter(job):
    def sunlight(cover, date):
        return (
            job(simulate_column, at=ALPS, elevation=500, date=date, cover=cover)
            .table("column")["absorbed_shortwave"]
            .sum()
        )

    summer, winter = (sunlight("broadleaf", date) / sunlight("forest", date) for date in ("2025-07-01", "2025-01-15"))
    assert summer == pytest.approx(1) and winter > 2.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leaf_area": 3}, "--leaf-area describes a forest"),
        ({"cover": "grass", "canopy_cover": 0.5}, "--cover is grass"),
        ({"canopy_cover": 60}, "Divide a percentage by 100"),
        ({"cover": "forest", "leaf_area": "1,4"}, "a smaller winter value"),
        ({"leave_out": "forest"}, "needs --land-cover"),
    ],
)
def test_flags_that_would_do_nothing_are_refused(job, level, options, message):
    with pytest.raises(InputError, match=message):
        job(map_needle_ice, level, **NIGHT, **options)

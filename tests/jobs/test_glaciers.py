import geopandas
import numpy as np
import pytest

from gisclim import InputError, discriminate_glaciers, map_radiation
from tests.landforms import cells_box, dem_of, mountains, read_rows, write_shapes
from tests.volcano import volcano

HEIGHTS = mountains((96, 96), relief=150, roughness=3)
NAMES = ["=1+1", 'Côte "$x$" <b>', *map(str, range(14))]
CELL = {"cell": (100, 100)}


def quarter(index):
    return np.s_[24 * (index // 4) : 24 * (index // 4 + 1), 24 * (index % 4) : 24 * (index % 4 + 1)]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Ice above 2100 m in 16 square basins. The first has lost it, and the second is lower but has some."""
    folder, heights = tmp_path_factory.mktemp("glaciers"), HEIGHTS.copy()
    heights[quarter(0)] += 2120 - heights[quarter(0)].mean()
    heights[quarter(1)] -= heights[quarter(1)].max() - 1950
    ice = heights > 2100
    ice[quarter(0)], ice[8:16, 32:40] = False, True
    dem = dem_of(folder / "dem.tif", heights, **CELL)
    squares = [
        cells_box(dem, rows.start, columns.start, rows.stop, columns.stop) for rows, columns in map(quarter, range(16))
    ]
    basins = write_shapes(folder / "basins.gpkg", squares, name=NAMES)
    return {
        "dem": dem,
        "outlines": dem_of(folder / "ice.tif", ice.astype("uint8"), **CELL),
        "basins": basins,
        "large_glacier": 1000,
    }


@pytest.fixture(scope="module")
def today(inputs):
    return discriminate_glaciers(**inputs, name="_$Vallée$", output=inputs["dem"].parent / "today", quiet=True)


def test_the_snowline_and_the_basins_that_defy_it_are_found(today):
    assert list(today.summary["auc"]) == [
        "elevation",
        "elevation+radiation",
        "elevation+slope",
        "elevation+slope+radiation",
        "elevation+slope+radiation+landform",
    ]
    assert np.median(today.read("snowline")) == pytest.approx(2100, abs=50)
    verdicts = [row["verdict"] for row in read_rows(today.files["basins.csv"])]
    assert verdicts == ["no ice where it is expected", "ice where none is expected", *["agrees"] * 14]


def test_names_stay_text(today):
    assert [row["name"] for row in read_rows(today.files["basins.csv"])][:2] == ["'=1+1", NAMES[1]]
    basins = geopandas.read_file(today.files["basins.gpkg"])
    assert basins["name"].tolist() == NAMES
    np.testing.assert_allclose(basins.area / 1e6, basins["area_km2"], rtol=0.002)


def test_a_warmer_climate_lifts_the_snowline_and_two_areas_share_a_plot(job, inputs, today):
    warmer = job(discriminate_glaciers, **inputs, snowline_shift=150, compare=today.folder, units="MJ/m2")
    np.testing.assert_allclose(warmer.read("snowline"), today.read("snowline") + 150, atol=0.1)
    # Where ice is no commoner higher up, the two are one number, reached in two units.
    assert (warmer.read("glacier_probability") <= today.read("glacier_probability") + 1e-5).all()
    assert warmer.summary["expected_ice_area_km2"] < 0.5 * today.summary["expected_ice_area_km2"]
    assert warmer.files["comparison.png"].stat().st_size > 20_000


def test_ground_outside_the_area_is_not_taken_for_ice_free(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", HEIGHTS, **CELL)
    mapped_half = (HEIGHTS > 2100) & (np.indices(HEIGHTS.shape)[1] < 48)
    outlines = dem_of(tmp_path / "ice.tif", mapped_half.astype("uint8"), **CELL)
    result = job(
        discriminate_glaciers,
        dem,
        outlines=outlines,
        area=write_shapes(tmp_path / "area.gpkg", [cells_box(dem, 0, 0, 96, 48)]),
    )
    assert result.summary["auc"]["elevation"] > 0.999
    assert np.isnan(result.read("glacier_probability")[:, 48:]).all()


def test_an_area_that_is_all_ice_is_refused(tmp_path, job, inputs):
    with pytest.raises(InputError, match="0 of ice-free ground"):
        job(
            discriminate_glaciers,
            inputs["dem"],
            outlines=dem_of(tmp_path / "all.tif", np.ones((96, 96), "uint8"), **CELL),
        )


def test_a_further_predictor_gets_credit_only_if_it_explains_the_ice(tmp_path, job):
    drift, noise = (mountains(HEIGHTS.shape, seed, relief=1, roughness=2) - 2000 for seed in (5, 6))
    ice = HEIGHTS + 150 * drift > 2150
    dem, outlines, *further = (
        dem_of(tmp_path / f"{name}.tif", values, **CELL)
        for name, values in {"dem": HEIGHTS, "ice": ice.astype("uint8"), "drift": drift, "slope": noise}.items()
    )
    result = job(discriminate_glaciers, dem, outlines=outlines, predictor=further)
    auc, weights = result.summary["auc"], result.summary["log_odds"]
    assert auc["elevation+slope+radiation"] < 0.92 < 0.99 < auc["elevation+slope+radiation+drift"]
    assert weights["drift"] / weights["elevation"] == pytest.approx(150, rel=0.03)
    assert "drift raises the AUC" in result.summary["verdict"] and "slope_2 adds nothing" in result.summary["verdict"]
    assert np.mean((result.read("glacier_probability") > 0.5) == ice) > 0.99


@pytest.fixture(scope="module")
def crater(tmp_path_factory):
    folder, (heights, ice) = tmp_path_factory.mktemp("volcano"), volcano((120, 120), 100.0)
    dem, outlines = dem_of(folder / "dem.tif", heights, **CELL), dem_of(folder / "ice.tif", ice.astype("uint8"), **CELL)
    return {"dem": dem, "outlines": outlines}, heights, ice


def test_under_a_bare_summit_the_snowline_and_the_probability_are_true(job, crater):
    files, heights, ice = crater
    result = job(discriminate_glaciers, **files)
    share, chance = ice[np.abs(heights - result.read("snowline")) <= 50].mean(), result.read("glacier_probability")
    assert 0.4 < share < 0.6
    assert result.summary["snowline"]["ice_share_within_50_m"] == pytest.approx(share, abs=0.002)
    assert not ice[heights > 3600].any() and chance[heights > 3600].mean() < 0.1
    for fifth in range(5):
        cells = (5 * chance).astype(int) == fifth
        assert ice[cells].mean() == pytest.approx(chance[cells].mean(), abs=0.05)
    assert result.files["discrimination.pdf"].read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_straight_model_is_kept_and_says_where_its_snowline_is_false(job, crater):
    result = job(discriminate_glaciers, **crater[0], glacier_model="linear")
    assert any("not half, of the ground within 50 m of the snowline" in warning for warning in result.warnings)


def test_each_glacier_has_a_row_of_its_own_cells_under_the_seasons_radiation(tmp_path, job, crater):
    (files, heights, _), corners = crater, [(30, 40, 52, 80), (52, 40, 58, 50), (70, 45, 85, 75)]
    shapes = [cells_box(files["dem"], *corner) for corner in corners] + [cells_box(files["dem"], 5.1, 5.1, 5.3, 5.3)]
    ids = [f"RGI60-11.0000{number}" for number in range(4)]
    outlines = write_shapes(tmp_path / "rgi.gpkg", shapes, RGIId=ids, Name=["=Kees", None, "Ferner", "Tiny"])
    result = job(discriminate_glaciers, files["dem"], outlines=outlines, date="2025-07-01", end="2025-07-10")
    light = job(map_radiation, files["dem"], date="2025-07-01", end="2025-07-10").read("global") / 10
    table, above = geopandas.read_file(result.files["glaciers.gpkg"]), heights - result.read("snowline")
    assert table["id"].tolist() == ids == [row["id"] for row in read_rows(result.files["glaciers.csv"])]
    assert table["name"].tolist() == ["=Kees", "", "Ferner", "Tiny"] and np.isnan(table["area_km2"][3])
    for (top, left, bottom, right), (_, row) in zip(corners, table.iterrows(), strict=False):
        own = np.s_[top:bottom, left:right]
        expected = {
            "area_km2": heights[own].size / 100,
            "elevation_min_m": heights[own].min(),
            "elevation_median_m": np.median(heights[own]),
            "elevation_max_m": heights[own].max(),
            "radiation": light[own].mean(),
            "height_above_snowline_m": above[own].mean(),
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected, rel=0.002)
        assert row.geometry.area == pytest.approx(1e4 * heights[own].size)
    assert table["aspect"][2] == pytest.approx(180, abs=15) and table["aspect"][1] == pytest.approx(290, abs=25)


@pytest.mark.slow
def test_outlines_with_the_name_of_the_new_layer_are_neither_refused_nor_replaced(tmp_path, inputs):
    outlines = write_shapes(tmp_path / "glaciers.gpkg", [cells_box(inputs["dem"], 20, 20, 60, 60)])
    before = outlines.read_bytes()
    result = discriminate_glaciers(inputs["dem"], outlines=outlines, output=tmp_path, quiet=True)
    assert outlines.read_bytes() == before and {"glaciers_result.gpkg", "glaciers.csv"} <= result.files.keys()

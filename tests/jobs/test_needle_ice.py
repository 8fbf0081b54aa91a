import json
import subprocess

import numpy as np
import pytest
import rasterio

from gisclim import InputError, column_sensitivity, map_needle_ice, simulate_column
from tests.landforms import ALPS, cells_box, dem_of, hill, mountains, place_of_cell, read_rows, shaped, write_shapes

DAY = {"date": "2025-10-20", "climate": "outcalt", "soil": "outcalt"}
MAPS = {
    "peak_height_mm": "needle_height",
    "onset_hour": "needle_onset",
    "melt_hour": "needle_melt",
    "surface_temperature_min": "surface_temperature_min",
    "surface_temperature_max": "surface_temperature_max",
}


@pytest.fixture
def plain(tmp_path):
    return dem_of(tmp_path / "plain.tif", np.full((9, 9), 1500.0))


def assert_cell_equals_column(maps, cell, column):
    assert column.summary["peak_height_mm"] > 1
    for key, name in MAPS.items():
        assert maps.read(name)[cell] == pytest.approx(column.summary[key], abs=0.01)


@pytest.mark.parametrize(
    "inputs",
    [
        {},
        {
            "air_temperature": 4,
            "temperature_range": 8,
            "humidity": 70,
            "wind": 0.6,
            "soil": "silt",
            "albedo": 0.3,
            "water_supply": 0.2,
            "linke": 2,
        },
    ],
)
def test_a_flat_open_cell_equals_the_column(job, plain, inputs):
    column = job(simulate_column, at=ALPS, elevation=1500, **DAY | inputs)
    assert_cell_equals_column(job(map_needle_ice, plain, **DAY | inputs), (4, 4), column)


def test_the_column_takes_its_site_from_a_dem(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", mountains(relief=60))
    maps = job(map_needle_ice, dem, **DAY)
    cell = tuple(np.argwhere(maps.read("needle_height") > 8)[40])
    assert_cell_equals_column(maps, cell, job(simulate_column, dem, at=place_of_cell(dem, *cell), **DAY))


def test_outcalts_night_stands_in_at_the_median_height_and_says_so(tmp_path, job):
    result = job(map_needle_ice, dem_of(tmp_path / "dem.tif", np.tile([[100.0, 700, 2000]], (3, 1))), **DAY)
    assert any("Outcalt's standard clear night" in note and "7 °C at 700 m" in note for note in result.assumptions)


def test_needles_last_longest_in_the_shade_and_melt_first_on_the_east_side(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1500 - 0.25 * np.hypot(east, north))
    result = job(map_needle_ice, dem, **DAY, air_temperature=5, lapse_rate=0)
    height, melt = result.read("needle_height"), result.read("needle_melt")
    assert height[5, 20] > height[35, 20] + 2
    assert melt[20, 35] < melt[20, 5] - 0.5


def test_frost_deepens_with_height(tmp_path, job):
    terraces = np.repeat([[0.0, 2000, 5000]], 3, axis=0)
    dem = dem_of(tmp_path / "dem.tif", terraces, cell=(20_000, 20_000))
    result = job(map_needle_ice, dem, **DAY, air_temperature=6, elevation=2000)
    assert result.read("frost_state")[1].tolist() == [0, 1, 3]
    assert np.isnan(result.read("needle_height")[1]).tolist() == [False, False, True]


def test_glaciers_and_masked_ground_are_left_out_with_a_named_class(tmp_path, job, plain):
    outlines = write_shapes(tmp_path / "ice.gpkg", [cells_box(plain, 0, 0, 3, 9)], to=4326)
    mask = dem_of(tmp_path / "forest.tif", np.tile(np.uint8([0, 0, 1]), (3, 1)), cell=(90, 90))
    result = job(map_needle_ice, plain, **DAY, outlines=outlines, mask=mask)
    left_out = np.zeros((9, 9), bool)
    left_out[:3] = left_out[:, 6:] = True
    np.testing.assert_array_equal(result.read("frost_state"), np.where(left_out, 4, 1))
    np.testing.assert_array_equal(np.isnan(result.read("surface_temperature_min")), left_out)
    with rasterio.open(result.files["frost_state.tif"]) as file:
        assert len({file.colormap(1)[code] for code in range(5)}) == 5
        assert file.tags(1)["CLASS_2"] == "ice that outlasts the day"


def test_gdal_finds_the_names_of_the_frost_states(job, plain, tool):
    path = job(map_needle_ice, plain, **DAY).files["frost_state.tif"]
    assert (
        "3: frozen ground"
        in subprocess.run([tool("gdalinfo"), path], capture_output=True, text=True, check=True).stdout
    )


@pytest.mark.parametrize(
    ("name", "west", "east"),
    [
        ("wetness", 1, 0.4),
        ("albedo", 0.1, 0.5),
        ("roughness", 0.005, 0.03),
        ("conductivity", 0.6, 1.3),
        ("heat_capacity", 1.5e6, 2.4e6),
        ("wind", 0.5, 1.4),
    ],
)
def test_a_raster_on_another_grid_acts_as_its_numbers(tmp_path, job, plain, name, west, east):
    raster = dem_of(
        tmp_path / "field.tif",
        np.repeat(np.full((20, 2), [west, east], float), 10, axis=1),
        crs="EPSG:4326",
        cell=(3e-4, 3e-4),
    )
    mapped = job(map_needle_ice, plain, **DAY, **{name: raster}).read("needle_height")[4, [1, 7]]
    uniform = [job(map_needle_ice, plain, **DAY, **{name: value}).read("needle_height")[4, 4] for value in (west, east)]
    assert abs(uniform[0] - uniform[1]) > 0.3
    np.testing.assert_allclose(mapped, uniform, atol=0.02)


def test_a_raster_in_percent_is_refused(tmp_path, job, plain):
    with pytest.raises(InputError, match=r"--wetness .* contains 80, .* 0 to 1"):
        job(map_needle_ice, plain, **DAY, wetness=dem_of(tmp_path / "wet.tif", np.full((9, 9), 80.0)))


@pytest.mark.parametrize("air", [-40, 40])
def test_calm_polar_night_gives_finite_temperatures(tmp_path, job, air):
    dem = shaped(tmp_path / "dem.tif", hill, (15, 15), (80, 9))
    result = job(map_needle_ice, dem, date="2025-12-21", air_temperature=air, wind=0)
    coldest = result.read("surface_temperature_min")
    assert air - 25 < coldest.min() <= coldest.max() < air + 3
    assert (result.read("frost_state") == (3 if air < 0 else 0)).all()


def test_each_row_of_a_sensitivity_table_is_a_column(job):
    rows = read_rows(
        job(column_sensitivity, vary=["soil=sand,peat", "air-temperature=3,6"], wind=0.8).files["sensitivity.csv"]
    )
    assert [(row["soil"], row["air_temperature"]) for row in rows] == [
        ("sand", "3"),
        ("sand", "6"),
        ("peat", "3"),
        ("peat", "6"),
    ]
    alone = job(simulate_column, soil="peat", air_temperature=6, wind=0.8)
    assert float(rows[3]["peak_height_mm"]) == alone.summary["peak_height_mm"]


def test_a_sensitivity_table_compares_covers(job):
    bare, forest = read_rows(job(column_sensitivity, vary="cover=bare,forest", soil="loam").files["sensitivity.csv"])
    assert float(bare["peak_height_mm"]) > 0 == float(forest["peak_height_mm"])
    assert float(forest["surface_temperature_min"]) > float(bare["surface_temperature_min"]) + 1


def test_maps_default_to_a_moist_loam_and_their_record_gives_the_same_again(job, plain):
    night = {"date": "2025-10-20", "air_temperature": 3, "temperature_range": 10}
    first = job(map_needle_ice, plain, **night)
    used = json.loads(first.files["needle-ice.json"].read_text())["parameters"]
    assert used["soil"] == "loam" and 10 < first.read("needle_height")[4, 4] < 30
    numbers = {name: used[name] for name in ("soil", "wetness", "roughness", "conductivity", "heat_capacity")}
    again = job(map_needle_ice, plain, **night, **numbers)
    np.testing.assert_allclose(again.read("needle_height"), first.read("needle_height"), atol=0.01)


def test_a_soils_parameter_on_rock_is_refused(job):
    with pytest.raises(InputError, match="--wetness describes the soil, but --cover rock has no soil"):
        job(simulate_column, cover="rock", wetness=0.5)

"""Objects in memory give what their files give."""

import json
import tempfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import shapely
import xarray as xr
from affine import Affine
from rasterio.vrt import WarpedVRT

import gisclim
from gisclim import InputError, map_radiation, map_terrain
from gisclim.io.objects.stand_ins import StandIns
from tests.landforms import cells_box, centred, dem_of, mountains, place_of_cell, write_shapes
from tests.weather.station import LATITUDE, LONGITUDE, PLACE, hours

HEIGHTS = mountains((24, 30), relief=80).astype("float32")
HEIGHTS[3:5, 6:9] = np.nan
NORTH_UP, UTM = centred(HEIGHTS.shape), "EPSG:32632"
STORED = np.nan_to_num(HEIGHTS, nan=-9999)
IN_MEMORY = {"output": ":memory:", "quiet": True}
DAY = {"date": "2025-12-21", "linke": 3, **IN_MEMORY}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return dem_of(tmp_path_factory.mktemp("objects") / "dem.tif", STORED, nodata=-9999)


@pytest.fixture(scope="module")
def from_file(dem):
    return map_terrain(dem, **IN_MEMORY).to_xarray()


def opened(path, **options):
    with rioxarray.open_rasterio(path, **options) as array:
        return array.load()


def in_memory_file(dem):
    return rasterio.MemoryFile(dem.read_bytes())


RASTERS = {
    "rioxarray": opened,
    "masked": lambda dem: opened(dem, masked=True).squeeze(),
    "lazy": lambda dem: opened(dem).chunk(y=7),
    "dataset": lambda dem: opened(dem, band_as_variable=True),
    "x first": lambda dem: opened(dem).squeeze().transpose("x", "y"),
    "south up": lambda dem: opened(dem).sortby("y"),
    "tiles": lambda dem: [opened(dem)[:, :, :11], opened(dem)[:, :, 11:]],
    "array": lambda _: (HEIGHTS, NORTH_UP, UTM),
    "masked array": lambda _: (np.ma.masked_equal(STORED, -9999), 32632, NORTH_UP),
    "profile": lambda _: (STORED[None], {"transform": NORTH_UP, "crs": UTM, "nodata": -9999}),
}


@pytest.mark.parametrize("kind", RASTERS)
def test_a_dem_in_memory_gives_the_maps_of_its_file(dem, from_file, kind):
    result = map_terrain(RASTERS[kind](dem), **IN_MEMORY)
    found = result.to_xarray().sortby("y", ascending=False)
    xr.testing.assert_equal(found, from_file)
    assert (found.rio.crs, result.warnings) == (UTM, [])


def test_an_open_dataset_of_any_kind_is_read_and_left_open(dem, from_file):
    with rasterio.open(dem) as plain, WarpedVRT(plain) as warped, in_memory_file(dem) as file, file.open() as packed:
        for dataset in (plain, warped, packed):
            xr.testing.assert_equal(map_terrain(dataset, **IN_MEMORY).to_xarray(), from_file)
            assert not dataset.closed


def test_a_bare_array_is_placed_by_keywords(from_file):
    xr.testing.assert_equal(map_terrain(HEIGHTS, transform=NORTH_UP, crs=UTM, **IN_MEMORY).to_xarray(), from_file)


def test_a_slice_lies_where_its_coordinates_say(dem):
    part = opened(dem)[:, 4:20:2, 10::2]
    found = map_terrain(part, **IN_MEMORY).to_xarray()
    np.testing.assert_array_equal(found.x, part.x)
    np.testing.assert_array_equal(found.y, part.y)


def test_latitudes_need_no_crs_and_feet_are_heeded():
    latitude = 47 + np.arange(9) / 3600
    feet = np.tile((2000 + 111_170 * (latitude - 47) * np.tan(np.radians(20)))[:, None] / 0.3048, 9)
    array = xr.DataArray(feet, {"lat": latitude, "lon": latitude - 38}, attrs={"units": "ft"})
    result = map_terrain(array, **IN_MEMORY)
    np.testing.assert_allclose(result.read("slope"), 20, atol=0.01)
    np.testing.assert_allclose(result.read("aspect"), 180, atol=0.01)


def test_a_parameter_is_a_data_array_or_a_bare_array_on_the_grid(dem, tmp_path):
    albedo = np.tile(np.linspace(0.1, 0.8, 30, dtype="float32"), (24, 1))
    path = dem_of(tmp_path / "albedo.tif", albedo)
    expected = map_radiation(dem, albedo=path, **DAY).read("reflected")
    for given in (opened(path), albedo):
        np.testing.assert_array_equal(map_radiation(dem, albedo=given, **DAY).read("reflected"), expected)
    with pytest.raises(InputError, match="<ndarray albedo> has no georeference"):
        map_radiation(dem, albedo=albedo[1:], **DAY)


def test_shapes_in_memory_cover_the_cells_of_their_file(dem):
    box = cells_box(dem, 6, 4, 15, 21)
    frame = geopandas.GeoDataFrame({"name": ["Höhe"], "seen": [pd.Timestamp(0)]}, geometry=[box], crs=UTM)
    degrees, expected = frame.to_crs(4326), np.zeros(HEIGHTS.shape, bool)
    expected[6:15, 4:21] = True
    halves = [frame.set_geometry([cells_box(dem, 6, *sides)], crs=UTM) for sides in ((4, 15, 9), (9, 15, 21))]
    shapes = frame, degrees.geometry, box, degrees.geometry[0], (box, UTM), json.loads(degrees.geometry.to_json())
    for area in (*shapes, [halves[0], halves[1].to_crs(4326)], frame.iloc[0], degrees.geometry.values, expected):
        np.testing.assert_array_equal(np.isfinite(map_terrain(dem, area=area, **IN_MEMORY).read("slope")), expected)


@pytest.mark.slow
def test_stations_and_glaciers_in_memory_give_the_tables_of_their_files(dem, tmp_path):
    latitude, longitude = zip(place_of_cell(dem, 10, 10), place_of_cell(dem, 20, 25), strict=True)
    table = pd.DataFrame({"latitude": latitude, "longitude": longitude}, index=["=Hut", "007"])
    table.rename_axis("name").to_csv(tmp_path / "stations.csv")
    points = geopandas.GeoDataFrame(index=table.index, geometry=shapely.points(longitude, latitude), crs=4326)
    sites = [
        gisclim.choose_sites(dem, existing=existing, stations=1, **DAY).table("sites")
        for existing in (tmp_path / "stations.csv", table, points.to_crs(UTM))
    ]
    assert list(sites[0]["name"][:2]) == ["=Hut", "007"] and sites[0].crs is not None
    for other in sites[1:]:
        pd.testing.assert_frame_equal(other.drop(columns="geometry"), sites[0].drop(columns="geometry"))
    ice = write_shapes(tmp_path / "ice.gpkg", [cells_box(dem, 8, 4, 18, 14)], name=["Ferner"])
    expected, found = (
        gisclim.discriminate_glaciers(dem, outlines=outlines, **DAY).table("glaciers.csv")
        for outlines in (ice, geopandas.read_file(ice))
    )
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.slow
def test_weather_in_memory_gives_the_record_of_its_file(tmp_path):
    frame = hours().drop(columns=["dew_point", "vapour_pressure"])
    frame.to_csv(tmp_path / "station.csv", index=False)
    prepared = gisclim.prepare_weather(tmp_path / "station.csv", **PLACE, **IN_MEMORY)
    expected = prepared.table("weather")
    again = gisclim.prepare_weather(prepared, **PLACE, **IN_MEMORY).table("weather")
    pd.testing.assert_frame_equal(again.iloc[:, :8], expected.iloc[:, :8])
    assert str(expected["time"].dt.tz) == "UTC"
    local = frame.set_index("time").tz_convert("Europe/Vienna").rename_axis(None)
    for given in (frame, local, frame.set_index("time").tz_localize(None).to_xarray()):
        found = gisclim.prepare_weather(given, **PLACE, **IN_MEMORY).table("weather")
        pd.testing.assert_frame_equal(found, expected)


@pytest.mark.slow
def test_a_winter_takes_every_input_from_memory(tmp_path):
    def raster(name, values, **tags):
        return dem_of(tmp_path / f"{name}.tif", values, (LATITUDE, LONGITUDE), "EPSG:32633", **tags)

    frame = hours().drop(columns=["dew_point", "vapour_pressure"])
    frame.to_csv(tmp_path / "a.csv", index=False)
    stations = pd.DataFrame({"name": ["A"], "file": ["a.csv"], "elevation": 600})
    stations.assign(latitude=LATITUDE, longitude=LONGITUDE).to_csv(tmp_path / "stations.csv", index=False)
    (tmp_path / "cover.csv").write_text("value,name\n1,bare\n2,water\n")
    files = {
        "dem": raster("dem", mountains((6, 6), relief=20) - 1400),
        "surroundings": raster("wide", mountains((40, 40), relief=60) - 1400),
        "land_cover": raster("cover", 1 + np.eye(6, dtype="uint8")),
        "observed_snow": raster("snow", np.zeros((2, 6, 6), "uint8"), descriptions=["2021-03-16", "2021-03-18"]),
    }
    objects = {name: opened(path) for name, path in files.items()}
    objects["observed_snow"] = objects["observed_snow"].rename(band="time")
    objects["observed_snow"]["time"] = pd.to_datetime(["2021-03-16", "2021-03-18"])
    stations["file"] = pd.Series([frame])
    objects["stations"] = geopandas.GeoDataFrame(stations, geometry=[shapely.Point(LONGITUDE, LATITUDE)], crs=4326)
    files |= {"stations": tmp_path / "stations.csv", "land_cover_table": tmp_path / "cover.csv"}
    objects["land_cover_table"] = {1: "bare", 2: "water"}
    dates = pd.date_range("2021-03-16", periods=2)
    expected, found = (gisclim.simulate_soil(**given, maps_on=dates, **IN_MEMORY) for given in (files, objects))
    xr.testing.assert_equal(found.to_xarray(), expected.to_xarray())
    np.testing.assert_array_equal(found.to_xarray()["snow_depth"].time, dates)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (HEIGHTS, r"<ndarray dem>: .* Give \(array, transform, crs\)"),
        ((HEIGHTS, NORTH_UP.to_gdal(), UTM), "Affine.from_gdal"),
        ((HEIGHTS, Affine.identity(), UTM), "DEM <ndarray dem> has no cell size"),
        ((HEIGHTS, NORTH_UP, "UTM"), "its CRS is not known"),
        (xr.DataArray(HEIGHTS), "Name two of them y and x"),
        (xr.DataArray(HEIGHTS[:3, :3], {"y": [0, 1, 5], "x": [0, 1, 2]}), "not evenly spaced"),
        (xr.Dataset(dict.fromkeys("ab", (("y", "x"), HEIGHTS))), "Give one of its variables: a, b"),
        (pd.DataFrame(HEIGHTS), "DEM <DataFrame dem>"),
        (HEIGHTS.tolist(), "neither a path nor data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_object_without_printing_it(given, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        map_terrain(given, **IN_MEMORY)
    assert len(str(refusal.value)) < 250 and "gisclim-objects" not in str(refusal.value)


def test_a_command_refuses_to_keep_nothing(dem, cli):
    code, _, said = cli("terrain", dem, "-o", ":memory:")
    assert code == 2 and "works only in Python" in said


def test_a_job_in_memory_leaves_no_file_even_if_it_fails(dem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = map_terrain(opened(dem), **IN_MEMORY)
    with pytest.raises(InputError, match="covers no cell"):
        map_terrain(opened(dem), area=shapely.box(0, 0, 1, 1), **IN_MEMORY)
    assert list(tmp_path.iterdir()) == [] and result.files == {}
    record = json.loads(result.save(tmp_path / "kept")["terrain.json"].read_text())
    assert record["inputs"] == {"dem": "<DataArray dem>"}
    with pytest.raises(InputError, match="exists already"):
        result.save(tmp_path / "kept")


def test_objects_whose_names_differ_only_in_case_get_files_that_windows_tells_apart():
    stand_ins = StandIns()
    paths = [stand_ins.path_for(None, name, ".tif") for name in ("Snow", "snow")]
    stand_ins.remove()
    assert len({path.name.lower() for path in paths}) == 2

import shutil
from contextlib import contextmanager

import geopandas
import numpy as np
import pytest
import shapely

from gisclim import InputError
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.io.vectors.features import POLYGONS, read_features
from gisclim.io.vectors.stations import read_stations
from gisclim.settings.dem import TerrainSettings
from tests.landforms import cells_box, dem_of, write_shapes


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", np.zeros((20, 20)))


@contextmanager
def landscape_of(dem):
    with Job(TerrainSettings, {"dem": dem, "output": dem.parent / "out"}) as job:
        job.will_write()
        yield Landscape(job, job.settings.dem)


def zones_of(path, dem, warnings=None):
    with landscape_of(dem) as land:
        zones = land.zones(str(path), "--outlines").thinned()
        (warnings if warnings is not None else []).extend(land.job.warnings)
        return zones


def stations_of(path, dem):
    with landscape_of(dem) as land:
        return read_stations(str(path), "--existing", land.grid, [].append)


def test_every_format_and_crs_gives_the_same_ice_with_its_nunatak(tmp_path, dem):
    glacier = cells_box(dem, 2, 3, 12, 15).difference(cells_box(dem, 5, 6, 7, 9))
    expected = np.zeros((20, 20), "int16")
    expected[2:12, 3:15], expected[5:7, 6:9] = 7, 0
    (tmp_path / "pack" / "rgi").mkdir(parents=True)
    files = [
        write_shapes(tmp_path / "pack" / "rgi" / "ice.shp", [glacier], to=4326),
        shutil.make_archive(tmp_path / "zipped", "zip", tmp_path / "pack"),
        write_shapes(tmp_path / "ice.gpkg", [shapely.force_3d(glacier)], to=3035),
        write_shapes(tmp_path / "ice.geojson", [glacier], to=4326),
        dem_of(tmp_path / "ids.tif", expected),
        dem_of(
            tmp_path / "fine.tif",
            np.where(expected, expected, -9999).repeat(3, 0).repeat(3, 1).astype("int16"),
            cell=(10, 10),
        ),
    ]
    for path in files:
        np.testing.assert_array_equal(zones_of(path, dem).labels > 0, expected > 0, err_msg=str(path))


def test_bad_polygons_are_repaired_and_stray_ones_counted(tmp_path, dem):
    corners = shapely.get_coordinates(cells_box(dem, 0, 0, 8, 8))
    shapes = [
        shapely.Polygon(corners[[0, 2, 1, 3]]),
        cells_box(dem, 15, 15, 30, 30),
        cells_box(dem, 50, 50, 60, 60),
        cells_box(dem, 10, 10, 10.2, 10.2),
        None,
    ]
    names = {"Name": ["Bow tie" + " " * 30 + "À", None, "Far", "Tiny", "Nothing"], "RGIId": list("abcde")}
    zones = zones_of(write_shapes(tmp_path / "ice.gpkg", shapes, **names), dem)
    assert zones.counts == {"in_file": 4, "repaired": 1, "outside": 1, "partly_outside": 1, "smaller_than_a_cell": 1}
    assert zones.names == ["Bow tie", "b", "Tiny"]
    assert np.count_nonzero(zones.labels == 1) == pytest.approx(32, abs=8)


def test_each_patch_of_a_mask_is_a_glacier(tmp_path, dem):
    ice = np.zeros((20, 20), "uint8")
    ice[2:5, 2:5] = ice[10:12, 10:] = 255
    assert zones_of(dem_of(tmp_path / "ice.tif", ice), dem).counts == {"in_file": 2, "partly_outside": 1}


def test_utf16_geojson_is_read_and_a_broken_feature_is_told_of(tmp_path, dem):
    path, warnings = write_shapes(tmp_path / "ice.geojson", [cells_box(dem, 0, 0, 5, 5)] * 2, to=4326), []
    path.write_text(path.read_text().replace('"Polygon"', '"Polygone"', 1), encoding="utf-16")
    assert np.count_nonzero(zones_of(path, dem, warnings).labels) == 25
    assert "1 of its features" in warnings[0]


def test_outlines_reach_a_dem_across_180_degrees(tmp_path):
    dem = dem_of(tmp_path / "dem.tif", np.zeros((20, 20)), (-44, 180), "EPSG:4326", (0.01, 0.01))
    ice = write_shapes(tmp_path / "ice.geojson", [shapely.box(-179.98, -44.05, -179.95, -44)], 4326)
    assert np.argwhere(zones_of(ice, dem).labels > 0)[[0, -1]].tolist() == [[10, 12], [14, 14]]


def test_a_shapefile_without_its_crs_is_placed_with_a_warning(tmp_path, dem):
    path, warnings = write_shapes(tmp_path / "ice.shp", [cells_box(dem, 0, 0, 5, 5)], to=4326), []
    path.with_suffix(".prj").unlink()
    assert np.count_nonzero(zones_of(path, dem, warnings).labels) == 25
    assert "WGS 84" in warnings[0]


def test_one_layer_of_several_must_be_named(tmp_path, dem):
    for layer, size in (("old", 10), ("new", 5)):
        geopandas.GeoSeries([cells_box(dem, 0, 0, size, size)], crs=32632).to_file(tmp_path / "ice.gpkg", layer=layer)
    with pytest.raises(InputError, match=r"several layers \(old, new\)"):
        zones_of(tmp_path / "ice.gpkg", dem)
    assert np.count_nonzero(zones_of(f"{tmp_path}/ice.gpkg|layername=new", dem).labels) == 25


def test_files_without_polygons_are_refused(tmp_path, dem):
    points = write_shapes(tmp_path / "points.shp", [shapely.Point(0, 0)])
    with pytest.raises(InputError, match="contains no polygons"):
        zones_of(points, dem)
    points.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"\.shx"):
        zones_of(points, dem)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,latitude,longitude\nHütte,47.5,-9.25\n", "utf-8"),
        ("name,lat,lon\n,[deg],[deg]\nHütte,4.75E+01,-9.25\n", "utf-8-sig"),
        ("Stations 2025\r\n\r\nName;Breite;Länge\r\nHütte;47,5;-9,25\r\n", "cp1252"),
        ("Lon\tLat\tStation\n9°15'00\"W\t47° 30.0' N\tHütte\n", "utf-16"),
        (
            '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="47.5" '
            'lon="-9.25"><name>Hütte</name></wpt></gpx>',
            "utf-8",
        ),
    ],
)
def test_station_lists_as_people_save_them(tmp_path, dem, text, encoding):
    path = tmp_path / ("list.gpx" if text.startswith("<") else "list.csv")
    path.write_bytes(text.encode(encoding))
    names, latitude, longitude = stations_of(path, dem)
    assert (names, latitude.item(), longitude.item()) == (["Hütte"], 47.5, -9.25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nA,147,9\n", "line 2: '147' is not a latitude"),
        ("name,lat,lon\nA,47,5,9,25\n", "more fields"),
        ("A,47,9\n", "no header"),
    ],
)
def test_a_faulty_station_list_is_explained(tmp_path, dem, text, message):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        stations_of(tmp_path / "list.csv", dem)


def test_of_a_large_inventory_only_the_polygons_near_the_dem_are_read(tmp_path, dem):
    first = cells_box(dem, 2, -400, 7, -395)
    shapes = [shapely.affinity.translate(first, 240 * step) for step in range(6000)]
    path = write_shapes(tmp_path / "region.shp", shapes, to=4326, name=[f"G{step}" for step in range(6000)])
    with landscape_of(dem) as land:
        assert len(read_features(str(path), "--outlines", POLYGONS, land.grid, [].append).shapes) == 3
    zones = zones_of(path, dem)
    assert (zones.names, zones.counts["in_file"], zones.counts["outside"]) == (["G50", "G51", "G52"], 6000, 5997)
    with pytest.raises(InputError, match="covers no cell"):
        zones_of(path, dem_of(tmp_path / "elsewhere.tif", np.zeros((20, 20)), (46, 9)))

"""Rasters and vectors as their providers deliver them."""

import functools
import http.server
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from affine import Affine
from pyproj import CRS

from gisclim import InputError, choose_sites, map_radiation, map_terrain
from gisclim.io.vectors.features import LINES, read_features
from gisclim.io.vectors.stations import read_stations
from gisclim.terrain.grid import Grid
from tests.io.test_vectors import zones_of
from tests.landforms import (
    cells_box,
    centred,
    dem_of,
    mountains,
    place_of_cell,
    plane,
    shaped,
    write_raster,
    write_shapes,
)

PLANE, HEIGHTS = plane(20, 135), mountains((24, 30), relief=80)
GRID = Grid(HEIGHTS.shape, centred(HEIGHTS.shape), CRS(32632))
DAY = {"date": "2025-07-15", "linke": 3}


def assert_plane(result, slope=20, aspect=135, within=0.02):
    np.testing.assert_allclose(result.read("slope"), slope, atol=within)
    np.testing.assert_allclose(result.read("aspect"), aspect, atol=5 * within)


def axes_of(path):
    with rasterio.open(path) as file:
        columns, rows = np.arange(file.width), np.arange(file.height)
        return file.read(1), np.array(file.xy(0 * columns, columns)[0]), np.array(file.xy(rows, 0 * rows)[1])


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", HEIGHTS)


@pytest.mark.parametrize("engine", ["scipy", "netcdf4"])
@pytest.mark.parametrize("shape", [(9, 12), (9, 9)])
@pytest.mark.parametrize("order", [1, -1])
def test_netcdf_with_longitude_first_is_the_plane(tmp_path, job, engine, shape, order):
    heights, x, y = axes_of(shaped(tmp_path / "dem.tif", PLANE, shape, crs="EPSG:4326", cell=(0.001, 0.001)))
    axes = {"lon": ("lon", x, {"units": "degrees_east"}), "lat": ("lat", y[::order], {"units": "degrees_north"})}
    xr.Dataset({"z": (("lon", "lat"), heights[::order].T)}, axes).to_netcdf(tmp_path / "dem.nc", engine=engine)
    result = job(map_terrain, tmp_path / "dem.nc")
    assert_plane(result)
    np.testing.assert_allclose(axes_of(result.files["slope.tif"])[2], y)


@pytest.mark.parametrize("marks", [{}, {"standard_name": "projection_{}_coordinate"}], ids=["bare", "named"])
def test_netcdf_with_axes_in_kilometres_lies_where_it_should(tmp_path, job, marks):
    source = shaped(tmp_path / "dem.tif", plane(1, 135, 1500), (9, 12), (67, -48), "EPSG:3413", (1000, 1000))
    heights, *values = axes_of(source)
    axes = {
        name: (name, own / 1000, {"units": "km", **{key: text.format(name) for key, text in marks.items()}})
        for name, own in zip("xy", values, strict=True)
    }
    xr.Dataset({"surface": (("y", "x"), heights)}, axes).to_netcdf(tmp_path / "dem.nc")
    result = job(map_terrain, tmp_path / "dem.nc", crs="EPSG:3413")
    assert_plane(result, slope=1, within=0.1)
    assert "67.0000° N, 48.0000° W" in result.assumptions[0]


def test_netcdf_with_bare_latitudes_is_placed_unless_they_are_uneven(tmp_path, job):
    heights, x, y = axes_of(shaped(tmp_path / "dem.tif", PLANE, (9, 12), crs="EPSG:4326", cell=(0.001, 0.001)))
    for name, latitudes in (("even.nc", y), ("uneven.nc", y - 0.001 * np.arange(9) ** 2 / 9)):
        xr.Dataset({"z": (("lat", "lon"), heights)}, {"lon": x, "lat": latitudes}).to_netcdf(tmp_path / name)
    assert_plane(job(map_terrain, tmp_path / "even.nc"))
    with pytest.raises(InputError, match="not evenly spaced"):
        job(map_terrain, tmp_path / "uneven.nc")


def test_an_area_drawn_in_google_earth_is_read(tmp_path, dem, job):
    corners = (place_of_cell(dem, *cell) for cell in ((1.5, 2.5), (1.5, 16.5), (9.5, 16.5), (9.5, 2.5), (1.5, 2.5)))
    ring = f"<LinearRing><coordinates>{' '.join(f'{x},{y},0' for y, x in corners)}</coordinates></LinearRing>"
    mark = f"<Placemark><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark>"
    with zipfile.ZipFile(tmp_path / "area.kmz", "w") as archive:
        archive.writestr("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{mark}</Document></kml>')
    assert job(map_terrain, dem, area=tmp_path / "area.kmz").summary["cells"] == 112


def test_transparent_cells_are_voids(tmp_path, job):
    heights = axes_of(shaped(tmp_path / "plane.tif", plane(5, 135), (20, 20)))[0]
    seen = np.hypot(*(np.indices((20, 20)) - 9.5)) < 10

    def with_alpha(name, values):
        profile = {"crs": 32632, "transform": centred((20, 20)), "dtype": "float32", "alpha": "yes"}
        with rasterio.open(tmp_path / name, "w", "GTiff", 20, 20, 2, **profile) as file:
            file.write(np.float32([values * seen, 255 * seen]))
        return tmp_path / name

    slope = job(map_terrain, with_alpha("dem.tif", heights)).read("slope")
    np.testing.assert_allclose(slope, np.where(seen, 5, np.nan), atol=0.01)
    albedo = with_alpha("albedo.tif", 0.5)
    light = [job(map_radiation, tmp_path / "plane.tif", albedo=given, **DAY) for given in (albedo, 0.5)]
    np.testing.assert_allclose(*(result.read("reflected") for result in light), rtol=1e-4)


def copernicus_tiles(folder, latitude, widths):
    """Two by two, to the south and the north of a latitude. Their first cells' centres lie on whole degrees."""
    second, paths = 1 / 3600, []
    for top, width in zip((latitude, latitude + 20 * second), widths, strict=True):
        for left in (17 - 30 * second, 17):
            transform = Affine(width * second, 0, left - width * second / 2, 0, -second, top + second / 2)
            path, shape = folder / f"{len(paths)}.tif", (20, round(30 / width))
            paths.append(shaped(path, plane(20, 90, 900), shape, (latitude, 17), "EPSG:4326", transform=transform))
    return paths


@pytest.mark.parametrize(
    ("latitude", "widths"),
    [(50, (1, 1.5)), (60, (1.5, 2)), (70, (2, 3)), (-80, (5, 3)), (85, (5, 10)), (-50, (1.5, 1))],
)
def test_copernicus_tiles_of_two_widths_join_on_the_finer_grid(tmp_path, job, latitude, widths):
    result = job(map_terrain, copernicus_tiles(tmp_path, latitude, widths))
    slope = result.read("slope")
    assert slope.shape == (40, 60 / min(widths)) and np.isfinite(slope[:, :-1]).all()
    np.testing.assert_allclose(slope[np.isfinite(slope)], 20, atol=0.02)
    np.testing.assert_allclose(result.read("aspect")[np.isfinite(slope)], 90, atol=0.1)
    assert any("finest grid" in note for note in result.assumptions)


@pytest.mark.parametrize("method", ["near", "bilinear"])
def test_the_stripes_that_gdalwarp_leaves_by_default_get_a_warning(tmp_path, job, tool, method):
    tiles, joined = copernicus_tiles(tmp_path, 50, (1, 1.5)), tmp_path / "joined.tif"
    subprocess.run([tool("gdalwarp"), "-q", "-r", method, "-dstnodata", "-9999", *tiles, joined], check=True)
    assert any("repeated columns" in warning for warning in job(map_terrain, joined).warnings) == (method == "near")


@pytest.mark.parametrize(("place", "crs"), [((46.85, -121.76), "EPSG:32610"), ((42.7, 0), "EPSG:32631")])
def test_a_raster_with_longitudes_from_0_to_360_reaches_the_west(tmp_path, job, place, crs):
    dem = dem_of(tmp_path / "dem.tif", HEIGHTS, place, crs)
    albedo = write_raster(tmp_path / "albedo.tif", np.full((18, 36), 0.6), Affine(10, 0, 0, 0, -10, 90), 4326)
    found, expected = (job(map_radiation, dem, albedo=given, **DAY) for given in (albedo, 0.6))
    np.testing.assert_allclose(found.read("global"), expected.read("global"), rtol=1e-5)
    assert found.warnings == []


def test_points_of_a_grid_are_read_zipped_and_in_any_order(tmp_path, job):
    heights, x, y = axes_of(shaped(tmp_path / "dem.tif", PLANE, (9, 12), (46.81, 9.84), "EPSG:2056", (2, 2)))
    lines = [f"{x[column]:.2f} {y[row]:.2f} {height:.4f}" for (row, column), height in np.ndenumerate(heights)]
    with zipfile.ZipFile(tmp_path / "swiss.xyz.zip", "w") as archive:
        archive.writestr("tile.xyz", "\n".join(["X Y Z", *lines]))
    np.random.default_rng(0).shuffle(lines)
    (tmp_path / "unsorted.xyz").write_text("\n".join(lines))
    for name in ("swiss.xyz.zip", "unsorted.xyz"):
        assert_plane(job(map_terrain, tmp_path / name, crs="EPSG:2056"))
    (tmp_path / "cloud.xyz").write_text("0 0 1\n7.3 1.1 2\n2.9 5.2 3\n4.4 9.9 2\n")
    with pytest.raises(InputError, match="not on a regular grid"):
        job(map_terrain, tmp_path / "cloud.xyz", crs="EPSG:2056")


@pytest.fixture
def ice_cells(dem, job):
    """The cells of ice in a GLIMS download of (rows and columns, line_type, src_date), and what is said of it."""

    def count(polygons, option=""):
        boxes, kinds, dates = zip(*polygons, strict=True)
        shapes, fields = [cells_box(dem, *box) for box in boxes], {"line_type": kinds, "src_date": dates}
        path = write_shapes(
            dem.with_name("glims.shp"), shapes, to=4326, glac_id=["G009000E47000N"] * len(boxes), **fields
        )
        result = job(map_terrain, dem, area=f"{path}{option}")
        return result.summary["cells"], " ".join(result.assumptions)

    return count


ICE = (5, 5, 15, 15), "glac_bound", "2015-08-27T00:00:00"
ROCK = (8, 8, 10, 11), "intrnl_rock", ICE[2]


def test_rock_and_lakes_of_a_glims_download_are_no_ice_but_debris_is(ice_cells):
    lake, debris = ((15, 5, 20, 10), "pro_lake", ICE[2]), ((12, 5, 15, 15), "debris_cov", ICE[2])
    cells, said = ice_cells([ICE, ROCK, lake, debris])
    assert cells == 94 and "1 debris_cov, 1 intrnl_rock, 1 pro_lake" in said


def test_the_newest_survey_is_used_unless_a_year_is_chosen(ice_cells):
    surveys = [ICE, ROCK, ((2, 2, 20, 20), "glac_bound", "1850-09-15T00:00:00")]
    cells, said = ice_cells(surveys)
    assert cells == 94 and "newest of each is used (2015)" in said
    assert ice_cells(surveys, "|year=1860")[0] == ice_cells(surveys, "|year=all")[0] == 324


def test_separate_glaciers_may_share_an_id_but_a_survey_goes_with_all_its_pieces(ice_cells):
    beside = (15, 5, 20, 10), "glac_bound", "1999-09-13T00:00:00"
    assert ice_cells([ICE, beside])[0] == 125
    assert ice_cells([ICE, beside, ((2, 2, 14, 14), *beside[1:])])[0] == 100


def test_outlines_within_others_that_no_field_explains_get_a_warning(dem):
    outlines = write_shapes(dem.with_name("ice.shp"), [cells_box(dem, *box) for box, *_ in (ICE, ROCK)])
    zones_of(outlines, dem, warnings := [])
    assert "1 of its polygons lie within others" in warnings[0]


def test_a_name_in_a_code_page_gets_a_warning_and_a_way_to_give_it(dem):
    path = write_shapes(dem.with_name("gbk.shp"), [cells_box(dem, 4, 4, 5, 5).centroid], name=["abcdefgh"])
    path.with_suffix(".cpg").unlink()
    table, warnings = path.with_suffix(".dbf"), []
    table.write_bytes(table.read_bytes().replace(b"abcdefgh", "乌鲁木齐".encode("gbk")))
    read_stations(str(path), "--existing", GRID, warnings.append)
    assert read_stations(f"{path}|encoding=gbk", "--existing", GRID, warnings.append).names == ["乌鲁木齐"]
    assert ["|encoding=gbk" in warning for warning in warnings] == [True]


def test_a_track_with_a_segment_of_one_point_keeps_its_other_segments(tmp_path):
    start, end = '<trkpt lat="47" lon="9"/>', '<trkpt lat="47.001" lon="9.002"/>'
    track = f"<trk><trkseg>{start}{end}</trkseg><trkseg>{end}</trkseg></trk>"
    (tmp_path / "walk.gpx").write_text(f'<gpx version="1.1">{track}</gpx>')
    [line] = read_features(str(tmp_path / "walk.gpx"), "--tracks", LINES, GRID, pytest.fail).shapes
    assert line.equals(shapely.LineString([(9, 47), (9.002, 47.001)]))


@pytest.mark.slow
def test_a_folder_named_with_an_exclamation_mark_is_read_and_written(tmp_path, dem):
    (folder := tmp_path / "Wichtig!").mkdir()
    write_shapes(tmp_path / "area.shp", [cells_box(dem, 2, 3, 10, 17)])
    for part in list(tmp_path.glob("area.*")):
        part.rename(folder / part.name)
    result = choose_sites(dem, area=folder / "area.shp", stations=1, **DAY, output=folder / "out", quiet=True)
    assert np.isfinite(result.read("representativeness")).sum() == 112 and len(result.table("sites")) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["Wichtig!", "dem.tif"]


@pytest.fixture
def served(tmp_path):
    """The URL of the folder, on a server that fails so many times first."""
    failures = []

    class Busy(http.server.SimpleHTTPRequestHandler):
        def send_head(self):
            return self.send_error(failures.pop()) if failures else super().send_head()

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Busy, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield lambda times: failures.extend([503] * times) or f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.slow
def test_a_busy_server_is_asked_again_and_then_named(dem, served, cli, monkeypatch):
    write_shapes(dem.with_name("area.geojson"), [cells_box(dem, 2, 3, 10, 17)], to=4326)
    monkeypatch.setenv("GDAL_HTTP_RETRY_DELAY", "0.01")

    def run(*arguments):
        command = [sys.executable, "-m", "gisclim", "terrain", *arguments, "--overwrite"]
        return subprocess.run(command, capture_output=True, text=True, timeout=200)

    assert run(f"{served(2)}/dem.tif").returncode == 0
    assert run(dem, "--area", f"{served(2)}/area.geojson").returncode == 0
    refusal = run(f"{served(100)}/dem.tif")
    assert refusal.returncode == 2 and "the network or the server failed" in refusal.stderr

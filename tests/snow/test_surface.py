import math

import numpy as np
import pytest
import shapely

import gisclim.figures.snow.surface
import gisclim.jobs.snow.surface
from gisclim import InputError, map_snow_surface, simulate_katabatic_wind
from gisclim.katabatic.drift import SurfaceClass
from tests.landforms import dem_of, flat, mountains, plane, read_rows, shaped, write_shapes

NEUTRAL, GLAZED, SASTRUGI = SurfaceClass
WAVE = 2 * math.pi / 20_000
GRID = {"shape": (161, 161), "cell": (250, 250)}
MIZUHO = {"place": (-70.7, 44.3), "crs": "EPSG:3031"}


def wavy(east, north):
    """It falls to the north, by 2 to 6 m a kilometre."""
    return 2000 - 0.004 * north - 0.002 / WAVE * np.sin(WAVE * north)


@pytest.fixture
def surface(job, monkeypatch):
    """The index and the classes, without the time that the picture takes."""
    monkeypatch.setattr(gisclim.figures.snow.surface, "plot_surface", lambda *_: None)

    def run(dem, **options):
        result = job(map_snow_surface, dem, **options)
        return result.read("drift_index"), result.read("surface_class")

    return run


def north_of(path, **grid):
    found = []
    shaped(path, lambda east, north: found.append(north) or wavy(east, north), **grid)
    return path, found[0]


@pytest.mark.parametrize("wind", [{}, {"wind_direction": 180, "wind": 4}, {"wind_direction": 150, "wind": 4}])
@pytest.mark.parametrize(
    "grid", [MIZUHO, {"place": (72, -20), "crs": "EPSG:3413"}, {"crs": "EPSG:4326", "cell": (0.003, 0.002)}]
)
def test_glaze_lies_where_the_slope_steepens_downwind_and_sastrugi_where_it_eases(tmp_path, surface, wind, grid):
    dem, north = north_of(tmp_path / "dem.tif", **GRID | grid)
    (index, classes), steepening = surface(dem, neutral=2, **wind), -np.sin(WAVE * north)
    inner = np.pad(np.ones((145, 145), bool), 8)
    assert np.all(classes[inner & (steepening > 0.5)] == GLAZED) and np.all(index[inner & (steepening > 0.1)] < 0)
    assert np.all(classes[inner & (steepening < -0.5)] == SASTRUGI) and np.all(index[inner & (steepening < -0.1)] > 0)
    assert np.all(classes[inner & (np.abs(steepening) < 0.02)] == NEUTRAL)


@pytest.mark.parametrize("wind", [{}, {"wind_direction": 180}])
def test_the_defaults_class_the_gentle_waves_of_an_ice_sheet(tmp_path, surface, wind):
    dem, north = north_of(tmp_path / "dem.tif", **GRID, **MIZUHO)
    classes, steepening = surface(dem, **wind)[1], -np.sin(WAVE * north)
    assert (
        np.mean(classes[steepening > 0.5] == GLAZED) > 0.99 and np.mean(classes[steepening < -0.5] == SASTRUGI) > 0.99
    )


@pytest.mark.parametrize(("length", "threshold"), [(0, 0), (4000, 0), (4000, 9)])
def test_the_index_is_the_convergence_of_the_drift(tmp_path, surface, length, threshold):
    dem, north = north_of(tmp_path / "dem.tif", **GRID, place=(0, 9))
    index, _ = surface(dem, wind_direction=180, smoothing=length, threshold=threshold)
    kept, push = math.exp(-((WAVE * length / 2.3548) ** 2) / 2), 9.81 * 3 / 258.15 * 100 / 0.005
    speed = np.sqrt(100 + push * (0.004 + 0.002 * kept * np.cos(WAVE * north)))
    speeding_up = -push * 0.002 * kept * WAVE * np.sin(WAVE * north) / (2 * speed)
    exact = -(3 * speed**2 - threshold**2) * speeding_up
    error = np.abs(index - exact)[25:-25].max() / exact.max()
    print(error)
    assert error < 0.02


def test_snow_is_only_moved(tmp_path, surface):
    def hill(east, north):
        return 1000 + 100 * np.exp(-((east - 900) ** 2 + 2 * north**2) / 3000**2)

    index, classes = surface(shaped(tmp_path / "dem.tif", hill, **GRID, **MIZUHO))
    assert abs(index.sum()) < 1e-3 * np.abs(index).sum()
    assert (classes[80, 80], classes[0, 0]) == (GLAZED, NEUTRAL)


@pytest.mark.parametrize("height", [flat, plane(0.3, 70), plane(10, 200)])
@pytest.mark.parametrize("wind", [{}, {"wind_direction": 20}])
def test_an_even_slope_is_neutral_to_its_edges_and_voids(tmp_path, surface, height, wind):
    def holed(east, north):
        return np.where(np.hypot(east - 1000, north) < 1500, np.nan, height(east, north))

    _, classes = surface(shaped(tmp_path / "dem.tif", holed, cell=(200, 200), **MIZUHO), **wind)
    assert np.isnan(classes[20, 20]) and set(classes[~np.isnan(classes)]) == {NEUTRAL}


def test_a_slope_across_the_pole_is_neutral(tmp_path, surface):
    dem = dem_of(tmp_path / "dem.tif", 3000 - 3.0 * np.indices((41, 41))[1], (-90, 0), "EPSG:3031", (1000, 1000))
    assert np.all(surface(dem)[1] == NEUTRAL)


def test_rasters_of_the_katabatic_wind_give_its_own_pattern(tmp_path, job, undrawn, surface):
    dem, _ = north_of(tmp_path / "dem.tif", **GRID, **MIZUHO)
    files = job(simulate_katabatic_wind, dem).files
    given = surface(
        dem, wind=files["katabatic_speed.tif"], wind_direction=files["katabatic_direction.tif"], smoothing=0
    )
    own = surface(dem)[0]
    assert np.abs(given[0] - own).max() < 0.02 * own.max()


def test_a_raster_of_bearings_is_not_averaged_through_south(tmp_path, surface):
    dem = shaped(tmp_path / "dem.tif", flat, cell=(200, 200))
    bearings = dem_of(tmp_path / "from.tif", np.resize([0.01, 359.99], (15, 15)), cell=(700, 700))
    assert np.all(surface(dem, wind_direction=bearings)[1] == NEUTRAL)
    with pytest.raises(InputError, match=r"--wind-direction.*must be 0 to 360"):
        surface(dem, wind_direction=dem_of(tmp_path / "bad.tif", np.full((41, 41), 999.0)))


def test_a_traverse_meets_glaze_and_sastrugi_in_turn(tmp_path, job, request):
    dem, _ = north_of(tmp_path / "dem.tif", **GRID, **MIZUHO)
    places = [(-70.85, 44.3), (-70.7, 44.3), (-70.3, 44.3)]
    halves = [shapely.LineString([place[::-1] for place in pair]) for pair in (places[:2], places[1:])]
    result = job(map_snow_surface, dem, traverse=write_shapes(tmp_path / "line.gpkg", halves, 4326, to=3031))
    rows = read_rows(result.files["traverse.csv"])
    assert float(rows[-1]["distance_km"]) == pytest.approx(0.55 * 111.57, rel=1e-3) and rows[-1]["class"] == ""
    assert any("of the line lies outside the mapped ground" in warning for warning in result.warnings)
    rows = [row for row in rows if row["class"]]
    north = 1000 * np.array([float(row["distance_km"]) for row in rows]) - 0.15 * 111_570
    np.testing.assert_allclose([float(row["elevation_m"]) for row in rows], wavy(0, north), atol=1.2)
    classes = np.array([row["class"] for row in rows])
    assert [set(classes[np.abs(north - middle) < 2000]) for middle in (-5000, 5000)] == [{"glazed"}, {"sastrugi"}]
    request.getfixturevalue("undrawn")
    listed = job(map_snow_surface, dem, waypoints=places)
    assert listed.files["traverse.csv"].read_text() == result.files["traverse.csv"].read_text()
    areas = read_rows(listed.files["surface.csv"])
    assert sum(float(row["area_km2"]) for row in areas) == pytest.approx(40.25**2, rel=0.005)


def test_a_stopped_run_resumes_without_smoothing_again(tmp_path, monkeypatch, surface):
    dem, options = dem_of(tmp_path / "dem.tif", mountains()), {"output": tmp_path / "out", "smoothing": 200}
    with monkeypatch.context() as patched:
        patched.setattr(gisclim.jobs.snow.surface, "classify", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            map_snow_surface(dem, **options)
    with monkeypatch.context() as patched:
        patched.setattr(gisclim.jobs.snow.surface, "drift_of", lambda *_: 1 / 0)
        resumed = map_snow_surface(dem, resume=True, **options)
    np.testing.assert_array_equal(resumed.read("drift_index"), surface(dem, smoothing=200)[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "raster"), [(map_snow_surface, "surface_class"), (simulate_katabatic_wind, "katabatic_speed")]
)
def test_workers_give_the_same_maps(tmp_path, job, function, raster):
    dem = dem_of(tmp_path / "dem.tif", mountains((300, 300)))
    np.testing.assert_array_equal(job(function, dem, scheduler="local").read(raster), job(function, dem).read(raster))

import numpy as np
import pytest

from gisclim import InputError, map_radiation, map_terrain, point_radiation
from tests.landforms import ALPS, shaped

DECEMBER = {"date": "2025-12-21", "linke": 3}


def basin(east, north):
    """A rippled floor, with a ridge 3 km to the south."""
    return 1500 + 15 * np.sin(east / 150) + 900 * np.exp(-(((north + 3000) / 700) ** 2) - (east / 2500) ** 2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("basin")
    shaped(folder / "dem.tif", basin, (41, 41))
    shaped(folder / "whole.tif", basin, (301, 301))
    return folder


@pytest.fixture(scope="module")
def truth(folder):
    result = map_radiation(folder / "whole.tif", **DECEMBER, output=folder / "truth", quiet=True)
    return {name: result.read(name)[130:171, 130:171] for name in ("sunshine", "global")}


@pytest.mark.parametrize(
    ("crs", "cell", "shape"),
    [
        ("EPSG:32632", (90, 90), (100, 100)),
        ("EPSG:4326", (0.001, 0.0008), (110, 120)),
        ("EPSG:3035", (70, 70), (130, 130)),
    ],
)
def test_a_coarser_dem_on_any_grid_shades_as_the_whole_would(tmp_path, job, folder, truth, crs, cell, shape):
    wider = shaped(tmp_path / "wider.tif", basin, shape, crs=crs, cell=cell)
    result = job(map_radiation, folder / "dem.tif", **DECEMBER, surroundings=wider)
    assert result.read("global").shape == (41, 41)
    assert np.abs(result.read("sunshine") - truth["sunshine"]).mean() < 0.1
    assert result.read("global").mean() == pytest.approx(truth["global"].mean(), rel=0.01)


def test_without_it_there_is_too_much_sun(job, folder, truth):
    assert (job(map_radiation, folder / "dem.tif", **DECEMBER).read("sunshine") - truth["sunshine"]).mean() > 1


def test_it_changes_the_sky_view_and_a_points_horizon_but_no_slope(tmp_path, job, folder, truth):
    wider = shaped(tmp_path / "wider.tif", basin, (100, 100), cell=(90, 90))
    alone, among = (job(map_terrain, folder / "dem.tif", surroundings=around) for around in (None, wider))
    np.testing.assert_array_equal(alone.read("slope"), among.read("slope"))
    assert alone.read("sky_view").mean() - among.read("sky_view").mean() > 0.005
    point = job(point_radiation, folder / "dem.tif", at=ALPS, **DECEMBER, surroundings=wider)
    assert point.summary["sunshine"] == pytest.approx(truth["sunshine"][20, 20], abs=0.15)


@pytest.mark.slow
def test_a_range_far_beyond_a_fine_dem_shades_it(tmp_path, job):
    def ridge(east, north):
        return 1500 + 3000 * np.exp(-(((north + 12_000) / 1500) ** 2)) + 0 * east

    dem = shaped(tmp_path / "lidar.tif", ridge, (20, 20), cell=(2, 2))
    wider = shaped(tmp_path / "wider.tif", ridge, (150, 150), cell=(200, 200))
    noon = {"time": "2025-01-01T11:28Z", "linke": 3}
    assert job(map_radiation, dem, **noon, surroundings=wider).read("sunshine").min() == 1
    assert job(map_radiation, dem, time="2025-01-01T08:30Z", surroundings=wider).read("sunshine").max() == 0
    assert job(map_radiation, dem, time="2025-01-01T08:30Z").read("sunshine").min() == 1


def test_tiles_and_another_vertical_datum_make_no_wall(tmp_path, job, folder, truth):
    halves = [
        shaped(
            tmp_path / f"{name}.tif",
            lambda east, north, shift=shift: basin(east + shift, north) + 48,
            (100, 60),
            place,
            cell=(90, 90),
        )
        for name, shift, place in (("west", -2282, (47, 8.97)), ("east", 2282, (47, 9.03)))
    ]
    result = job(map_radiation, folder / "dem.tif", **DECEMBER, surroundings=halves)
    assert any("moved by -48 m" in note for note in result.assumptions)
    assert np.abs(result.read("sunshine") - truth["sunshine"]).mean() < 0.1


@pytest.mark.parametrize(
    ("height", "place", "message"),
    [(basin, (46, 12), "too far from the DEM"), (lambda east, north: basin(east, north) + 900, ALPS, "900 m above")],
)
def test_surroundings_of_another_place_or_height_are_refused(tmp_path, job, folder, height, place, message):
    wider = shaped(tmp_path / "wider.tif", height, (60, 60), place, cell=(90, 90))
    with pytest.raises(InputError, match=message):
        job(map_radiation, folder / "dem.tif", **DECEMBER, surroundings=wider)


def test_surroundings_no_wider_than_the_dem_get_a_warning(job, folder):
    result = job(map_terrain, folder / "dem.tif", surroundings=folder / "dem.tif")
    assert any("does not extend beyond the DEM" in warning for warning in result.warnings)


def with_a_range(east, north):
    return basin(east, north) + 2500 * np.exp(-(((north + 20_000) / 1500) ** 2))


@pytest.mark.slow
def test_workers_tiles_and_an_area_change_no_value(tmp_path, job, monkeypatch):
    dem = shaped(tmp_path / "dem.tif", with_a_range, (300, 560), cell=(10, 10))
    wider = shaped(tmp_path / "wider.tif", with_a_range, (250, 250), cell=(200, 200))
    albedo = shaped(tmp_path / "albedo.tif", lambda east, north: np.where(east > 0, 0.7, 0.2), (40, 70), cell=(90, 90))
    day = {**DECEMBER, "surroundings": wider, "albedo": albedo}
    expected = job(map_radiation, dem, **day).read("global")
    monkeypatch.setattr("gisclim.engine.tiles._TILE_SIDES", [1])
    for means in ({"memory": "500MB"}, {"scheduler": "local", "threads": 1}):
        np.testing.assert_array_equal(job(map_radiation, dem, **day, **means).read("global"), expected)
    part = job(map_radiation, dem, **day, bounds="9.0,46.99,9.01,47.0").read("global")
    np.testing.assert_array_equal(part[~np.isnan(part)], expected[~np.isnan(part)])

"""A DEM's place and heights against the world, and pictures that pass for DEMs."""

import numpy as np
import pytest
import rasterio
from affine import Affine

from gisclim import InputError, map_radiation, map_terrain
from tests.data import SAMPLES
from tests.landforms import centred, dem_of, hill, mountains, plane, shaped, write_raster

OETZTAL, EDINBURGH = (46.8, 10.8), (55.85, -3.27)
DEGREES = {"crs": "EPSG:4326", "cell": (1 / 3600, 1 / 3600)}
HEIGHTS = mountains((20, 20), relief=80) + 600


def doubts(job, dem, **options):
    try:
        return " ".join(job(map_terrain, dem, **options).warnings)
    except InputError as error:
        return str(error)


def test_every_run_says_where_it_is(tmp_path, cli):
    _, _, said = cli("terrain", dem_of(tmp_path / "dem.tif", HEIGHTS, OETZTAL))
    assert "The DEM lies at 46.8000° N, 10.8000° E (WGS 84 / UTM zone 32N). It measures 0.60 by 0.60 km" in said
    assert "Warning" not in said


@pytest.mark.parametrize(("place", "base"), [(EDINBURGH, 300), (OETZTAL, 2600)])
@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("dm", 0.1), ("cm", 0.01)])
def test_a_unit_that_no_tag_reveals_is_named_and_gives_the_plane(tmp_path, job, place, base, unit, metres):
    dem = shaped(tmp_path / "dem.tif", lambda *at: plane(20, 135, base)(*at) / metres, (21, 21), place, **DEGREES)
    assert f"--z-units {unit}" in doubts(job, dem)
    result = job(map_terrain, dem, z_units=unit)
    np.testing.assert_allclose(result.read("slope"), 20, atol=0.01)
    assert result.warnings == []


@pytest.mark.parametrize(
    ("transform", "crs", "words"),
    [
        (Affine(25, 0, 783_000, 0, -25, 187_000), "EPSG:2056", "far outside the area of use of CH1903+ / LV95"),
        (Affine(0.001, 0, 46.8, 0, -0.001, 10.8), "EPSG:4326", "if x and y were swapped"),
        (Affine(0.001, 0, 44, 0, -0.001, -113), "EPSG:4326", "seem to be swapped"),
        (centred((20, 20), OETZTAL), "EPSG:32732", "open sea"),
        (centred((20, 20), OETZTAL), "EPSG:32631", "do not fit the world map"),
    ],
)
def test_a_wrong_crs_is_told_by_the_place(tmp_path, job, transform, crs, words):
    assert words in doubts(job, write_raster(tmp_path / "dem.tif", HEIGHTS, transform, crs))


def test_mars_has_slopes_by_its_own_radius_and_no_sun(tmp_path, job):
    metres = np.radians(0.001) * 3_396_190
    heights = np.tile(np.arange(9) * metres * np.tan(np.radians(20)), (9, 1))
    dem = write_raster(tmp_path / "dem.tif", heights, Affine(0.001, 0, 0, 0, -0.001, 0), "IAU_2015:49900")
    np.testing.assert_allclose(job(map_terrain, dem).read("slope"), 20, atol=0.01)
    with pytest.raises(InputError, match="not of the Earth"):
        job(map_radiation, dem, date="2025-06-21")


def qgis_hillshade(heights, cell):
    """With its defaults: a sun in the azimuth 300, 40 degrees from the zenith."""
    south, east = np.gradient(heights.astype(float), cell)
    zenith, azimuth = np.radians([40, 300])
    lit = np.cos(zenith) - np.sin(zenith) * (east * np.sin(azimuth) - south * np.cos(azimuth))
    return (255 * lit / np.sqrt(1 + east**2 + south**2)).clip(0)


@pytest.fixture(scope="module")
def sierra():
    with rasterio.open(SAMPLES / "sierra_nevada.tif") as file:
        return file.read(1)[400:600, 400:600]


@pytest.mark.parametrize("cell", [30, 300, 1 / 3600], ids=["steep", "gentle", "in degrees"])
def test_a_hillshade_of_floats_is_refused_even_where_land_is_so_high(tmp_path, job, sierra, cell):
    dem = dem_of(tmp_path / "shade.tif", qgis_hillshade(sierra, cell), (48, 2.5), "EPSG:32631")
    with pytest.raises(InputError, match="hillshade"):
        job(map_terrain, dem)


def test_a_hillshade_of_a_smooth_cone_is_refused(tmp_path, job):
    cone = -15 * np.hypot(*(np.indices((40, 40)) - 19.5))
    assert "looks like a hillshade" in doubts(job, dem_of(tmp_path / "shade.tif", qgis_hillshade(cone, 30)))


def test_low_ground_is_no_hillshade(tmp_path, job, sierra):
    lowland = dem_of(tmp_path / "low.tif", 120 + (sierra[:60, :60] - sierra.min()) / 12, (48, 2.5), "EPSG:32631")
    assert "hillshade" not in doubts(job, lowland)
    made_up = [
        shaped(tmp_path / "hill.tif", lambda *at: hill(*at) / 4 - 130),
        shaped(tmp_path / "plane.tif", lambda *at: plane(5, 135, 180)(*at).round()),
        dem_of(tmp_path / "noise.tif", np.random.default_rng(0).uniform(0, 250, (30, 30))),
        dem_of(tmp_path / "hills.tif", mountains((20, 24), relief=40) - 1850),
    ]
    assert all(np.isfinite(job(map_terrain, dem).read("slope")).all() for dem in made_up)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("baltoro_srtm_clip.tif", ""),
        ("oetztal/srtm_oetztal.tif", ""),
        ("greenland/dem_RGI50-05.08389.tif", ""),
        ("rofental/dem_100m.tif", ""),
        ("odd/elev.tif", ""),
        ("odd/Rome-30m-DEM.tif", ""),
        ("odd/SainteHelens.dem", ""),
        ("odd/meras_100m_dem.tif", "--z-units ft"),
        ("odd/geog.tif", "--nodata 0"),
    ],
)
def test_real_dems_raise_no_false_alarm(job, data, name, words):
    warnings = job(map_terrain, data(name)).warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])

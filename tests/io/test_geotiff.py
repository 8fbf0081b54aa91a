import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
from affine import Affine

from gisclim.io.dem.layout import Layout
from gisclim.io.maps import Map
from gisclim.io.results import tiff_layout
from gisclim.io.results.geotiff import MapClass, RasterWriter
from gisclim.raster_windows import whole

NORTH_UP = Affine(30, 0, 500_000, 0, -30, 5_200_000)


def written(path, bands, transform=NORTH_UP, crs="EPSG:32632", threads=1, classes=()):
    layout = Layout(bands[0].shape, transform, whole(bands[0].shape))
    dem = SimpleNamespace(layout=layout, mosaic=SimpleNamespace(files=[SimpleNamespace(stored_crs=crs)]))
    names = [f"<{index}> é" for index in range(len(bands))]
    with RasterWriter(path, dem, names, "W/m2", {"note": 'a & "b"'}, threads, classes) as writer:
        for index, values in enumerate(bands):
            writer.write(index, layout.upright(Map(values.shape, lambda at, values=values: values[at])), lambda _: None)
    return path


def speckled(shape, seed=0):
    values = np.random.default_rng(seed).normal(5000, 3, shape).astype(np.float32)
    values[: shape[0] // 3, : shape[1] // 2] = np.nan
    return values


@pytest.mark.parametrize(
    ("shape", "count", "overviews", "threads"),
    [((1, 1), 1, 0, 1), ((512, 300), 2, 0, 1), ((1300, 530), 2, 1, 8), ((2, 4200), 1, 3, 1), ((2500, 513), 1, 2, 1)],
)
def test_values_overviews_and_statistics_are_those_that_gdal_finds(tmp_path, shape, count, overviews, threads):
    bands = [speckled(shape, seed) for seed in range(count)]
    path = written(tmp_path / "map.tif", bands, threads=threads)
    with rasterio.open(path) as file:
        np.testing.assert_array_equal(file.read(), np.nan_to_num(bands, nan=-9999))
        assert (file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"], len(file.overviews(1))) == ("COG", overviews)
        assert (file.descriptions[0], file.units[0], file.tags()["note"]) == ("<0> é", "W/m2", 'a & "b"')
        known = bands[-1][~np.isnan(bands[-1])].astype(float)
        stated = [float(file.tags(count)[f"STATISTICS_{name}"]) for name in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")]
        assert stated == pytest.approx([known.min(), known.max(), known.mean(), known.std()], rel=1e-4)
    for level in range(overviews):
        with rasterio.open(path, overview_level=level) as small, rasterio.open(path, overview_level="NONE") as full:
            assert small.nodata == -9999
            np.testing.assert_array_equal(small.read(), full.read(out_shape=(count, *small.shape)))
    assert [item.name for item in tmp_path.iterdir()] == ["map.tif"]


@pytest.mark.parametrize("transform", [Affine(20, 5, 5e5, 5, -20, 52e5), Affine(30, 0, 5e5, 0, 30, 52e5)])
@pytest.mark.parametrize("crs", [None, "+proj=tmerc +lon_0=10.3 +datum=WGS84"])
def test_any_grid_is_kept(tmp_path, transform, crs):
    values = speckled((20, 30))
    with rasterio.open(written(tmp_path / "map.tif", [values], transform, crs)) as file:
        assert (file.transform, file.crs) == (transform, crs and rasterio.CRS.from_string(crs))
        np.testing.assert_array_equal(file.read(1, masked=True).filled(np.nan), values)


def test_classes_keep_their_colours_and_an_empty_band_has_no_range(tmp_path):
    classes = [MapClass("rock", "#102030"), MapClass("ice", "#a0b0c0")]
    codes = np.where(np.isnan(speckled((600, 600))), np.nan, np.indices((600, 600))[1] // 300).astype(np.float32)
    with rasterio.open(written(tmp_path / "classes.tif", [codes], classes=classes)) as file:
        np.testing.assert_array_equal(file.read(1), np.nan_to_num(codes, nan=255))
        assert (file.colormap(1)[1], file.tags(1)["CLASS_1"]) == ((0xA0, 0xB0, 0xC0, 255), "ice")
    with rasterio.open(written(tmp_path / "empty.tif", [np.full((9, 9), np.nan, np.float32)])) as file:
        assert file.tags(1) == {"STATISTICS_VALID_PERCENT": "0"}


@pytest.mark.parametrize(("largest", "opening"), [(tiff_layout.LARGEST_CLASSIC, b"II*"), (1000, b"II+")])
@pytest.mark.parametrize("count", [1, 3])
def test_gdals_own_validator_passes_classic_and_big_files(tmp_path, tool, monkeypatch, largest, opening, count):
    python = tool("gdalinfo").replace("gdalinfo", "python3")
    monkeypatch.setattr(tiff_layout, "LARGEST_CLASSIC", largest)
    bands = [speckled((2100, 300), seed) for seed in range(count)]
    path = written(tmp_path / "map.tif", bands)
    with rasterio.open(path) as file:
        np.testing.assert_array_equal(file.read(), np.nan_to_num(bands, nan=-9999))
    validator = [python, "-m", "osgeo_utils.samples.validate_cloud_optimized_geotiff", "--full-check=yes", path]
    verdict = subprocess.run(validator, capture_output=True, text=True, check=False)
    if "No module named" in verdict.stderr:
        pytest.skip("GDAL's Python package is not installed")
    assert (path.read_bytes()[:3], verdict.returncode) == (opening, 0), verdict.stdout

"""A Result as xarray, pandas, a notebook and a type checker see it."""

import re
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine

import gisclim
from gisclim import InputError, map_radiation, map_terrain
from tests.data import ROOT
from tests.landforms import centred, dem_of, mountains, write_raster

HEIGHTS = mountains((12, 16), relief=40)
IN_MEMORY = {"output": ":memory:", "quiet": True}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return dem_of(tmp_path_factory.mktemp("result") / "<b>dem.tif", HEIGHTS)


@pytest.fixture(scope="module")
def months(dem):
    return map_radiation(dem, date="2025-01-20", end="2025-03-10", by="month", linke=3, **IN_MEMORY)


def test_a_series_has_a_time_axis_with_the_bounds_of_each_sum(months):
    maps = months.to_xarray()
    edges = pd.to_datetime(["2025-01-20", "2025-02-01", "2025-03-01", "2025-03-11"])
    np.testing.assert_array_equal(maps.time_bounds, np.column_stack([edges[:-1], edges[1:]]))
    assert maps["global"].dims == ("time", "y", "x") and maps["global_total"].dims == ("y", "x")
    assert (maps["global"].units, maps["sunshine"].units) == ("W h/m2", "h")
    np.testing.assert_array_equal(maps["global"], months.read("global"))


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4", "scipy"])
def test_the_netcdf_is_georeferenced_for_gdal_and_for_cf(months, tmp_path, engine):
    months.to_xarray().to_netcdf(path := tmp_path / "maps.nc", engine=engine)
    with rasterio.open(f"NETCDF:{path}:global") as raster:
        assert raster.crs.to_epsg() == 32632 and raster.transform.almost_equals(centred(HEIGHTS.shape))
        np.testing.assert_array_equal(raster.read(), months.read("global"))
    with xr.open_dataset(path, engine=engine, decode_cf=False) as stored:
        mapping = stored[stored["global"].grid_mapping]
        assert (mapping.grid_mapping_name, mapping.longitude_of_central_meridian) == ("transverse_mercator", 9)
        assert stored.Conventions == "CF-1.8" and stored.x.standard_name == "projection_x_coordinate"
        assert stored.time.bounds == "time_bounds" and stored.time.units.startswith("seconds since")
        assert not any("_FillValue" in stored[axis].attrs for axis in ("x", "y", "time", "time_bounds"))


def test_single_days_and_instants_join_into_a_series(dem):
    results = [map_radiation(dem, date="2025-06-21", **IN_MEMORY)]
    results.append(map_radiation(dem, time="2025-06-22T09:30+02:00", **IN_MEMORY))
    joined = xr.concat([result.to_xarray()["global"] for result in results], "time")
    np.testing.assert_array_equal(joined.time, pd.to_datetime(["2025-06-21 00:00", "2025-06-22 07:30"]))


def test_classes_are_flags_and_stay_whole_numbers(dem, tmp_path):
    result = gisclim.map_needle_ice(dem, date="2025-10-20", **IN_MEMORY)
    result.to_xarray().to_netcdf(tmp_path / "night.nc")
    with xr.open_dataset(tmp_path / "night.nc", decode_cf=False) as stored:
        state = stored["frost_state"]
        assert state.dtype == state.flag_values.dtype == np.int16
        assert len(state.flag_meanings.split()) == len(state.flag_values)
        np.testing.assert_array_equal(state, result.read("frost_state"))


def test_degrees_and_rotated_grids_come_back_as_they_went_in(tmp_path):
    north_up = centred(HEIGHTS.shape)
    turned = Affine(24, 18, north_up.c, 18, -24, north_up.f)
    for transform, crs in ((Affine(0.001, 0, 9, 0, -0.001, 47), "EPSG:4326"), (turned, "EPSG:32632")):
        first = map_terrain(write_raster(tmp_path / "dem.tif", HEIGHTS, transform, crs), **IN_MEMORY).to_xarray()
        assert first.rio.crs == crs and first.rio.transform().almost_equals(transform, 1e-9)
        again = map_terrain(first["slope"].copy(data=HEIGHTS).drop_attrs(deep=False), **IN_MEMORY).to_xarray()
        xr.testing.assert_allclose(again, first)


def test_a_wrong_name_gets_the_right_ones(dem, months):
    point = gisclim.point_radiation(dem, at=(47, 9), date="2025-06-21", **IN_MEMORY)
    assert isinstance(point.table("horizon"), pd.DataFrame)
    with pytest.raises(InputError, match="Did you mean horizon"):
        point.table("horizons")
    with pytest.raises(InputError, match=r"no raster.*point\.csv"):
        point.to_xarray()
    with pytest.raises(InputError, match="Did you mean global"):
        months.read("globl")


def test_a_notebook_shows_the_maps_and_keeps_text_as_text(dem, months):
    page = months._repr_html_()
    assert 'alt="global" src="data:image/png' in page and "Wh/m2" in page and "The DEM lies at 47.0000° N" in page
    assert (
        'alt="sun_path.png"' in gisclim.point_radiation(dem, at=(47, 9), date="2025-06-21", **IN_MEMORY)._repr_html_()
    )
    page = map_terrain(dem, crs="EPSG:25832", **IN_MEMORY)._repr_html_()
    assert "&lt;b&gt;dem.tif" in page and "<b>dem.tif" not in page


def test_the_stub_is_up_to_date():
    pytest.importorskip("ruff")
    script = runpy.run_path(ROOT / "docs" / "make_stub.py")
    assert script["STUB"].read_text(encoding="utf-8") == script["stub"](), "run make docs"


@pytest.mark.slow
def test_a_type_checker_knows_the_keywords(tmp_path):
    pytest.importorskip("mypy")
    (script := tmp_path / "script.py").write_text(
        "import gisclim, numpy\n"
        "gisclim.map_radiation('dem.tif', date='2025-06-21', albedo=numpy.ones((2, 2))).to_xarray()\n"
        "gisclim.map_radiation('dem.tif', dates='2025-06-21')\n"
        "gisclim.map_terrain('dem.tif', z_units='yards')\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--cache-dir", tmp_path, script]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"script.py:(\d): error: .*\[(.*)\]", said) == [("3", "call-arg"), ("4", "arg-type")]


@pytest.mark.slow
def test_the_example_in_the_docs_runs_to_its_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [code] = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"))
    exec(code, names := {})
    names["plt"].close("all")
    assert [path.name for path in tmp_path.iterdir()] == ["glacier_sun.png"]
    light, on_ice = names["insolation"], names["on_ice"]
    ice = rasterio.features.rasterize(names["outlines"], light.shape[1:], transform=names["dem"].rio.transform()) > 0
    np.testing.assert_allclose(on_ice, np.nanmean(light.values[:, ice], axis=1), rtol=1e-4)
    assert len(on_ice) == 6 and on_ice[-1] < 0.9 * names["on_ground"][-1]

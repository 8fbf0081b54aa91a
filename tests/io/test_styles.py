"""The QGIS styles beside the results. tests/qgis_plugin opens them in QGIS."""

from xml.etree.ElementTree import parse

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import gisclim
from gisclim.figures.style import colours
from gisclim.io.results.styles.looks import look_of
from gisclim.simulation.variables import RECORDED_NIGHT, SEASON, chosen
from tests.landforms import dem_of, mountains


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", mountains((40, 50)))


def ramp_of(path):
    values = [float(item.get("value")) for item in parse(path).iter("item")]
    return values[0], values[-1]


def test_a_series_has_one_ramp_that_holds_every_band_and_the_time_of_each(job, dem):
    result = job(gisclim.map_radiation, dem, date="2025-01-20", end="2025-07-31", by="month")
    (low, high), sun = ramp_of(result.folder / "global.qml"), result.read("global")
    assert ((low <= sun) & (sun <= high)).mean(axis=(1, 2)).min() > 0.98 and sun.min() < low < high < sun.max()
    times = [(item.get("begin"), item.get("end")) for item in parse(result.folder / "global.qml").iter("range")]
    assert times[:2] == [
        ("2025-01-20T00:00:00Z", "2025-02-01T00:00:00Z"),
        ("2025-02-01T00:00:00Z", "2025-03-01T00:00:00Z"),
    ]
    assert len(times) == 7 and not list(parse(result.folder / "global_total.qml").iter("range"))


@pytest.mark.parametrize("item", [item for item in chosen((*SEASON, *RECORDED_NIGHT), [2.5], [0]) if not item.classes])
def test_each_declared_map_has_the_colours_of_its_layer_in_the_report(item):
    look = look_of(item.name)
    if item.ramp == "time of day":
        assert look.ticks[0] == "00:00"
    else:
        expected = colours(item.ramp)(np.linspace(0, 1, 5))[:, :3]
        np.testing.assert_allclose(list(map(to_rgb, look.ramp)), expected, atol=0.03)


def test_an_even_raster_and_a_rare_value_still_get_a_ramp(job, tmp_path):
    heights = np.full((60, 60), 1000.0)
    level = job(gisclim.map_terrain, dem_of(tmp_path / "level.tif", heights))
    assert ramp_of(level.folder / "slope.qml") == ramp_of(level.folder / "sky_view.qml") == (0, 1)
    heights[30, 30] += 30
    mound = job(gisclim.map_terrain, dem_of(tmp_path / "mound.tif", heights))
    assert ramp_of(mound.folder / "slope.qml") == pytest.approx((0, np.nanmax(mound.read("slope"))))


def test_our_style_is_replaced_with_its_result_and_the_users_never(dem, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "aspect.qml").write_text("<qgis/>")
    assert not any(name.endswith(".qml") for name in gisclim.map_terrain(dem, output=out, quiet=True).files)
    _, steepest = ramp_of(out / "slope.qml")
    gisclim.map_terrain(dem, z_units="ft", output=out, overwrite=True, quiet=True)
    assert ramp_of(out / "slope.qml")[1] < steepest and (out / "aspect.qml").read_text() == "<qgis/>"


def test_a_saved_result_has_the_styles_too(job, dem, tmp_path):
    gisclim.map_terrain(dem, output=":memory:", quiet=True).save(tmp_path / "saved")
    assert (tmp_path / "saved" / "slope.qml").read_bytes() == (
        job(gisclim.map_terrain, dem).folder / "slope.qml"
    ).read_bytes()

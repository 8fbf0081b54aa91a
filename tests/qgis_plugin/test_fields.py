"""Places and extents from the map, the weather's source, and what a dialog remembers."""

import json
import shutil

import numpy as np
import pytest

from tests.landforms import cells_box, dem_of, mountains, place_of_cell
from tests.open_meteo_server import serving
from tests.qgis_plugin.comparing import record_of, values_of
from tests.qgis_plugin.desktop import until
from tests.qgis_plugin.steps import open_dialog, run_to_the_end

MAIN, TERRAIN = "All maps and the report", "Slope, aspect and sky view"


def test_a_place_is_picked_on_a_map_in_any_crs(qgis, dem, tmp_path):
    place = place_of_cell(dem, 10, 40)
    qgis.add_layer(dem, "dem")
    qgis.look_at("dem", "EPSG:3857")
    open_dialog(qgis, "Horizon and sun at a place", AT="47,9", OUTPUT=str(tmp_path / "out"))
    qgis.start_picking("AT_POINT")
    until(qgis.is_picking)
    qgis.click_map(*place)
    assert "[EPSG:3857]" in qgis.field("AT_POINT") and not qgis.field("AT")
    run_to_the_end(qgis)
    record = json.loads((tmp_path / "out" / "point.json").read_text())
    assert record["parameters"]["at"] == pytest.approx(place, abs=5e-5)
    assert record["elevation_m"] == pytest.approx(values_of(dem)[0, 10, 40], abs=0.01)


def test_bare_numbers_are_not_taken_for_a_picked_place(qgis, dem):
    assert "has no CRS" in qgis.run("point", DEM=dem, DATE="2025-10-20", AT_POINT="47,9")["error"]
    assert "not both" in qgis.run("point", DEM=dem, DATE="2025-10-20", AT="47,9", AT_POINT="9,47 [EPSG:4326]")["error"]


def test_an_extent_is_the_very_rectangle_on_a_grid_that_is_askew(qgis, tmp_path):
    dem = dem_of(tmp_path / "dem.tif", mountains((40, 50)), crs="EPSG:32629")
    west, south, east, north = cells_box(dem, 5, 10, 25, 40).bounds
    run = qgis.run("terrain", DEM=dem, BOUNDS=f"{west},{east},{south},{north} [EPSG:32629]")
    expected = np.zeros((40, 50), bool)
    expected[5:25, 10:40] = True
    np.testing.assert_array_equal(~np.isnan(values_of(run["outputs"]["SLOPE_TIF"])[0]), expected)


def test_the_area_is_taken_from_the_canvas(qgis, dem, tmp_path):
    qgis.add_layer(dem, "dem")
    qgis.look_at("dem", zoom=0.4)
    open_dialog(qgis, TERRAIN, OUTPUT=str(tmp_path / "out"))
    qgis.take_extent("BOUNDS", "Canvas Extent")
    run_to_the_end(qgis)
    computed = ~np.isnan(values_of(tmp_path / "out" / "slope.tif")[0])
    assert computed[20, 25] and 0.15 < computed.mean() < 0.4


def test_the_main_dialog_shows_the_fields_of_the_chosen_weather_alone(qgis, dem):
    qgis.add_layer(dem, "dem")
    open_dialog(qgis, MAIN)
    assert qgis.shown_fields()[:4] == ["DEM", "DATE", "WEATHER_FROM", "BOUNDS"]
    qgis.fill(WEATHER=str(dem), WEATHER_FILES=[str(dem)], AT="47,9")
    assert qgis.field("WEATHER_FROM") == 1 and qgis.shown_fields()[3:7] == ["WEATHER", "TIMEZONE", "AT_POINT", "AT"]
    qgis.fill(WEATHER_FROM=2)
    assert not qgis.field("WEATHER_FILES")
    assert not qgis.field("WEATHER") and qgis.field("AT") and qgis.shown_fields()[3] == "AT_POINT"
    qgis.fill(WEATHER_FROM=0)
    assert not qgis.field("AT")


def test_a_source_of_weather_must_fit_the_file(qgis, dem):
    night = {"DEM": dem, "DATE": "2025-10-20"}
    assert "choose it in “Weather file”" in qgis.run("needleice", **night, WEATHER_FROM=1)["error"]
    assert "is given too" in qgis.run("needleice", **night, WEATHER_FROM=2, WEATHER=dem)["error"]


@pytest.mark.slow
def test_online_weather_is_fetched_when_it_is_chosen(qgis, monkeypatch):
    days = {"AT": "47,9", "ELEVATION": 2000, "START": "2024-10-01", "END": "2024-10-05"}
    with serving(monkeypatch) as service:
        qgis.set_variable("GISCLIM_OPEN_METEO_URL", service.url)
        qgis.set_variable("no_proxy", service.server_address[0])
        assert qgis.run("weather", **days)["error"] and not service.requests
        run = qgis.run("weather", **days, WEATHER_FROM=1)
    assert record_of(run, "weather")["hours"] >= 120 and service.requests and "CC BY 4.0" in run["log"]


def test_a_date_that_was_cleared_for_an_instant_stays_so(qgis, dem):
    qgis.add_layer(dem, "dem")
    open_dialog(qgis, "Solar radiation", DATE=None, TIME="2025-03-04T10:00Z")
    run_to_the_end(qgis)
    open_dialog(qgis, "Solar radiation")
    assert not qgis.field("DATE") and qgis.field("TIME") and "Global radiation (W/m²)" in qgis.drawn_layers()[0]


def test_a_dialog_remembers_its_values_and_names_those_out_of_sight(qgis, dem, tmp_path):
    title = "Solar radiation"
    qgis.add_layer(dem, "dem")
    open_dialog(qgis, title, DATE="2025-03-04", Z_UNITS="ft", BY="day", LOAD=False)
    run_to_the_end(qgis)
    open_dialog(qgis, title)
    assert [qgis.field(key) for key in ("DATE", "Z_UNITS", "BY")] == ["2025-03-04", "ft", "day"]
    assert qgis.dialog_messages() == ["Still set under Advanced: Reading the DEM: Unit of elevation."]
    qgis.close_dialog(title)

    qgis.open_with("radiation", DEM=dem, DATE="2025-05-06")
    assert [qgis.field(key) for key in ("DATE", "Z_UNITS", "BY")] == ["2025-05-06", None, "total"], "as in the history"
    qgis.close_dialog(title)

    qgis.add_layer(shutil.copy(dem, tmp_path / "other.tif"), "other")
    qgis.activate("other")
    open_dialog(qgis, title)
    assert [qgis.field(key) for key in ("DATE", "Z_UNITS")] == ["2025-03-04", None], "another DEM has its own unit"
    qgis.close_dialog(title)

    qgis.activate("dem")
    open_dialog(qgis, title)
    qgis.press("Reset all")
    until(lambda: not qgis.field("Z_UNITS"), 20)

"""A click on the map, against the commands and the maps."""

import json

import numpy as np
import pytest

from tests.landforms import place_of_cell
from tests.qgis_plugin.comparing import values_of
from tests.qgis_plugin.desktop import processes_naming, until

DAY = "2025-10-20"
OLD_ENGINE = """#!/bin/sh
[ "$1" = --version ] && echo "gisclim, version 0.1.0" && exit
echo "Error: No such option: $1" >&2; exit 2
"""


def click(qgis, place):
    qgis.click_map(*place)
    return until(qgis.panel)


def take_the_tool(qgis):
    qgis.press_toolbar_button("gisclimProbe")
    until(qgis.panel)


def test_a_click_shows_what_point_and_column_write(qgis, cli, dem, tmp_path):
    qgis.add_layer(dem, "dem")
    qgis.look_at("dem", "EPSG:4326", zoom=1.5)
    take_the_tool(qgis)
    qgis.set_panel_date(2025, 10, 20)
    place = place_of_cell(dem, 12, 31)
    shown = click(qgis, place)
    for command in ("point", "column"):
        assert cli(command, dem, "--at", "{},{}".format(*place), "--date", DAY)[0] == 0
    point, column = (
        json.loads((tmp_path / "gisclim-out" / f"{name}.json").read_text()) for name in ("point", "column")
    )
    answer = shown["answer"]
    assert answer["spells_of_sun"] == [spell["solar_hours"] for spell in point["spells_of_sun"]]
    assert answer["global"] == pytest.approx(point["global"], rel=0.01)
    assert answer["night"]["peak_height_mm"] == pytest.approx(column["peak_height_mm"], rel=1e-3)
    assert f"{point['sunshine']:.1f} h of sun" in shown["summary"] and "usual climate" in shown["notes"]
    assert f"needles of {column['peak_height_mm']:.1f} mm" in shown["summary"] and "--" not in shown["notes"]

    qgis.set_panel_date(2025, 7, 20)
    assert "no needles" in until(qgis.panel)["summary"]
    beyond = click(qgis, place_of_cell(dem, -3, 20))
    assert beyond["summary"] == "That place lies outside the DEM." and not beyond["answer"]
    assert click(qgis, place)["answer"]
    assert processes_naming(qgis.folder / "bin" / "gisclim") and list((qgis.folder / "tmp").glob("gisclim-*"))
    qgis.close_panel()
    assert not processes_naming(qgis.folder / "bin" / "gisclim") and not list((qgis.folder / "tmp").glob("gisclim-*"))


def test_a_click_follows_the_run_that_shows_and_the_last_of_quick_clicks_counts(qgis, dem):
    run = qgis.run("needleice", DEM=qgis.add_layer(dem, "dem"), DATE=DAY, AIR_TEMPERATURE=4, SOIL="silt")
    qgis.look_at("dem")
    take_the_tool(qgis)
    for column in (5, 15, 25):
        qgis.click_map(*place_of_cell(dem, 20, column))
    heights = np.nan_to_num(values_of(run["outputs"]["NEEDLE_HEIGHT_TIF"])[0])
    shown, mapped = click(qgis, place_of_cell(dem, *np.unravel_index(heights.argmax(), heights.shape))), heights.max()
    assert shown["date"] == DAY and shown["answer"]["night"]["peak_height_mm"] == pytest.approx(mapped, rel=0.01)
    assert f"shows needles of {mapped:.1f} mm" in shown["summary"] and "“Soil” silt" in shown["notes"]


def test_an_engine_without_the_tool_is_named(qgis, dem, tmp_path):
    engine = tmp_path / "engine"
    engine.write_text(OLD_ENGINE)
    engine.chmod(0o755)
    qgis.set_setting("gisclim/engine", engine)
    qgis.add_layer(dem, "dem")
    take_the_tool(qgis)
    until(lambda: "older than the plugin" in (qgis.panel() or {}).get("summary", ""), 20)
    assert qgis.messages()[0].startswith("The engine is gisclim 0.1.0, but the plugin needs")

"""A season in QGIS: its covers, zones and years, a warmer climate, points with loggers, and a click's winter."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from gisclim.simulation.variables import GROUND_STATE, SNOW_DEPTH, named
from tests.jobs.test_soil import weather
from tests.landforms import cells_box, dem_of, mountains, place_of_cell, read_rows
from tests.qgis_plugin.comparing import MAPS, RUNS, record_of, values_of
from tests.qgis_plugin.desktop import until
from tests.qgis_plugin.steps import open_dialog, open_folder, run_to_the_end

SHAPE, POINTS = (12, 14), "Points with their summary"
CELLS = {"Hollow": (3, 3), "<b>Ridge</b>": (8, 9), "Spare": (5, 5)}


@pytest.fixture
def inputs(tmp_path):
    """Four weeks across the start of a snow year, cold enough for snow."""
    weather("2024-08-18", days=28, mean=-3.5, swing=3).round(3).to_csv(tmp_path / "weather.csv")
    dem = dem_of(tmp_path / "dem.tif", mountains(SHAPE, relief=40))
    return {"DEM": dem, "WEATHER": str(tmp_path / "weather.csv"), "AT": "47,9"}


def title_of(name):
    item = named(name)
    return f"{item.title} ({item.unit})" if item.unit in ("days", "K") else item.title


def take_the_tool(qgis):
    qgis.press_toolbar_button("gisclimWinter")
    return until(qgis.winter)


def click(qgis, dem, *cell):
    qgis.click_map(*place_of_cell(dem, *cell))
    return until(qgis.winter)


def test_a_season_is_mapped_clicked_and_repeated_in_a_warmer_climate(qgis, inputs, tmp_path):
    dem = inputs["DEM"]
    layer = qgis.add_layer(dem, "dem")
    assert "no season run yet" in take_the_tool(qgis)["summary"]
    qgis.press_in_winter("Run a season…")
    assert until(qgis.titles) == ["Soil frost and snow"] and qgis.field("DEM") == layer
    qgis.add_layer("Polygon?crs=EPSG:32632&field=name:string&field=owner:string", "parcels", "memory")
    qgis.add_features("parcels", [(cells_box(dem, 0, 0, 12, 6).wkt, "a", "Zoë")])
    trees = qgis.add_layer(dem_of(tmp_path / "trees.tif", 0.7 * (np.indices(SHAPE)[1] > 6)), "trees", voids=[(9, 9)])
    ground = {"CANOPY_COVER_RASTER": trees, "CANOPY_HEIGHT": 12, "TERRAIN_EFFECTS": ["cold-air"], "BY_YEAR": True}
    qgis.fill(WEATHER=inputs["WEATHER"], AT="47,9", MAPS_ON="2024-09-05", OUTPUT=str(tmp_path / "today"), **ground)
    qgis.fill(ZONES="parcels", ZONES_FIELD="owner")
    run_to_the_end(qgis)
    assert qgis.winter()["summary"].startswith("Click the map")
    assert qgis.first_row("Means by zone")["zone"] == "Zoë" and len(set(qgis.layer_names())) == len(qgis.layer_names())
    assert len(qgis.tree()[0][RUNS][0]["Soil: dem"][-1][MAPS]) == len(list((tmp_path / "today").glob("*.tif")))
    assert named("snow_depth").attributes["validation"] in qgis.abstract_of(f"{SNOW_DEPTH.title} on 2024-09-05 (m)")
    qgis.show_map(title_of("ground_state_by_year"))
    assert qgis.stepper().startswith("2024-08-18/2024-08-31")
    qgis.press_in_stepper("▶")
    assert qgis.band_of(title_of("ground_state_by_year")) == qgis.band_of(title_of("snow_days_by_year")) == 2

    for copy in (qgis.folder / "tmp").glob("processing_*/*/[tp][ra][er]*"):  # as when QGIS is started again
        copy.unlink()
    qgis.look_at("dem", "EPSG:4326", zoom=1.6)
    for cell, cover in (((3, 3), "bare"), ((8, 10), "forest")):
        shown = click(qgis, dem, *cell)
        curves, hours = {own["name"]: own for own in shown["answer"]["curves"]}, shown["answer"]["hours"]
        mapped = values_of(tmp_path / "today" / "temperature_10cm.tif")[0][cell]
        assert np.average(curves["temperature_10cm"]["mean"], weights=hours) == pytest.approx(mapped, abs=0.005)
        days = values_of(tmp_path / "today" / "snow_days.tif")[0][cell]
        assert days > 1 and shown["totals"].count(f";{days:.0f} days<") == 2
        assert f"Cover: {cover}" in shown["summary"] and not shown["warnings"]
    qgis.choose_in_winter("year", "2024")
    assert [text[:7] for text in qgis.winter()["readings"]] == ["2024-08", "2024-08"]
    assert click(qgis, dem, -2, 3)["summary"] == "That place lies outside the DEM of this run."

    open_dialog(qgis, "A warmer climate", PRECIPITATION_CHANGE=-10)
    assert qgis.field("COMPARE") == str(tmp_path / "today") and qgis.field("WARMING") == 2
    run_to_the_end(qgis)
    name, change = "Soil: dem, +2 K, -10% precipitation", title_of("snow_days_change")
    assert next(iter(qgis.tree()[0][RUNS][0])) == name and qgis.drawn_layers()[0].startswith(change)
    low, _, middle, _, high = qgis.legend(change)
    assert low[0] == -high[0] < middle[0] == 0 and qgis.legend(title_of("ground_state_change"))[0][2] == "no change"
    warmer = Path(qgis.source_of(change)).parent
    differences = record_of({"error": None, "outputs": {"OUTPUT": warmer}}, "soil")["change"]["parameters"]
    assert differences == {"warming": [0, 2], "precipitation_change": [0, -10]}
    shown = click(qgis, dem, 3, 3)
    assert shown["run"] == name and not shown["warnings"]
    assert shown["answer"]["totals"][1]["value"] == pytest.approx(
        values_of(warmer / "snow_days.tif")[0, 3, 3], abs=0.01
    )

    Path(inputs["WEATHER"]).unlink()
    assert f"“Weather file” is no longer at {inputs['WEATHER']}" in click(qgis, dem, 3, 3)["summary"]


def write_loggers(folder, dem):
    (folder / "field notes").mkdir()
    for number in (1, 2):
        hours = weather("2024-08-18", days=28, mean=number, swing=3)["air_temperature"] / 2
        hours.rename("temperature").round(2).to_csv(folder / "field notes" / f"logger {number}.csv")
    files = "logger 1.csv", "logger 2.*", "lost.csv"
    return [
        (name, *place_of_cell(dem, *cell), file, 5) for (name, cell), file in zip(CELLS.items(), files, strict=True)
    ]


def add_points(qgis, kind, rows, folder):
    """The last row is never chosen."""
    table = folder / "points.csv"
    table.write_text("\n".join(["name,latitude,longitude,file,depth_cm", *(",".join(map(str, row)) for row in rows)]))
    if kind == "table":
        return {"selected": qgis.add_layer(table, "mine", "ogr", select="name != 'Spare'")}
    if kind == "text":
        source = f"{table.as_uri()}?xField=longitude&yField=latitude&crs=EPSG:4326"
        return {"selected": qgis.add_layer(source, "mine", "delimitedtext", select="name != 'Spare'")}
    fields = "field=name:string&field=File:string(14)&field=depth_cm:integer"
    layer = qgis.add_layer(f"Point?crs=EPSG:4326&{fields}", "mine", "memory")
    qgis.add_features("mine", [(f"POINT({x} {y})", name, *rest) for name, y, x, *rest in rows[:2]])
    return layer


@pytest.mark.parametrize(
    "kind", ["text", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("table", "memory"))]
)
def test_points_find_their_loggers_and_load_with_their_summary(qgis, inputs, tmp_path, kind):
    rows, folder = write_loggers(tmp_path, inputs["DEM"]), tmp_path / "field notes"
    given = {**inputs, "POINTS": add_points(qgis, kind, rows, folder), "TIMEZONE": "UTC"}
    qgis.add_layer("Polygon?crs=EPSG:32632", "lake", "memory")
    open_dialog(qgis, "Points and loggers")
    assert [text.partition(" [")[0] for text in qgis.listed_layers("POINTS")] == ["mine"]
    qgis.close_dialog("Points and loggers")
    if kind == "memory":
        assert "Set “Points, folder of the logger files”" in qgis.run("points", **given)["error"]
        given["POINTS_FOLDER"] = folder
    run = qgis.run("points", **given)
    assert record_of(run, "soil")["inputs"]["logger_files"] == [str(folder / f"logger {n}.csv") for n in (1, 2)]
    assert [row["name"] for row in read_rows(Path(run["outputs"]["SCORES_CSV"]))] == list(CELLS)[:2]
    qgis.save_project(tmp_path / "work.qgz")
    until(lambda: any("temporary folder" in text for text in qgis.messages()), 20)
    qgis.press_in_message_bar("temporary folder")
    until(lambda: "work_gisclim" in qgis.source_of(POINTS), 20)
    crs, places, headings = qgis.points_of(POINTS)
    assert crs == "EPSG:4326" and places == {name: pytest.approx(place) for name, *place, _, _ in rows[:2]}
    assert "snow_days (days)" in headings and qgis.first_row(POINTS)["snow_days"] > 1
    qgis.look_at(POINTS)
    assert qgis.drawn_labels() == sorted(list(CELLS)[:2])
    assert {(label, colour) for _, colour, label in qgis.legend(POINTS)} < set(GROUND_STATE.classes)


@pytest.mark.slow
def test_a_fit_leads_on_to_its_maps(qgis, inputs, tmp_path):
    points = add_points(qgis, "memory", write_loggers(tmp_path, inputs["DEM"]), tmp_path)
    qgis.add_layer(inputs.pop("DEM"), "dem")
    qgis.save_project(tmp_path / "field notes" / "work.qgz")
    open_dialog(qgis, "Points and loggers", **inputs, COVER="grass", FIT=True)
    assert qgis.field("POINTS") == points and "Fitting" in run_to_the_end(qgis)
    assert qgis.first_row("Errors against the measurements")["rmse_left_out"] > 0
    qgis.press_in_message_bar("fitted.toml")
    assert until(qgis.titles) == ["Soil frost and snow"]
    run_to_the_end(qgis)
    maps = Path(qgis.source_of(title_of("snow_days"))).parent
    assert record_of({"error": None, "outputs": {"OUTPUT": maps}}, "soil")["parameters"]["cover"] == "grass"


@pytest.mark.slow
def test_a_season_from_the_command_line_opens_and_its_days_are_saved(qgis, cli, inputs, tmp_path):
    dem_of(tmp_path / "zones.tif", 1.0 + (np.indices(SHAPE)[1] > 6))
    flags = "--weather", "weather.csv", "--at", "47,9", "--clusters", 12, "--zones", "zones.tif"
    assert cli("terrain", "dem.tif", "--indices")[0] == cli("soil", "dem.tif", *flags)[0] == 0
    open_folder(qgis, shutil.copytree(tmp_path / "gisclim-out", tmp_path / "copy"))
    assert qgis.first_row("Means by zone")["value"] == 1 and qgis.legend(named("cold_air").title)[0][0] == 0
    assert "(day 2" in qgis.legend(f"{named('snow_free_day').title} (day of the year)")[0][2]
    qgis.look_at(title_of("snow_days"))
    assert take_the_tool(qgis)["summary"].startswith("Click the map")
    shown = click(qgis, inputs["DEM"], 4, 4)
    assert "interpolated from 12 representative cells" in shown["totals"] and not shown["warnings"]
    qgis.press_in_winter("Save the days as CSV…")
    until(qgis.titles)
    qgis.choose_folder(tmp_path / "days.csv")
    until((tmp_path / "days.csv").exists, 20)
    saved = [float(row["snow_depth_mean (m)"]) for row in read_rows(tmp_path / "days.csv")]
    assert saved == shown["answer"]["curves"][0]["mean"]

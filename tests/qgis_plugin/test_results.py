"""Results in the project: several runs, series, and how they are kept, opened and replaced."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.data import ROOT
from tests.landforms import cells_box, dem_of, mountains, place_of_cell, write_shapes
from tests.qgis_plugin.comparing import MAPS, RUNS, values_of
from tests.qgis_plugin.desktop import until
from tests.qgis_plugin.steps import open_dialog, open_folder, run_to_the_end

TERRAIN, SLOPE = "Slope, aspect and sky view", "Slope (degrees): dem"
YEAR = {"DATE": "2025-01-01", "END": "2025-12-31", "BY": "month"}


def test_a_second_run_hides_the_first_which_would_show_through_its_voids(qgis, dem, tmp_path):
    west, outside = write_shapes(tmp_path / "west.gpkg", [cells_box(dem, 5, 5, 15, 20)]), place_of_cell(dem, 30, 40)
    layer = qgis.add_layer(dem, "dem")
    qgis.look_at("dem")
    bare = qgis.colour_at(*outside)
    qgis.run("terrain", DEM=layer)
    assert qgis.colour_at(*outside) != bare
    qgis.run("terrain", DEM=layer, AREA=west)
    assert qgis.colour_at(*outside) == bare and qgis.drawn_layers() == [f"{SLOPE} (2)", "dem"]
    assert len(set(qgis.layer_names())) == len(qgis.layer_names()) == 7
    qgis.tick_group("Terrain: dem")
    assert qgis.drawn_layers() == [SLOPE, "dem"]


def test_a_layer_that_the_user_adds_shows_above_the_results_and_a_saved_order_stays(qgis, dem, tmp_path):
    qgis.run("terrain", DEM=qgis.add_layer(dem, "dem"), OUTPUT=tmp_path / "out")
    qgis.add_layer(write_shapes(tmp_path / "lake.gpkg", [cells_box(dem, 5, 5, 15, 20)]), "lake", "ogr")
    assert qgis.drawn_layers() == ["lake", SLOPE, "dem"] and qgis.tree()[0] == "✓ lake"
    qgis.drag("lake", "Terrain: dem")
    tree = qgis.tree()
    qgis.save_project(tmp_path / "work.qgz")
    qgis.open_project(tmp_path / "work.qgz")
    assert qgis.tree() == tree and "lake" in str(tree[0])
    later = qgis.add_layer(shutil.copy(dem, tmp_path / "later.tif"), "later")
    assert qgis.drawn_layers()[0] == "later"
    qgis.run("terrain", DEM=later)
    assert qgis.drawn_layers() == ["Slope (degrees): later", "later", "dem"], "a DEM does not hide its own results"


def test_a_year_has_one_ramp_and_is_stepped_through(qgis, dem):
    run = qgis.run("radiation", DEM=qgis.add_layer(dem, "dem"), **YEAR)
    sun, ramp = values_of(run["outputs"]["GLOBAL_TIF"]), qgis.legend("Global radiation (Wh/m²)")
    assert ((ramp[0][0] <= sun) & (sun <= ramp[-1][0])).mean(axis=(1, 2)).min() > 0.98
    qgis.look_at("dem")

    def brightness():
        return sum(bytes.fromhex(qgis.colour_at(47, 9)[1:]))

    january = brightness()
    assert qgis.stepper() == "2025-01"
    for _ in range(5):
        qgis.press_in_stepper("▶")
    assert qgis.stepper() == "2025-06" and brightness() > january + 200
    qgis.show_map("Time in the sun (h)")
    assert qgis.stepper() == "2025-06", "the other series keep in step"
    qgis.show_map("Global radiation, total (Wh/m²)")
    assert qgis.stepper() is None

    qgis.show_map("Global radiation (Wh/m²)")
    assert qgis.stepper() and qgis.is_temporal("Global radiation (Wh/m²)") == (qgis.version() >= 33800)
    qgis.press_in_stepper("Animate")
    assert qgis.stepper() == "2025-01" and brightness() == january
    for _ in range(5):
        qgis.next_frame()
    assert qgis.stepper() == "2025-06" and brightness() > january + 200


def test_a_raster_from_the_command_line_opens_styled(qgis, cli, dem, tmp_path):
    assert cli("terrain", dem, "-o", "command")[0] == 0
    qgis.add_layer(tmp_path / "command" / "aspect.tif", "aspect")
    assert [label for _, _, label in qgis.legend("aspect")][::2] == ["N", "E", "S", "W", "N"]


def test_a_series_from_the_command_line_follows_the_time_where_qgis_can(qgis, cli, dem, tmp_path):
    assert cli("radiation", dem, "--date", "2025-01-01", "--end", "2025-03-31", "--by", "month")[0] == 0
    qgis.add_layer(tmp_path / "gisclim-out" / "global.tif", "global")
    qgis.look_at("global")
    colours = []
    for _ in range(3):
        colours.append(qgis.colour_in_a_layout("global"))
        qgis.press_in_stepper("▶")
    assert len(set(colours)) == 3
    if qgis.version() >= 33800:
        for days in (("02-01", "03-01"), ("02-01", "02-02"), ("02-28", "03-01")):
            assert qgis.colour_in_a_layout("global", *(f"2025-{day}" for day in days)) == colours[1]


def test_a_folder_opens_run_by_run_and_each_raster_under_its_own_date(qgis, cli, dem, tmp_path):
    shutil.copy(dem, tmp_path / "dem.tif")
    assert cli("terrain", "dem.tif")[0] == cli("radiation", "dem.tif", "--date", "2025-06-21", "--absorbed")[0] == 0
    assert cli("radiation", "dem.tif", "--date", "2025-12-21", "--units", "MJ/m2", "--overwrite")[0] == 0
    open_folder(qgis, tmp_path / "gisclim-out")
    december, june, terrain = qgis.tree()[0][RUNS]
    assert june == {"Radiation: dem, 2025-06-21": ["✓ Absorbed radiation (Wh/m²): dem, 2025-06-21"]}
    assert len(december["Radiation: dem, 2025-12-21"]) == 6 and len(terrain["Terrain: dem"]) == 3
    assert qgis.drawn_layers() == ["Global radiation (MJ/m²): dem, 2025-12-21"]


def test_a_folder_of_the_first_release_opens_styled_and_unchanged(qgis, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "released" / "release_1" / "results", tmp_path / "old")
    open_folder(qgis, folder)
    assert len(qgis.tree()[0][RUNS]) == 3 and len(qgis.layer_names()) == 14 and not list(folder.glob("*.qml"))
    assert qgis.legend("Frost state")[1][2] == "needle ice" and qgis.legend("Station sites")[0][2] == "new"
    qgis.tick_group("Radiation: dem, 2025-05-01 to 2025-06-30")
    ramp, sun = qgis.legend("Global radiation (Wh/m²)"), values_of(folder / "global.tif")
    assert qgis.stepper() == "2025-05" and (ramp[0][0], ramp[-1][0]) == pytest.approx((sun.min(), sun.max()))


def test_a_damaged_record_is_named_and_the_rasters_still_open(qgis, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "released" / "release_1" / "results", tmp_path / "old")
    (folder / "sites.json").write_text("{")
    open_folder(qgis, folder)
    assert len(qgis.layer_names()) == 13 and any("sites.json in" in text for text in qgis.messages())


def test_a_folder_without_results_is_named(qgis, tmp_path):
    (tmp_path / "run.json").write_text("[1]")
    dem_of(tmp_path / "slope.tif", mountains((8, 8)))
    open_folder(qgis, tmp_path)
    assert "has no gisclim results" in qgis.messages()[0] and not qgis.tree()


def test_each_run_gets_a_new_folder_beside_a_saved_project(qgis, dem, tmp_path):
    qgis.add_layer(dem, "dem")
    qgis.save_project(tmp_path / "work.qgz")
    open_dialog(qgis, TERRAIN)
    qgis.press("Run")
    until(lambda: "' finished" in qgis.log())
    assert qgis.source_of(SLOPE) == str(tmp_path / "work_gisclim" / "terrain_1" / "slope.tif")
    assert qgis.field("OUTPUT") == str(tmp_path / "work_gisclim" / "terrain_2")


def test_saving_a_project_offers_to_keep_temporary_results(qgis, dem, tmp_path):
    temporary = qgis.run("terrain", DEM=qgis.add_layer(dem, "dem"))["outputs"]["OUTPUT"]
    ramp = qgis.legend(SLOPE)
    qgis.save_project(tmp_path / "work.qgz")
    assert "deleted when QGIS closes" in until(qgis.messages, 20)[0]
    qgis.press_in_message_bar()
    until(lambda: "work_gisclim" in qgis.source_of(SLOPE))
    shutil.rmtree(temporary)
    qgis.open_project(tmp_path / "work.qgz")
    assert Path(qgis.source_of(SLOPE)) == tmp_path / "work_gisclim" / "results_1" / "slope.tif"
    assert qgis.legend(SLOPE) == ramp and qgis.drawn_layers() == [SLOPE, "dem"]


def test_running_again_into_a_folder_takes_one_confirmation(qgis, dem):
    qgis.add_layer(dem, "dem")
    open_dialog(qgis, TERRAIN, OUTPUT=str(dem.parent))
    run_to_the_end(qgis)
    first, tree = values_of(dem.with_name("slope.tif")), qgis.tree()

    open_dialog(qgis, TERRAIN, Z_UNITS="ft")
    qgis.press("Run")
    until(lambda: "Replace the results?" in qgis.titles())
    assert re.search("already has slope.tif, aspect.tif, sky_view.tif, terrain.json", qgis.question())
    qgis.press("Cancel")
    until(lambda: qgis.titles() == [TERRAIN])
    assert "starting" not in qgis.log()
    run_to_the_end(qgis, answer="Replace")
    assert np.nanmean(values_of(dem.with_name("slope.tif"))) < np.nanmean(first) and qgis.tree() == tree
    assert (
        qgis.legend(SLOPE)[-1][0] <= np.nanmax(values_of(dem.with_name("slope.tif"))) and len(qgis.layer_names()) == 4
    )
    open_dialog(qgis, TERRAIN)
    assert not qgis.field("OVERWRITE")


def test_layers_come_back_as_they_were_when_the_run_that_would_replace_them_fails(qgis, dem):
    run = {"DEM": qgis.add_layer(dem, "dem"), "OUTPUT": dem.parent}
    assert qgis.run("terrain", **run)["error"] is None
    qgis.show_map("Aspect")
    before = qgis.tree(), qgis.id_of(SLOPE), qgis.opacity(SLOPE, 0.5)
    assert "exists already" in qgis.run("terrain", **run)["error"]
    assert "not a known CRS" in qgis.run("terrain", **run, CRS="EPSG:0", OVERWRITE=True)["error"]
    assert (qgis.tree(), qgis.id_of(SLOPE), qgis.opacity(SLOPE)) == before
    assert qgis.run("terrain", **run, Z_UNITS="ft", OVERWRITE=True, LOAD=False)["error"] is None
    assert qgis.tree() == ["✓ dem"]


@pytest.mark.slow
def test_sites_are_labelled_once_and_a_folder_of_the_main_job_opens_as_one_run(qgis, dem, tmp_path):
    run = {"DEM": qgis.add_layer(dem, "dem"), "DATE": "2025-10-20", "STATIONS": 2, "CAMP": "47,9"}
    qgis.run("run", **run)
    qgis.run("run", **run, SEED=1, OUTPUT=tmp_path / "out")
    assert qgis.drawn_labels() == ["S1", "S2"]
    count = len(qgis.layer_names()) // 2
    qgis.start_again()
    open_folder(qgis, tmp_path / "out")
    (opened,) = qgis.tree()[0][RUNS]
    sites, routes, table, maps = opened["gisclim: vallée d'Ötz, 2025-10-20"]
    assert "Means by elevation and aspect" in table
    assert routes.startswith("✓ Walking routes, not checked for safety") and sites.startswith("✓ Station sites")
    assert len(maps[MAPS]) + 3 == count and qgis.viewer_entries()[0] == "Report"
    qgis.save_project(tmp_path / "work.qgz")
    reports = qgis.viewer_entries().count("Report")
    qgis.open_project(tmp_path / "work.qgz")
    assert qgis.viewer_entries().count("Report") == reports + 1

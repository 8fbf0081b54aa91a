"""The button, the dialog and the loaded results, as a user meets them."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gisclim.simulation.variables import FROST_STATE
from qgis_plugin.gisclim_qgis.inputs.forms import FORMS
from qgis_plugin.gisclim_qgis.package import FOLDER
from tests.data import ROOT
from tests.landforms import centred, dem_of, mountains, write_raster
from tests.qgis_plugin.comparing import MAPS, RUNS, values_of
from tests.qgis_plugin.desktop import ENGINE, processes_naming, until
from tests.qgis_plugin.steps import open_dialog, run_to_the_end

STUBBORN_ENGINE = """#!{python}
import json, pathlib, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
folder = pathlib.Path(sys.argv[3].partition("=")[2], ".gisclim-unfinished-x")
folder.mkdir(parents=True)
(folder / "half.tif").touch()
start, unknown = {{"event": "start", "unfinished": str(folder)}}, {{"event": "new"}}
for event in (start, unknown, [], {{"event": "note", "message": "Stuck"}}):
    print(json.dumps(event))
time.sleep(60)
"""


def test_the_button_and_a_date_give_styled_layers_and_the_report(qgis, dem, tmp_path):
    active = qgis.add_layer(dem, "<i>Ötz</i>")
    qgis.add_layer(dem_of(tmp_path / "other.tif", mountains((8, 8))), "another")
    qgis.activate("<i>Ötz</i>")
    qgis.press_toolbar_button()
    assert until(qgis.titles) == ["All maps and the report"] and qgis.filled()["DEM"] == active
    qgis.pick_date(2025, 10, 20)
    qgis.fill(STATIONS=2)
    log = run_to_the_end(qgis)
    assert "The layers are in the group “gisclim: <i>Ötz</i>, 2025-10-20”" in log and "Needle ice…" in log

    runs, *inputs = qgis.tree()
    run = "<i>Ötz</i>, 2025-10-20"
    sites, table, maps = runs[RUNS][0][f"gisclim: {run}"]
    assert table.endswith(f"Means by elevation and aspect: {run}")
    assert sites == f"✓ Station sites: {run}" and len(inputs) == 2 and qgis.drawn_labels() == ["S1", "S2"]
    assert [name for name in maps[MAPS] if "✓" in name] == [f"✓ Global radiation (Wh/m²): {run}"]
    assert [name for name in qgis.unfolded() if run in name] == [sites[2:], maps[MAPS][0][2:]]
    qgis.show_map("Aspect")
    assert str(qgis.tree()[0]).count("✓") == 2, "a ticked map is not hidden by the one above"

    aspect = qgis.legend("Aspect")
    assert (aspect[0][0], aspect[-1][0]) == (0, 360) and aspect[0][1:] == aspect[-1][1:] and aspect[2][::2] == [90, "E"]
    classes = [[code, colour, name] for code, (name, colour) in enumerate(FROST_STATE.classes) if name]
    assert qgis.legend("Frost state") == classes
    report = Path(qgis.open_from_viewer("Report"))
    assert "2025-10-20" in report.read_text(encoding="utf-8")
    assert Path(qgis.open_from_viewer("Site sheets to print")).read_bytes().startswith(b"%PDF")
    ramp, sun = qgis.legend("Global radiation (Wh/m²)"), values_of(report.with_name("global.tif"))
    assert 0.97 < ((ramp[0][0] <= sun) & (sun <= ramp[-1][0])).mean() < 1

    qgis.press_toolbar_button()
    until(qgis.titles)
    assert qgis.filled()["DEM"] == active, "a result is no DEM"
    assert not {"gisclim", "numba", "rasterio"} & set(qgis.modules())


@pytest.mark.slow
def test_layers_are_copied_in_the_background_and_the_history_keeps_the_choices(qgis, dem):
    layer = qgis.add_calculated_raster(dem, '"source@1" + 100')
    qgis.add_layer("Polygon?crs=EPSG:32632", "far away", "memory")
    qgis.add_features("far away", [("POLYGON((0 0, 0 9, 9 9, 0 0))",)])
    open_dialog(qgis, "Weather station sites", DEM=layer, AREA="far away", BY=["slope", "aspect"])
    log = run_to_the_end(qgis)
    assert re.search("far away.gpkg covers no cell of .*calculated.tif", log)
    assert "'BY' : ['slope','aspect']" in log and "--by=slope,aspect" in log and "SEED" not in log


def test_the_engine_would_not_start_in_the_environment_that_qgis_has(qgis):
    assert subprocess.run([ENGINE, "--version"], env=qgis.environment, capture_output=True).returncode != 0


def test_bad_input_shows_the_engines_message_and_the_field(qgis, cli, dem, tmp_path):
    qgis.add_layer(dem, "dem")
    open_dialog(qgis, "Solar radiation", CLOUD_FACTOR="--<b>1</b>; $(ls)", OUTPUT=str(tmp_path / "new" / "out"))
    log = run_to_the_end(qgis)
    _, _, message = cli("radiation", dem, "--date", "2025-01-01", "--cloud-factor=--<b>1</b>; $(ls)")
    assert "<b>1</b>" in message and "Traceback" not in log
    assert message.removeprefix("Error: ").replace("--cloud-factor", "“Cloud factor”") in log
    assert "Under Advanced Parameters: “Radiation: Cloud factor”." in log
    assert qgis.tree() == ["✓ dem"] and not (tmp_path / "new").exists()


def test_cancel_ends_the_engine_and_leaves_earlier_results(qgis, tmp_path, tmp_path_factory):
    qgis.add_layer(dem_of(tmp_path_factory.mktemp("dem") / "large.tif", mountains((300, 400))), "dem")
    (tmp_path / "global.tif").write_text("earlier")
    period = {"DATE": "2020-01-01", "END": "2025-12-31", "BY": "day"}
    open_dialog(qgis, "Solar radiation", **period, OVERWRITE=True, OUTPUT=str(tmp_path))
    qgis.press("Run")
    until(lambda: any(path.stat().st_size for path in tmp_path.glob(".gisclim-unfinished-*/blocks/*")))
    assert processes_naming(tmp_path)
    qgis.press("Cancel")
    until(lambda: "Cancelled. Earlier results are unchanged." in qgis.log(), 20)
    assert "--resume" not in qgis.log(), "nothing is left to resume"
    assert not processes_naming(tmp_path) and qgis.tree() == ["✓ dem"]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"global.tif": "earlier"}


@pytest.mark.slow
def test_cancel_clears_up_after_an_engine_that_has_to_be_killed(qgis, dem, tmp_path):
    engine = tmp_path / "engine"
    engine.write_text(STUBBORN_ENGINE.format(python=sys.executable))
    engine.chmod(0o755)
    qgis.set_setting("gisclim/engine", engine)
    qgis.add_layer(dem, "dem")
    open_dialog(qgis, "Slope, aspect and sky view", OUTPUT=str(tmp_path / "out"))
    qgis.press("Run")
    until(lambda: "Stuck" in qgis.log(), 20)
    qgis.press("Cancel")
    until(lambda: "Cancelled." in qgis.log(), 20)
    assert not processes_naming(engine) and not (tmp_path / "out").exists()


def test_warnings_reach_the_message_bar_as_text_and_notes_name_fields(qgis, tmp_path):
    heights = mountains((40, 50))
    qgis.add_layer(dem_of(tmp_path / "dem.tif", heights), "dem")
    heights[:5] = float("nan")
    albedo = qgis.add_layer(dem_of(tmp_path / "<u>white.tif", 0 * heights + 0.5), "albedo")
    open_dialog(qgis, "Solar radiation", DEM="dem", ALBEDO_RASTER=albedo)
    notes = run_to_the_end(qgis).partition("--albedo=")[2]
    assert "(“Linke turbidity”)" in notes and not re.search(r"--[a-z]", notes.partition("\n")[2])
    (shown,) = [text for text in qgis.messages() if text.startswith("gisclim")]
    assert re.search("“Albedo” .*<u>white.tif has no value for 250 cells", shown)
    qgis.press_in_message_bar()
    until(qgis.titles)
    assert "<u>white.tif has no value" in qgis.text_in_dialog()


@pytest.mark.parametrize("first", ["Needle ice", "Solar radiation"])
def test_two_dialogs_close_in_either_order(qgis, first):
    for title in ("Needle ice", "Solar radiation"):
        qgis.choose_in_menu(f"{title}…")
        until(lambda title=title: title in qgis.titles())
    qgis.close_dialog(first)
    (second,) = qgis.titles()
    qgis.close_dialog(second)
    assert qgis.titles() == []


def test_no_hillshade_and_no_result_is_offered_as_the_dem(qgis, cli, dem, tmp_path):
    assert cli("terrain", dem, "-o", "command")[0] == 0
    qgis.add_layer(tmp_path / "command" / "sky_view.tif", "from the command line")
    qgis.add_layer(write_raster(tmp_path / "grey.tif", np.full((9, 9), 9, "uint8"), centred((9, 9)), 32632), "grey")
    qgis.add_layer(dem_of(tmp_path / "float.tif", mountains((8, 8))), "Hillshade")
    open_dialog(qgis, "Slope, aspect and sky view")
    assert not qgis.field("DEM")
    qgis.close_dialog("Slope, aspect and sky view")
    heights = qgis.add_layer(dem, "heights")
    for name in ("from the command line", "grey", "Hillshade"):
        qgis.activate(name)
        open_dialog(qgis, "Slope, aspect and sky view")
        assert qgis.field("DEM") == heights
        qgis.close_dialog("Slope, aspect and sky view")


def test_help_opens_the_plugins_own_manual_and_its_links_lead_on(qgis):
    open_dialog(qgis, "Solar radiation")
    qgis.press("Help")
    until(lambda: "gisclim manual" in qgis.titles(), 20)
    assert qgis.manual_text().startswith((ROOT / "docs" / "radiation.md").read_text().partition("\n")[0][2:])
    assert qgis.manual_text(follow="qgis.md#map-a-winter").startswith("Map a winter")
    assert all((ROOT / "docs" / form.page).is_file() for form in FORMS.values())


@pytest.mark.slow
def test_the_demo_needs_nothing_and_brings_its_dem(qgis):
    open_dialog(qgis, "Demo")
    run_to_the_end(qgis)
    assert qgis.drawn_layers()[-2:] == ["Global radiation (Wh/m²): Fiord and cirques, 2025-09-10", "synthetic_fiord"]
    assert len(qgis.drawn_labels()) == 8 and "Glacier plot" in qgis.viewer_entries()


def test_the_plugin_unloads_whole_and_loads_without_an_engine(qgis):
    controls = qgis.controls()
    assert controls["toolbar"] == 3 and len(controls["menu"]) == len(FORMS) + 5
    assert qgis.set_enabled(False)
    assert qgis.controls() == {"toolbar": 0, "menu": []} and not qgis.algorithms()
    qgis.engine_on_path(False)
    assert qgis.set_enabled(True)
    assert qgis.controls() == controls and len(qgis.algorithms()) == len(FORMS) and not qgis.titles()


def test_the_source_names_every_enum_with_its_scope_as_qt6_needs(qgis):
    assert qgis.unscoped_enums("Qt.red, Qt.GlobalColor.red, QgsTask.CanCancel") == ["Qt.red", "QgsTask.CanCancel"]
    sources = [path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.py")]
    assert qgis.unscoped_enums("\n".join(sources)) == []

"""The algorithms against the commands, in each of the ways that Processing runs them."""

import json
import re
import subprocess
from functools import reduce

import numpy as np
import pytest
import rasterio.features
import shapely

from gisclim.cli import commands
from qgis_plugin.gisclim_qgis.inputs.declared import LEFT_OUT
from qgis_plugin.gisclim_qgis.outputs.catalogue import products_among
from tests.data import ROOT
from tests.jobs.test_soil import weather
from tests.landforms import centred, dem_of, mountains, write_shapes
from tests.qgis_plugin.comparing import RUNS, assert_same_results, record_of, values_of
from tests.qgis_plugin.desktop import PREFIX, until

COMMANDS = (
    *("run", "terrain", "radiation", "point", "calibrate", "weather", "needle-ice", "column", "soil", "glaciers"),
    *("sites", "snow katabatic", "snow surface", "demo"),
)
DAY, STATION = "2025-10-20", {"WEATHER": "weather.csv", "AT": "47,9", "ELEVATION": 2000}
OF_WARMING = ["COMPARE", "WARMING", "PRECIPITATION_CHANGE"]
STATION_FLAGS = "--weather weather.csv --at 47,9 --elevation 2000"
NOT_SHOWN = {"sites.csv", "basins.csv", "glaciers.csv", "network_size.csv", "sites.png", "discrimination.pdf"}
NOT_SHOWN |= {"katabatic.csv", "surface.csv", "methods.txt", "clusters.tif"}
"""Files that repeat a layer or a page, or are for a paper or a later run."""


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def id_of(command):
    return re.sub("[- ]", "", command)


def write_inputs(folder, dem):
    record = weather(days=4).round(3)
    record[:48].to_csv(folder / "weather.csv")
    record[48:].to_csv(folder / "later.csv")
    (folder / "huts.csv").write_text("name,latitude,longitude\nHut,47,9\n")
    ice = (values_of(dem)[0] > 2200).astype("uint8")
    patches = rasterio.features.shapes(ice, ice, transform=centred(ice.shape))
    write_shapes(folder / "ice.gpkg", [shapely.geometry.shape(patch) for patch, _ in patches])
    dem_of(folder / "ice.tif", ice)
    dem_of(folder / "drift.tif", mountains(ice.shape, seed=2))


def in_folder(folder, value):
    """The value, with the names of files made into their paths."""
    if isinstance(value, list):
        return [in_folder(folder, item) for item in value]
    return folder / value if (folder / str(value)).is_file() else value


def test_each_algorithm_has_its_commands_parameters_with_unit_and_help(qgis):
    algorithms = qgis.algorithms()
    assert set(algorithms) == {id_of(command) for command in COMMANDS} | {"points", "warming"}
    assert [key for key, field in algorithms["warming"].items() if not field["advanced"]][:3] == OF_WARMING
    for command, fields in [*((name, algorithms[id_of(name)]) for name in COMMANDS), ("soil", algorithms["points"])]:
        declared = reduce(lambda group, word: group.commands[word], command.split(), commands).declared.parameters()
        stems = {re.sub("_(rasters?|files|point|from|field|folder)$", "", key.lower()) for key in fields}
        assert stems == declared.keys() - LEFT_OUT.keys() | {"load"}, "run make plugin-parameters"
        for name in declared.keys() - LEFT_OUT.keys():
            field = fields[name.upper()]
            assert declared[name].flag in field["help"]
            assert field["label"].endswith(")") or not getattr(declared[name].kind, "unit", "")
        advanced = [field["advanced"] for field in fields.values()]
        assert advanced == sorted(advanced) and 3 < advanced.count(False) < 17
        assert len({field["label"] for field in fields.values()}) == len(fields)
    assert algorithms["run"]["AIR_TEMPERATURE"]["label"].endswith("(°C)")


@pytest.mark.parametrize(
    ("command", "parameters", "flags"),
    [
        ("terrain", {"Z_UNITS": "ft"}, "--z-units ft"),
        (
            "radiation",
            {"DATE": DAY, "END": "2025-10-21", "BY": "day", "UNITS": "MJ/m2", "NET_RATIO": 0.642, "ABSORBED": True},
            f"--date {DAY} --end 2025-10-21 --by day --units MJ/m2 --net-ratio 0.642",
        ),
        (
            "needle-ice",
            {"DATE": DAY, "AIR_TEMPERATURE": -0.5, "DIFFUSIVITY": "4.5e-7", "SOIL": "wet-clay"},
            f"--date {DAY} --air-temperature=-0.5 --diffusivity 4.5e-7 --soil wet-clay",
        ),
        slow(
            "radiation",
            {"DATE": DAY, "CLOUD_FACTOR": "11=1,14=0.5", "SUN_TIMES": True},
            f"--date {DAY} --cloud-factor 11=1,14=0.5 --sun-times",
        ),
        slow("radiation", {"TIME": f"{DAY}T09:00", "TIMEZONE": "-01:00"}, f"--time {DAY}T10:00Z"),
        slow(
            "glaciers",
            {"OUTLINES_RASTER": "ice.tif", "PREDICTOR": ["drift.tif"], "SNOWLINE_SHIFT": -50},
            "--outlines ice.tif --predictor drift.tif --snowline-shift=-50",
        ),
        slow(
            "sites",
            {"DATE": DAY, "STATIONS": 2, "BY": ["slope", "elevation"], "EXISTING": "huts.csv", "SEED": 3},
            f"--date {DAY} --stations 2 --by slope,elevation --existing huts.csv --seed 3",
        ),
        slow(
            "run",
            {"DATE": DAY, "OUTLINES": "ice.gpkg", "STATIONS": 2},
            f"--date {DAY} --outlines ice.gpkg --stations 2",
        ),
        slow(
            "soil",
            {**STATION, "CLUSTERS": 5, "DEPTHS": "7", "SOIL": "loam:0.3,sand"},
            f"{STATION_FLAGS} --clusters 5 --depths 7 --soil loam:0.3,sand",
        ),
        slow(
            "soil",
            {**STATION, "DEM": None, "WEATHER_FILES": ["later.csv"], "COLUMN": "wind=wind; humidity=3"},
            f"{STATION_FLAGS} --weather later.csv",
        ),
        slow(
            "soil",
            {**STATION, "POINTS": "huts.csv", "DAILY": True, "WITH_MAPS": True, "CLUSTERS": 5, "DEPTHS": "0,2.5"},
            f"{STATION_FLAGS} --points huts.csv --daily --with-maps --clusters 5 --depths 0,2.5",
        ),
        slow("terrain", {"INDICES": True, "WIND_DIRECTION": 240}, "--indices --wind-direction 240"),
        slow("needle-ice", {"DATE": DAY, "TERRAIN_EFFECTS": []}, f"--date {DAY} --terrain-effects none"),
        slow(
            "needle-ice",
            {"DATE": DAY, "TERRAIN_EFFECTS": ["cold-air", "wind"]},
            f"--date {DAY} --terrain-effects cold-air,wind",
        ),
        slow("point", {"DATE": DAY, "AT_POINT": "9,47 [EPSG:4326]", "TILT": 30}, f"--date {DAY} --at 47,9 --tilt 30"),
        slow("column", {"DATE": DAY, "AT": "47,9", "SOIL": "silt"}, f"--date {DAY} --at 47,9 --soil silt"),
        slow("weather", {**STATION, "DEM": None, "WEATHER_FROM": 0}, STATION_FLAGS),
        slow(
            "calibrate",
            {"DEM": None, "DAILY_TOTAL": 4000, "DATE": DAY, "AT": "47,9", "ELEVATION": 2000},
            f"--daily-total 4000 --date {DAY} --at 47,9 --elevation 2000",
        ),
        slow("snow katabatic", {"LAYER_DEPTH": 10, "SMOOTHING": 300}, "--layer-depth 10 --smoothing 300"),
        slow(
            "snow surface",
            {"WIND_DIRECTION": 270, "SMOOTHING": 300, "WAYPOINTS": "47,9,47.002,9.002"},
            "--wind-direction 270 --smoothing 300 --waypoints 47,9,47.002,9.002",
        ),
    ],
)
def test_an_algorithm_writes_what_its_command_writes(qgis, cli, dem, tmp_path, command, parameters, flags):
    write_inputs(tmp_path, dem)
    given = {"DEM": dem, **{key: in_folder(tmp_path, value) for key, value in parameters.items()}}
    run = qgis.run(id_of(command), **given, OUTPUT=tmp_path / "résultats 1")
    assert cli(*command.split(), *[dem] * bool(given["DEM"]), *flags.split(), "-o", "command")[0] == 0
    assert record_of(run, command.split()[-1])["command"] in command
    assert_same_results(tmp_path / "résultats 1", tmp_path / "command")
    written = [path.name for path in (tmp_path / "command").iterdir() if path.suffix not in (".json", ".xml", ".qml")]
    products = products_among(command, written)
    assert {product.file for product in products} == set(written) - NOT_SHOWN
    assert len(qgis.tree()) == 1 and len(qgis.layer_names()) == sum(product.is_layer for product in products)
    styled = {path.stem for path in (tmp_path / "command").glob("*.qml")}
    assert styled == {name.rpartition(".")[0] for name in written if name.endswith((".tif", ".gpkg", "summary.csv"))}
    if "soil.csv" in written:
        assert isinstance(qgis.first_row("Time series at the station")["snow_depth"], float)


@pytest.mark.parametrize("pinned", sorted((ROOT / "tests" / "released").glob("*/algorithms.json")))
def test_every_released_parameter_and_output_keeps_its_name_and_type(qgis, pinned):
    today = qgis.interface()
    for algorithm, names in json.loads(pinned.read_text(encoding="utf-8")).items():
        assert set(names) - set(today[algorithm]) == set(), algorithm


def test_the_toolbox_finds_the_algorithms_by_the_words_of_the_field(qgis):
    assert "Solar radiation" in qgis.found_by("insolation") and "Horizon and sun at a place" in qgis.found_by("shadow")
    assert qgis.found_by("permafrost") == ["Soil frost and snow"]


def test_a_kind_that_the_plugin_does_not_know_falls_back_on_its_base_or_on_text(qgis):
    kinds = [["Angle", "Number", "Kind"], ["Tiles", "Files", "File", "Kind"], ["Size", "Kind"]]
    assert [qgis.type_of_field(names) for names in kinds] == ["number", "file", "string"]


def test_a_model_passes_a_result_on(qgis, dem, tmp_path):
    statistics = qgis.run_model("needleice", "NEEDLE_HEIGHT_TIF", DEM=dem, DATE=DAY, OUTPUT=tmp_path / "out")
    assert statistics["MEAN"] == pytest.approx(np.nanmean(values_of(tmp_path / "out" / "needle_height.tif")), rel=1e-5)


@pytest.mark.slow
def test_batch_mode_runs_each_row(qgis, dem, tmp_path):
    layer = qgis.add_layer(dem, "dem")
    qgis.press_toolbar_button()
    until(qgis.titles)
    qgis.press("Run as Batch Process…")
    until(lambda: qgis.titles() == ["Batch Processing - All maps and the report"])
    days = "2025-06-21", "2025-12-21"
    qgis.fill_batch([{"DEM": layer, "DATE": day, "STATIONS": 0, "OUTPUT": tmp_path / day} for day in days])
    qgis.press("Run")
    # QGIS runs a batch in its main thread, so an answer before the end shows that the window is alive.
    assert "Batch execution completed" not in until(lambda: "Radiation…" in qgis.log() and qgis.log())
    until(lambda: "Batch execution completed" in qgis.log())
    summer, winter = (np.nanmean(values_of(tmp_path / day / "global.tif")) for day in days)
    assert summer > 3 * winter and qgis.viewer_entries()[:2] == ["Report"] * 2
    assert [next(iter(group)) for group in qgis.tree()[0][RUNS]] == [f"gisclim: dem, {day}" for day in days[::-1]]


@pytest.mark.slow
def test_qgis_process_runs_an_algorithm_without_a_window(qgis, cli, tool, dem, tmp_path):
    qgis.save_settings()
    program = tool("qgis_process.bin" if PREFIX == "/usr" else f"{PREFIX}/bin/qgis_process")  # Debian's wrapper fails
    command = [program, "run", "gisclim:radiation", "--", f"DEM={dem}", f"DATE={DAY}", "UNITS=MJ/m2", "OUTPUT=process"]
    environment = {**qgis.environment, "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert cli("radiation", dem, "--date", DAY, "--units", "MJ/m2", "-o", "command")[0] == 0
    assert_same_results(tmp_path / "process", tmp_path / "command")

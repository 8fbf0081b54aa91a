import json
import resource
import signal

import pytest
import rasterio
import rasterio.shutil

import gisclim
from gisclim import InputError, choose_sites, map_radiation, map_snow_surface, map_terrain
from tests.landforms import dem_of, mountains
from tests.processes import contents, start


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", mountains((300, 300)))


def radiation_process(dem, output, *options, **popen):
    return start("radiation", dem, "--date", "2025-01-01", "-o", output, "--overwrite", *options, **popen)


def test_rasters_are_tiled_compressed_and_describe_themselves(job, dem):
    result = job(map_radiation, dem, date="2025-06-21", linke=2.5)
    with rasterio.open(dem) as source, rasterio.open(result.files["global.tif"]) as file:
        assert (file.shape, file.transform, file.crs) == (source.shape, source.transform, source.crs)
        assert (file.dtypes, file.nodata, file.block_shapes, file.compression.name) == (
            ("float32",),
            -9999,
            [(256, 256)],
            "deflate",
        )
        assert (file.descriptions, file.units, file.tags()["linke"]) == (("2025-06-21",), ("Wh/m2",), "2.5")


def test_the_record_holds_every_parameter_as_used(job, dem):
    result = job(map_radiation, dem, date="2025-06-21")
    record = json.loads(result.files["radiation.json"].read_text())
    assert (record["version"], record["inputs"], record["warnings"]) == (gisclim.__version__, {"dem": str(dem)}, [])
    assert record["global"] == result.summary["global"]
    assert record["parameters"]["step"] == 6
    assert 1.5 < record["parameters"]["linke"] < 5


def test_nothing_is_replaced_unless_asked(tmp_path, dem):
    out = tmp_path / "out"
    out.mkdir()
    (out / "aspect.tif").write_text("mine")
    (out / "aspect.tif.aux.xml").write_text("old statistics")
    with pytest.raises(InputError, match=r"aspect\.tif exists already.*--overwrite"):
        map_terrain(dem, output=out)
    assert sorted(path.name for path in out.iterdir()) == ["aspect.tif", "aspect.tif.aux.xml"]
    map_terrain(dem, output=out, overwrite=True)
    maps = [f"{name}.{ending}" for name in ("aspect", "sky_view", "slope") for ending in ("qml", "tif")]
    assert sorted(path.name for path in out.iterdir()) == [*maps, "terrain.json"]


def test_an_earlier_runs_rasters_that_are_not_replaced_are_kept_and_named(tmp_path, dem):
    day = {"date": "2025-06-21", "output": tmp_path, "overwrite": True}
    map_terrain(dem, output=tmp_path)
    (tmp_path / "broken.tif").write_text("mine")
    map_radiation(dem, **day, absorbed=True)
    assert map_radiation(dem, **day, absorbed=True).warnings == []
    (warning,) = map_radiation(dem, **day).warnings
    assert warning.endswith("not from this one: absorbed.tif.") and (tmp_path / "absorbed.tif").exists()


def test_an_earlier_runs_tables_and_plots_that_are_not_replaced_are_kept_and_named(tmp_path, dem):
    options = {"output": tmp_path / "out", "overwrite": True}
    first = map_snow_surface(dem, **options, waypoints="47,9,47.01,9.01")
    record = json.loads(first.files["surface.json"].read_text())
    assert record["files_written"] == sorted(first.files)
    (tmp_path / "out" / "notes.csv").write_text("mine")
    assert map_snow_surface(dem, **options).warnings[-1].endswith("not from this one: traverse.csv, traverse.png.")
    assert first.files["traverse.csv"].exists()


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", '{"files_written": "notes.csv"}', '{"files_written": ["../dem.tif"]}']
)
def test_a_record_that_lists_no_results_in_its_folder_is_replaced_without_a_warning(tmp_path, dem, text):
    (out := tmp_path / "out").mkdir()
    (out / "terrain.json").write_text(text)
    (out / "notes.csv").write_text("mine")
    assert map_terrain(dem, output=out, overwrite=True).warnings == []


def test_an_earlier_result_that_this_run_reads_is_not_called_left_over(tmp_path, dem):
    day = {"date": "2025-06-21", "output": tmp_path, "overwrite": True}
    absorbed = map_radiation(dem, **day, absorbed=True).files["absorbed.tif"]
    assert not any("not from this one" in warning for warning in map_radiation(absorbed, **day, z_units="m").warnings)


def test_an_input_is_never_replaced(tmp_path, dem):
    dem = dem.rename(tmp_path / "slope.tif")
    with pytest.raises(InputError, match="is an input"):
        map_terrain(dem, output=tmp_path, overwrite=True)


def test_nor_is_the_source_of_a_virtual_raster(tmp_path, dem):
    rasterio.shutil.copy(dem.rename(tmp_path / "slope.tif"), tmp_path / "dem.vrt", driver="VRT")
    with pytest.raises(InputError, match="is an input"):
        map_terrain(tmp_path / "dem.vrt", output=tmp_path, overwrite=True)


def test_bad_input_leaves_no_folder_behind(tmp_path, dem):
    with pytest.raises(InputError):
        map_terrain(dem, output=tmp_path / "new" / "deeper", crs="nonsense")
    with pytest.raises(InputError, match="is too strict"):  # which takes the slopes to find
        choose_sites(dem, date="2025-06-21", max_slope=0, output=tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_earlier_results_whole(tmp_path, dem, stop):
    out = map_radiation(dem, date="2025-06-21", output=tmp_path / "out", quiet=True).folder
    before = contents(out)
    with radiation_process(dem, out, "--end", "2027-12-31", "--by", "day") as process:
        next(line for line in process.stdout if json.loads(line).get("fraction", 0) > 0)
        process.send_signal(stop)
        errors = process.communicate()[1]
    assert contents(out) == before
    if stop != signal.SIGKILL:
        assert process.returncode == 1 and not list(out.glob(".*/**/*.tif*"))
        assert "The run was stopped" in errors and "Traceback" not in errors


@pytest.mark.parametrize("room", [20_000, 250_000])
def test_a_write_that_fails_leaves_earlier_results_whole(tmp_path, dem, room):
    out = map_radiation(dem, date="2025-06-21", output=tmp_path / "out", quiet=True).folder
    before = contents(out)
    with radiation_process(
        dem, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    ) as process:
        errors = process.communicate()[1]
    assert (process.returncode, contents(out)) == (1, before)
    assert "Traceback" not in errors

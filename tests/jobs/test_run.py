import html
import json
import re
import subprocess
import sys
import threading

import numpy as np
import pytest
import rasterio

from gisclim import InputError, demo, map_needle_ice, map_radiation, map_terrain, run
from gisclim.jobs.needle_ice.repeating_day import NeedleScenario
from tests.data import SAMPLES
from tests.landforms import dem_of, mountains

RASTERS = (
    "slope aspect sky_view global direct diffuse reflected sunshine needle_height needle_onset needle_melt "
    "surface_temperature_min surface_temperature_max frost_state glacier_probability snowline representativeness"
)
OTHERS = "discrimination.png basins.csv basins.gpkg sites.gpkg sites.csv sites.gpx sites.pdf sites.png report.html"
HOSTILE = "<img src=x onerror=alert(1)> $\\frac$ & 'Côte'"
RECORD = {"weather": SAMPLES / "synthetic_fiord_weather.csv", "at": (67.005, -62.964), "date": "2025-08-11"}


@pytest.fixture(scope="module")
def fiord(tmp_path_factory):
    return demo(output=tmp_path_factory.mktemp("demo"), quiet=True)


@pytest.fixture(scope="module")
def andes(tmp_path_factory):
    folder, heights, place = (tmp_path_factory.mktemp("andes"), mountains(), {"place": (-33, -69), "crs": "EPSG:32719"})
    dem, ice = (
        dem_of(folder / "dem.tif", heights, **place),
        dem_of(folder / "ice.tif", (heights > 2200).astype("uint8"), **place),
    )
    options = {"stations": 2, "snowline_shift": 150, "output": folder / "out"}
    return run(dem, date="2025-05-01", outlines=ice, name=HOSTILE, **options, quiet=True)


@pytest.fixture(scope="module")
def valley(tmp_path_factory):
    heights = mountains((20, 24), relief=40) - 1700
    return dem_of(tmp_path_factory.mktemp("valley") / "dem.tif", heights, RECORD["at"], "EPSG:32620")


def assert_same_rasters(whole, *steps):
    for step in steps:
        for name in (name for name in step.files if name.endswith(".tif")):
            np.testing.assert_array_equal(whole.read(name), step.read(name), name)


def test_the_demo_writes_every_main_output_and_labels_it_synthetic(fiord):
    records = [f"{name}.json" for name in ("demo", "run", "terrain", "radiation", "needle-ice", "glaciers", "sites")]
    assert {*(f"{name}.tif" for name in RASTERS.split()), *OTHERS.split(), *records} <= fiord.files.keys()
    for name in RASTERS.split():
        with rasterio.open(fiord.files[f"{name}.tif"]) as file, rasterio.open(SAMPLES / "synthetic_fiord.tif") as dem:
            assert (file.transform, file.crs, file.tags()["SYNTHETIC"]) == (dem.transform, dem.crs, "yes")
            assert file.read(1, masked=True).std() > 0
    assert (fiord.summary["sites"]["new_sites"], fiord.warnings) == (8, [])


def test_a_run_gives_what_the_single_commands_give(job, andes):
    dem, day = andes.folder.with_name("dem.tif"), {"date": "2025-05-01"}
    assert_same_rasters(
        andes,
        job(map_terrain, dem),
        job(map_radiation, dem, **day),
        job(map_needle_ice, dem, **day, outlines=dem.with_name("ice.tif")),
    )


def test_a_run_sees_the_ground_beyond_each_block_after_a_step_that_did_not(job, tmp_path):
    dem, day = dem_of(tmp_path / "dem.tif", mountains((16, 600))), {"date": "2025-11-15"}
    assert_same_rasters(job(run, dem, **day, stations=1), job(map_radiation, dem, **day))


def test_needle_ice_that_is_begun_beside_the_sites_is_kept_and_changes_nothing(job, tmp_path, monkeypatch):
    dem, day = dem_of(tmp_path / "dem.tif", mountains((16, 600))), {"date": "2025-11-15"}
    alone, fill, kept = job(map_needle_ice, dem, **day), NeedleScenario.fill, []

    def watched(scenario, tiles, advance):
        kept.append(sum(path.stat().st_size for path in tmp_path.rglob("blocks/needle-ice*")))
        return fill(scenario, tiles, advance)

    monkeypatch.setattr(NeedleScenario, "fill", watched)
    assert_same_rasters(job(run, dem, **day, stations=1, threads=2), alone)
    assert kept[0] == 0 < kept[1]


def test_a_run_under_a_record_gives_that_day_and_night_and_names_the_record(job, valley):
    result = job(run, valley, **RECORD, spin_up=5, stations=0)
    assert_same_rasters(result, job(map_radiation, valley, **RECORD), job(map_needle_ice, valley, **RECORD, spin_up=5))
    findings = re.search('id="findings".*?</section>', result.files["report.html"].read_text(), re.DOTALL)[0]
    assert "from synthetic_fiord_weather.csv (67.0050° N" in findings and "scenario" not in findings


def test_a_report_of_several_nights_names_the_frostiest_and_describes_each(job, valley):
    result = job(run, valley, **{**RECORD, "date": "2025-09-08"}, end="2025-09-10", spin_up=2, stations=0)
    page, nights = result.files["report.html"].read_text(), result.summary["needle-ice"]["nights"]
    frostiest = max(nights, key=lambda date: nights[date]["frost"]["share_with_surface_frost"])
    assert frostiest != "2025-09-08" and f"Of the 3 nights, that after {frostiest} has the most frost" in page
    assert all(f"The night after {date}:" in page and f"<td>{date}</td>" in page for date in nights)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linke": 3}, "--linke describes a sky"),
        ({"date": "1999-01-01"}, "1999"),
        ({"weather": None}, "--at is for a station"),
    ],
)
def test_a_run_refuses_what_does_not_go_with_its_weather(job, valley, options, message):
    with pytest.raises(InputError, match=message):
        job(run, valley, **{**RECORD, **options})


@pytest.mark.slow
def test_a_run_that_is_stopped_while_it_draws_leaves_no_thread_and_no_figure(tmp_path, valley, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("gisclim.jobs.needle_ice.command.map_night", interrupt)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        run(valley, date="2025-09-10", threads=2, output=tmp_path, quiet=True)
    assert set(threading.enumerate()) <= before and not list(tmp_path.glob("*.p*"))


def test_each_step_of_a_run_has_a_record_of_its_own(andes):
    radiation, sites = (
        json.loads(andes.files[f"{step}.json"].read_text())["parameters"] for step in ("radiation", "sites")
    )
    assert (radiation["date"], radiation["by"], sites["by"]) == ("2025-05-01", "total", ["elevation", "radiation"])


def test_the_glacier_plot_is_for_the_late_melt_season_of_the_hemisphere(fiord, andes):
    dates = [json.loads(result.files["glaciers.json"].read_text())["parameters"]["date"] for result in (fiord, andes)]
    assert dates == ["2025-08-21", "2025-02-19"]


def test_the_report_is_small_and_holds_the_maps_and_every_remark(fiord, andes):
    page = fiord.files["report.html"].read_text()
    atlas = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])
    assert {"Global radiation", "Frost state", "Slope", "Elevation"} <= {layer["title"] for layer in atlas["layers"]}
    assert len(atlas["stations"]) == 8 and len(atlas["outlines"][0]["names"]) == 26
    assert len(page) < 2e6
    assert all(text in html.unescape(page) for text in ["This landscape is synthetic", *fiord.assumptions])
    page = andes.files["report.html"].read_text()
    assert HOSTILE not in page and andes.warnings
    assert all(text in html.unescape(page) for text in [HOSTILE, "snowline moved by +150 m", *andes.warnings])


@pytest.mark.parametrize("heights", [np.zeros((6, 6)), np.array([[5.0, 9, 30]])], ids=["flat", "one row"])
def test_a_run_copes_with_a_dem_that_has_little_to_show(tmp_path, job, heights):
    result = job(run, dem_of(tmp_path / "dem.tif", heights, (80, 9)), date="2025-12-21", stations=1)
    assert "The sun does not rise" in result.files["report.html"].read_text()
    assert "radiation" not in result.table("sites")["reason"][0]


def test_the_script_makes_the_synthetic_sample_again(tmp_path):
    subprocess.run([sys.executable, SAMPLES / "make_synthetic_fiord.py", tmp_path], check=True)
    with (
        rasterio.open(tmp_path / "synthetic_fiord.tif") as made,
        rasterio.open(SAMPLES / "synthetic_fiord.tif") as kept,
    ):
        np.testing.assert_allclose(made.read(), kept.read(), atol=0.11)
    counts = [
        len(json.loads((folder / "synthetic_fiord_glaciers.geojson").read_text())["features"])
        for folder in (tmp_path, SAMPLES)
    ]
    assert counts[0] == counts[1] > 10

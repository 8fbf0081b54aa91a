"""soil --points."""

import json
import tracemalloc

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray

from gisclim import InputError, choose_sites, simulate_soil
from gisclim.engine.patch import Patch
from gisclim.jobs.soil import points as module
from tests.jobs.test_soil import STATION, weather
from tests.jobs.test_winter import bands_of, with_a_snowfall
from tests.landforms import ALPS, dem_of, mountains, place_of_cell, plane, shaped

pytestmark = pytest.mark.usefixtures("no_figures")
HERE = dict(zip(("latitude", "longitude"), ALPS, strict=True))


@pytest.fixture(autouse=True)
def no_plot(monkeypatch, request):
    if "plot" not in request.node.name:
        monkeypatch.setattr("gisclim.jobs.soil.points.plot_points", lambda path, _: path.touch())


@pytest.fixture
def record(saved):
    return {"weather": saved(with_a_snowfall(8)), **STATION}


@pytest.fixture
def dem(tmp_path):
    heights = mountains((12, 70), relief=150) - 1000
    heights[0, 0] = np.nan
    return dem_of(tmp_path / "dem.tif", heights)


@pytest.fixture
def listed(tmp_path):
    def write(text):
        (tmp_path / "places.csv").write_text(text, encoding="utf-8")
        return tmp_path / "places.csv"

    return write


def at_cells(dem, cells, **columns):
    latitude, longitude = np.transpose([place_of_cell(dem, *cell) for cell in cells])
    names = [f"{row}/{column}" for row, column in cells]
    return pd.DataFrame({"name": names, "latitude": latitude, "longitude": longitude, **columns})


def summary_of(result):
    return result.table("points_summary").set_index("name")


def test_a_point_equals_its_cell_in_every_map(job, dem, record):
    cells, options = [(0, 1), (11, 69), (5, 31), (5, 32), (6, 32), (3, 50)], {**record, "maps_on": "2024-10-03"}
    maps, points = job(simulate_soil, dem, **options), job(simulate_soil, dem, **options, points=at_cells(dem, cells))
    assert set(points.files) == {"points.csv", "points_summary.csv", "points.png", "methods.txt", "soil.json"}
    summary, index = summary_of(points), tuple(np.transpose(cells))
    summary["ground_state"] = summary["ground_state"].map(["unfrozen", "seasonal", "permafrost", "glacier"].index)
    assert np.ptp(summary["mean_surface_temperature"]) > 1 and np.ptp(summary["snow_days"]) > 1
    for name in (name.removesuffix(".tif") for name in maps.files if name.endswith(".tif")):
        for band, values in bands_of(maps, name).items():
            column = summary[f"{name}_{band}" if name.endswith("by_month") else name]
            np.testing.assert_allclose(column, values[index], atol=1e-4, rtol=1e-6, err_msg=name)


def test_with_maps_gives_both_and_clusters_do_not_reach_the_points(job, dem, record):
    options = {**record, "points": at_cells(dem, [(2, 3), (9, 60)])}
    box = np.add(place_of_cell(dem, 2, 3)[::-1] * 2, [-0.001, -0.001, 0.001, 0.001]).tolist()
    alone, both = (
        job(simulate_soil, dem, **options),
        job(simulate_soil, dem, **options, with_maps=True, clusters=3, bounds=box),
    )
    assert alone.files["points.csv"].read_bytes() == both.files["points.csv"].read_bytes()
    assert both.to_xarray()["snow_days"].dims == ("y", "x") and both.to_xarray(points=True).sizes["point"] == 2
    assert np.isnan(both.read("snow_days")[9, 60]) and "soil.csv" in both.files


def test_a_point_at_the_station_has_the_stations_table_and_its_weather(job, record):
    station = job(simulate_soil, **record).table("soil")
    point = job(simulate_soil, **record, points=pd.DataFrame([{"name": "A", **HERE, "elevation": 1000}])).table(
        "points"
    )
    assert list(point) == ["name", *station, "humidity", "wind", "shortwave"]
    pd.testing.assert_frame_equal(point[list(station)], station)
    given = with_a_snowfall(8)
    np.testing.assert_allclose(point[["humidity", "wind"]], given[["humidity", "wind"]], atol=1e-3)
    assert point["shortwave"].mean() == pytest.approx(given["shortwave"].mean(), rel=0.01)


def test_a_row_wins_over_the_dem_and_an_open_plane_is_like_a_wide_slope(tmp_path, job, record):
    """Three ways to the same ground: a sloping DEM, a level one with the slope in the row, and no DEM."""
    slope = shaped(tmp_path / "slope.tif", plane(30, 150, 1300), (9, 9))
    level = dem_of(tmp_path / "level.tif", np.full((9, 9), 1200.0))
    own, options = {"elevation": 1300, "slope": 30, "aspect": 150}, {**record, "spin_up": 0, "station_horizon": "open"}
    options["terrain_effects"] = "none"  # They are the DEM's, whatever a row says.
    runs = [
        job(simulate_soil, *dems, **options, points=pd.DataFrame([{**HERE, **row}]), cover="lawn", soil="silt")
        for dems, row in (([slope], {}), ([level], own), ([], own))
    ]
    row = pd.DataFrame([{**HERE, **own, "cover": "Lawn", "soil": "silt"}])
    runs.append(job(simulate_soil, **options, points=row, cover="rock", soil="sand"))
    first, *others = (run.table("points") for run in runs)
    for other in others:
        assert other["shortwave"].mean() == pytest.approx(first["shortwave"].mean(), rel=0.01)
        assert np.sqrt(np.square(other["temperature_5cm"] - first["temperature_5cm"]).mean()) < 0.05
    assert first["shortwave"].mean() > 1.2 * with_a_snowfall(8)["shortwave"].mean()
    assert summary_of(runs[-1]).loc["P1", ["slope", "aspect", "cover"]].tolist() == [30, 150, "lawn"]


def test_two_points_in_one_cell_keep_their_own_planes(job, dem, record):
    rows = at_cells(dem, [(4, 4)] * 3, slope=[40, np.nan, 40], aspect=["N", "", "S"]).assign(name=["n", "own", "s"])
    three, one = (summary_of(job(simulate_soil, dem, **record, points=some)) for some in (rows, rows[1:2]))
    assert three["mean_surface_temperature"]["s"] > three["mean_surface_temperature"]["n"] + 1
    pd.testing.assert_series_equal(three.loc["own"], one.loc["own"])


def test_days_are_the_means_sums_and_extremes_of_their_hours(job, record, monkeypatch):
    monkeypatch.setattr("gisclim.simulation.model._LONGEST_STRETCH", 17)  # so that days end within stretches
    options = {**record, "points": pd.DataFrame([{**HERE, "elevation": height} for height in (1500, 900)])}
    hours, days = (job(simulate_soil, **options, daily=daily).table("points") for daily in (False, True))
    solar_day = (hours["time"] + pd.Timedelta(hours=ALPS[1] / 15 - 0.5)).dt.date
    by_day = hours.drop(columns="time").groupby(["name", solar_day])
    assert days["hours"].tolist() == by_day.size().tolist() == [23, *[24] * 7, 1] * 2
    assert days["time"].dt.date.tolist() == by_day.size().index.get_level_values(1).tolist()
    for name in ("temperature_5cm", "snow_depth", "shortwave"):
        expected = by_day[name].agg(["mean", "min", "max"])
        np.testing.assert_allclose(days[[name, f"{name}_min", f"{name}_max"]], expected, atol=2e-4)
    np.testing.assert_allclose(days["precipitation_mm"], by_day["precipitation_mm"].sum(), atol=2e-3)
    assert job(simulate_soil, **record, daily=True).table("soil")["hours"].tolist() == [23, *[24] * 7, 1]


def test_a_geodataframe_goes_in_and_a_dataset_comes_out(tmp_path, dem, record):
    rows = at_cells(dem, [(2, 3), (9, 60), (7, 7)]).assign(name=["=A1", "007", 'Öd, "b"'])
    shapes = geopandas.points_from_xy(rows["longitude"], rows["latitude"], crs=4326)
    frame = geopandas.GeoDataFrame({"soil": ["sand", None, "peat"]}, rows["name"], geometry=shapes).to_crs(3857)
    result = simulate_soil(dem, **record, points=frame, depths=[0, 2.5], output=":memory:", quiet=True)
    dataset, table = result.to_xarray(), result.table("points")
    assert dict(dataset.sizes) == {"point": 3, "time": 192} and list(dataset["point"]) == rows["name"].tolist()
    assert dataset["soil"].values.tolist() == ["sand", "loam", "peat"] and dataset["snow_days"].dims == ("point",)
    assert dataset["time"][0] == np.datetime64("2024-10-01T01:00") and dataset["wind"].attrs["units"] == "m/s"
    assert dataset["temperature_2.5cm"].attrs["long_name"] == "Temperature at 2.5 cm"
    np.testing.assert_allclose(
        dataset["temperature_2.5cm"].sel(point="007"), table.query("name == '007'")["temperature_2.5cm"], 1e-6
    )
    dataset.to_netcdf(tmp_path / "points.nc")
    xarray.testing.assert_equal(xarray.load_dataset(tmp_path / "points.nc"), dataset)
    assert b"\n'=A1," in result.save(tmp_path / "saved")["points.csv"].read_bytes(), "a name is no formula"
    frame.loc["007", "geometry"] = None
    with pytest.raises(InputError, match="the point '007' has no geometry"):
        simulate_soil(dem, **record, points=frame, output=":memory:")


@pytest.mark.slow
def test_the_files_of_sites_work_as_they_are(job, dem, record, listed):
    existing = listed("name,lat,lon\nFar away,48,10\nHut,47,9\n")
    sites = job(choose_sites, dem, date="2024-10-05", stations=2, existing=existing, max_slope=90)
    bare = sites.table("sites.csv")[["name", "latitude", "longitude"]][1:]
    expected = job(simulate_soil, dem, **record, points=bare).files["points.csv"].read_bytes()
    for name in ("sites.csv", "sites.gpkg", "sites.gpx"):
        result = job(simulate_soil, dem, **record, points=sites.files[name])
        assert result.files["points.csv"].read_bytes() == expected
        told = [text for text in result.warnings if "--points" in text]
        assert all("'Far away' will be left out" in text or "edge of the elevation data" in text for text in told)


def test_a_point_that_has_no_cell_is_named_with_the_cause(job, dem, record, listed):
    (north, east), void = place_of_cell(dem, 5, 5), place_of_cell(dem, 0, 0)
    with rasterio.open(dem) as file:
        x, y = file.xy(5, 5)
    cases = {
        f"name,lat,lon\nFine,{north},{east}\nLost,47.5,9": "'Lost' cannot be found on .*47.50000,9.00000 is outside",
        f"name,lat,lon\nFine,{north},{east}\nHole,{void[0]},{void[1]}": "'Hole' would lie in a void",
        f"name,lat,lon\nFine,{north},{east}\nTurned,{east},{north}": "the point 'Turned' .* are swapped",
        f"name,x,y\nFine,{x},{y}\nTurned,{y},{x}": "the point 'Turned' .* are swapped",
        "name,lat,lon\nTurned,-118.2,34.3": "not a latitude for 'Turned'. Latitude and longitude may be swapped",
    }
    for text, message in cases.items():
        with pytest.raises(InputError, match=message):
            job(simulate_soil, dem, **record, points=listed(text))


def test_degrees_beyond_90_that_are_swapped_in_a_layer_are_named_too(tmp_path, job, record):
    dem = dem_of(tmp_path / "west.tif", np.full((3, 3), 1000.0), (34.3, -118.2), "EPSG:32611")
    frame = geopandas.GeoDataFrame({"name": ["Turned"]}, geometry=geopandas.points_from_xy([34.3], [-118.2]), crs=4326)
    for dems in ([dem], []):
        with pytest.raises(InputError, match=r"the point 'Turned' .*swapped"):
            job(simulate_soil, *dems, **record, points=frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nA,9,47", r"'A' would be 5,\d+ km from the station. Latitude and longitude.* are swapped"),
        ("name,lat,lon\nA,47,-9", r"'A' would be 1,\d+ km from the station, where the sun's path is very different"),
        ("name,x,y\nA,500000,5205000", "Give their CRS with --crs"),
        ("name,lat,lon,slope\nA,47,9,20", "'A' cannot have a slope without an aspect"),
        ("name,lat,lon,slope,aspect\nA,47,9,120,0", "point 'A', slope: 120 is out of range"),
        ("name,lat,lon,cover\nA,47,9,gras", "point 'A', cover: 'gras' is not one of .* Did you mean grass"),
        ('name,lat,lon,elevation\nA,47,9,"1,500"', "point 'A': write the elevation 1,500 without"),
        ("name,lat,lon\nA,47,9\nA,47.01,9", "two different points are named 'A'"),
        ("name,lat,lon\n", "contains 0 points"),
    ],
)
def test_a_row_that_cannot_be_right_is_refused(job, record, listed, text, message):
    with pytest.raises(InputError, match=message):
        job(simulate_soil, **record, points=listed(text))


def test_a_table_as_a_field_party_keeps_it_is_read(job, record, listed):
    text = (
        "Loggers 2024\n\nSite;X;Y;Altitude (ft);Slope (%);Aspect;Soil;Vegetation;canopy_cover;depth_cm\n"
        "A;500000;5205000;3280,84;100;SSW;Sandy loam;moss;0,5;5\n"
        "A;500000;5205000;3280,84;100;SSW;Sandy loam;moss;0,5;20\n"
        "B;500100;5205000;;0;-1;NA;;;5\n"
    )
    result = job(simulate_soil, **record, points=listed(text), crs="EPSG:32632")
    found = summary_of(result)[["elevation", "slope", "aspect", "soil"]].astype(object).fillna("").to_dict("split")
    assert (found["index"], found["data"]) == (["A", "B"], [[1000, 45, 202.5, "sandy-loam"], [1000, 0, "", "loam"]])
    assert summary_of(result)["canopy_cover"].tolist() == [0.5, 0]
    for said in ("Vegetation is not used", "'B' will be simulated at the station's"):
        assert any(said in warning for warning in result.warnings), said


def test_points_take_their_cells_ground_and_only_their_blocks_are_read(tmp_path, job, record, monkeypatch):
    dem = dem_of(tmp_path / "dem.tif", np.full((40, 1100), 1000.0), cell=(10, 10))
    classes = np.full((40, 1100), 30, "uint8")
    classes[:, 1], classes[:, 2], classes[:, 1050:] = 70, 10, 7  # 7 is no class, and would be refused if it were read
    blocks, start = [], Patch.__init__
    monkeypatch.setattr(Patch, "__init__", lambda self, block, *rest: blocks.append(block) or start(self, block, *rest))
    rows = at_cells(dem, [(0, 0), (0, 1), (1, 1), (0, 2), (39, 100)], cover=["", "", "rock", "", ""])
    cover = dem_of(tmp_path / "cover.tif", classes, cell=(10, 10))
    result = job(simulate_soil, dem, **record, points=rows, land_cover=cover, leave_out="forest")
    assert summary_of(result)["cover"].tolist() == ["grass", "glacier", "rock", "forest", "grass"] and len(blocks) == 2
    assert any("the point '0/2' would be left out of the maps as forest" in warning for warning in result.warnings)
    on_ice = result.table("points").query("name == '0/1'")
    assert summary_of(result)["ground_state"]["0/1"] == "glacier" and on_ice["water_5cm"].isna().all()


def test_the_air_of_a_high_mast_is_brought_down_to_two_metres(job, saved):
    options = {"weather": saved(weather(days=4, mean=8, rain=0)), **STATION}
    point = pd.DataFrame([{**HERE, "elevation": 1000}])
    screen, mast = (job(simulate_soil, **options, points=point, air_height=up).table("points") for up in (1.5, 10))
    np.testing.assert_allclose(screen["air_temperature"], weather(days=4, mean=8, rain=0)["air_temperature"], atol=1e-3)
    change, surface = (mast[name] - screen["air_temperature"] for name in ("air_temperature", "surface_temperature"))
    assert 0.2 < change[surface > 5].mean() < 1.5 and -2 < change[surface < -2].mean() < -0.2


@pytest.mark.slow
def test_the_table_streams(job, saved, monkeypatch):
    """Of 32 points through two more years, the numbers alone would take 70 MB."""
    options, peaks = {"weather": saved(weather(days=3 * 365)), **STATION, "spin_up": 0, "threads": 1}, []
    points = pd.DataFrame([{**HERE, "elevation": 1000 + 10 * index} for index in range(32)])

    def watched(*arguments, run=module.run_points):
        tracemalloc.start()
        try:
            return run(*arguments)
        finally:
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()

    monkeypatch.setattr(module, "run_points", watched)
    for end in ("2024-10-02", "2025-09-30", "2027-09-30"):
        job(simulate_soil, **options, points=points, end=end)
    assert peaks[2] - peaks[1] < 5e6, peaks


@pytest.mark.parametrize("count", [2, 12])
def test_the_command_draws_a_plot_and_gives_a_headline(cli, tmp_path, record, listed, count):
    rows = "".join(f"_$x^{index}$,47,9,{1000 + 50 * index}\n" for index in range(count))
    points = listed(f"name,lat,lon,elevation\n{rows}")
    code, said, _ = cli("soil", "--weather", record["weather"], "--at", "47,9", "--elevation", 1000, "--points", points)
    assert code == 0 and said.startswith(f"At {count} points: a mean ground surface temperature of ")
    assert (tmp_path / "gisclim-out" / "points.png").stat().st_size > 50_000
    assert json.loads((tmp_path / "gisclim-out" / "soil.json").read_text())["inputs"]["points"] == str(points)


def test_a_file_of_points_is_never_replaced_by_the_table(tmp_path, record):
    (tmp_path / "points.csv").write_text(text := "name,lat,lon\nA,47,9\n")
    with pytest.raises(InputError, match=r"points\.csv"):
        simulate_soil(**record, points=tmp_path / "points.csv", output=tmp_path, overwrite=True)
    assert (tmp_path / "points.csv").read_text() == text

import zipfile

import numpy as np
import pytest
import rasterio
import xarray

from gisclim import InputError, map_needle_ice
from gisclim.weather.air import saturation_pressure
from tests.landforms import dem_of
from tests.weather.station import HEIGHT, LATITUDE, LONGITUDE, MEASURED, PLACE, between, hours, told

TO_TEN_METRES = np.log(10 / 0.03) / np.log(2 / 0.03)


def era5(from_midnight=False, step=1):
    """Nine cells, each a kelvin warmer than the one to its west. The middle one is the station's."""
    truth = hours()
    sums = truth[["shortwave", "precipitation"]] * [3600, 1e-3]
    if from_midnight:
        sums = sums.groupby((truth["time"] - np.timedelta64(1, "s")).dt.date).cumsum()
    series = {
        "t2m": (truth["air_temperature"] + 273.15, "K"),
        "d2m": (truth["dew_point"] + 273.15, "K"),
        "u10": (-0.6 * TO_TEN_METRES * truth["wind"], "m s**-1"),
        "v10": (0.8 * TO_TEN_METRES * truth["wind"], "m s**-1"),
        "sp": (100 * truth["pressure"], "Pa"),
        "ssrd": (sums["shortwave"], "J m**-2"),
        "tp": (sums["precipitation"], "m"),
        "z": (0 * truth["wind"] + 9.80665 * HEIGHT, "m**2 s**-2"),
    }
    around = np.array([-0.25, 0, 0.25])
    axes = {
        "valid_time": truth["time"].dt.tz_localize(None).to_numpy(),
        "latitude": LATITUDE - around,
        "longitude": LONGITUDE + around,
    }
    fields = {
        name: (tuple(axes), np.tile(values.to_numpy()[:, None, None], (1, 3, 3)), {"units": unit})
        for name, (values, unit) in series.items()
    }
    grid = xarray.Dataset(fields, axes)
    grid["t2m"].values += 4 * around
    return grid.isel(valid_time=slice(None, None, step))


def hours_of_era5():
    """Its air and wind are those of the moment, and its sums those of the hour before."""
    truth, instants = hours(), ["air_temperature", "dew_point", "wind", "pressure"]
    truth[instants] = between(truth[instants])
    vapour, saturated = (saturation_pressure(truth[name]) for name in ("dew_point", "air_temperature"))
    return truth.assign(humidity=100 * vapour / saturated)


def assert_the_stations(table, names=MEASURED[1:], truth=hours):
    assert table["time"].tolist() == hours()["time"].tolist()
    for name in names:
        np.testing.assert_allclose(table[name], truth()[name], atol=0.02, err_msg=name)


@pytest.mark.parametrize(("engine", "from_midnight"), [("scipy", False), ("h5netcdf", True)])
def test_era5_sums_over_the_hour_and_era5_land_from_midnight(tidy, tmp_path, engine, from_midnight):
    era5(from_midnight).to_netcdf(tmp_path / "era5.nc", engine=engine)
    table, result = tidy(tmp_path / "era5.nc", at=(47.55, 14.95))
    assert_the_stations(table, truth=hours_of_era5)
    assert (result.summary["elevation"], result.summary["precipitation_source"]) == (HEIGHT, "model")


@pytest.mark.parametrize("from_midnight", [False, True])
def test_every_third_hour_keeps_the_time_of_day_and_the_sums(tidy, from_midnight):
    table, _ = tidy(era5(from_midnight, step=3), at=PLACE["at"])
    both = table.merge(hours_of_era5(), on="time", suffixes=("", "_true"))[3:-3]
    assert (both["air_temperature"] - both["air_temperature_true"]).std() < 0.5  # an hour early or late gives 0.9
    assert both["shortwave"].mean() == pytest.approx(both["shortwave_true"].mean(), rel=0.03)
    assert both["precipitation"].sum() == pytest.approx(both["precipitation_true"].sum(), rel=0.01)


def test_a_download_of_two_files_in_a_zip(tidy, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for kind, part in (("accum", era5()[["ssrd", "tp"]]), ("instant", era5().drop_vars(["ssrd", "tp"]))):
            part.to_netcdf(tmp_path / "part.nc", engine="h5netcdf")
            archive.write(tmp_path / "part.nc", f"data_stream-oper_stepType-{kind}.nc")
    assert_the_stations(tidy(tmp_path / "download.zip", at=PLACE["at"])[0], truth=hours_of_era5)


def test_a_member_of_no_use_is_passed_over(tidy, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for kind, part in (("max", era5()[["u10"]].rename(u10="fg10")), ("instant", era5())):
            part.to_netcdf(tmp_path / "part.nc", engine="h5netcdf")
            archive.write(tmp_path / "part.nc", f"{kind}.nc")
    table, result = tidy(tmp_path / "download.zip", at=PLACE["at"])
    assert_the_stations(table, truth=hours_of_era5)
    assert any("max.nc has no column" in note and "fg10" in note for note in result.assumptions)


def ensemble(*left_out):
    """ERA5's has a row every three hours, whose sums cover all three."""
    grid = era5().assign(strd=lambda own: (0 * own["tp"] + 280 * 3600).assign_attrs(units="J m**-2"))
    for name in ("ssrd", "strd", "tp"):
        grid[name].values = grid[name].rolling(valid_time=3).sum().values
    return grid.isel(valid_time=slice(2, None, 3)).drop_vars(left_out)


@pytest.mark.parametrize("left_out", ["ssrd", "strd"])
def test_either_radiation_shows_that_the_sums_cover_three_hours(tidy, left_out):
    table, result = tidy(ensemble(left_out), at=PLACE["at"])
    assert table["precipitation"].sum() == pytest.approx(hours()["precipitation"].sum(), rel=1e-3)
    assert "--unit" not in told(result)


def test_sums_that_may_cover_one_hour_or_three_get_a_warning_whose_cure_works(tidy):
    rain_alone = ensemble("ssrd", "strd")
    assert "give --unit precipitation=m/step" in told(tidy(rain_alone, at=PLACE["at"])[1])
    table, _ = tidy(rain_alone, at=PLACE["at"], unit="precipitation=m/step")
    assert table["precipitation"].sum() == pytest.approx(hours()["precipitation"].sum(), rel=1e-3)


def test_of_an_ensemble_the_first_member_is_read_and_levels_are_refused(tidy):
    members = xarray.concat([era5(), era5() * 1.01], "number")
    table, result = tidy(members, at=PLACE["at"])
    assert_the_stations(table, truth=hours_of_era5)
    assert any("ensemble of 2 members" in note for note in result.assumptions)
    with pytest.raises(InputError, match=r"several values for each time, along level \(2\)"):
        tidy(members.rename(number="level"), at=PLACE["at"])


def station_of(series, **coordinates):
    axes = {"time": hours()["time"].dt.tz_localize(None).to_numpy(), "lat": LATITUDE, "lon": LONGITUDE}
    return xarray.Dataset({name: ("time", *rest) for name, rest in series.items()}, axes | coordinates)


def test_cosipys_names_are_known(tidy):
    truth = hours().assign(air_temperature=lambda own: own["air_temperature"] + 273.15)
    names = {"T2": "K", "RH2": "%", "U2": "m s\u207b\xb9", "PRES": "hPa", "G": "W m\u207b\xb2", "RRR": "mm"}
    series = {name: (truth[own], {"units": names[name]}) for name, own in zip(names, MEASURED[1:], strict=True)}
    table, result = tidy(station_of(series, HGT=((), HEIGHT / 0.3048, {"units": "ft"})))
    assert_the_stations(table)
    assert result.summary["elevation"] == HEIGHT


def test_cell_methods_tell_instants_from_means(tidy):
    series = {
        name: (hours()[name], {"cell_methods": f"time: {method}"})
        for name, method in (("air_temperature", "point"), ("wind", "mean"))
    }
    table, _ = tidy(station_of(series), **PLACE)
    assert_the_stations(table, ["air_temperature"], hours_of_era5)
    assert_the_stations(table, ["wind"])
    assert_the_stations(tidy(station_of(series), stamp="end", **PLACE)[0], ["air_temperature"])


def test_a_grid_needs_a_place_within_it(tidy):
    with pytest.raises(InputError, match=r"9 places.*--at"):
        tidy(era5())
    with pytest.raises(InputError, match="no values within"):
        tidy(era5(), at=(15, 47.5))


def test_a_time_series_is_known_by_its_standard_names(tidy):
    truth = hours()
    series = {
        "a": ("air_temperature", "K", truth["air_temperature"] + 273.15),
        "b": ("surface_downwelling_shortwave_flux_in_air", "W m-2", truth["shortwave"]),
        "c": ("precipitation_flux", "kg m-2 s-1", truth["precipitation"] / 3600),
        "d": ("relative_humidity", "1", truth["humidity"] / 100),
    }
    station = xarray.Dataset(
        {key: ("time", values, {"standard_name": name, "units": unit}) for key, (name, unit, values) in series.items()},
        {"time": truth["time"].dt.tz_localize(None).to_numpy(), "lat": LATITUDE, "lon": LONGITUDE, "alt": HEIGHT},
    )
    assert_the_stations(tidy(station)[0], ("air_temperature", "shortwave", "precipitation", "humidity"))


def test_a_file_that_is_cut_short_is_named(tidy, tmp_path):
    era5().to_netcdf(path := tmp_path / "era5.nc", engine="h5netcdf")
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"era5\.nc cannot be read as NetCDF"):
        tidy(path, at=PLACE["at"])


@pytest.mark.slow
def test_over_a_dem_the_cells_of_a_grid_stand_as_stations(job, tmp_path):
    dem = dem_of(tmp_path / "dem.tif", np.full((5, 21), HEIGHT), PLACE["at"], "EPSG:32633", cell=(1500, 1500))
    result = job(map_needle_ice, dem, weather=era5(), date="2021-03-16")
    with rasterio.open(result.files["surface_temperature_min.tif"]) as raster:
        coldest = raster.read(1)
    assert 0.4 < coldest[2, -1] - coldest[2, 0] < 2  # the air is 1.6 K warmer in the east
    assert any("cells are used as stations" in note for note in result.assumptions)


def small_dem():
    """It holds no cell's middle."""
    return np.full((4, 4), HEIGHT), rasterio.Affine(0.001, 0, LONGITUDE + 0.02, 0, -0.001, LATITUDE), 4326


def test_a_grid_without_heights_asks_for_them_and_then_gives_its_nearest_cell(job):
    night = {"weather": era5().drop_vars(["z", "sp"]), "date": "2021-03-17"}
    with pytest.raises(InputError, match=r"does not state the heights of its cells.*--elevation"):
        job(map_needle_ice, small_dem(), **night)
    alone = job(map_needle_ice, small_dem(), **night, elevation=HEIGHT)
    in_cell = night["weather"].isel(latitude=1, longitude=1)
    same = job(map_needle_ice, small_dem(), **night | {"weather": in_cell}, elevation=HEIGHT)
    np.testing.assert_array_equal(alone.read("surface_temperature_min"), same.read("surface_temperature_min"))


def test_a_station_beside_the_dem_is_asked_for_its_height(job):
    with pytest.raises(InputError, match=r"outside the DEM.*station's height with --elevation") as refusal:
        job(map_needle_ice, small_dem(), weather=hours(), at=PLACE["at"], date="2021-03-17")
    assert "latitude first" not in str(refusal.value)


def test_the_height_of_the_wind_may_be_a_scalar_coordinate(tidy, tmp_path):
    truth = hours().set_index(hours()["time"].dt.tz_localize(None))
    series = truth[["air_temperature", "wind"]].to_xarray().assign(wind=lambda own: own["wind"] * TO_TEN_METRES)
    series["wind"].attrs = {"standard_name": "wind_speed", "units": "m s-1"}
    series.coords["height"] = (), 10.0, {"standard_name": "height", "units": "m"}
    series.to_netcdf(tmp_path / "cordex.nc")
    assert_the_stations(tidy(tmp_path / "cordex.nc", **PLACE)[0], ["wind"])


def test_a_dataset_may_have_a_zone_and_attributes_that_netcdf_lacks(tidy):
    zoned = hours().set_index("time").tz_convert("Asia/Kathmandu")[["air_temperature", "shortwave"]].to_xarray()
    table, _ = tidy(zoned.assign_attrs(checked=True, history=None), **PLACE)
    assert_the_stations(table, ["air_temperature", "shortwave"])


def test_a_whole_reanalysis_is_not_copied_to_disk(tidy):
    world = np.broadcast_to(np.float32(280), (8760, 721, 1440))
    times = np.datetime64("2021-01-01T00") + np.arange(8760)
    with pytest.raises(InputError, match=r"contains 36 GB.*\.sel"):
        tidy(xarray.Dataset({"t2m": (("time", "lat", "lon"), world)}, {"time": times}), **PLACE)

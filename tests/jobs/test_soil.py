import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, simulate_soil
from gisclim.solar.atmosphere import Esra
from gisclim.solar.position import EPOCH
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.terrain.horizon import Skyline
from tests.landforms import ALPS, dem_of, mountains, shaped

STATION = {"at": ALPS, "elevation": 1000}


def weather(start="2024-10-01", days=365, mean=6.0, swing=10.0, rain=2.5, cloud=0.7):
    """A seeded year of hours, with showers on a fifth of the days. `rain` is in mm a day."""
    ends = pd.date_range(start, periods=24 * days, freq="h", tz="UTC") + pd.Timedelta(hours=1)
    time, random = ((ends - EPOCH) / pd.Timedelta(days=1)).to_numpy() - 1 / 48, np.random.default_rng(0)
    wet = np.repeat(random.random(days) < 0.2, 24) * (rain > 0)
    sun = Sensor(*ALPS, 1000, Skyline.open()).light(Sky(Esra((3.0,))), 0.15, time).total
    air = mean - swing * np.cos(2 * np.pi * (time - 20) / 365.25) + 4 * np.cos(2 * np.pi * (time - 0.1)) * (1 - wet)
    columns = {
        "air_temperature": air,
        "humidity": 65 + 30 * wet,
        "wind": 1.5,
        "precipitation": wet * rain / 4.8,
        "shortwave": sun * (1 - cloud * wet),
    }
    return pd.DataFrame(columns, index=ends.rename("time"))


def table_of(result):
    return pd.read_csv(result.files["soil.csv"], index_col="time", parse_dates=True)


def test_a_year_of_frost_and_snow_closes_its_budgets(job, saved):
    result = job(
        simulate_soil,
        weather=saved(weather()),
        **STATION,
        soil="silt-loam:0.3,sand",
        depths="5,50",
        spin_up=0,
        snowfall_factor=1,
    )
    table, water, heat = table_of(result), result.summary["water_budget_mm"], result.summary["energy_budget_MJ_m2"]
    print(water["residual_percent_of_throughput"], heat["residual_percent_of_throughput"])
    assert max(water["residual_percent_of_throughput"], heat["residual_percent_of_throughput"]) < 0.1
    assert water["precipitation"] == pytest.approx(weather()["precipitation"].sum(), rel=1e-3)
    assert list(table)[:4] == ["temperature_5cm", "temperature_50cm", "water_5cm", "water_50cm"] and len(table) == 8760
    assert table.loc["2025-02", "snow_depth"].min() > 0.2 > 0 == table.loc["2025-07", "snow_depth"].max()
    assert table.loc["2025-02", "temperature_5cm"].min() > table.loc["2025-02", "air_temperature"].mean(), (
        "snow insulates"
    )
    assert not np.any(table["needle_height_mm"].diff()[table["snow_depth"].shift() > 0.02] > 0.01), "snow stops needles"
    assert (
        result.warnings
        == [warning for warning in result.warnings if "pressure" in warning or "longwave" in warning]
        != []
    )


@pytest.mark.usefixtures("no_figures")
def test_needles_need_a_soil_that_can_deliver_water(job, saved):
    record = saved(weather(days=12, mean=2, swing=0, rain=0))
    cases = {
        "moist silt": {"soil": "silt"},
        "dry silt": {"soil": "silt", "initial_water": 0.1},
        "sand": {"soil": "sand"},
        "grass": {"soil": "silt", "cover": "grass"},
    }
    heave = {
        name: job(simulate_soil, weather=record, **STATION, spin_up=0, **case).summary["summed_heave"]
        for name, case in cases.items()
    }
    assert heave["moist silt"] > 10 * max(heave["dry silt"], heave["sand"], 1) and heave["grass"] == 0


@pytest.mark.usefixtures("no_figures")
def test_daily_values_get_a_sun_that_rises_and_sets(job, saved):
    hourly = weather(days=20)
    daily = (
        hourly.shift(-1, freq="h").resample("D").mean().assign(precipitation=lambda frame: 24 * frame["precipitation"])
    )
    daily.index = daily.index.date
    fine, coarse = (
        job(simulate_soil, weather=saved(frame.rename_axis("time")), **STATION) for frame in (hourly, daily)
    )
    assert any("no daily cycle" in warning for warning in coarse.warnings)
    assert table_of(coarse)["net_radiation"].max() > 200 > 0 > table_of(coarse)["net_radiation"].min()
    assert coarse.summary["mean_surface_temperature"] == pytest.approx(fine.summary["mean_surface_temperature"], abs=1)


@pytest.mark.usefixtures("no_figures")
def test_minutes_of_sunshine_stand_in_for_radiation(job, saved):
    frame = weather(days=20, cloud=2 / 3)
    minutes = frame.drop(columns="shortwave").assign(
        **{"sunshine (min)": 60 * (frame["shortwave"] > 5) * (frame["precipitation"] == 0)}
    )
    measured, estimated = (
        job(simulate_soil, weather=saved(record), **STATION, stamp="end") for record in (frame, minutes)
    )
    assert any("duration of sunshine" in warning for warning in estimated.warnings)
    np.testing.assert_allclose(table_of(estimated)["temperature_5cm"], table_of(measured)["temperature_5cm"], atol=0.1)


def test_observations_are_compared(job, saved):
    record = saved(weather(days=15))
    own = table_of(job(simulate_soil, weather=record, **STATION))
    observed = saved(
        pd.DataFrame(
            {"soil_temperature_10cm": own["temperature_10cm"] + 274.15, "Moisture 5 cm (%)": 100 * own["water_5cm"]}
        ),
        "observed.csv",
    )
    errors = job(simulate_soil, weather=record, **STATION, observed=observed).summary["errors"]
    assert (
        errors["temperature_10cm"]["bias"],
        errors["temperature_10cm"]["rmse"],
        errors["water_5cm"]["rmse"],
    ) == pytest.approx((-1, 1, 0), abs=1e-3)


@pytest.mark.usefixtures("no_figures")
def test_depths_may_be_fractions_and_are_compared_too(job, saved):
    options = {"weather": saved(weather(days=4)), **STATION}
    result = job(simulate_soil, **options, depths="2.5,0,2,3.0")
    table = table_of(result)
    assert list(table)[:4] == ["temperature_0cm", "temperature_2cm", "temperature_2.5cm", "temperature_3cm"]
    assert table.iloc[:, :4].std().is_monotonic_decreasing
    observed = saved(table[["temperature_2.5cm", "water_2.5cm"]].add_prefix("soil_"), "observed.csv")
    errors = job(simulate_soil, **options, depths=[2.5, 25], observed=observed).summary["errors"]
    assert list(errors) == ["temperature_2.5cm", "water_2.5cm"] and errors["temperature_2.5cm"]["rmse"] < 1e-3
    with pytest.raises(InputError, match=r"--depths is in centimetres. For 0.05 m give 5"):
        job(simulate_soil, **options, depths="0.05,0.5")


@pytest.mark.usefixtures("no_figures")
def test_gaps_are_filled_counted_and_named(job, saved):
    frame = weather(days=45)
    frame.iloc[100:103, 0], frame.iloc[240:300, 2] = -999, np.nan
    result = job(simulate_soil, weather=saved(frame), **STATION, end="2024-10-20")
    assert any("air_temperature were filled (1, with 3 h in total)" in note for note in result.assumptions)
    assert any("wind is missing from 2024-10-11 00:00 to 2024-10-13 12:00" in warning for warning in result.warnings)
    frame.iloc[240:1000, 0] = np.nan
    with pytest.raises(InputError, match="no air_temperature from 2024-10-11 00:00 to 2024-11-11 16:00"):
        job(simulate_soil, weather=saved(frame), **STATION)


@pytest.mark.usefixtures("no_figures")
def test_split_files_other_units_and_finer_steps_give_the_same(job, saved):
    frame = weather(days=6)
    fine = frame.reindex(
        pd.date_range(frame.index[0] - pd.Timedelta("50min"), frame.index[-1], freq="10min").rename("time"),
        method="bfill",
    )
    files = [
        saved(
            pd.DataFrame(
                {
                    "TT": fine["air_temperature"] * 1.8 + 32,
                    "RH": fine["humidity"] / 100,
                    "precip (mm)": fine["precipitation"] / 6,
                }
            ),
            "fine.csv",
        ),
        saved(
            pd.DataFrame({"wind [km/h]": 3.6 * frame["wind"], "global (J/cm2)": 0.36 * frame["shortwave"]}),
            "hourly.csv",
        ),
    ]
    plain = job(simulate_soil, weather=saved(frame), **STATION, stamp="end")
    mixed = job(
        simulate_soil,
        weather=files,
        **STATION,
        stamp="end",
        column={"air_temperature": "TT"},
        unit={"air_temperature": "F"},
    )
    np.testing.assert_allclose(table_of(mixed)["temperature_5cm"], table_of(plain)["temperature_5cm"], atol=0.02)


@pytest.mark.usefixtures("no_figures")
def test_a_flat_cell_at_the_stations_height_equals_the_column(tmp_path, job, saved):
    options = {"weather": saved(weather(days=40, mean=1)), **STATION, "depths": 10, "spin_up": 5}
    column, maps = (
        job(simulate_soil, **options),
        job(simulate_soil, dem_of(tmp_path / "dem.tif", np.full((2, 2), 1000.0)), **options),
    )
    for name in (
        "needle_ice_nights",
        "summed_heave",
        "freeze_thaw_cycles",
        "greatest_frost_depth",
        "snow_days",
        "mean_surface_temperature",
    ):
        assert maps.read(name)[0, 0] == pytest.approx(column.summary[name], rel=0.03, abs=0.01)
    assert maps.read("temperature_10cm")[0, 0] == pytest.approx(table_of(column)["temperature_10cm"].mean(), abs=0.02)
    assert not any("will take about" in note for note in maps.assumptions), "it says nothing of the results"


def test_north_slopes_and_high_ground_are_colder_and_keep_their_snow(tmp_path, job, saved):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1500 - 0.5 * abs(north), (9, 1), cell=(400, 400))
    result = job(simulate_soil, dem, weather=saved(weather("2025-02-01", 90, mean=9)), **STATION)
    warmth, snow = result.read("mean_surface_temperature")[:, 0], result.read("snow_days")[:, 0]
    assert warmth[1] < warmth[7] - 1 and warmth[5] < warmth[7]
    assert snow[2] > snow[6] and snow[3] > snow[1]


@pytest.mark.usefixtures("no_figures")
def test_clusters_report_their_error_truly(tmp_path, job, saved):
    dem, options = (
        dem_of(tmp_path / "dem.tif", mountains((12, 20), relief=80) - 1000),
        {"weather": saved(weather(days=8)), **STATION, "spin_up": 0},
    )
    full, quick = job(simulate_soil, dem, **options), job(simulate_soil, dem, **options, clusters=30)
    exact, rough = (result.read("mean_surface_temperature") for result in (full, quick))
    error = np.sqrt(np.square(rough - exact).mean())
    assert len(np.unique(rough)) > 200 and error < exact.std() / 8
    assert quick.summary["cluster_rmse"]["mean_surface_temperature"] == pytest.approx(error, rel=0.35)

"""The simplest rivals of docs/validation.md, on the same measurements as gisclim. `pytest -rP` shows the figures.

No model runs here. The other tests of this folder hold gisclim's own errors.
"""

import numpy as np
import pandas as pd
import pytest
import rasterio

from gisclim.simulation.variables import BEYOND_EDGE, INDEX_MAPS, RECORDED_NIGHT, SEASON
from tests.data import ROOT
from tests.field.loggers import daily_rmse, measured, rmse

LAPSE_RATE = 0.0065
"""[K/m]"""


def record(path):
    table = pd.read_csv(path).rename(columns=lambda heading: heading.partition(" (")[0])
    return table.set_index(pd.to_datetime(table["time"], utc=True))


def air_at(heights, station, lapse_rate=LAPSE_RATE):
    """The station's air temperature at each of the heights, a column for each."""
    air = station["air_temperature"].interpolate()
    return pd.DataFrame({name: air - lapse_rate * (z - station["elevation"].iloc[0]) for name, z in heights.items()})


def air_at_the_loggers(folder, lapse_rate=LAPSE_RATE):
    """As `at_the_loggers`, but with the station's air in place of every modelled temperature."""
    sites = pd.read_csv(folder / "sites.csv", index_col="name")
    air = air_at(sites["elevation"], record(folder / "weather.csv.gz"), lapse_rate)
    hours = air.melt(var_name="name", value_name="air", ignore_index=False).reset_index()
    seen = measured(folder).set_index(["name", "time"]).filter(like="temperature")
    hours = hours.join(seen.add_suffix("_seen"), on=["name", "time"], how="inner")
    solar_time = hours["time"] + pd.Timedelta(hours=sites["longitude"].mean() / 15)
    return hours.assign(solar_time=solar_time, **dict.fromkeys(seen, hours["air"]))


def as_soil(air, error, ten_days=1):
    """The best rival for a soil temperature: the air or its mean of the last ten days, with or without a floor at 0.

    `ten_days` is that time in rows.
    """
    means = air, air.rolling(ten_days, min_periods=1).mean()
    return min(error(rival) for mean in means for rival in (mean, mean.clip(lower=0)))


@pytest.mark.parametrize(
    ("name", "lapse_rate", "night", "day"),
    [
        ("manitou", LAPSE_RATE, 3.28, 1.46),
        ("manitou", 0, 2.45, 2.31),
        ("davos", LAPSE_RATE, 4.06, 3.21),
        ("davos", 0, 3.43, 3.64),
    ],
)
def test_a_lapse_rate_or_the_station_itself_as_the_air_at_loggers(data, name, lapse_rate, night, day):
    hours = air_at_the_loggers(data(f"ground/{name}"), lapse_rate)
    errors = daily_rmse(hours, "air_temperature", "min", begins=12), daily_rmse(hours, "air_temperature", "mean")
    assert errors == pytest.approx((night, day), abs=0.01)


@pytest.mark.parametrize(("name", "expected"), [("dinosaur", 4.44), ("socorro", 2.65), ("mercury", 2.24)])
def test_the_air_as_the_nights_lowest_skin_temperature(data, name, expected):
    hours = air_at_the_loggers(data(f"ground/uscrn-{name}"))
    assert daily_rmse(hours, "surface_temperature", "min", begins=12) == pytest.approx(expected, abs=0.01)


def test_the_air_as_the_skin_and_the_ground_surface_at_davos(data):
    hours = air_at_the_loggers(data("ground/davos"))

    def mean_over_sites(air, column):
        return (air - hours[f"{column}_seen"]).groupby(hours["name"]).agg(rmse).mean()

    skin = mean_over_sites(hours["air"], "surface_temperature")
    ground = as_soil(hours["air"], lambda air: mean_over_sites(air, "ground_temperature"))
    assert (skin, ground) == pytest.approx((3.46, 1.76), abs=0.01)


@pytest.mark.parametrize(
    ("name", "depth", "expected"),
    [("uscrn-dinosaur", 5, 3.08), ("uscrn-socorro", 5, 4.09), ("uscrn-mercury", 5, 4.04), ("monalisa", 2, 2.15)],
)
def test_the_air_as_the_soils_daily_mean(data, name, depth, expected):
    hours, column = air_at_the_loggers(data(f"ground/{name}")), f"temperature_{depth}cm"
    error = as_soil(hours["air"], lambda air: daily_rmse(hours.assign(**{column: air}), column, "mean"), 240)
    assert error == pytest.approx(expected, abs=0.01)


def test_the_air_as_the_soils_hours_at_hamburg(data):
    hours = record(data("weather/hamburg.csv"))
    error = as_soil(hours["air_temperature"], lambda air: rmse(air - hours["soil_temperature_5cm"]), 240)
    assert error == pytest.approx(3.05, abs=0.01)


def test_the_air_as_the_soil_under_jack_pines(data):
    folder = data("forest/ojp")
    days = record(folder / "weather.csv.gz")["air_temperature_28m"].shift(freq="-390min").resample("D").mean()
    seen = measured(folder).set_index("time")["temperature_10cm"].shift(freq="-6h")
    assert as_soil(days, lambda air: rmse(air - seen), 10) == pytest.approx(3.09, abs=0.01)


def test_the_air_as_the_tundras_monthly_soil_temperature(data):
    folder = data("ground/kilpisjarvi")
    sites = pd.read_csv(folder / "sites.csv", index_col="name").query("canopy_percent < 10").iloc[::3]
    seen = measured(folder).pivot(index="time", columns="name", values="temperature_6cm")

    def by_month(table):
        return table.shift(freq="12h").resample("MS").mean().stack()

    days = air_at(sites["elevation"], record(folder / "weather.csv.gz"))
    assert as_soil(days, lambda air: rmse(by_month(air) - by_month(seen)), 10) == pytest.approx(2.38, abs=0.01)


@pytest.mark.parametrize(("name", "expected"), [("cdp", 0.35), ("swa", 0.60), ("sod", 1.94)])
def test_a_constant_zero_as_the_soil_under_snow(data, name, expected):
    days = pd.read_csv(data(f"snow/{name}/observed_daily.csv.gz")).query("snow_depth > 0.1")
    assert rmse(-days["temperature_10cm"]) == pytest.approx(expected, abs=0.01)


def test_height_alone_and_one_depth_everywhere_against_the_lidar(data):
    with rasterio.open(data("drift/lakes/depth.tif")) as lidar, rasterio.open(data("drift/lakes/dem.tif")) as dem:
        heights, flights = dem.read(1), [(depth, np.isfinite(depth)) for depth in lidar.read()]
    print(correlations := [np.corrcoef(heights[known], depth[known])[0, 1] for depth, known in flights])
    assert correlations == pytest.approx([0.26, 0.39, 0.51], abs=0.01)
    errors = [rmse(depth[known].mean() - depth[known]) for depth, known in flights]
    assert errors == pytest.approx([1.15, 1.06, 0.64], abs=0.01)


def test_the_mean_air_temperature_and_the_other_boreholes_as_permafrost(data):
    folder = data("ground/permafrost")
    holes = pd.read_csv(folder / "sites.csv", index_col="name").query("permafrost == 'yes'")
    station = record(folder / "weather.csv.gz")["2009-09-01":"2019-08-31"]
    without = pd.Series([2300, 2200, 2500, 2900, 2100])
    print(found := [(air_at(heights, station).mean() < 0).sum() for heights in (holes["elevation"], without)])
    layers = holes["active_layer"]
    print(error := np.median([abs(layers.drop(name).median() - depth) for name, depth in layers.items()]))
    assert found == [7, 1] and error == pytest.approx(1.11, abs=0.01)


def test_the_first_table_of_the_validation_names_every_map_of_the_ground():
    table = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8").partition("\n## ")[0]
    names = [item.name.format("N") for item in (*SEASON, *RECORDED_NIGHT, *INDEX_MAPS, BEYOND_EDGE)]
    assert [name for name in names if f"`{name}`" not in table] == []

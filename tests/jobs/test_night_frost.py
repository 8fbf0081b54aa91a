"""Where a night freezes, how cold and how deep."""

import datetime as dt

import numpy as np
import pytest

from gisclim import InputError, map_needle_ice, simulate_soil
from gisclim.cli.needle_ice import headline
from tests.jobs.test_soil import STATION, table_of, weather
from tests.jobs.test_winter import NOON, bands_of
from tests.landforms import dem_of, mountains

pytestmark = pytest.mark.usefixtures("no_figures")


def test_no_cell_that_freezes_is_in_the_class_none_and_the_headline_has_the_maps_figures(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", mountains((10, 10), relief=500))
    night = {"date": "2025-10-20", "air_temperature": 0, "elevation": 2000, "wetness": 0.15}
    result, former = job(map_needle_ice, dem, **night), job(map_needle_ice, dem, **night, surface_frost=False)
    state, coldest, depth = map(result.read, ("frost_state", "surface_temperature_min", "night_frost_depth"))
    assert set(np.unique(state)) == {0, 9} and not former.read("frost_state").any()
    np.testing.assert_array_equal(state == 9, coldest < 0)
    assert depth[state == 0].max() == 0 < depth.max() < 0.2
    said = headline(result.summary)
    assert f"freezes on {np.mean(coldest < 0):.0%} of the ground." in said
    assert f"The lowest surface temperature is {coldest.min():.1f} °C" in said
    assert f"{100 * depth.max():.0f} cm at most" in said
    assert "No frost: the ground stays at" in headline(
        job(map_needle_ice, dem, **night | {"air_temperature": 20}).summary
    )


def test_each_night_has_a_band_with_the_frost_of_that_night_and_not_of_its_noon(job, saved, level):
    record = weather(days=12, mean=2, swing=0, rain=0)
    record["air_temperature"] -= np.linspace(-2, 2, len(record))
    options = {"weather": saved(record), **STATION}
    hours, maps = (
        table_of(job(simulate_soil, **options)),
        job(map_needle_ice, level, date="2024-10-07", end="2024-10-10", **options),
    )
    depths, coldest = bands_of(maps, "night_frost_depth"), bands_of(maps, "surface_temperature_min")
    assert list(depths) == list(maps.summary["nights"]) == [f"2024-10-{day:02d}" for day in range(7, 11)]
    for day, (date, depth) in enumerate(depths.items(), 8):
        night = hours[f"{date} {NOON}" : f"2024-10-{day:02d} {NOON}"]
        assert depth[0, 0] == pytest.approx(night["frost_depth"].max(), abs=0.003) and depth[0, 0] > 0.005
        assert coldest[date][0, 0] == pytest.approx(night["surface_temperature"].min(), abs=0.2)
    alone = job(map_needle_ice, level, date="2024-10-07", **options)
    assert alone.read("needle_height") == pytest.approx(bands_of(maps, "needle_height")["2024-10-07"], abs=1e-3)
    assert headline(maps.summary).count("The night after") == 4 and maps.to_xarray()["frost_state"].shape == (4, 2, 3)
    with pytest.raises(InputError, match="2024-10-2"):
        job(map_needle_ice, level, date="2024-10-07", end="2024-10-20", **options)


def test_new_snow_is_not_quoted_as_the_temperature_of_the_ground(job, saved, level):
    record = weather(days=6, mean=4, swing=0, rain=0)
    record.loc["2024-10-05 02:00":"2024-10-05 04:00", "precipitation"] = 5.0
    record.loc["2024-10-05 01:00":"2024-10-05 08:00", "air_temperature"] = -6.0
    result = job(map_needle_ice, level, date="2024-10-04", weather=saved(record), **STATION)
    skin, ground = (result.read(name).min() for name in ("surface_temperature_min", "ground_surface_temperature_min"))
    assert not result.summary["share_of_cells"]["snow-covered"] and skin < ground - 3
    assert f"{skin:z.1f} °C on top of any plants or new snow, and {ground:z.1f} °C beneath" in headline(result.summary)


def test_a_forecast_gives_the_nights_from_tomorrow(service, job, level):
    result = job(map_needle_ice, level, weather="open-meteo", date="tomorrow", end="today+3", spin_up=3)
    nights = [str(dt.datetime.now(dt.UTC).astimezone().date() + dt.timedelta(days)) for days in (1, 2, 3)]
    assert list(bands_of(result, "night_frost_depth")) == nights and result.summary["date"] == nights[0]

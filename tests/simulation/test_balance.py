"""The start in balance with the climate, and the typical year that it is found under."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from gisclim.covers import COVER_NAMES
from gisclim.ground.column import Ground, clear_tallies, layers_below, layers_to
from gisclim.ground.kinds import MATERIALS
from gisclim.prepare.climate import usual_climate
from gisclim.simulation.balance import _corners
from gisclim.simulation.calendar import Calendar
from gisclim.simulation.declaration import GroundState
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.sites import Sites
from gisclim.simulation.substrate import Substrate
from gisclim.simulation.variables import SEASON, chosen
from gisclim.solar.position import day_number
from gisclim.terrain.grid import vertical
from gisclim.weather.spread.network import STATION_HOUR, Network
from gisclim.weather.spread.year import foliage_of
from tests.jobs.test_soil import weather


def network(days=365, latitude=47, **climate):
    frame = weather("2024-09-01", days, **climate)
    time, hours = (
        day_number(dt.date(2024, 9, 1)) + (np.arange(24 * days) - 11.5) / 24,
        np.zeros(24 * days, STATION_HOUR),
    )
    hours[...] = 0, 0, 1.5, 1, 0.8, *[0] * 7
    hours["air_temperature"], hours["humidity"] = frame["air_temperature"], frame["humidity"] / 100
    hours["precipitation"], hours["sunward"] = frame["precipitation"] / 3.6e6, 0.55 * frame["shortwave"]
    hours["even"] = 0.25 * frame["shortwave"]
    return Network(time, hours[:, None], vertical([latitude], [9]), np.array([2500.0]), 0.0065, 0.05)


def model_of(record, spin_up=0, **options):
    ground = Ground(layers_to([6.0]) + layers_below(6, 20), tuple(MATERIALS.values()), deep_layers=4)
    latitude = record.sensors[0].latitude
    calendar = Calendar.of(record.time, (latitude, 9), (0, len(record.time)), spin_up)
    return Model.of(record, calendar, Substrate(ground, (("loam", 6.0),)), usual_climate(latitude, 9), **options)


def scattered(model, count, covers, heights=(2000, 3300)):
    random = np.random.default_rng(0)
    slope, aspect = np.radians(random.uniform(0, 40, count)), random.uniform(0, 2 * np.pi, count)
    normals = np.column_stack([np.sin(slope) * np.sin(aspect), np.sin(slope) * np.cos(aspect), np.cos(slope)])
    planes = [
        replace(model.network.sensors[0], altitude=height, normal=tuple(normal))
        for height, normal in zip(random.uniform(*heights, count), normals, strict=True)
    ]
    return replace(Sites.in_the_open(planes, model.days), cover=np.resize([*map(COVER_NAMES.index, covers)], count))


@pytest.fixture(scope="module")
def alpine():
    return model_of(network(mean=-2.0, rain=1.5))


def test_the_start_is_where_decades_of_the_record_lead(alpine):
    sites, ground = scattered(alpine, 16, ["bare", "grass", "forest", "debris", "rock"]), alpine.substrate.ground
    state, estimated = alpine.spun_up(sites, 0), replace(alpine, balance=None).spun_up(sites, 0)
    first, guess = (ground.now_at(own.columns, "temperature", 15.0) for own in (state, estimated))
    for _ in range(25):
        clear_tallies(state.columns)
        alpine.advance(sites, state, 0, alpine.calendar.end)
        ground.clear_snow(state.columns)
    last = ground.mean_at(state.columns, "temperature", 15.0)
    print(errors := [np.sqrt(np.square(start - last).mean()) for start in (first, guess)])
    assert errors[0] < 0.4 < errors[1] / 2 and (last < -1).any() and (last > 1).any()


def test_the_run_agrees_with_its_map_of_permafrost(alpine):
    recording = Recording(alpine, chosen(SEASON, [100, 1000]))
    found = dict(zip(recording.bands, recording(scattered(alpine, 32, ["bare", "rock"])), strict=True))
    is_frozen, at_1_m = found[Band("ground_state")] == GroundState.PERMAFROST, found[Band("temperature_100cm")]
    assert 5 < is_frozen.sum() < 27
    assert at_1_m[is_frozen].max() < 0.5 and at_1_m[~is_frozen].min() > -0.3
    assert (found[Band("temperature_1000cm")] < 0).tolist() == is_frozen.tolist()


def test_blocks_keep_ice_where_soil_beside_them_has_thawed(alpine):
    sites = replace(alpine.at_the_station()[np.zeros(2, int)], cover=np.array([0, COVER_NAMES.index("blocks")]))
    state = alpine.spun_up(sites, 0)
    deep = state.columns["soil"][:, -3]
    assert state.permafrost.tolist() == [False, True] and deep["ice"][1] > 0.95 * deep["pores"][1]


def test_warm_ground_at_the_equator_is_no_permafrost():
    model = model_of(network(latitude=0.3, mean=2.0, swing=0, rain=4))
    recording = Recording(model, chosen(SEASON, [100]))
    found = dict(zip(recording.bands, recording(scattered(model, 8, ["bare"], (2400, 3400))), strict=True))
    is_frozen = found[Band("ground_state")] == GroundState.PERMAFROST
    assert not is_frozen.all() and (found[Band("temperature_100cm")][is_frozen] < 0.3).all()


def test_a_sites_start_does_not_depend_on_the_others(alpine):
    sites = scattered(alpine, 12, ["bare", "tundra"])
    alone = model_of(network(mean=-2.0, rain=1.5)).spun_up(sites[np.array([7])], 0)
    for name in ("temperature", "water"):
        np.testing.assert_allclose(
            alone.columns["soil"][name][0], alpine.spun_up(sites, 0).columns["soil"][name][7], atol=1e-3
        )


def test_the_first_water_follows_the_climate_unless_it_is_given():
    def first_water(model):
        return model.substrate.ground.now_at(model.spun_up(model.at_the_station(), 0).columns, "water", 1.0).item()

    desert, loam = network(mean=18.0, rain=0.2), MATERIALS["loam"]
    assert first_water(model_of(desert)) < 0.13 < 0.22 < first_water(model_of(network(mean=8.0, rain=4.0)))
    assert first_water(model_of(desert, deep_soil="estimate")) == pytest.approx(loam.field_capacity)
    typed = model_of(desert)
    assert first_water(replace(typed, substrate=replace(typed.substrate, initial_water=0.35))) == pytest.approx(0.35)


def test_a_year_that_is_run_beforehand_leaves_its_last_winters_snow():
    record = network(365 + 150, mean=-2.0).part(slice(24 * 150, None))
    kept, cleared = (model_of(record, 365, deep_soil=how) for how in ("climate", "estimate"))
    assert kept.spun_up(kept.at_the_station(), 0).columns["snow_depth"] > 0.3
    assert cleared.spun_up(kept.at_the_station(), 0).columns["snow_depth"] == 0


def test_the_typical_year_of_one_year_is_that_year():
    record = network()
    assert model_of(record).balance.typical.hours.tobytes() == record.hours.tobytes()


def test_the_typical_year_has_each_months_mean_of_all_years():
    record = network(3 * 365 + 1)
    record.hours["air_temperature"][-24 * 366 :] += 3
    typical = model_of(record).balance.typical.hours
    for name in ("air_temperature", "precipitation"):
        assert typical[name].mean() == pytest.approx(record.hours[name].mean(), rel=0.01)
    assert np.mean(typical["precipitation"] > 0) < 0.3, "it keeps real storms"


def test_the_months_that_a_record_lacks_come_from_the_usual_climate():
    record = network(40, mean=-2.0)
    model = model_of(record)
    typical, year = model.balance.typical.hours[:, 0], model.year
    assert typical[: 24 * 30].tobytes() == record.hours[: 24 * 30].tobytes()
    assert typical["air_temperature"].mean() == pytest.approx(year.air_temperature.mean(), abs=0.3)
    assert typical["precipitation"].sum() * 3600 == pytest.approx(year.precipitation.sum(), rel=0.1)
    assert 100 < (typical["sunward"] + typical["even"]).mean() < 220


def test_the_months_that_a_record_lacks_have_no_daily_wave_in_the_polar_night():
    days = model_of(network(40, latitude=79)).balance.typical.hours["air_temperature"].reshape(365, 24)
    december, april = (np.ptp(days[first : first + 30], axis=1).mean() for first in (91, 212))
    assert december < 0.5 and april > 3


def test_the_nodes_around_a_place_give_any_plane_exactly():
    places = np.rint(256 * np.random.default_rng(0).uniform(-3, 3, (50, 6))) / 256
    corners, weights = _corners(places)
    assert weights.min() >= 0 and np.abs(corners - places[:, None]).max() <= 1
    np.testing.assert_allclose((corners * weights[..., None]).sum(axis=1), places, atol=1e-12)


@pytest.mark.parametrize(
    ("latitude", "month", "air", "expected"),
    [(47, 7, 15, 1), (47, 1, 12, 0), (47, 5, 2, 0), (47, 4, 6.5, 0.5), (-47, 1, 15, 1), (-47, 7, 12, 0), (0, 1, 15, 1)],
)
def test_trees_are_in_leaf_when_the_days_are_warm_and_long(latitude, month, air, expected):
    assert foliage_of(air, day_number(dt.date(2025, month, 15)), latitude) == pytest.approx(expected)

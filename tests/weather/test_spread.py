"""The weather between and above stations, and the soil's first temperatures."""

import numpy as np
import pytest

from gisclim.simulation.calendar import Calendar
from gisclim.terrain.grid import vertical
from gisclim.weather.spread.deep_soil import deep_temperature, first_temperatures
from gisclim.weather.spread.network import STATION_HOUR, Network, fill_from_neighbours, from_stations
from gisclim.weather.spread.snowfall import catch_efficiency, snow_shares


def network(places, heights, air):
    hours = np.zeros(np.shape(air), STATION_HOUR)
    hours["air_temperature"] = air
    up = np.array([vertical(*place) for place in places])
    return Network(np.arange(len(hours)) / 24, hours, up, np.array(heights, float), 0.0065, 0.05)


def test_a_gauge_catches_all_in_calm_air_and_little_snow_in_wind():
    # By hand from Kochendorfer et al. (2017), equation 3: exp(-0.0348 * 5 * (1.779 + atan(6.83))) = 0.5726.
    caught = catch_efficiency(np.array([-5.0, -5, -5, -5, 8]), np.array([0.0, 5, 7.2, 20, 5]))
    assert caught[:2] == pytest.approx([1, 0.5726], abs=1e-3)
    assert caught[2] == caught[3] < 0.5 and caught[4] > 0.94


def test_snow_falls_in_warmer_air_when_it_is_dry():
    shares = snow_shares(np.array([-6.0, 0.738, 2.0, 2.0, 8.0]), np.array([1.0, 1.0, 1.0, 0.6, 1.0]))
    assert shares[[0, 1, 4]] == pytest.approx([1, 0.5, 0], abs=1e-3) and shares[2] < 0.2 < 0.8 < shares[3]


def test_the_lapse_rate_follows_the_stations_into_an_inversion():
    stations = network([(47, 9), (47.01, 9), (47.02, 9)], [1000, 1500, 2000], [[10, 6, 2], [-8, -5, -2]])
    assert stations.lapse_rates == pytest.approx([0.008, -0.006])


def test_a_station_alone_speaks_for_its_own_place_and_weights_change_smoothly():
    places = [(47, 9 + 0.1 * index) for index in range(7)]
    stations, along = network(places, [1000] * 7, np.zeros((1, 7))), np.linspace(9, 9.6, 601)
    near = stations.neighbours(vertical(47 + 0 * along, along), np.full(601, 1000.0))
    weights = from_stations(np.eye(7), near.stations, near.weights)
    np.testing.assert_allclose(weights[:, ::100], np.eye(7), atol=1e-4)
    assert np.abs(np.diff(weights)).max() < 0.03 and weights.sum(axis=0) == pytest.approx(1)


def test_a_gap_takes_the_nearest_stations_course_with_its_own_offset():
    course, up = np.sin(np.arange(200) / 4), np.array([vertical(47, east) for east in (9, 9.1, 10)])
    values, penalty = np.column_stack([course + 2, course, -course]), np.zeros((200, 3))
    values[50:90, 0], penalty[50:90, 0] = 0, 1
    filled, left = fill_from_neighbours(values, penalty, up)
    np.testing.assert_allclose(filled[:, 0], course + 2)
    assert not left.any()


def test_frozen_soil_conducts_better_so_permafrost_lies_under_a_surface_just_above_freezing():
    wave = 10 * np.cos(2 * np.pi * np.arange(36) / 36)[:, None]
    deep = deep_temperature(wave + np.array([-15, 0.5, 3, 15]))
    assert deep[[0, 3]] == pytest.approx([-15, 15]) and deep[1] < 0 < deep[2]


def test_ground_that_never_freezes_starts_on_the_exact_damped_wave():
    depth, turn = np.linspace(0, 6, 13), 2 * np.pi * np.arange(36)[:, None] / 36
    first = first_temperatures(15 + 8 * np.cos(turn - 1), depth)[0]
    np.testing.assert_allclose(first, 15 + 8 * np.exp(-depth / 2.3) * np.cos(-1 - depth / 2.3), atol=1e-6)


@pytest.mark.parametrize(
    ("days", "start", "spin_up", "expected"),
    [
        (900, 500, 365, (0, 365)),
        (900, 0, 365, (365, 0)),
        (200, 0, 365, (10, 0)),
        (200, 40, 30, (0, 30)),
        (9, 0, 0, (0, 0)),
    ],
)
def test_the_spin_up_takes_only_hours_that_the_record_has(days, start, spin_up, expected):
    time = 9000 + (np.arange(24 * days) + 0.5) / 24
    calendar = Calendar.of(time, (47, 0), (24 * start, 24 * days), spin_up)
    assert (calendar.repeated / 24, calendar.first / 24) == expected
    assert len(calendar.time) >= max(calendar.repeated, calendar.end)

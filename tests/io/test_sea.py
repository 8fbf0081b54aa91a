"""The sea is left out unasked, and land below sea level is not."""

import numpy as np
import pytest

from gisclim import InputError, choose_sites, map_needle_ice, map_terrain, point_radiation
from gisclim.terrain.grid import UtmZone
from tests.landforms import dem_of, mountains, place_of_cell, read_rows

FAROES, SOGNEFJORD, DEAD_SEA = (62.1, -7.0), (61.1, 6.5), (31.5, 35.45)
ISLAND = 300 - 22 * np.hypot(*(np.indices((40, 40)) - 19.5))
SHORE = np.tile(np.linspace(-1, 1, 40), (40, 1)) + (mountains((40, 40), relief=0.3) - 2000) / 10
"""From about -1 in the west to 1 in the east."""


@pytest.fixture
def at(tmp_path):
    def write(place, heights, cell=60):
        return dem_of(tmp_path / "dem.tif", heights, place, f"EPSG:{UtmZone.at(*place).epsg}", (cell, cell))

    return write


def left_out(result):
    return np.isnan(result.read("slope"))


@pytest.mark.parametrize("heights", [ISLAND, ISLAND.clip(0)], ids=["bed", "flattened"])
@pytest.mark.parametrize(
    "place",
    [FAROES, SOGNEFJORD, (20.9, -156.7), (-17, 179.999), (-45.2, -74.3), (42.45, 18.7), (54.9, 8.35), (-64.8, -63)],
    ids=["Faroes", "Sognefjord", "Maui", "Fiji", "Chile", "Kotor", "Sylt", "Antarctica"],
)
def test_the_sea_is_left_out_with_a_note(at, job, place, heights):
    result = job(map_terrain, at(place, heights))
    np.testing.assert_array_equal(left_out(result), ISLAND < 0)
    assert any(f"treats {np.sum(ISLAND < 0):,} cells as sea" in note for note in result.assumptions)


@pytest.mark.parametrize(
    ("place", "depth"),
    [
        (DEAD_SEA, 420),
        ((32.8, 35.55), 210),
        ((36.25, -116.8), 85),
        ((42.7, 89.3), 150),
        ((11.65, 42.4), 150),
        ((30.3, 28.5), 60),
        ((18.5, -71.6), 45),
        ((43.4, 51.8), 130),
        ((46.5, 47.5), 22),
        ((-28.5, 137.3), 15),
        ((50.9, 6.5), 250),
        ((52.0, 4.62), 6),
        ((52.85, 5.03), 5),
        ((40.0, 140.0), 4),
        ((30.0, -90.05), 3),
    ],
)
def test_land_below_sea_level_is_land(at, job, place, depth):
    result = job(map_terrain, at(place, depth * SHORE))
    assert not left_out(result).any()
    assert any("--sea-level 0" in note for note in result.assumptions)


def test_the_caspian_has_its_own_level(at, job):
    heights = np.maximum(60 * SHORE - 28, -28)
    np.testing.assert_array_equal(left_out(job(map_terrain, at((41.1, 49.2), heights))), heights < -27.01)


def test_a_quarry_and_a_polder_beside_the_sea_stay_land(at, job):
    heights = 200 * SHORE
    sea = heights < 0
    heights[5:15, 28:36], heights[25:, 30:] = -40, -3
    np.testing.assert_array_equal(left_out(job(map_terrain, at(FAROES, heights))), sea)


def test_a_fiord_that_a_bridge_cuts_off_is_sea_across_the_pieces_of_a_long_dem(at, job):
    heights = np.tile(np.abs(np.arange(-8.0, 9))[:, None] * 10 - 30, 1200).clip(0)
    heights[:, 300], heights[:, 1100:] = 15, 40
    np.testing.assert_array_equal(left_out(job(map_terrain, at(SOGNEFJORD, heights, 20))), heights == 0)


def test_made_up_ground_at_zero_is_not_the_sea(at, job):
    wall = np.zeros((40, 40))
    wall[20] = 100
    for place, heights in ((FAROES, wall), (FAROES, 0 * wall), (FAROES, (-ISLAND).clip(0)), ((45.15, 9), ISLAND)):
        assert not left_out(job(map_terrain, at(place, heights))).any()


def test_flags_overrule_the_search(at, job):
    assert not left_out(job(map_terrain, at(FAROES, ISLAND), keep_sea=True)).any()
    lake = at((46.45, 6.6), 372 + ISLAND.clip(0))
    np.testing.assert_array_equal(left_out(job(map_terrain, lake, sea_level=372)), ISLAND < 0)
    with pytest.raises(InputError, match="is all sea"):
        job(map_terrain, lake, sea_level=1000)


@pytest.mark.slow
def test_no_station_and_no_needle_ice_lies_in_the_sea(at, job):
    dem = at(FAROES, ISLAND.clip(0))
    sites = job(choose_sites, dem, stations=4, date="2025-07-15")
    assert all(float(row["elevation_m"]) > 0 for row in read_rows(sites.files["sites.csv"]))
    states = job(map_needle_ice, dem, date="2025-03-15").read("frost_state")
    np.testing.assert_array_equal(np.isnan(states), ISLAND < 0)


def test_a_place_in_the_sea_gets_a_warning(at, job):
    dem = at(FAROES, ISLAND)
    result = job(point_radiation, dem, at=place_of_cell(dem, 2, 2), date="2025-07-15")
    assert any("lies in the sea" in warning for warning in result.warnings)

"""Columns under hourly weather: their snow, their ice, and what they must stand."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from gisclim.constants import HOUR
from gisclim.ground.column import Forcing, stored
from gisclim.ground.kinds import MATERIALS, SOILS
from gisclim.ground.state import LATENT
from gisclim.settings.column import SOIL_NAMES
from gisclim.weather.air import saturation_humidity
from tests.ground.columns import budgets, radiated, started, steady


def test_the_flags_name_the_soils_that_exist():
    assert set(SOIL_NAMES) == set(SOILS)


def wild_weather(seed, count):
    """150 spells of 6 hours, each column with its own."""
    random, shape = np.random.default_rng(seed), (150, count)
    air, falling = random.uniform(-35, 40, shape), random.choice([0, 0, 0.002, 0.03], shape) / HOUR
    humidity, wind, sun = (
        random.uniform(0.05, 1, shape),
        random.choice([0, 2, 25], shape),
        random.choice([0, 1e3], shape),
    )
    spells = air, humidity, 1e5, wind, radiated(air) * random.uniform(0.6, 1, shape), sun, falling * (air > 0)
    return Forcing(
        *(np.repeat(part, 6, axis=0) if np.ndim(part) else part for part in (*spells, falling / 10 * (air <= 0)))
    )


@pytest.mark.parametrize(
    ("soil", "cover"),
    [*((soil, cover) for soil in SOILS for cover in ("bare", "grass")), ("loam", "rock"), ("loam", "glacier")],
)
def test_wild_weather_keeps_any_ground_within_bounds(soil, cover):
    ground, columns = started(np.full(16, 5.0), ((soil, 0.3), ("loam", 3)), cover)
    found, water_lost, heat_lost = budgets(ground, columns, wild_weather(0, 16), "snow_water", depths=ground.depth)
    assert found["water"].min() >= 0 and found["snow_water"].min() >= 0
    assert np.all(found["water"] <= (columns["soil"]["pores"] / ground.thickness).T + 1e-6)
    assert -70 < found["temperature"].min() <= found["temperature"].max() < 110
    assert columns["unsettled_steps"].max() == 0
    assert water_lost.max() < 1e-4 and heat_lost.max() < 1e-4


def test_a_column_depends_neither_on_its_neighbours_nor_on_how_the_hours_are_cut():
    ground, together = started(np.linspace(-5, 10, 21), (("silt", 0.3), ("sand", 6)))
    alone, weather = together[[19]], wild_weather(1, 21)
    ground.advance(together, weather)
    for first in range(0, 900, 77):
        alone = pickle.loads(pickle.dumps(alone))
        ground.advance(alone, Forcing(*(part[first : first + 77, [19]] if np.ndim(part) else part for part in weather)))
    for name in ("snow", "needles", "soil", "summed_heave", "surface_temperature"):
        assert alone[name].tolist().__repr__() == together[[19]][name].tolist().__repr__(), name


@pytest.mark.parametrize(
    ("soil", "temperature", "wetness", "air"),
    [("clay", 25.0, 0.2, 20), ("sand", -8.0, 1.0, 10), ("sand", 5.0, 1.0, -25), ("sand", 20.0, 0.1, 20)],
)
def test_a_cloudburst_converges_on_dry_and_on_frozen_saturated_ground(soil, temperature, wetness, air):
    ground, columns = started(temperature, soil, wetness=wetness)
    rain = 100.0 * (air > 0) * (np.arange(50) < 2)[:, None]
    found, water_lost, _ = budgets(ground, columns, steady(50, air, wind=3, rain=rain), depths=ground.depth)
    assert columns["unsettled_steps"] == 0 and water_lost < 1e-6
    assert 0 < found["water"].min() <= found["water"].max() < MATERIALS[soil].porosity + 1e-6
    assert (found["runoff"].sum() > 0.1) == (soil == "clay" or temperature < 0)


def test_dew_and_rime_form_where_the_surface_is_colder_than_the_airs_moisture_allows():
    """Over ice the air is saturated sooner than over water."""
    ground, columns = started(np.array([-10.0, -10.0]), cover="glacier")
    found = ground.advance(columns, steady(24, -10.0, humidity=np.array([0.89, 0.93]), wind=10), ["evaporation"])
    assert found["evaporation"][-1, 0] > 0 > found["evaporation"][-1, 1]
    assert 0.89 < 259.9 / 287.0 < 0.93, "the two saturation pressures at -10 degrees C [Pa]"


def test_a_wet_surface_in_a_gale_cools_to_the_wet_bulb():
    ground, columns = started(20.0, "outcalt")
    ground.advance(columns, steady(3, 30.0, humidity=0.3, wind=2000))
    found = columns["surface_temperature"].item()
    drier = saturation_humidity(found, 9e4) - 0.3 * saturation_humidity(30.0, 9e4)
    assert found == pytest.approx(30 - 2.5e6 / 1005 * drier, abs=0.2)


def snowed_on(cover="bare", temperature=0.0, millimetres=300):
    ground, columns = started(temperature, cover=cover)
    ground.advance(columns, steady(100, -5.0, snow=millimetres / 100))
    return ground, columns


def test_snow_settles_and_is_densest_at_its_base():
    ground, columns = snowed_on()
    depth = ground.advance(columns, steady(24 * 30, -5.0), ["snow_depth"])["snow_depth"][:, 0]
    density = 1000 * columns["snow"]["water"][0] / columns["snow"]["thickness"][0]
    assert np.all(np.diff(depth) < 1e-4) and np.all(np.diff(density) > 0)
    assert 150 < density[0] < 250 < density[-1] < 400


def test_the_top_of_a_cold_pack_melts_before_its_inside_has_warmed():
    ground, columns = snowed_on(temperature=-5.0)
    ground.advance(columns, steady(24 * 10, -15.0))
    found = ground.advance(columns, steady(5, 5.0, sun=800.0), ["runoff"])
    snow = columns["snow"][0]
    assert snow["water"][0] > snow["ice"][0] and snow["temperature"][4] < -3 and found["runoff"].sum() == 0


def test_a_bare_glacier_stays_at_the_melting_point_and_melts_by_all_the_heat_that_it_gets():
    ground, columns = started(0.0, cover="glacier")
    found, _, _ = budgets(ground, columns, steady(48, 8.0, sun=400.0), "ice_melt", "surface_temperature")
    heat = sum(found[name].sum() for name in ("net_radiation", "sensible_heat", "latent_heat")) * HOUR
    assert found["surface_temperature"].max() == 0 and columns["soil"]["temperature"].max() < 1e-3
    assert found["ice_melt"].sum() == pytest.approx(heat / LATENT, rel=1e-3)


def test_snow_shields_a_glacier_until_it_has_gone():
    ground, columns = snowed_on("glacier", -3.0, 50)
    found = ground.advance(columns, steady(24 * 6, 5.0, sun=300.0), ["ice_melt", "snow_water", "albedo"])
    assert found["ice_melt"][found["snow_water"] > 0.001].sum() == 0 < found["ice_melt"][-1]
    assert found["albedo"][0] > 0.8 and found["albedo"][-1] == pytest.approx(0.3)


def test_snow_crushes_the_needles_that_it_buries_and_keeps_their_water():
    ground, columns = started(1.0, "silt")
    ground.advance(columns, steady(12, -2.0, sky=-20.0))
    assert columns["needle_height"] > 0.005
    _, water_lost, _ = budgets(ground, columns, steady(12, -2.0, snow=2.0))
    assert columns["needle_height"] == 0 and water_lost < 1e-6


def test_a_slope_that_sheds_holds_no_more_than_its_limit():
    ground, columns = started(np.full(2, -5.0))
    columns["shedding"] = 0, 1 / 0.05
    ground.advance(columns, steady(200, -10.0, humidity=0.9, snow=2.0))
    assert columns["snow_water"] == pytest.approx([0.4, 0.05], rel=0.03)


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same(tmp_path):
    """The kernel is compiled anew for the plainest processor of this kind."""
    script = "from tests.ground.test_record import *; print(*after_a_wild_week())"
    plain = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.run([sys.executable, "-c", script], env=plain, capture_output=True, text=True, check=True)
    np.testing.assert_allclose(np.array(printed.stdout.split(), float), after_a_wild_week(), rtol=1e-3)


def after_a_wild_week():
    ground, columns = started(np.full(3, 5.0))
    ground.advance(columns, Forcing(*(part[:168] if np.ndim(part) else part for part in wild_weather(2, 3))))
    return stored(columns, "water")

"""The findings of Bicalho et al., as signs: their forcing is not published, so the weather here is made up."""

from dataclasses import replace

import numpy as np
import pytest

from gisclim.ground.column import Ground, layers_to
from gisclim.ground.kinds import MATERIALS
from gisclim.simulation.substrate import Substrate
from tests.ground.columns import forcing_of_frame
from tests.jobs.test_soil import weather

DEPTHS = np.array([0.0025, 0.02, 0.05, 0.1, 0.5, 1.5, 2.5])
FRAME = weather("2005-01-01", mean=13.5, swing=9, rain=1.8)
MONTH = FRAME.index.month.to_numpy()


def year(upper=3.45, start=14.0, albedo=0.15, permeability=1.0, frame=FRAME, depths=DEPTHS):
    """Hourly temperature and water at `DEPTHS`."""
    materials = tuple(replace(kind, permeability=permeability * kind.permeability) for kind in MATERIALS.values())
    ground = Ground(layers_to([upper, 5.25]), materials, paper_evaporation=True)
    horizons = ("mormoiron-upper", upper), ("mormoiron-lower", 5.25)
    columns = Substrate(ground, horizons, "bare", {"albedo": albedo}).start(start)
    found = ground.advance(columns, forcing_of_frame(frame), depths=depths)
    return found["temperature"][..., 0], found["water"][..., 0]


@pytest.fixture(scope="module")
def standard():
    return year()


def test_a_warmer_start_changes_temperature_but_hardly_water(standard):
    temperature, water = year(start=19.0)
    assert (temperature - standard[0])[MONTH <= 2, -2].mean() > 2
    assert np.abs(water - standard[1])[:, 4:].max() < 0.005


def test_a_lower_albedo_warms_the_summer_slightly_and_the_winter_hardly(standard):
    warming = (year(albedo=0.05)[0] - standard[0])[:, 4]
    assert 0 < warming[MONTH == 1].mean() < warming[MONTH == 7].mean() / 2 < 1.5


def test_a_hundred_times_the_saturated_conductivity_changes_little_in_a_drought():
    """The paper's reason is the high suction of its dry years. Showers do soak in better, and cool the ground."""
    dry = FRAME.assign(precipitation=0.0)
    (temperature, water), (other_temperature, other_water) = year(frame=dry), year(permeability=100.0, frame=dry)
    assert np.abs(temperature - other_temperature)[:, 4:].max() < 0.2
    assert np.abs(water - other_water)[:, 4:].max() < 0.005


def test_a_thin_upper_layer_changes_little(standard):
    temperature, water = year(upper=0.5)
    assert np.abs(temperature - standard[0])[:, 4:].mean() < 0.5
    assert np.abs(water - standard[1])[:, 5:].max() < 0.005


def test_the_ground_is_warmer_below_in_winter_and_cooler_in_summer(standard):
    gradient = standard[0][:, -1] - standard[0][:, 4]
    assert gradient[MONTH <= 2].mean() > 0 > gradient[(MONTH >= 5) & (MONTH <= 7)].mean()


def test_monthly_forcing_stirs_the_water_to_a_greater_depth():
    """The paper's moisture reaches 1.5 m, and 3 m with monthly forcing. Its printed parameters give centimetres."""
    depths = np.linspace(0.01, 0.5, 50)
    hourly, monthly = (
        depths[np.abs(year(frame=frame, depths=depths)[1] - 0.3).max(axis=0) > 0.01].max()
        for frame in (FRAME, FRAME.groupby(MONTH).transform("mean"))
    )
    print(hourly, monthly)
    assert hourly < monthly < 0.5

"""What published sightings of needle ice support. They are ranges and signs: no single night is validated."""

import numpy as np
import pytest

from gisclim import simulate_column
from gisclim.ground.night import FrostState
from tests.ground.columns import started, steady
from tests.ground.test_repeating_day import at_last_noon, night, peak
from tests.misses import missed

FROSTY = {"air": 3.0, "swing": 10}


def test_the_default_loam_grows_the_usual_10_to_30_mm():
    """Matsuoka (2025) has about 10 mm, and the textbooks 10 to 30."""
    nights = [night(soil="loam", air=10.0, swing=swing, height=np.arange(0.0, 2500, 25)) for swing in (0, 6, 12)]
    heights = np.concatenate([1000 * found.peak[found.state == FrostState.NEEDLE_ICE] for found in nights])
    print(len(heights), np.percentile(heights, [10, 50, 100]))
    assert len(heights) > 50 and 10 <= np.median(heights) <= heights.max() <= 30


def test_silt_leads_and_sand_trails():
    """Too few fines lift no water, and clay passes it too slowly."""
    heights = {soil: peak(soil=soil, air=2.0, swing=10) for soil in ("silt", "loam", "clay", "sand")}
    print(heights)
    assert heights["silt"] > 1.5 * heights["loam"] and heights["silt"] > 2 * heights["clay"] > 8 * heights["sand"]


def test_needles_need_a_moist_soil():
    """Soil moved only while nearly saturated on Mt Kumagatake, and Outcalt's limit is a suction of 1.4 m."""
    heights = [peak(soil="loam", wetness=wetness, **FROSTY) for wetness in (0.2, 0.35, 0.5, 0.65)]
    print(heights)
    assert heights == sorted(heights) and heights[0] == 0 and heights[1] < 3 < 10 < heights[-1]


@pytest.mark.parametrize("soil", ["loam", "silt"])
def test_needles_grow_under_a_surface_between_0_and_minus_5(soil):
    """The range of the Global Cryosphere Watch's glossary."""
    ground, columns, day = at_last_noon(soil=soil, **FROSTY)
    found = ground.advance(columns, day, ["needle_height", "surface_temperature"])
    growth, surface = np.diff(found["needle_height"], axis=0).clip(0), found["surface_temperature"][1:]
    assert growth[(surface > -5) & (surface < 0)].sum() > 0.9 * growth.sum() > 0


def test_too_fast_a_loss_of_heat_sends_the_frost_down_instead():
    """As in the laboratory of Branson, Lawler and Glen (1996)."""
    ground, columns = started(np.full(2, 1.0))
    ground.advance(columns, steady(14, np.array([-3.0, -20.0]), wind=4))
    (gentle, harsh), (shallow, deep) = columns["needle_height"], columns["frost_depth"]
    print(gentle, harsh, shallow, deep)
    assert harsh < gentle and deep > 3 * shallow


# The sightings are published, but no source gives a position. Every place and height here was recalled from memory,
# and a date stands for its season where the source names no day.
ANDES, GEORGIA = ((8.87, -70.87), 4000, "1973-01-20"), ((33.97, -83.28), 240, "2014-01-07")
OSCEOLA = (44.0, -71.54), 800, "2004-11-14"


@pytest.fixture
def usual_night(monkeypatch, job):
    monkeypatch.setattr("gisclim.figures.column.plot_column", lambda path, *_: path.touch())
    return lambda at, elevation, date: job(simulate_column, at=at, elevation=elevation, date=date).summary


@pytest.mark.parametrize(
    ("at", "elevation", "date", "seen"),
    [
        ((35.78, 139.15), 900, "2011-12-29", True),  # Mitakesan, Tokyo
        ((35.61, 139.56), 60, "2009-01-11", True),  # Kawasaki
        ((-29.7, 29.1), 2900, "1993-07-01", True),  # Lesotho, for much of the winter
        ((-29.7, 29.1), 2900, "1993-01-15", False),
        ((35.65, 138.23), 3000, "1990-10-20", True),  # Akaishi Range, in autumn and spring
        ((35.65, 138.23), 3000, "1991-01-20", False),
        ((35.65, 138.23), 3000, "1991-05-10", True),
        ((8.87, -70.87), 3000, "1973-01-20", False),  # Venezuelan Andes, from 3500 m up
        ((8.87, -70.87), 4500, "1973-01-20", True),
        pytest.param(*ANDES, True, marks=missed("the usual night has no frost below 4300 m there")),
        pytest.param(*GEORGIA, True, marks=missed("seen in a cold wave, not on a usual night")),
        pytest.param(*OSCEOLA, True, marks=missed("the usual day, repeated, freezes the soil")),
    ],
)
def test_a_usual_clear_night_has_needles_at_the_recalled_places_of_sightings(usual_night, at, elevation, date, seen):
    assert (usual_night(at, elevation, date)["frost_state"] == "needle ice") == seen


@pytest.mark.parametrize(("place", "low", "high"), [(ANDES, -5, 1.1), (GEORGIA, -5, 0), (OSCEOLA, -3.7, 0)])
def test_the_recalled_places_that_it_misses_have_a_surface_near_freezing(usual_night, place, low, high):
    assert low < usual_night(*place)["surface_temperature_min"] < high

"""Leaders, and the values between them."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from gisclim.simulation.calendar import days_of_snow_year, days_of_the_year
from gisclim.simulation.clusters.features import APART
from gisclim.simulation.clusters.leaders import k_means
from gisclim.simulation.clusters.planes import Around, Planes
from gisclim.simulation.clusters.season import Season
from gisclim.simulation.declaration import GroundState
from gisclim.simulation.recorders import Band
from gisclim.simulation.sites import like_ones_together
from gisclim.simulation.variables import AT_THE_FOOT, SEASON

YEAR = "2023-09-01/2024-08-31"


def places(count, seed=0, kind=0):
    return np.column_stack([np.full(count, kind * APART), np.random.default_rng(seed).uniform(-3, 3, (count, 3))])


def between(leaders, values, sites):
    tree = KDTree(leaders)
    return Planes.of(tree, values[:, None]).at(Around.of(tree, sites))[:, 0]


def along_a_line(count=2000):
    return np.outer(np.linspace(-2.5, 2.5, count), [0, 1, 0.7, -0.4])


@pytest.mark.parametrize("seed", range(3))
def test_k_means_is_as_tight_as_scikit_learns(seed):
    from sklearn.cluster import KMeans

    sample = np.random.default_rng(seed).normal(size=(2000, 4)) * [5, 2, 1, 0.2]
    ours = np.square(sample[:, None] - k_means(sample, 40)).sum(axis=-1).min(axis=1).sum()
    assert ours < 1.03 * KMeans(40, n_init=1, max_iter=15, random_state=0).fit(sample).inertia_


def test_a_plane_is_found_between_the_leaders_and_each_keeps_its_own_value():
    leaders, sites, slopes = places(300), places(2000, 1), [0, 2, -1, 0.5]
    nearest = leaders[KDTree(leaders).query(sites)[1]]
    errors = [np.std(found - sites @ slopes) for found in (between(leaders, leaders @ slopes, sites), nearest @ slopes)]
    assert errors[0] < errors[1] / 15
    rough = np.random.default_rng(2).normal(size=300)
    assert between(leaders, rough, leaders) == pytest.approx(rough, abs=1e-6)


def test_values_have_no_steps_from_one_cluster_to_the_next():
    leaders = places(100)
    values = np.sin(leaders[:, 1]) + leaders[:, 2] ** 2
    coarse, fine = (np.abs(np.diff(between(leaders, values, along_a_line(count)))).max() for count in (2000, 20_000))
    assert fine < coarse / 8


@pytest.mark.parametrize("few", [1, 2, 50])
def test_no_value_crosses_from_another_kind_of_ground(few):
    leaders, values = np.vstack([places(50), places(few, 1, kind=1)]), np.append(np.arange(50.0), np.full(few, -7.0))
    assert between(leaders, values, places(200, 2, kind=1)) == pytest.approx(-7)


def test_a_leader_without_a_value_has_no_say():
    leaders = places(200)
    found = between(leaders, np.where(leaders[:, 1] > 0, np.nan, 5.0), along_a_line())
    assert found[:1000] == pytest.approx(5) and found[-1] == 0


@pytest.fixture(scope="module")
def season():
    """Ground that is colder as its first feature falls, along a line through the leaders."""
    leaders = places(400)
    warmth = leaders[:, 1]
    state = np.select([warmth < -1, warmth < 1], [GroundState.PERMAFROST, GroundState.SEASONAL], GroundState.UNFROZEN)
    months = np.maximum(3 - 3 * warmth**2, 0), np.maximum(leaders[:, 2], 0)
    years = np.clip(200 - 150 * warmth, 0, 366), np.clip(250 - 200 * warmth, 0, 365)
    bands = {
        Band("ground_state"): state,
        Band(AT_THE_FOOT.name): warmth + 1,
        Band("active_layer"): np.where(warmth < -1, 4 + warmth, np.nan),
        Band("greatest_frost_depth"): np.where(warmth < -1, np.nan, np.maximum(1 - warmth, 0)),
        Band("snow_days"): sum(years),
        **{Band("snow_days_by_year", str(index)): own for index, own in enumerate(years)},
        Band("snow_free_day", YEAR): days_of_the_year(YEAR, np.rint(-20 * warmth)),
        Band("needle_ice_nights"): sum(months),
        **{Band("needle_ice_nights_by_month", f"2024-0{index + 1}"): own for index, own in enumerate(months)},
    }
    found = Season.of(
        KDTree(leaders), [*bands], [*SEASON, SEASON[0].by_year(), AT_THE_FOOT], np.array([*bands.values()], np.float32)
    )
    return dict(zip((band.name + band.label for band in bands), found(along_a_line()), strict=False))


def test_permafrost_ends_where_the_foot_passes_zero_and_each_depth_keeps_to_its_own_ground(season):
    warmth, state = along_a_line()[:, 1], season["ground_state"]
    assert np.abs(warmth[(state == GroundState.PERMAFROST) != (warmth < -1)] + 1).max(initial=0) < 0.03
    np.testing.assert_array_equal(np.isnan(season["active_layer"]), state != GroundState.PERMAFROST)
    np.testing.assert_array_equal(season["greatest_frost_depth"] > 0, state == GroundState.SEASONAL)


def test_totals_stay_within_their_bounds_and_are_the_sums_of_their_years_and_months(season):
    years = season["snow_days_by_year0"], season["snow_days_by_year1"]
    assert season["snow_days"][0] == pytest.approx(731) and season["snow_days"][-1] == 0 == np.min(years)
    assert years[0].max() <= 366 and years[1].max() <= 365 and sum(years) == pytest.approx(season["snow_days"])
    months = [values for name, values in season.items() if "month" in name]
    assert sum(months) == pytest.approx(season["needle_ice_nights"], abs=1e-5)


def test_dates_are_blended_across_new_year(season):
    days = season[f"snow_free_day{YEAR}"]
    assert days.min() == 1 and days.max() == 365
    assert days_of_snow_year(YEAR, days)[1] == pytest.approx(-20 * along_a_line()[:, 1], abs=1.5)


def test_like_sites_come_side_by_side():
    kinds = np.random.default_rng(0).permutation(np.arange(128) // 16)
    order = like_ones_together(np.array([kinds % 2, kinds // 2]))
    assert sorted(order) == list(range(128)) and not np.ptp(kinds[order].reshape(-1, 16), axis=1).any()

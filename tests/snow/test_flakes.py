import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gisclim import simulate_snowflakes
from gisclim.snowflakes.aggregation import Cloud, aggregate
from gisclim.snowflakes.particles import Particles, aggregate_speed
from gisclim.snowflakes.spectra import gunn_marshall, marshall_palmer_before_melting
from tests.data import ROOT
from tests.landforms import read_rows


def printed(name):
    return np.genfromtxt(ROOT / "tests" / "reference" / "lougher" / name, delimiter=",", skip_header=1)


@pytest.fixture(scope="module")
def full():
    return aggregate(Cloud(Particles()), 240)


def test_the_reduced_scheme_meets_the_hand_computation(job):
    rows = read_rows(job(simulate_snowflakes, scheme="reduced", duration=110).files["flakes.csv"])
    for second, crystals, flakes, largest in printed("checkpoints.csv"):
        row = {name: float(value) for name, value in rows[int(second)].items()}
        print(second, row["crystals_per_m3"], row["flakes_per_m3"], row["largest_flake_crystals"])
        assert row["crystals_per_m3"] == pytest.approx(crystals, abs=1 if second <= 3 else 0.15 * crystals)
        assert row["flakes_per_m3"] == pytest.approx(flakes, rel=0.1)
        assert np.isnan(largest) or abs(row["largest_flake_crystals"] - largest) <= 2


def test_melted_diameters_fall_in_the_classes_of_table_1():
    table = printed("table1.csv")
    melted = 1000 * Particles().melted_diameter(table[:, 1:])
    assert np.abs(melted - table[:, :1]).max() < 0.06  # half a class, and her rounding of its edges


def test_random_collisions_follow_table_2():
    crystals, rate = printed("table2.csv").T
    one = np.ones(1)
    half_a_digit = np.where(rate >= 1, 0.501, 0.05)
    assert np.all(np.abs(Cloud(Particles()).kernel(one, one) * crystals**2 / 2 - rate) < half_a_digit)


@pytest.mark.parametrize("diameter", [0.5e-3, 4e-3, 10e-3])
def test_speed_rises_from_the_crystals_to_the_power_law(diameter):
    particles, sizes = Particles(diameter), np.arange(1.0, 40)
    speed = particles.speed(sizes)
    assert speed[0] == pytest.approx(0.3) and np.all(np.diff(speed) > 0)
    np.testing.assert_allclose(speed[10:], 1.6 * np.cbrt(100 * particles.melted_diameter(sizes[10:])))


@pytest.mark.parametrize("rate", [10, 1000])
def test_a_constant_kernel_gives_smoluchowskis_solution(rate):
    history = aggregate(Cloud(Particles(), collision_rate=rate, efficiency=0), 240)
    age = rate / 1e4 * np.arange(241)[:, None]
    exact = 1e4 * age ** np.arange(100) / (1 + age) ** np.arange(2, 102)
    error = np.abs(history.numbers[:, :100] - exact).max(axis=1) / exact[:, 0]
    print(error.max())
    assert error.max() < 1e-6
    np.testing.assert_allclose(history.numbers.sum(axis=1), 1e4 / (1 + age[:, 0]), rtol=1e-6)


def test_the_full_equation_keeps_its_mass(full):
    print(full.mass_error)
    assert full.mass_error < 1e-6
    assert full.mass[0].sum() == pytest.approx(0.654e-3, rel=1e-3)


def test_wider_classes_agree_with_one_for_each_size(full):
    sizes = np.arange(1.0, 701)
    kernel = Cloud(Particles()).kernel(sizes[:, None], sizes)
    joined = np.add.outer(np.arange(1, 701), np.arange(700)).ravel()

    def change(_, numbers):
        collisions = kernel * np.outer(numbers, numbers)
        return np.bincount(joined, collisions.ravel())[:700] / 2 - collisions.sum(axis=1)

    numbers = solve_ivp(change, (0, 240), 1e4 * (sizes == 1), rtol=1e-5, atol=1e-8).y[:, -1]
    spectrum = numbers / np.diff(Particles().melted_diameter(np.arange(0.5, 701)))
    common = slice(np.searchsorted(full.sizes, full.largest[-1]))
    ratio = full.spectrum[-1, common] / np.interp(full.sizes[common], sizes, spectrum)
    print(ratio.min(), ratio.max())
    np.testing.assert_allclose(ratio, 1, atol=0.02)
    edge = (full.sizes[250] + full.sizes[251]) / 2
    beyond = numbers.sum() - np.interp(edge, sizes + 0.5, np.cumsum(numbers))
    assert full.numbers[-1, 251:].sum() == pytest.approx(beyond, rel=0.02)


def test_precipitation_starts_at_the_crystals_own_rate_and_flakes_fall_at_theirs(full):
    assert full.precipitation_rate[0] == pytest.approx(0.654e-3 * 0.3 * 3600, rel=1e-3)
    assert np.all(np.diff(full.precipitation_rate) > 0)
    assert 0.49 * 240 < full.fall_distance[-1] < full.flake_speed[-1] * 240


def test_after_4_minutes_the_spectrum_is_near_gunn_and_marshalls_but_humped(full):
    diameter = np.array([0.75, 1, 1.5, 2, 2.5, 3]) / 1000
    model = np.interp(diameter, Particles().melted_diameter(full.sizes), full.spectrum[-1])
    ratio = model / gunn_marshall(diameter, full.precipitation_rate[-1])
    print(ratio.round(2), full.precipitation_rate[[0, -1]], full.fall_distance[-1], full.flake_speed[-1])
    assert np.all((ratio > 0.1) & (ratio < 10)) and model.argmax() == 2


@pytest.mark.parametrize("spectrum", [gunn_marshall, marshall_palmer_before_melting])
@pytest.mark.parametrize("rate", [1.5, 2.5])
def test_a_measured_spectrum_gives_back_its_rate(spectrum, rate):
    diameter = np.linspace(1e-5, 0.02, 2000)
    water = 1000 * np.pi / 6 * diameter**3 * spectrum(diameter, rate)
    assert 3600 * np.trapezoid(water * aggregate_speed(diameter), diameter) == pytest.approx(rate, rel=0.15)


@pytest.mark.parametrize(
    ("change", "is_faster"),
    [
        ({"flake_type": "wet"}, False),
        ({"crystal_diameter": 2}, False),
        ({"crystals": 20_000}, True),
        ({"collision_rate": 100}, True),
    ],
)
def test_the_cloud_can_be_varied(job, undrawn, change, is_faster):
    summary = job(simulate_snowflakes, scheme="reduced", duration=54, **change).summary
    left = summary["crystals_per_m3"] / change.get("crystals", 1e4)
    assert left < 0.65 if is_faster else left > 0.75  # her cloud keeps 0.7


@pytest.mark.slow
def test_flakes_that_outgrow_the_classes_keep_their_mass_and_get_a_warning(job):
    result = job(simulate_snowflakes, crystal_diameter=10, crystals=40_000, duration=900)
    assert result.summary["mass_error"] < 1e-6
    assert ["would have broken" in result.warnings[0], "largest size" in result.warnings[1]] == [True, True]

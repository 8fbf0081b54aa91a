import numpy as np
import pytest

from gisclim.constants import STEFAN_BOLTZMANN
from gisclim.katabatic.dome import DomeClimate
from gisclim.katabatic.dome_grid import dome_height, radius_of_slope
from gisclim.katabatic.dome_sites import SLOPES, findings, run_dome
from gisclim.katabatic.longwave import emissivity, exchange_matrix, net_upward_flux
from tests.landforms import read_rows


@pytest.fixture(scope="module")
def run():
    return run_dome(DomeClimate(), 5)


def figures_of(run):
    return {(item.site, item.name): item.model for item in findings(run)}


@pytest.mark.parametrize("slope", SLOPES.values())
def test_the_sites_have_the_abstracts_slopes(slope):
    inner, outer = dome_height(radius_of_slope(slope) + np.array([-500, 500]))
    assert (inner - outer) / 1000 == pytest.approx(slope, rel=1e-5)


def test_isothermal_air_loses_only_what_escapes_to_space():
    vapour, air = np.array([[0.1, 0.2, 0.05]]), np.array([[500.0, 2000, 4000]])
    flux = net_upward_flux(exchange_matrix(vapour, air), np.full((1, 4), 250.0))
    above = (np.cumsum(amount[0, ::-1])[::-1] for amount in (vapour, air))
    np.testing.assert_allclose(flux[0], STEFAN_BOLTZMANN * 250.0**4 * (1 - emissivity(*above)))


def test_the_jet_is_below_100_m_and_stronger_on_the_slope(run):
    slope, plateau = (run.soundings[site][-1] for site in ("slope", "plateau"))
    assert 10 < plateau.jet.height < slope.jet.height < 100
    assert slope.jet.value > 2 * plateau.jet.value > 2
    assert slope.jet.value == pytest.approx(slope.speed[slope.height < 3000].max(), rel=0.01)


def test_the_inversion_is_stronger_on_the_plateau_and_the_air_sinks_as_it_cools(run):
    figures = figures_of(run)
    assert figures["plateau", "inversion_strength"] > figures["slope", "inversion_strength"] > 10
    assert all(figures[site, "subsidence"] > 0 and 0.4 < figures[site, "cooling"] < 2 for site in SLOPES)


@pytest.mark.parametrize("site", SLOPES)
def test_it_is_nearly_steady_by_day_5(run, site):
    last_day = run.soundings[site][-25:]
    for values in ([hour.jet.value for hour in last_day], [hour.inversion.value for hour in last_day]):
        assert np.ptp(values) < 0.05 * values[-1]


def test_it_is_converged_in_the_grid(run):
    coarse, fine = figures_of(run), figures_of(run_dome(DomeClimate(), 5, refinement=2))
    change = {key: fine[key] / coarse[key] - 1 for key in coarse if key[1] != "jet_change"}
    print({key: f"{value:+.1%}" for key, value in change.items()})
    assert max(abs(value) for (_, name), value in change.items() if name.endswith(("speed", "0m", "strength"))) < 0.03
    assert max(abs(value) for (_, name), value in change.items() if name.endswith("height")) < 0.05


def test_the_wind_turns_left_in_the_south_and_as_much_to_the_right_in_the_north(run):
    south, north = run.soundings["slope"][24], run_dome(DomeClimate(latitude=75), 1).soundings["slope"][24]
    assert south.wind[5].real > 0 and south.wind[5].imag > 0
    np.testing.assert_allclose(north.wind, south.wind.conj(), atol=1e-6)


def test_as_much_air_flows_in_aloft_as_drains_out(run):
    flow = run.end.wind.real[:, 1:] * run.grid.mass
    assert np.abs(flow.sum(axis=1)[5:35] / np.abs(flow).sum(axis=1)[5:35]).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("climate", [(0, -70, 1e-5), (0, 30, 1e-5), (90, 30, 0.1), (-90, -70, 0.1)])
def test_it_stays_bounded_at_the_limits_of_its_parameters(climate):
    assert np.abs(run_dome(DomeClimate(*climate), 15).end.wind).max() < 30


def test_the_abstracts_figures_are_printed_beside_the_models(cli, tmp_path):
    code, out, _ = cli("snow", "katabatic", "--days", 1, "-o", "dome")
    row = next(row for row in read_rows(tmp_path / "dome" / "dome.csv") if row["name"] == "wind_at_70m")
    line = next(line for line in out.splitlines() if "wind at 70m" in line)
    assert (code, row["abstract"], line.split()[-2:]) == (0, "20", [f"{float(row['model']):.1f}", "20"])
    assert {path.name for path in (tmp_path / "dome").glob("*.png")} == {"dome_profiles.png", "dome_section.png"}

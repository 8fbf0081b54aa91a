"""The simulation on its own, with no job and no file."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from gisclim.ground.column import Ground, layers_to
from gisclim.ground.kinds import MATERIALS
from gisclim.prepare.climate import usual_climate
from gisclim.simulation.calendar import Calendar
from gisclim.simulation.declaration import Reduction
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.series import Rows, Series
from gisclim.simulation.sites import Sites
from gisclim.simulation.substrate import Substrate
from gisclim.simulation.variables import AIR, GROUND_SURFACE, SEASON, SKIN, SNOW_DEPTH, chosen
from gisclim.solar.position import day_number
from gisclim.terrain.grid import vertical
from gisclim.weather.spread.network import STATION_HOUR, Network

DAYS = 12


@pytest.fixture(scope="module")
def model():
    """From 25 October, with a daily wave and a fall of snow on the third day."""
    time, hours = (
        day_number(dt.date(2024, 10, 25)) + (np.arange(24 * DAYS) - 11.5) / 24,
        np.zeros((24 * DAYS, 1), STATION_HOUR),
    )
    hours[...] = 0, 0.8, 2, 1, 0.8, 0, 0, 0, 60, 0, 0, 0
    hours["air_temperature"][:, 0], hours["precipitation"][48:72] = 4 * np.cos(2 * np.pi * time), 2e-7
    network = Network(time, hours, vertical([47], [0]), np.array([1000.0]), 0.0065, 0.05)
    substrate = Substrate(Ground(layers_to([6.0]), tuple(MATERIALS.values())), (("loam", 6.0),))
    return Model.of(network, Calendar.of(time, (47, 0), (0, len(time)), 0), substrate, usual_climate(47, 0))


def at_heights(model, *heights):
    return Sites.in_the_open([replace(model.network.sensors[0], altitude=height) for height in heights], model.days)


def test_a_new_map_is_one_declaration(model):
    frost = AIR.but(name="freezing_degree_days", reduction=Reduction.SUM, convert=lambda air: np.maximum(-air, 0) / 24)
    at_the_station, higher = Recording(model, [frost])(at_heights(model, 1000, 2000))[0]
    assert (at_the_station, higher) == pytest.approx((DAYS * 4 / np.pi, DAYS * 6.5), rel=0.005)


def test_each_recorder_gives_what_the_hours_give(model):
    kinds = Reduction.MEAN, Reduction.SUM, Reduction.LEAST, Reduction.GREATEST
    date, parts = dt.date(2024, 10, 29), []
    recording = Recording(
        model, [*(SKIN.but(name=kind.name, reduction=kind) for kind in kinds), *chosen(SEASON, [0], [date])]
    )
    series = Series(Rows(model.calendar, [SKIN, GROUND_SURFACE, SNOW_DEPTH]), parts.append)
    found = dict(zip(recording.bands, recording(at_heights(model, 700, 1000, 1500), None, series), strict=True))
    skin, ground, snow = np.concatenate(parts).transpose(2, 0, 1)
    expected = {
        Band(kind.name): how(skin, axis=0) for kind, how in zip(kinds, (np.mean, np.sum, np.min, np.max), strict=True)
    }
    expected |= dict.fromkeys([Band("mean_surface_temperature"), Band("temperature_0cm")], ground.mean(axis=0))
    expected |= {Band("snow_days"): (snow >= 0.01).sum(axis=0) / 24, Band("snow_depth", str(date)): snow[4 * 24 + 11]}
    assert snow[4 * 24 + 11].max() > 0.05
    for band, values in expected.items():
        np.testing.assert_allclose(found[band], values, rtol=1e-4, atol=1e-4, err_msg=band.name)


def test_a_sites_results_depend_neither_on_its_neighbours_nor_on_the_stretches(model, monkeypatch):
    recording = Recording(model, chosen(SEASON, [5], [dt.date(2024, 11, 1)]))
    sites = at_heights(model, *range(500, 2500, 100))
    together = recording(sites)
    monkeypatch.setattr("gisclim.simulation.model._LONGEST_STRETCH", 7)
    np.testing.assert_allclose(recording(sites[np.array([17, 3])]), together[:, [17, 3]], rtol=1e-6)


def test_blocks_with_other_bands_are_stored_under_another_version(model):
    assert Recording(model, [AIR, SKIN]).version != Recording(model, [SKIN, AIR]).version

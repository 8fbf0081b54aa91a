"""What a report says of each map: where it is highest and why, and how it has been tested."""

import re

import numpy as np
import pytest

from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.overview import Overview
from gisclim.jobs.reports import other_maps
from gisclim.jobs.reports.layers import layer_of
from gisclim.jobs.reports.terrain import Terrain
from gisclim.jobs.terrain import compute_terrain
from gisclim.settings.dem import TerrainSettings
from gisclim.simulation import evidence
from gisclim.simulation.declaration import Variable
from gisclim.simulation.variables import INDEX_MAPS, RECORDED_NIGHT, SEASON, named
from tests.data import ROOT
from tests.landforms import dem_of, mountains

SHAPE = 120, 160
VALIDATION = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
OTHERS = [item for item in vars(other_maps).values() if isinstance(item, Variable)]


@pytest.fixture(scope="module", params=[47, -47], ids=["north", "south"])
def terrain(request, tmp_path_factory):
    """With blocks along its western edge."""
    folder = tmp_path_factory.mktemp("words")
    crs = "EPSG:32632" if request.param > 0 else "EPSG:32732"
    dem = dem_of(folder / "dem.tif", mountains(SHAPE), (request.param, 9), crs)
    with Job(TerrainSettings, {"dem": dem, "output": folder / "out", "quiet": True}) as job:
        job.will_write()
        view = Overview(land := Landscape(job, job.settings.dem))
        slope, aspect, _ = map(view.of, compute_terrain(land))
        cover = np.where(np.indices(SHAPE)[1] < 14, 7.0, 0.0)
        yield Terrain(view, slope, aspect, cover, np.zeros(SHAPE, bool), land.indices.map(["cold_air", "wetness"]))


def where(terrain, name, values):
    item = named(name)
    return layer_of(terrain, item, values.astype(np.float32), "").caption.removeprefix(f"{item.meaning} ")


def test_the_ground_that_is_named_is_that_which_made_the_map(terrain):
    heights, indices = terrain.view.elevation, terrain.view.of(terrain.indices)
    poleward = np.sign(terrain.view.grid.centre[0]) * np.cos(np.radians(terrain.aspect)) * terrain.slope
    for name, values, words in [
        ("snow_days", heights / 10, r"on high ground \(mostly above [\d,]+ m\), where more snow falls"),
        ("snow_days", poleward, "on slopes that face away from the sun, where snow melts slowly"),
        ("thawing_degree_days", -poleward, "on slopes that face the sun, where the ground gets more heat"),
        ("needle_ice_nights", 9 * indices["wetness"], "on wet ground, where the soil can feed the ice"),
        ("surface_temperature_min", -indices["cold_air"], "on valley floors and in hollows, where cold air collects"),
        ("greatest_frost_depth", terrain.cover, "on blocks, where cold air sinks"),
    ]:
        assert re.match(rf"It is \w+est \([^)]+\) {words}", where(terrain, name, values))


def test_no_cause_is_named_for_noise_or_against_the_physics(terrain):
    noise = np.random.default_rng(0).uniform(0, 100, SHAPE)
    assert re.fullmatch(
        r"It is highest \(90 to 100 days\) mostly at elevations of [\d,]+ to [\d,]+ m\.",
        where(terrain, "snow_days", noise),
    )
    assert "low ground" not in where(terrain, "snow_days", 400 - terrain.view.elevation / 10)


def test_a_map_that_is_even_or_nearly_empty_is_described_as_it_is(terrain):
    assert where(terrain, "snow_days", np.ones(SHAPE)) == "It is 1 day in every cell that has a value."
    few = np.zeros(SHAPE)
    few[0, :4] = 0.01, 0.01, 8, 12
    assert where(terrain, "needle_height", few).startswith("It is highest (8.0 to 12.0 mm)")


@pytest.mark.parametrize("item", [*SEASON, *RECORDED_NIGHT, *INDEX_MAPS, *OTHERS], ids=lambda item: item.name)
def test_each_map_has_its_words_and_its_row_in_the_table_of_validation(item):
    assert item.meaning or not item.in_report or item in INDEX_MAPS
    if item.evidence is not evidence.INPUT:
        table = VALIDATION.partition("\n## ")[0]
        row = next(row for row in table.splitlines() if f"`{item.name.format('N')}`" in row.partition(" | ")[0])
        assert item.evidence is not evidence.OTHER
        assert item.evidence.trust is not evidence.Trust.NONE or "not validated" in row.lower()
        assert "| Not validated" not in row or item.evidence.trust is evidence.Trust.NONE


def test_every_figure_that_a_report_quotes_is_in_the_validation():
    published = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", VALIDATION)]
    sentences = " ".join(item.sentence for item in vars(evidence).values() if isinstance(item, evidence.Evidence))
    quoted = re.findall(r"\d+(?:\.\d+)?", sentences)
    assert len(quoted) > 20
    assert [
        own for own in quoted if own not in {f"{number:.{len(own.partition('.')[2])}f}" for number in published}
    ] == []

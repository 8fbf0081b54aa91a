"""--warming, --precipitation-change and --compare."""

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, simulate_soil
from gisclim.cli.soil import headline
from tests.jobs.test_soil import STATION, table_of, weather
from tests.jobs.test_winter import with_a_snowfall
from tests.landforms import cells_box, dem_of, mountains, write_shapes

pytestmark = pytest.mark.usefixtures("no_figures")


def test_a_changed_year_is_like_a_record_of_that_climate(job, saved):
    record, options = weather(mean=-2), {**STATION, "depths": "5,200", "snowfall_factor": 1}
    by_hand = record.assign(air_temperature=record["air_temperature"] + 4, precipitation=1.2 * record["precipitation"])
    before = job(simulate_soil, weather=saved(record), **options)
    after = job(simulate_soil, weather=saved(record), **options, warming=4, precipitation_change=20)
    same = job(simulate_soil, weather=saved(by_hand, "warmer.csv"), **options)
    for name in ("temperature_5cm", "temperature_200cm"):
        assert table_of(after)[name].mean() > table_of(before)[name].mean() + 1.5
        assert table_of(after)[name].mean() == pytest.approx(table_of(same)[name].mean(), abs=0.15)
    assert (
        before.summary["snow_days"] - 20 > after.summary["snow_days"] == pytest.approx(same.summary["snow_days"], abs=3)
    )
    assert "permafrost are shown in balance with the new climate" in " ".join(after.assumptions)


def test_a_measured_sky_warms_with_the_air_and_its_vapour_and_measured_snow_turns_to_rain(job, saved):
    def hours(by_hand=0, **options):
        record = with_a_snowfall(4, mean=1 + by_hand)
        longwave = 0.8 * 5.67e-8 * (record["air_temperature"] + 273.15) ** 4
        record = record.assign(longwave=longwave, snowfall=record["precipitation"] * (not by_hand))
        return table_of(job(simulate_soil, weather=saved(record), **STATION, **options, initial_temperature=6))

    before, after, with_the_same_emissivity = hours(), hours(warming=7), hours(by_hand=7)
    pd.testing.assert_series_equal(after["air_temperature"], before["air_temperature"] + 7, atol=0.01)
    assert before["snow_depth"].max() > 0.05 > 0.01 > after["snow_depth"].max()
    assert 0.1 < (after - with_the_same_emissivity)["surface_temperature"].mean() < 1.5


@pytest.fixture
def season(tmp_path, job, saved):
    dem, record = dem_of(tmp_path / "dem.tif", mountains((14, 14), relief=200) - 1000), saved(with_a_snowfall(8))
    return lambda **options: job(simulate_soil, options.pop("dem", dem), weather=record, **STATION, **options)


def test_the_change_is_mapped_in_the_earlier_runs_own_clusters(season):
    before = season(clusters=20)
    after = season(warming=2, compare=before)
    np.testing.assert_array_equal(after.read("clusters"), before.read("clusters"))
    np.testing.assert_array_equal(season(warming=2, clusters=20).read("clusters"), before.read("clusters"))
    for name in ("greatest_frost_depth", "snow_days", "freezing_degree_days"):
        assert after.read(f"{name}_change") == pytest.approx(after.read(name) - before.read(name), abs=1e-4)
    assert after.read("mean_air_temperature_change") == pytest.approx(2, abs=1e-3)
    assert after.read("mean_surface_temperature_change").min() > 0
    assert after.summary["change"]["parameters"] == {"warming": [0, 2]} and "snow_days_change" in after.to_xarray()
    assert "Change from the earlier run: ground surface temperature +" in headline(after.summary)


def test_a_cropped_run_is_no_change_from_itself_and_other_runs_are_refused(tmp_path, season):
    area = write_shapes(tmp_path / "area.gpkg", [cells_box(tmp_path / "dem.tif", 2, 3, 8, 7)])
    before = season(area=area, crop=True)
    again = season(area=area, crop=True, compare=before.folder)
    assert again.read("snow_days_change").shape == before.read("snow_days").shape
    assert np.nanmax(np.abs([again.read(name) for name in again.files if name.endswith("_change.tif")])) == 0
    for options, message in (
        ({"compare": before.folder}, "is not on this run's grid"),
        ({"compare": before.folder, "end": "2024-10-04"}, "covers 8 days and this run 4 days"),
        ({"compare": tmp_path}, "has no soil.json"),
    ):
        with pytest.raises(InputError, match=message):
            season(**options)

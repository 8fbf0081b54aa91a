"""by_terrain.csv and --zones."""

import geopandas
import numpy as np
import pytest

from gisclim import InputError, map_needle_ice, map_terrain, simulate_soil
from tests.jobs.test_soil import STATION
from tests.jobs.test_winter import with_a_snowfall
from tests.landforms import cells_box, dem_of, mountains, write_shapes

pytestmark = pytest.mark.usefixtures("no_figures")
HEIGHTS = mountains((12, 12), relief=120) - 900
ICE, WATER = np.quantile(HEIGHTS, 0.8) < HEIGHTS, np.tri(12, k=-10, dtype=bool)
NIGHT = {"date": "2025-10-20", "air_temperature": 3, "elevation": 1100, "wetness": 0.9}


@pytest.fixture
def dem(tmp_path):
    return dem_of(tmp_path / "dem.tif", HEIGHTS)


@pytest.fixture
def cover(tmp_path):
    return dem_of(tmp_path / "cover.tif", np.select([WATER, ICE], [80, 70], 60).astype("uint8"))


def test_each_band_and_aspect_has_the_mean_of_its_ground_and_no_zeros_of_glaciers_or_lakes(job, saved, dem, cover):
    result = job(simulate_soil, dem, weather=saved(with_a_snowfall(8)), **STATION, land_cover=cover)
    table, aspect = result.table("by_terrain"), job(map_terrain, dem).read("aspect")
    sector = np.array(["N", "NE", "E", "SE", "S", "SW", "W", "NW"])[(aspect / 45 + 0.5).astype(int) % 8]
    assert table["needle_ice_nights"].max() > 0 and (table["ground_km2"] == 0).any()
    for row in table.fillna({"elevation_from": 0, "elevation_to": 9000}).itertuples():
        cells = (
            (row.elevation_from <= HEIGHTS)
            & (row.elevation_to > HEIGHTS)
            & ((sector == row.aspect) | (row.aspect == "all"))
        )
        assert (row.cells, row.area_km2) == (cells.sum(), pytest.approx(0.0009 * cells.sum(), rel=2e-3))
        for name, counted in (("needle_ice_nights", ~ICE), ("frost_days", ~ICE), ("snow_days", True)):
            own = result.read(name)[cells & counted & ~WATER]
            assert getattr(row, name) == pytest.approx(own.mean() if len(own) else np.nan, abs=1e-3, nan_ok=True)
    assert result.summary["needle_ice_nights"]["mean"] == pytest.approx(
        result.read("needle_ice_nights")[~ICE & ~WATER].mean(), abs=1e-3
    )


def test_polygons_may_overlap_share_a_name_or_hold_no_cell(tmp_path, job, dem):
    boxes = [(0, 0, 6, 6), (3, 3, 9, 9), (10, 10, 12, 12), (9, 0, 9.3, 0.3)]
    names = {"name": ["=a", "Hütte", "=a", "tiny"], "kind": ["x", "x", "y", "y"]}
    zones = write_shapes(tmp_path / "zones.gpkg", [cells_box(dem, *box) for box in boxes], to=4326, **names)
    result = job(map_needle_ice, dem, **NIGHT, zones=zones)
    table, coldest = result.table("zones"), result.read("surface_temperature_min")
    assert table["zone"].tolist() == ["=a", "Hütte", "tiny"] and table["cells"].tolist() == [40, 36, 0]
    assert "\n=a" not in result.files["zones.csv"].read_text(encoding="utf-8"), "a spreadsheet would run it"
    means = np.append(coldest[:6, :6], coldest[10:, 10:]).mean(), coldest[3:9, 3:9].mean(), np.nan
    assert table["surface_temperature_min"].tolist() == pytest.approx(means, abs=1e-3, nan_ok=True)
    assert "In 1 of the 3 zones there is no centre of a mapped cell" in " ".join(result.warnings)
    assert job(map_needle_ice, dem, **NIGHT, zones=f"{zones}|field=kind").table("zones")["cells"].tolist() == [63, 4]
    assert job(map_needle_ice, dem, **NIGHT, zones=geopandas.read_file(zones)).table("zones").equals(table)


def test_a_rasters_classes_are_zones_and_its_amounts_are_refused(tmp_path, job, dem, cover):
    result = job(map_needle_ice, dem, **NIGHT, zones=cover, land_cover=cover)
    table, states = result.table("zones").set_index("value"), result.read("frost_state")
    assert table["cells"].to_dict() == {60: (~ICE & ~WATER).sum(), 70: (ICE & ~WATER).sum(), 80: WATER.sum()}
    assert table.loc[60, "frost_state_needle_ice_percent"] == pytest.approx(
        100 * np.mean(states[~ICE & ~WATER] == 1), abs=0.01
    )
    assert table["needle_height"].isna().tolist() == [False, True, True]
    with pytest.raises(InputError, match=r"--zones .* contains fractions"):
        job(map_needle_ice, dem, **NIGHT, zones=dem)

"""A unit in a heading counts in any table, and a station's name stays whole."""

import gzip

import numpy as np
import pytest
from pyproj import Transformer

from gisclim import InputError
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.io.tables import metres_in
from gisclim.io.vectors.stations import read_stations
from gisclim.io.weather.sheets import opening
from gisclim.prepare.network import Networks, Records
from gisclim.prepare.station_list import stations_of
from gisclim.prepare.terrain_effects import Effects
from gisclim.settings.soil import SoilSettings
from tests.landforms import dem_of
from tests.weather.station import HEIGHT, PLACE, record


@pytest.mark.parametrize(
    ("heading", "metres"),
    [
        ("height in m", 1),
        ("Elevation in feet", 0.3048),
        ("depth (in)", 0.0254),
        ("elevationFt", 0.3048),
        ("x_km", 1000),
    ],
)
def test_a_heading_names_its_unit_of_length(heading, metres):
    assert metres_in(heading) == metres


@pytest.fixture
def listed(tmp_path):
    def read(head, row, land_height=HEIGHT):
        record(2).to_csv(tmp_path / "a.csv", index=False)
        (path := tmp_path / "stations.csv").write_text(f"name,file,lat,lon,{head}\nUpper/Lower,a.csv,47.5,15,{row}\n")
        dem = dem_of(tmp_path / "dem.tif", np.full((3, 3), land_height), PLACE["at"], "EPSG:32633")
        with Job(SoilSettings, {"dem": dem, "stations": path, "output": tmp_path / "out", "quiet": True}) as job:
            job.will_write()
            land = Landscape(job, job.settings.dem)
            stations = stations_of(job, land, (None, None), 0, str(path))
            if land_height != HEIGHT:
                Networks(Records(job, stations), Effects(land, ()), slice(None))
            return stations[0], " ".join(job.warnings)

    return read


@pytest.mark.parametrize(
    "head", ["elevation (ft),wind_height (cm)", "elevation_ft,wind_height_cm", "elevation,wind_height\n,,deg,deg,ft,cm"]
)
def test_a_list_of_stations_may_have_its_heights_in_other_units(listed, head):
    station, _ = listed(head, "1968.5,300")
    assert (station.sensor.altitude, station.wind_height) == pytest.approx((HEIGHT, 3), abs=0.01)


def test_thousands_of_feet_are_not_taken_for_decimals(listed):
    with pytest.raises(InputError, match="without a thousands separator"):
        listed("elevation (ft)", '"11,060"')


def test_a_name_is_not_cut_at_a_slash(listed):
    assert "The station of Upper/Lower is at 600 m" in listed("elevation", "600", land_height=900.0)[1]


@pytest.mark.parametrize(("crs", "unit", "scale"), [("EPSG:32613", "km", 1e-3), ("EPSG:2232", "m", 1200 / 3937)])
def test_coordinates_are_brought_to_the_unit_of_their_crs(tmp_path, crs, unit, scale):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(-105.5, 39.0)
    (path := tmp_path / "a.csv").write_text(f"name,x ({unit}),y_{unit}\nA,{x * scale},{y * scale}\n")
    found = read_stations(str(path), "--existing", None, [].append, crs)
    assert (found.latitude[0], found.longitude[0]) == pytest.approx((39.0, -105.5))


def test_a_file_that_unpacks_to_too_much_is_not_said_to_hold_just_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "LARGEST_TEXT_FILE", 1_000_000)
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(bytes(5_000_000)))
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        opening.sheets_in(str(path), None, [])

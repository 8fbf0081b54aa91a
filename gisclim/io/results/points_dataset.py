"""The tables of points as one xarray Dataset: time series in the CF conventions, 1.8."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gisclim.io.results.dataset import STORED_TIME, unit_attributes
from gisclim.io.results.frames import frame_of_csv
from gisclim.simulation.declaration import Variable
from gisclim.simulation.variables import AT_POINTS, SEASON, daily, named
from gisclim.version import __version__

_OF_THE_PLACE = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
    "slope": {"long_name": "Slope", "units": "degrees"},
    "aspect": {"long_name": "Aspect, clockwise from true north", "units": "degrees"},
    "sky_view": {"long_name": "Sky view factor", "units": "1"},
    "cover": {"long_name": "Ground cover"},
    "soil": {"long_name": "Soil"},
}


def _attributes(item: Variable | None) -> dict[str, Any]:
    return {} if item is None else item.attributes | ({} if item.classes else unit_attributes(item.unit))


def _values(column: Any) -> Any:
    return column.to_numpy(float if column.dtype.kind in "fiu" else object)


def dataset_of_points(series: bytes, summary: bytes) -> xr.Dataset:
    """From points.csv and points_summary.csv. Of the summary it takes what has no series of the same name."""
    points, names = frame_of_csv(summary), list(pd.read_csv(BytesIO(series), nrows=0))[2:]
    table = pd.read_csv(BytesIO(series), usecols=names, dtype=np.float32)
    stamps = pd.read_csv(BytesIO(series), usecols=["time"], nrows=len(table) // len(points))["time"]
    meaning = "end of the hour, in UTC" if stamps[0].endswith("Z") else "local solar day"
    time = np.array(stamps.str.removesuffix("Z").tolist(), "datetime64[ns]")
    coordinates = {
        "point": ("point", _values(points["name"]), {"long_name": "name of the point", "cf_role": "timeseries_id"}),
        "time": ("time", time, {"standard_name": "time", "long_name": meaning, "axis": "T"}, STORED_TIME),
        **{name: ("point", _values(points[name]), about) for name, about in _OF_THE_PLACE.items()},
    }
    variables: dict[str, Any] = {
        name: (
            ("point", "time"),
            table[name].to_numpy().reshape(len(points), -1),
            _attributes(named(name, daily(AT_POINTS))),
        )
        for name in names
    }
    totals = ((name, named(name, SEASON)) for name in points if name not in variables)
    variables |= {name: ("point", _values(points[name]), _attributes(item)) for name, item in totals if item}
    about = {"Conventions": "CF-1.8", "featureType": "timeSeries", "title": "gisclim soil at points"}
    return xr.Dataset(variables, coordinates, about | {"history": f"Made by gisclim {__version__}"})

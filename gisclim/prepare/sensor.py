"""A sensor in one of a DEM's cells."""

import numpy as np

from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch
from gisclim.io.maps import Map
from gisclim.settings.sunlight import SensorPosition
from gisclim.solar.sensor import Sensor
from gisclim.terrain.blocks import block_of_cell
from gisclim.terrain.horizon import skyline_from
from gisclim.terrain.slope import Mount, facets_of

NEAR_CELLS = 3.0
"""A DEM has too few heights within so many cells to draw a horizon there."""
MISPLACED = 150.0
"""[m] With a height so far from the DEM's, a station's or a point's place cannot be right."""
_LEAST_HOURS = 0.25


def sensor_in_cell(land: Landscape, row: int, column: int, height: float, level: bool) -> Sensor:
    """A sensor `height` [m] above a cell's centre, level or parallel to the ground."""
    latitude, longitude = land.grid.wgs84(row + 0.5, column + 0.5)
    block = block_of_cell(land.grid, row, column)
    relief = land.tiles.relief_around(block.window)
    east, north, up = facets_of(relief, block).local_normal.ravel().tolist()
    altitude, skyline = land.elevation[row, column] + height, skyline_from(relief, block, height)
    return Sensor(float(latitude), float(longitude), altitude, skyline, Sensor.normal if level else (east, north, up))


def mount_of(settings: SensorPosition, latitude: float) -> Mount | None:
    """None for the ground itself."""
    tilt = 0.0 if settings.level else settings.tilt
    if tilt is None and not settings.height:
        return None
    towards_equator = 180.0 if latitude >= 0 else 0.0
    return Mount.of(tilt, towards_equator if settings.aspect is None else settings.aspect, settings.height)


def patch_of_cell(land: Landscape, row: int, column: int, albedo: float | Map, mount: Mount | None) -> Patch:
    """One cell, to be lit as the maps light it."""
    block, sky_inputs = block_of_cell(land.grid, row, column), land.tiles.sky_inputs
    inputs = {**sky_inputs.inputs_of(block), **({albedo.key: albedo[block.window]} if isinstance(albedo, Map) else {})}
    return Patch(block, land.tiles.relief_around(block.window), np.ones((1, 1), bool), inputs, None, sky_inputs, mount)


def near_horizon_warning(land: Landscape, sensor: Sensor, day: int) -> str:
    """What to say if ground only a few cells away hides the sun on a day, by its number. Else nothing."""
    hours = (np.arange(288) + 0.5) / 12
    sun, skyline, cell = sensor.sun(sensor.times(day, hours)), sensor.skyline, max(land.grid.spacing)
    distance = skyline.distance[np.rint(sun.azimuth * len(skyline.azimuth) / 360).astype(int) % len(skyline.azimuth)]
    hidden = np.mean((sun.elevation > 0) & (sun.incidence > 0) & ~sun.lit & (distance <= NEAR_CELLS * cell)) * 24
    if hidden < _LEAST_HOURS:
        return ""
    return (
        f"For {hidden:.1f} h the sun is behind a horizon only a few cells away (within {NEAR_CELLS * cell:.0f} m), "
        "where a DEM is not reliable. Measure the horizon at the site, or use a finer DEM."
    )

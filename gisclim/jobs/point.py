"""The horizon, the sun's path and the day's radiation at one place."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from gisclim.constants import WATT_HOURS_PER
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch
from gisclim.engine.result import Result
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.prepare.sensor import mount_of, near_horizon_warning, patch_of_cell, sensor_in_cell
from gisclim.prepare.sky import Lighting
from gisclim.settings.sunlight import PointSettings
from gisclim.solar.atmosphere import Esra
from gisclim.solar.edge import LIKELY_WRONG, share_likely_lost
from gisclim.solar.position import day_number, instant_of
from gisclim.solar.sampling import SunSamples, sample_days
from gisclim.solar.sensor import Light, Sensor
from gisclim.terrain.slope import facets_of
from gisclim.words import place_name


def _clock(time: float, zone: dt.tzinfo) -> str:
    return (instant_of(time) + dt.timedelta(seconds=0.5)).astimezone(zone).isoformat(timespec="seconds")


def _spells(sensor: Sensor, day: int, zone: dt.tzinfo) -> dict[str, Any]:
    hours = sensor.spells_of_sun(day)
    clocks = [[_clock(time, zone) for time in times] for times in sensor.times(day, hours)]
    return {
        "sunshine": np.diff(hours).sum(),
        "sunrise": clocks[0][0] if len(hours) and hours[0, 0] > 0 else None,
        "sunset": clocks[-1][1] if len(hours) and hours[-1, 1] < 24 else None,
        "timezone": zone,
        "spells_of_sun": [
            {"from": start, "to": end, "solar_hours": span} for (start, end), span in zip(clocks, hours, strict=True)
        ],
    }


def light_on(sensor: Sensor, patch: Patch, lighting: Lighting, samples: SunSamples) -> Light:
    """Under the sensor's own skyline, with the cell's part of any raster and the reflection that the maps have."""
    sky, sky_inputs, cell = (
        lighting.sky,
        lighting.land.tiles.sky_inputs,
        (patch.block.rows.start, patch.block.columns.start),
    )
    sky = replace(sky, atmosphere=Esra((sky_inputs.linke[cell],))) if sky_inputs.linke else sky
    sky = replace(sky, cloud_factor=((0.0, sky_inputs.cloud[cell]),)) if sky_inputs.cloud else sky
    light = sensor.light(sky, float(np.mean(patch[lighting.albedo])), samples.time)
    if not sky.true_reflection:
        return light
    reflected = patch.light(lighting.albedo, replace(sky, by_cell=False), samples.apart(slice(None))).reflected
    return light._replace(reflected=reflected.ravel().astype(float) / samples.weight)


def warn_of_horizon(
    land: Landscape, sensor: Sensor, patch: Patch, samples: SunSamples, day: int, sunshine: float
) -> None:
    """Where it is too far for the DEM, or too near. `sunshine` is in hours."""
    is_likely = share_likely_lost(patch.view, samples).item() * sunshine > LIKELY_WRONG
    if patch.sky.beyond_edge.item() if land.tiles.sky_inputs.tests_edge else is_likely:
        land.job.warn(
            "The horizon here may lie beyond the DEM's edge. To include that terrain, give a wider DEM with "
            "--surroundings."
        )
    land.job.warn(*filter(None, [near_horizon_warning(land, sensor, day)]))


def _position(settings: PointSettings) -> str:
    if settings.tilt:
        return f"sensor tilted by {settings.tilt:g}°"
    return "level sensor" if settings.level or settings.tilt == 0 else "on the slope"


@takes(PointSettings)
def point_radiation(dem: Paths | None = None, **options: Any) -> Result:
    """Write horizon.csv, point.csv and sun_path.png for the cell that holds a place."""
    with Job(PointSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        job.will_write("horizon.csv", "point.csv", "sun_path.png")
        land = Landscape(job, settings.dem)
        cell, day = land.cell_at(settings.at), day_number(settings.date)
        lighting = Lighting.of(job, land, [settings.date])
        lighting.tell_of_snow(settings.date, settings.date)
        mount = mount_of(settings, settings.at.latitude)
        with job.stage("Horizon and sun path"):
            from gisclim.figures.sun_path import plot_point

            sensor = sensor_in_cell(land, *cell, settings.height, level=False)
            sensor = replace(sensor, normal=mount.normal) if mount and mount.normal else sensor
            samples = sample_days(day, 1, sensor.longitude, lighting.step_for(settings.date, settings.date))
            patch = patch_of_cell(land, *cell, lighting.albedo, mount)
            sun, light = sensor.sun(samples.time), light_on(sensor, patch, lighting, samples)
            facets, spells = facets_of(patch.relief, patch.block), _spells(sensor, day, settings.timezone)
            warn_of_horizon(land, sensor, patch, samples, day, spells["sunshine"])
            title = f"{place_name(sensor.latitude, sensor.longitude)}, {sensor.altitude:.0f} m, {_position(settings)}"
            title += " (synthetic)" if land.dem.synthetic else ""
            plot_point(job.path("sun_path.png"), title, sensor, settings.date, samples.solar_hour, light)
        skyline, parts = sensor.skyline, {"global": light.total, **light._asdict()}
        horizon = {
            "azimuth": skyline.azimuth,
            "horizon": skyline.elevation.round(3),
            "distance_m": skyline.distance.round(1),
        }
        write_csv(job.path("horizon.csv"), rows_of(horizon))
        curve = {
            "time": [_clock(time, settings.timezone) for time in samples.time],
            "solar_hour": samples.solar_hour.round(4),
            "sun_elevation": sun.elevation.round(3),
            "sun_azimuth": sun.azimuth.round(3),
            "in_sun": sun.lit.astype(int),
            **{name: values.round(2) for name, values in parts.items()},
        }
        write_csv(job.path("point.csv"), rows_of(curve))
        sums = {name: values.sum() * samples.weight / WATT_HOURS_PER[settings.units] for name, values in parts.items()}
        ground = {"elevation_m": land.elevation[cell], "slope": facets.slope.item(), "aspect": facets.aspect.item()}
        return job.finish({"unit": settings.units, **sums, **spells, **ground, "sky_view": sensor.sky_view})

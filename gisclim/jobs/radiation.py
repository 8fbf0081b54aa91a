"""Radiation maps for an instant, a day or a period."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import WATT_HOURS_PER
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.progress import Advance
from gisclim.engine.result import Result
from gisclim.io.maps import Map
from gisclim.prepare.sensor import mount_of
from gisclim.prepare.sky import Lighting
from gisclim.settings.sunlight import RadiationSettings
from gisclim.solar.edge import LIKELY_WRONG, share_likely_lost
from gisclim.solar.position import day_number, time_of
from gisclim.solar.sampling import WHOLE_DAY, SunSamples
from gisclim.solar.sky import Sky
from gisclim.solar.sun_times import sunrise_and_sunset
from gisclim.terrain.slope import Mount
from gisclim.threads import stop_if_asked
from gisclim.words import share

LAYERS = ("global", "direct", "diffuse", "reflected", "sunshine")
SUN_TIMES = ("sunrise", "sunset")
FILES = (*(f"{name}.tif" for name in LAYERS), "horizon_beyond_edge.tif")
_BANDS_AT_ONCE = 12
"""They share the search for the ground in view."""
_FIRST_MODEL = {"sky": "even", "reflection": "level", "edge_flag": "possible"}
_SOME_AT_THE_EDGE = 0.05
_SINCE_FIRST_RELEASE = frozenset({"weather", "hours", "sun_times", "level", "tilt", "height", "surroundings"})


class Band(NamedTuple):
    name: str
    samples: Callable[[], SunSamples]
    days: tuple[dt.date, dt.date] | None = None
    """The first and the last. An instant has none."""


def bands_of_period(lighting: Lighting, first: dt.date, last: dt.date, by: str = "total") -> list[Band]:
    """Bands named as in ISO 8601: 2025-06-21, 2025-06, or 2025-06-21/2025-06-30 for any other stretch."""
    days = [first + dt.timedelta(days=offset) for offset in range((last - first).days + 1)]
    bands = []
    for _, group in groupby(days, key=lambda day: day.isoformat()[: {"total": 0, "month": 7, "day": 10}[by]]):
        start, *rest = group
        end = rest[-1] if rest else start
        if by == "month" and start.day == 1 and (end + dt.timedelta(days=1)).day == 1:
            name = start.isoformat()[:7]
        else:
            name = f"{start}/{end}" if rest else str(start)
        bands.append(Band(name, partial(lighting.days, start, end), (start, end)))
    return bands


@dataclass(frozen=True)
class _BandsOfLight:
    """For each band a block's `LAYERS` and any `SUN_TIMES`, and last what is asked for the edge."""

    albedo: float | Map
    sky: Sky
    bands: Sequence[SunSamples]
    scale: float
    times_at: float | None
    """For `SUN_TIMES`: the longitude whose solar hours the samples keep."""
    edge_samples: SunSamples | None
    """For the share of the sun that ground beyond the edge is likely to hide."""

    def task(self, mount: Mount | None) -> BlockTask:
        a_band, finds_edge = (
            len(LAYERS) + (0 if self.times_at is None else len(SUN_TIMES)),
            self.edge_samples is not None,
        )
        layers, memory = (
            a_band * len(self.bands) + finds_edge,
            BlockTask.bytes_a_cell + 8 * a_band * (len(self.bands) - 1),
        )
        return BlockTask(
            self, layers, [self.albedo], bytes_a_cell=memory, model="rim" if finds_edge else "", mount=mount
        )

    def __call__(self, patch: Patch) -> list[FloatArray]:
        layers = []
        for samples in self.bands:
            stop_if_asked()
            light = patch.light(self.albedo, self.sky, samples)
            layers += [part[0] * self.scale for part in (light.total, light.direct, light.diffuse, light.reflected)]
            layers.append(light.sunshine[0].copy())
            if self.times_at is not None:
                planes = patch.relief, patch.block, patch.facets
                layers += sunrise_and_sunset(*planes, self.sky, samples, self.times_at, patch.view.height)
        if self.edge_samples is not None:
            layers.append(share_likely_lost(patch.view, self.edge_samples))
        return layers


def _absorbed(total: Map, albedo: float | Map, share: float) -> Map:
    if isinstance(albedo, Map):
        return Map.of(lambda total, albedo: share * total * (1 - albedo), total, albedo)
    return Map.of(lambda total: share * total * (1 - albedo), total)


def _sum(maps: Sequence[Map]) -> Map:
    return Map(maps[0].shape, lambda window: reduce(np.add, (values[window] for values in maps)))


def _flag_likely(lost: Map, sunshine: Map, days: int) -> Map:
    def flag(lost: FloatArray, sunshine: FloatArray) -> FloatArray:
        return np.where(np.isnan(lost), lost, lost * sunshine > LIKELY_WRONG * days)

    return Map.of(flag, lost, sunshine)


def _tell_of_edge(land: Landscape, flagged: float) -> None:
    has_surroundings = bool(land.job.settings.surroundings)
    beyond = "--surroundings" if has_surroundings else "the DEM"
    effect = (
        "a summit there could hide the sun" if land.tiles.sky_inputs.tests_edge else "there is probably too much sun"
    )
    cure = "" if has_surroundings else " To include that terrain, give a wider DEM with --surroundings."
    land.job.assume(
        f"Terrain outside {beyond} casts no shade, so in {share(flagged)} of the cells {effect} "
        f"(horizon_beyond_edge.tif).{cure}",
        matters=flagged > _SOME_AT_THE_EDGE,
    )


def _period_of(bands: Sequence[Band]) -> tuple[dt.date, dt.date] | None:
    return bands[0].days and bands[-1].days and (bands[0].days[0], bands[-1].days[1])


def _advance_by(advance: Advance, weight: float, share: float) -> None:
    advance(weight * share)


def _compute(
    lighting: Lighting, bands: Sequence[Band], scale: float, mount: Mount | None, sun_times: bool
) -> tuple[list[list[Map]], Map | None]:
    """Each band's maps, and the share of the sun that is likely lost beyond the edge, if that is wanted."""
    land, period = lighting.land, _period_of(bands)
    edge_samples = lighting.clear_days(*period) if period else bands[0].samples()
    times_at, at_once = (
        land.grid.centre[1] if sun_times else None,
        _BANDS_AT_ONCE if lighting.sky.true_reflection else 1,
    )
    # A record that lacks the last band's days is refused now, and not after all the others.
    last_samples, lost, series = bands[-1].samples(), None, []
    with land.job.stage("Radiation") as advance:
        for first in range(0, len(bands), at_once):
            some = [last_samples if band is bands[-1] else band.samples() for band in bands[first : first + at_once]]
            finds_edge = first == 0 and not land.tiles.sky_inputs.tests_edge
            compute = _BandsOfLight(
                lighting.albedo, lighting.sky, some, scale, times_at, edge_samples if finds_edge else None
            )
            maps = land.fill(
                f"radiation-{first}", compute.task(mount), partial(_advance_by, advance, len(some) / len(bands))
            )
            lost = maps.pop() if finds_edge else lost
            each = len(maps) // len(some)
            series += [maps[start : start + each] for start in range(0, len(maps), each)]
    return series, lost


def write_radiation(
    lighting: Lighting,
    bands: Sequence[Band],
    unit: str,
    extras: dict[str, float] | None = None,
    mount: Mount | None = None,
    sun_times: bool = False,
) -> tuple[dict[str, Map], dict[str, Any]]:
    """Compute the bands and write them. Returns the last band's maps, and figures for the whole.

    `extras` names further rasters, each a share of the absorbed radiation. A series also gets its totals.
    """
    land, extras, times = lighting.land, extras or {}, SUN_TIMES if sun_times else ()
    series = {name: dict[str, Map]() for name in (*LAYERS, *times, *extras)}
    land.tiles.need_room((len(LAYERS) + len(times)) * len(bands))
    if period := _period_of(bands):
        lighting.tell_of_snow(*period)
    scale = 1 / WATT_HOURS_PER.get(unit, 1.0)
    computed, lost = _compute(lighting, bands, scale, mount, sun_times)
    for band, maps in zip(bands, computed, strict=True):
        maps += [_absorbed(maps[0], lighting.albedo, share) for share in extras.values()]
        for own, values in zip(series.values(), maps, strict=True):
            own[band.name] = values
    units = dict.fromkeys(series, unit) | dict.fromkeys(times, "h") | {"sunshine": "1" if unit == "W/m2" else "h"}
    totals = {name: _sum(list(own.values())) for name, own in series.items() if name not in times}
    days = (period[1] - period[0]).days + 1 if period else 1
    flag = _flag_likely(lost, totals["sunshine"], days) if lost else land.tiles.beyond_edge
    assert flag is not None
    rasters = [Raster(name, own, units[name]) for name, own in series.items()]
    rasters.append(Raster("horizon_beyond_edge", {"1 where the horizon may lie beyond the DEM's edge": flag}, "1"))
    if period and len(bands) > 1:
        whole = "{}/{}".format(*period)
        rasters += [Raster(f"{name}_total", {whole: total}, units[name]) for name, total in totals.items()]
    written = land.write(*rasters)
    figures = {
        name: written.get(f"{name}_total", written[name]) for name in series if name in totals or len(bands) == 1
    }
    flagged = written["horizon_beyond_edge"]["mean"] or 0.0
    _tell_of_edge(land, flagged)
    summary = {"unit": unit, "bands": len(bands), **figures, "share_with_horizon_beyond_edge": flagged}
    if lighting.record and lighting.record.totals:
        summary["recorded_at_station"] = sum(lighting.record.totals) * scale
    return dict(zip(series, computed[-1], strict=True)), summary


def _follow_stopped_run(job: Job[RadiationSettings]) -> RadiationSettings:
    """The first release knew one sky and one edge flag. A run that it began carries on with them, or starts afresh."""
    settings = job.settings
    if settings.given & _SINCE_FIRST_RELEASE:
        job.store.depend_on_new("the plane, the hours or the record has changed", True)
    elif any(job.store.path.glob("blocks/radiation-0.*")) and not settings.given & _FIRST_MODEL.keys():
        job.used.update(_FIRST_MODEL)
        job.assume(
            "The stopped run began with the even sky of an earlier version, and continues with it (--sky even "
            "--edge-flag possible). To use the current defaults, leave out --resume."
        )
        return settings.changed(**_FIRST_MODEL)
    return settings


def _lighting(
    job: Job[RadiationSettings], settings: RadiationSettings, land: Landscape, days: list[dt.date]
) -> tuple[Lighting, list[dt.date]]:
    """With the first and the last day, which are those of the whole record if there are no `days`."""
    if not settings.weather:
        return Lighting.of(job, land, days, settings.scheme == "williams1972", settings=settings), days
    from gisclim.prepare.measured_sky import check_distance, whole_days_of
    from gisclim.prepare.station import read_station

    wanted = (day_number(days[0]), day_number(days[-1])) if days else (None, None)
    station = read_station(job, settings.at, settings.elevation, land, wanted, needed=("shortwave",))
    if not days:
        check_distance(land, station.sensor)
        days = whole_days_of(station, land.grid.centre[1])
        job.used.update(date=days[0], end=days[1])
        job.assume(f"The period covers all whole days of the record, {days[0]} to {days[1]} (--date, --end).")
    return Lighting.of(job, land, days, is_clear=False).measured(station, settings.station_horizon), days


@takes(RadiationSettings)
def map_radiation(dem: Paths | None = None, **options: Any) -> Result:
    """Write global.tif, direct.tif, diffuse.tif, reflected.tif and sunshine.tif for a day, period or instant."""
    with Job(RadiationSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        extras = {"absorbed": 1.0} if settings.absorbed or settings.net_ratio is not None else {}
        if settings.net_ratio is not None:
            extras["net"] = settings.net_ratio
        job.will_write(*FILES, *(f"{name}.tif" for name in (*extras, *(SUN_TIMES if settings.sun_times else ()))))
        settings = _follow_stopped_run(job)
        land = Landscape(job, settings.dem)
        if settings.time is not None:
            instant = settings.time.replace(tzinfo=settings.time.tzinfo or settings.timezone).astimezone(dt.UTC)
            lighting, days = _lighting(job, settings, land, [instant.date()])
            lighting.tell_of_snow(days[0], days[0])
            name = instant.isoformat().replace("+00:00", "Z")
            bands, unit = [Band(name, partial(lighting.instant, time_of(instant)))], "W/m2"
        else:
            lighting, days = _lighting(
                job, settings, land, [settings.date, settings.end or settings.date] if settings.date else []
            )
            lighting = replace(lighting, hours=settings.hours or WHOLE_DAY)
            bands, unit = bands_of_period(lighting, days[0], days[1], settings.by), settings.units
        if len(bands) > 1:
            job.will_write(*(f"{name}_total.tif" for name in (*LAYERS, *extras)))
        mount = mount_of(settings, land.grid.centre[0])
        return job.finish(write_radiation(lighting, bands, unit, extras, mount, settings.sun_times)[1])

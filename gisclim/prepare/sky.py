"""From the settings of a job to its sky."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import FloatArray, Window
from gisclim.constants import WATT_HOURS_PER
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch, SkyInputs
from gisclim.errors import InputError
from gisclim.io.maps import Map, Tally
from gisclim.raster_windows import Cuts
from gisclim.settings.declaration import Settings, flag_of
from gisclim.settings.sunlight import EdgeFlag, Sunlight
from gisclim.solar.atmosphere import Atmosphere, Esra, Williams
from gisclim.solar.measured import REFERENCE
from gisclim.solar.position import day_number
from gisclim.solar.reflection import DARK
from gisclim.solar.sampling import WHOLE_DAY, SunSamples, sample_days, sample_instant, step_for_day_length
from gisclim.solar.sky import Sky
from gisclim.terrain.grid import places_over
from gisclim.terrain.viewpoints import Density

if TYPE_CHECKING:
    from gisclim.prepare.measured_sky import MeasuredSky
    from gisclim.prepare.station import Station

BAFFIN_TRANSMISSIVITY = 0.6
WILLIAMS_STEP = 30.0


def _climatology(job: Job[Settings], latitude: ArrayLike, longitude: ArrayLike, days: Sequence[dt.date]) -> Esra:
    from gisclim.io.world import monthly_linke

    atmosphere = Esra(monthly_linke(latitude, longitude))
    linke = np.round(atmosphere.turbidity(np.arange(day_number(days[0]), day_number(days[-1]) + 1.0)), 2)
    job.used["linke"] = linke[0] if len(linke) == 1 else atmosphere.linke
    amount = f"{linke[0]:g} on {days[0]}" if np.ptp(linke) == 0 else f"{linke.min():g} to {linke.max():g}"
    job.assume(
        f"Radiation is for a clear sky (ESRA model). The Linke turbidity from the climatology is {amount} (--linke)."
    )
    return atmosphere


def _sky(settings: Sunlight, atmosphere: Atmosphere, as_published: bool = False) -> Sky:
    perez = settings.sky == "perez" if settings.sky else not isinstance(atmosphere, Williams)
    true_reflection = settings.reflection == "terrain" if settings.reflection else perez
    cloud = settings.cloud_factor if isinstance(settings.cloud_factor, tuple) else Sky.cloud_factor
    return Sky(atmosphere, cloud, not as_published, perez, true_reflection)


def _recorded(job: Job[Settings], sky: Sky) -> Sky:
    job.used.update(sky="perez" if sky.perez else "even", reflection="terrain" if sky.true_reflection else "level")
    return sky


def sky_over(
    job: Job[Settings],
    settings: Sunlight,
    latitude: ArrayLike,
    longitude: ArrayLike,
    days: Sequence[dt.date],
    as_published: bool = False,
) -> Sky:
    """The sky above some places, from the first of `days` to the last. It takes no rasters."""
    for name in ("linke", "cloud_factor"):
        if isinstance(getattr(settings, name), str):
            raise InputError(f"{flag_of(name)} can be a raster only for maps under a clear sky. Give a number.")
    atmosphere: Atmosphere
    if as_published and settings.transmissivity is None:
        job.used["transmissivity"] = BAFFIN_TRANSMISSIVITY
        job.assume("The transmissivity is 0.6, the paper's value for summer on Baffin Island (--transmissivity).")
        atmosphere = Williams(BAFFIN_TRANSMISSIVITY, as_published)
    elif settings.transmissivity is not None:
        atmosphere = Williams(settings.transmissivity, as_published)
    elif settings.linke is not None:
        atmosphere = Esra((float(settings.linke),))
    else:
        atmosphere = _climatology(job, latitude, longitude, days)
    return _recorded(job, _sky(settings, atmosphere, as_published))


def _at_viewpoints(land: Landscape, values: Map, spacing: int) -> Map:
    def read(window: Window) -> FloatArray:
        rows, columns = (
            slice(side.start * spacing, min(side.stop * spacing, count))
            for side, count in zip(window, values.shape, strict=True)
        )
        return values.thinned((rows, columns), spacing)

    return land.job.store.keep(Map(Cuts(values.shape, (spacing, spacing)).counts, read))


def _global(albedo: float | Map, sky: Sky, samples: SunSamples, unit: float, patch: Patch) -> list[FloatArray]:
    return list(patch.light(albedo, sky, samples).total / unit)


@dataclass(frozen=True)
class Lighting:
    """The sky over a landscape, with the ground's albedo and the step of the sun [minutes]."""

    land: Landscape
    sky: Sky
    albedo: float | Map
    step: float
    step_adapts: bool
    as_published: bool
    hours: tuple[float, float] = WHOLE_DAY
    """The part of each day that counts, in solar hours."""
    record: "MeasuredSky | None" = None

    @classmethod
    def of(
        cls,
        job: Job[Sunlight],
        land: Landscape,
        days: Sequence[dt.date],
        as_published: bool = False,
        is_clear: bool = True,
        settings: Sunlight | None = None,
    ) -> "Lighting":
        """It tells the landscape's tiles of itself. One that is not clear is still to be `measured`.

        `settings` are those of a step that has its own.
        """
        settings = settings or job.settings
        step, adapts = settings.step, "step" not in settings.given
        if adapts and as_published:
            step, adapts = WILLIAMS_STEP, False
        # The raster of turbidity takes the place of the number that stands in for it here.
        stand_ins: dict[str, Any] = {"linke": REFERENCE.linke[0], "cloud_factor": None}
        rasters = {
            name: values
            for name in stand_ins
            if isinstance(value := getattr(settings, name), str) and isinstance(values := land.field(name, value), Map)
        }
        if is_clear:
            even_out = replace(settings, **{name: stand_ins[name] for name in rasters})
            sky = replace(sky_over(job, even_out, *places_over(land.grid), days, as_published), by_cell=bool(rasters))
        else:
            sky = _recorded(job, _sky(settings, REFERENCE))
        albedo = land.field("albedo", settings.albedo)
        varied = albedo if isinstance(albedo, Map) and sky.true_reflection else None
        whitest = Tally.of(albedo).greatest if isinstance(albedo, Map) else albedo
        is_bright = whitest > DARK and sky.true_reflection
        density = Density.of(land.dem.cells, is_bright)
        land.tiles.sky_inputs = SkyInputs(
            rasters.get("linke"),
            rasters.get("cloud_factor"),
            varied,
            varied and _at_viewpoints(land, varied, density.spacing),
            density,
            isinstance(settings, EdgeFlag) and settings.edge_flag == "possible",
            "bright" if is_bright else "uneven" if sky.perez or sky.true_reflection else "",
        )
        lighting = cls(land, sky, albedo, step, adapts, as_published)
        job.used["step"] = lighting.step_for(days[0], days[-1])
        return lighting

    def measured(self, station: "Station", horizon: str | None = None) -> "Lighting":
        """Under a station's record. `horizon` is as --station-horizon."""
        from gisclim.prepare.measured_sky import MeasuredSky

        sky = replace(self.sky, atmosphere=REFERENCE, cloud_factor=Sky.cloud_factor, by_cell=False)
        return replace(self, sky=sky, record=MeasuredSky.of(self.land, station, sky, self.albedo, horizon))

    def step_for(self, first: dt.date, last: dt.date) -> float:
        if first == last and self.step_adapts:
            return step_for_day_length(day_number(first), self.land.grid.centre[0], self.step)
        return self.step

    def clear_days(self, first: dt.date, last: dt.date) -> SunSamples:
        """The positions of the sun, without any record's light."""
        longitude, days = self.land.grid.centre[1], (last - first).days + 1
        samples = sample_days(day_number(first), days, longitude, self.step_for(first, last), self.hours)
        return samples.by_day_of_year(longitude) if self.as_published else samples

    def days(self, first: dt.date, last: dt.date) -> SunSamples:
        samples = self.clear_days(first, last)
        return self.record.on_days(samples, day_number(first), (last - first).days + 1) if self.record else samples

    def instant(self, time: float) -> SunSamples:
        samples = sample_instant(time, self.land.grid.centre[1])
        return self.record.on_instant(samples) if self.record else samples

    def tell_of_snow(self, first: dt.date, last: dt.date) -> None:
        """Say so where the default albedo is likely to be far too low."""
        from gisclim.prepare.climate import usual_climate

        job, land = self.land.job, self.land
        if "albedo" in job.settings.given or not self.sky.screened:
            return
        span = min((last - first).days, 365)
        days = day_number(first) + np.linspace(0, span, 1 + span // 60).astype(int)
        climate = usual_climate(*land.grid.centre)
        heights = np.array([land.median_height, (land.median_height + land.dem.highest) / 2])
        is_usual, is_usual_high_up = np.any([climate.snow_is_likely(int(day), heights) for day in days], axis=0)
        if is_usual or is_usual_high_up:
            where = "here" if is_usual else "on the high ground"
            when = "on this date" if first == last else "in this period"
            job.assume(
                f"The usual climate suggests snow {where} {when}. The albedo of {self.albedo:g} is too low for snow, "
                "so slopes get too little reflected light. Give --albedo 0.6 to 0.85, or a raster."
            )

    def global_radiation(self, first: dt.date, last: dt.date, units: str, stage: str) -> Map:
        """The total of a period."""
        compute = partial(_global, self.albedo, self.sky, self.days(first, last), WATT_HOURS_PER[units])
        with self.land.job.stage(stage) as advance:
            return self.land.fill(f"global-{first}-{last}", BlockTask(compute, 1, [self.albedo]), advance)[0]

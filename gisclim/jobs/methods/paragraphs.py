"""What a run did, in sentences that can go into a paper."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gisclim.analysis.loggers import FLAT_RANGE, FLAT_WARMEST
from gisclim.covers import COVERS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.ground.frost_indices import CRACKING_WINDOW, CURTAIN
from gisclim.jobs.methods.references import Citations
from gisclim.settings.weather_files import OPEN_METEO
from gisclim.words import counted, listed, place_name

Sentences = Iterator[str]
_OF_THE_GROUND = (
    *("albedo", "roughness", "wetness", "conductivity", "diffusivity", "heat_capacity", "water_supply"),
    *("saturated_conductivity", "canopy_cover", "canopy_height"),
)
_AT_DEPTH = r" at \1 cm"
_CONSTANTS = {
    "snowfall_factor": "the factor on snowfall",
    "lapse_rate": "the lapse rate (K/km)",
    "cold_air_factor": "the factor on cold-air pools",
    "drift_factor": "the factor on drift",
    "insulation_factor": "the factor on the plants' insulation",
}


def _file(path: str | Sequence[str]) -> str:
    names = [Path(name).name for name in ([path] if isinstance(path, str) else path)]
    return listed(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1:,} more files"


def _value(value: float | str, unit: str = "") -> str:
    return f"taken from {_file(value)}" if isinstance(value, str) else f"{value:.4g} {unit}".strip()


@dataclass(frozen=True)
class Paragraphs:
    job: Job[Any]
    land: Landscape | None
    values: Mapping[str, Any]
    """The parameters, as used."""
    ground: Mapping[str, Any]
    """The summary of the night or the season."""
    cite: Citations

    @property
    def _has_a_record(self) -> bool:
        return "used" in self.ground

    def terrain(self) -> Sentences:
        if not (land := self.land):
            yield "No elevation model was used, so each place was treated as an open plane without shade from terrain."
            return
        crs, (down, across) = land.grid.crs, land.grid.spacing
        yield (
            f"The elevation model was {land.name()}, with cells of {across:.3g} by {down:.3g} m around "
            f"{place_name(*land.grid.centre)}{f' ({crs.name})' if crs else ''}, and was not resampled."
        )
        yield (
            f"Slope and aspect were found from the eight neighbours of each cell {self.cite('horn1981')}, and the "
            f"sky-view factor from its horizons {self.cite('dozier1990')}."
        )
        if around := self.values["surroundings"]:
            yield f"The terrain beyond its edge was taken from {_file(around)}."

    def clear_sky(self) -> Sentences:
        values, cite = self.values, self.cite
        if values["transmissivity"]:
            sky = f"a transmissivity of {values['transmissivity']:g} {cite('williams1972')}"
        else:
            linke = (values["linke"] and f"{_value(values['linke'])}") or "the month's"
            origin = "" if "linke" in self.job.settings.given else f", from a climatology {cite('remund2003')}"
            sky = f"the ESRA model {cite('rigollier2000', 'suri2004')} and a Linke turbidity of {linke}{origin}"
        yield f"Clear-sky radiation was computed with {sky}. Terrain shading was computed for each position of the sun."
        if values["sky"] == "perez":
            yield f"Diffuse light had a circumsolar part and a band along the horizon {cite('perez1990')}."
        if values["cloud_factor"]:
            yield "The radiation was then reduced by the cloud factor that is listed with the parameters."

    def measured_sky(self) -> Sentences:
        yield (
            "Where the record did not give direct and diffuse radiation, its global radiation was split into the two "
            f"{self.cite('erbs1982')}. Direct radiation was scaled to each place's slope and shade as under a clear "
            f"sky {self.cite('rigollier2000')}, and diffuse radiation was scaled by the sky-view factor."
        )

    def scenario(self) -> Sentences:
        values = self.values
        if values["weather"]:
            origin = f"fitted to the record {_file(values['weather'])}"
        elif values["climate"] == "usual":
            origin = f"as given, or else taken from a fit to the usual climate of the place {self.cite('new1999')}"
        else:
            origin = f"as given, or else taken from a night in Vancouver {self.cite('outcalt1971')}"
        yield (
            f"One day without snow or rain, {values['date']}, was repeated until the ground reached a steady daily "
            "cycle."
        )
        yield (
            f"The air had a mean temperature of {values['air_temperature']:g} °C at {values['elevation']:.0f} m, a "
            f"daily range of {values['temperature_range']:g} K, a relative humidity of {values['humidity']:g}% and a "
            f"lapse rate of {values['lapse_rate']:g} K/km. The wind was {_value(values['wind'], 'm/s')}. These values "
            f"were {origin}."
        )
        if "sky_temperature" not in self.job.settings.given and not values["weather"]:
            yield (
                f"Longwave radiation from the sky was estimated from temperature and humidity {self.cite('prata1996')}."
            )

    def _stations(self) -> Sentences:
        stations, cite = self.ground["used"]["stations"], self.cite
        places = [f"{place_name(own['latitude'], own['longitude'])}, {own['elevation']:.0f} m" for own in stations]
        if OPEN_METEO in self.values["weather"]:
            yield (
                f"Hourly weather for {places[0]} came from Open-Meteo.com {cite('zippenfenig2023')}. That service "
                f"gives the ERA5 reanalysis {cite('hersbach2020')} for the past, and forecasts for the last week and "
                "the future."
            )
        elif len(stations) == 1:
            files = self.values["weather"] or stations[0]["name"]
            yield f"The weather came from the record {_file(files)} at {places[0]}, in time steps of one hour."
        if len(stations) > 1:
            heights = [own["elevation"] for own in stations]
            yield (
                f"The hourly records of {len(stations)} stations, from {min(heights):.0f} to {max(heights):.0f} m, "
                f"were weighted by inverse squared distance {cite('franke1980')}. A lapse rate was fitted to the "
                f"stations for each hour, and averaged {self.ground['used']['lapse_rate']:.1f} K/km. Well above and "
                f"below the stations, the lapse rate was {self.values['lapse_rate']:g} K/km."
            )
        else:
            yield f"Air temperature fell with height by {self.values['lapse_rate']:g} K/km."

    def record(self) -> Sentences:
        values, used, cite = self.values, self.ground["used"], self.cite
        yield from self._stations()
        shares = {name.replace("_", " "): share for name, share in used["share_estimated"].items() if share >= 0.005}
        if shares:
            parts = [f"{name} in {share:.0%}" for name, share in shares.items()]
            sky = (
                f" Clear-sky longwave radiation was estimated from air temperature and humidity {cite('prata1996')}."
                if "longwave" in shares
                else ""
            )
            yield f"Missing values were filled or estimated: {listed(parts)} of the hours.{sky}"
        yield (
            f"Precipitation changed by {values['precipitation_gradient']:+g}% for each 100 m of height, and was "
            f"divided into rain and snow by temperature and humidity {cite('jennings2018')}."
        )
        if values["snowfall_factor"] is not None:
            yield f"The recorded snowfall was multiplied by {values['snowfall_factor']:g}."
        elif used["snowfall_factor"] > 1.005:
            yield (
                f"Snowfall was corrected for the gauge's undercatch in wind {cite('kochendorfer2017')}, which "
                f"multiplied the total by {used['snowfall_factor']:.2f}."
            )
        if warming := values["warming"]:
            yield (
                f"The air was then made {abs(warming):g} K {'warmer' if warming > 0 else 'colder'} at the same "
                f"relative humidity. The sky's emissivity changed with the water vapour {cite('prata1996')}, and the "
                "share of snow changed with the temperature."
            )
        if change := values["precipitation_change"]:
            yield f"All precipitation was changed by {change:+g}%."

    def effects(self) -> Sentences:
        values, cite = self.values, self.cite

        def times(name: str) -> str:
            return "" if values[name] == 1 else f", at {values[name]:g} times the usual strength"

        words = {
            "cold-air": lambda: f"cold air pooled in low ground on calm, clear nights{times('cold_air_factor')}",
            "wind": lambda: f"the wind speed depended on shelter by the terrain upwind {cite('winstral2002')}",
            "drift": lambda: (
                f"snow drifted from exposed to sheltered ground{times('drift_factor')}"
                + (f" and slid off steep slopes {cite('huss2008', 'gruber2007')}" if values["cliffs"] else "")
            ),
            "wetness": lambda: f"soil drainage depended on a topographic wetness index {cite('beven1979')}",
        }
        names = [name for name in self.job.settings.effects if name != "drift" or self._has_a_record]
        if not self.land:
            return
        if names:
            yield f"The terrain changed the weather and the ground: {'; '.join(words[name]() for name in names)}."
            yield "The constants of these effects were chosen for gisclim."
        if self._has_a_record and "drift" not in names and values["cliffs"]:
            yield f"Steep slopes and ridges held only a limited depth of snow {cite('bernhardt2010', 'liston2006')}."

    def _soil_and_cover(self) -> Sentences:
        values, soil = self.values, self.values["soil"]
        soil = soil if isinstance(soil, str) else " over ".join(name for name, _ in soil)
        soil = f"taken from {_file(values['soil_map'])}, or else {soil}" if values["soil_map"] else soil
        cover = f"taken from {_file(values['land_cover'])}" if values["land_cover"] else values["cover"]
        unless = ", except where others were given for a point" if values.get("points") else ""
        yield f"The soil was {soil.replace('-', ' ')} and the cover was {cover}{unless}."
        if self.land and values["rock_slope"] < 90:
            yield f"Ground steeper than {values['rock_slope']:g}° was treated as rock."
        if values["outlines"]:
            yield f"Glacier outlines were taken from {_file(values['outlines'])}."
        declared = self.job.settings.parameters()
        for name in (name for name in _OF_THE_GROUND if name in self.job.settings.given):
            yield f"The {name.replace('_', ' ')} was {_value(values[name], getattr(declared[name].kind, 'unit', ''))}."
        if values["insulation_factor"] != 1:
            yield f"The insulation by low plants and litter was multiplied by {values['insulation_factor']:g}."
        covers = {values["cover"], *self.ground.get("points", {}).get("covers", ())}
        if values["land_cover"] or values["canopy_cover"] or any(COVERS[name].has_trees for name in covers):
            area = (
                f", with a plant area index of {listed([f'{own:g}' for own in values['leaf_area']])}"
                if values["leaf_area"]
                else ""
            )
            yield (
                "Trees were modelled as one canopy layer that shades the ground and intercepts snow "
                f"{self.cite('essery2025')}{area}."
            )

    def column(self) -> Sentences:
        cite = self.cite
        yield (
            f"The ground was a one-dimensional column with a surface energy balance {cite('bicalho', 'louis1982')}, "
            f"heat conduction {cite('devries1963')} and freezing. The soil's hydraulic properties were derived from "
            f"its texture {cite('vangenuchten1980', 'carsel1988')}. Needle ice grew on bare soil, at a rate set by "
            f"the heat lost at its base and by the water that the soil could supply {cite('outcalt1971')}."
        )
        if self._has_a_record:
            yield (
                "Soil water flow followed the Richards equation. Snow had up to ten layers, which settled "
                f"{cite('anderson1976', 'vionnet2012')}, conducted heat {cite('calonne2011')} and darkened with age "
                f"{cite('douville1995')}."
            )
        yield from self._soil_and_cover()

    def start(self) -> Sentences:
        values = self.values
        if (typed := values.get("initial_temperature")) is not None:
            origin = f"at {typed:g} °C"
        elif values["deep_soil"] == "estimate":
            origin = f"at temperatures estimated from the climate of the record {self.cite('smith1996')}"
        elif values["deep_soil"] == "air":
            origin = "at temperatures that follow the annual cycle of the air"
        else:
            origin = "in balance with a typical year of the record"
        days = self.ground["used"]["days_of_spin_up"]
        yield f"The ground started {origin}, and was then spun up for {days:.0f} days."

    def night(self) -> Sentences:
        nights = list(self.ground.get("nights", [self.ground["date"]]))
        which = f"night after {nights[0]}" if len(nights) == 1 else f"nights after {nights[0]} to {nights[-1]}"
        yield f"The maps show the {which}, from solar noon to solar noon."
        if "cluster_rmse" in self.ground:
            share = self.ground["cluster_share_in_another_class"]["frost_state"]
            yield (
                f"The spin-up was run in {self.ground['clusters']:,} representative cells, found by k-means "
                "clustering. The state of every cell was interpolated from the most similar of these "
                f"{self.cite('franke1980')}, and the last three days were then run in every cell. Of "
                f"{self.ground['checked_cells']} cells that were also run in full, {share:.0%} had a different frost "
                "state."
            )
        yield (
            "The depth of the night's frost is the greatest depth to which the ground was continuously frozen from "
            "its surface. The maps of frost and needle ice have not been validated against measurements."
        )

    def season(self) -> Sentences:
        ground, cite = self.ground, self.cite
        period = ground.get("period") or ground["points"]["period"]
        part = ", which is less than a year" if period["is_part_of_a_year"] else ""
        yield f"The run covered {period['days']:.0f} days, from {period['first']} to {period['last']}{part}."
        if "points" in ground:
            yield (
                f"Time series were computed at {counted(ground['points']['count'], 'point')}, with one ground column "
                "for each point."
            )
        if "cluster_rmse" in ground:
            yield (
                f"The cells were grouped into {ground['clusters']:,} clusters by k-means, and one cell of each "
                "cluster was run. The results of every cell were interpolated from the most similar of these "
                f"{cite('franke1980')}. Against {ground['checked_cells']} cells that were run in full, the mean "
                f"ground surface temperature had an RMSE of {ground['cluster_rmse']['mean_surface_temperature']:.2f} "
                "K."
            )
        yield (
            "The frost indices refer to the hourly temperature of the top 5 mm of the ground, under any snow or "
            "plants, and to local solar days. Freezing and thawing degree days are sums of daily means "
            f"{cite('klene2001')}. A frost day has a minimum below 0 °C {cite('zhang2011')}. A zero-curtain day "
            f"{cite('outcalt1990')} was defined as a day that stays within {CURTAIN:g} K of 0 °C. The frost-cracking "
            f"window is from {CRACKING_WINDOW[0]:g} to {CRACKING_WINDOW[1]:g} °C {cite('anderson1998', 'hales2007')}."
        )
        is_balanced = self.values["deep_soil"] == "climate" and self.values["initial_temperature"] is None
        climate = "changed" if self.values["warming"] or self.values["precipitation_change"] else "record's"
        yield "Permafrost is ground that stayed frozen throughout the run." + (
            f" It is in balance with the {climate} climate, so permafrost that remains from a colder past is not "
            "included."
            if is_balanced
            else ""
        )
        if "change" in ground:
            yield f"The maps of change show this run minus the run in the folder {Path(self.values['compare']).name}."

    def loggers(self) -> Sentences:
        if not (loggers := self.ground.get("loggers")):
            return
        errors = [
            f"{own['rmse']:.2f} {own['unit']} in {re.sub(r'_([0-9.]+)cm', _AT_DEPTH, name).replace('_', ' ')}"
            for name, own in loggers["errors"].items()
        ]
        yield (
            f"The model was compared with measurements at {counted(loggers['count'], 'point')}, using at most one "
            "value an hour. Hours in which a logger was not in place were excluded. The points' mean RMSE was "
            f"{listed(errors)}."
        )
        if loggers["snow_days"]:
            yield (
                "A logger was assumed to be under snow during any three days with a temperature range of at most "
                f"{FLAT_RANGE:g} K and a maximum of at most {FLAT_WARMEST:g} °C {self.cite('man2023')}."
            )
        if fit := self.ground.get("fit"):
            found = [
                f"{_CONSTANTS[name]} was {own['fitted']:.3g} (bounds {own['bounds'][0]:g} to {own['bounds'][1]:g})"
                for name, own in fit["constants"].items()
                if own["is_felt"]
            ]
            if found:
                yield (
                    "Parameters were then fitted by bounded least squares, with a weak penalty for leaving their "
                    f"initial values: {'; '.join(found)}. The fit was tested by leaving out one point at a time."
                )
            yield fit["verdict"]

    def glaciers(self, summary: Mapping[str, Any]) -> Sentences:
        is_linear = self.values["glacier_model"] == "linear"
        model = "a linear logistic model" if is_linear else f"an additive logistic model {self.cite('hastie1986')}"
        yield (
            f"Glacier cover was related to elevation and to the clear-sky radiation of {summary['date']} "
            f"{self.cite('williams1972')}, in {counted(summary['basins'], 'basin')}. The probability of ice came from "
            f"{model}."
        )

    def sites(self, summary: Mapping[str, Any]) -> Sentences:
        by = listed([Path(name).stem.replace("_", " ") for name in self.values["by"]])
        yield (
            f"The {self.values['strategy']} strategy was used to choose {counted(summary['new_sites'], 'site')} for "
            f"stations, in addition to {counted(summary['existing_stations'], 'existing station')}. Sites were "
            f"compared by {by}, each scaled to unit variance."
        )
        if self.values["camp"] or self.values["tracks"]:
            yield f"Walking times followed the hiking function {self.cite('tobler1993')}."

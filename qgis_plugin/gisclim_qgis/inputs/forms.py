"""Each algorithm's title, the fields that it shows first, and the words on them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Form(NamedTuple):
    title: str
    summary: str
    page: str
    """Of the manual."""
    tags: str
    """What a user may search for, with commas between."""
    common: tuple[str, ...]
    """The parameters that are not under Advanced, in their order."""
    labels: Mapping[str, str] = {}
    """Where a parameter means something else than in `LABELS`."""
    sources: tuple[str, ...] = ()
    """Of the weather. Models hold their positions, so new ones go last."""
    offers_dem: bool = True
    offers_today: bool = True
    first_advanced: tuple[str, ...] = ()
    """The parameters at the top of Advanced."""
    command: str = ""
    """If the form is one of several for the same command."""
    required: tuple[str, ...] = ()
    """Parameters that the command can do without, but this form cannot."""
    suggested: Mapping[str, float] = {}
    """Values with which the dialog opens."""
    help: Mapping[str, str] = {}
    repeats_a_run: bool = False
    """Whether the run in --compare gives the settings. The form then has only its common and first advanced fields."""


FILE, ONLINE = "A weather file", "Online, from Open-Meteo"
_OF_A_NIGHT = ("The usual climate of the place", FILE, ONLINE)
_RECORD = ("weather", "timezone", "at")
_SUN = "insolation, irradiance, irradiation, shadow, shade, sun, sunshine, solar, exposure, r.sun"
_FROST = "frost, freeze, thaw, heave, pipkrake, periglacial, ground temperature, microclimate"
_STATIONS = {"stations": "Table of weather stations"}
_NIGHTS = {"end": "Date of the last night, to map several nights"}
_STATION = {"elevation": "Elevation of the station", "end": "Last day"}
_SEASON = {**_STATIONS, **_STATION, "soil": "Soil texture or layers", "compare": "Earlier run to compare with (folder)"}
_GROUND = ("cover", "land_cover", "canopy_cover", "canopy_height", "leaf_area", "terrain_effects", "wind_direction")
_DAY_AND_NIGHT = {"date": "The day to map. The night is the one that follows it."}
_CLIMATE = ("warming", "precipitation_change")

FORMS = {
    "run": Form(
        "All maps and the report",
        "Maps the terrain, one day's radiation and that night's needle ice, chooses sites for weather stations, and "
        "writes a report. With glacier outlines it adds the glacier plot. The usual climate gives a clear day and "
        "night. A weather file or online weather gives the real ones.",
        "run.md",
        f"{_SUN}, {_FROST}, dem",
        ("dem", "date", *_RECORD, "bounds", "outlines", "stations"),
        _NIGHTS,
        _OF_A_NIGHT,
        first_advanced=("indices", *_GROUND, "zones", *_CLIMATE),
        help=_DAY_AND_NIGHT,
    ),
    "terrain": Form(
        "Slope, aspect and sky view",
        "Maps slope, aspect from true north and the sky-view factor, on the DEM's own grid and in any CRS. The "
        "terrain indices add maps of cold-air pooling, wind exposure, snow drift and wetness.",
        "terrain.md",
        "sky-view factor, svf, gradient, steepness, exposure, morphometry, cold air, shelter, drift, wetness, twi, dem",
        ("dem", "area", "bounds", "indices"),
    ),
    "radiation": Form(
        "Solar radiation",
        "Maps direct, diffuse, reflected and global radiation and the hours of sun, with the terrain's shade. Give a "
        "date for one day, and add a last day for a period. For a single instant, clear the date and give the time.",
        "radiation.md",
        f"{_SUN}, photovoltaic, panel, dem",
        ("dem", "date", "end", "by", "time", "units", *_RECORD, "bounds"),
        {
            **_STATION,
            "date": "Date, or first day of a period",
            "end": "Last day of a period",
            "by": "Split the period by",
        },
        ("A clear sky", FILE, ONLINE),
    ),
    "point": Form(
        "Horizon and sun at a place",
        "Draws the horizon and the sun's path at one place, and gives the day's radiation on the slope or a sensor.",
        "radiation.md",
        f"{_SUN}, skyline, sunrise, sunset, sun path, panel",
        ("dem", "at", "date", "level", "height", "timezone"),
        {"at": "Place"},
    ),
    "calibrate": Form(
        "Fit the clear sky to a station",
        "Finds the clear days in a record of global radiation, and calibrates the Linke turbidity and the "
        "transmissivity for the radiation maps. With a DEM it allows for the station's horizon.",
        "radiation.md",
        "calibration, pyranometer, turbidity, transmissivity, insolation",
        (*_RECORD, "elevation", "dem", "start", "end"),
        {**_STATION, "date": "Single day to fit"},
        offers_dem=False,
        offers_today=False,
    ),
    "weather": Form(
        "Check a weather record",
        "Reads a weather file in its provider's format, fills its gaps, and shows which values were read and which "
        "were estimated. The other algorithms can use the hourly table that it writes.",
        "weather.md",
        "meteorology, station, logger, era5, open-meteo, forecast, gap filling, climate",
        (*_RECORD, "elevation", "start", "end"),
        _STATION,
        (FILE, ONLINE),
        offers_dem=False,
    ),
    "needle-ice": Form(
        "Needle ice",
        "Maps the height of needle ice, when it starts to grow and when it melts, and the lowest and highest surface "
        "temperature. The usual climate gives a clear, calm night. A weather file or online weather gives the real "
        "night. You can also type weather values under Advanced Parameters.",
        "needle-ice.md",
        _FROST,
        ("dem", "date", *_RECORD, "soil", "land_cover", "bounds"),
        _STATIONS | _NIGHTS,
        _OF_A_NIGHT,
        first_advanced=(*_GROUND, "zones", *_CLIMATE),
        help=_DAY_AND_NIGHT,
    ),
    "column": Form(
        "Needle ice at a place",
        "Simulates the soil at one place through a clear day and night, and plots needle ice, heat fluxes and "
        "temperatures. A DEM gives the elevation, slope and shade. Without a place, it simulates Outcalt's study "
        "site in Vancouver.",
        "needle-ice.md",
        f"{_FROST}, energy balance, outcalt",
        ("at", "date", "dem", "soil", "air_temperature", "elevation"),
        {"at": "Place"},
        offers_dem=False,
        offers_today=False,
    ),
    "soil": Form(
        "Soil frost and snow",
        "Simulates snow, frost and the soil's temperature and water through a weather record. With a DEM it maps "
        "the season, which can take an hour on a large DEM. For a quick look, use 500 representative cells. Without "
        "a DEM it gives a table and plots for the station. Trees, terrain effects and maps by year are at the top of "
        "Advanced Parameters.",
        "winter.md",
        f"{_FROST}, permafrost, active layer, snow cover, swe, melt, winter, season, soil moisture, forest, zones",
        ("dem", *_RECORD, "elevation", "start", "end", "clusters", "cover", "maps_on", "zones"),
        _SEASON,
        (FILE, ONLINE),
        offers_dem=False,
        first_advanced=("by_year", "soil", *_GROUND, "outlines", "bounds", "config", *_CLIMATE, "compare", "points"),
    ),
    "points": Form(
        "Points and loggers",
        "Simulates the air, snow, frost and soil at your points, hour by hour. If the points name logger files, it "
        "compares the model with the measurements, and can calibrate a few constants to them. With a DEM, each "
        "point gets the slope, shade and terrain effects of its cell.",
        "points.md",
        "sites, plots, time series, sensor, hobo, tomst, ibutton, calibration, fit, validation, rmse",
        ("points", "dem", *_RECORD, "elevation", "start", "end", "cover", "fit"),
        {**_SEASON, "points": "Points"},
        (FILE, ONLINE),
        first_advanced=("points", "depths", "daily", "by_year", "soil", *_GROUND, "observed", "fit_only", *_CLIMATE),
        command="soil",
        required=("points",),
    ),
    "warming": Form(
        "A warmer climate",
        "Repeats a run of “Soil frost and snow” in a warmer, wetter or drier climate, and maps the change. The DEM, "
        "the weather and all other settings are those of the earlier run. Permafrost is shown in equilibrium with "
        "the new climate, which real ground takes decades to centuries to reach. No change has been validated "
        "against measurements.",
        "warming.md",
        "climate change, scenario, future, precipitation, compare, difference",
        ("compare", *_CLIMATE),
        _SEASON,
        offers_dem=False,
        first_advanced=("zones", "by_year", "maps_on", "threads", "memory", "verbose"),
        command="soil",
        required=("compare",),
        suggested={"warming": 2},
        help={
            "compare": "The results of “Soil frost and snow” with a DEM. The dialog suggests the run that is shown.",
            "warming": "Added to the measured air temperature in every hour.",
        },
        repeats_a_run=True,
    ),
    "glaciers": Form(
        "Glaciers and snowline",
        "Relates glaciers to elevation, radiation and landform, maps the snowline, and finds the basins where ice "
        "is unexpected or missing. It needs glacier outlines, as polygons or as a raster.",
        "glaciers.md",
        "equilibrium line, ela, cirque, glaciation, rgi, inventory",
        ("dem", "outlines", "date", "melt_season", "basins", "snowline_shift"),
        offers_today=False,
    ),
    "sites": Form(
        "Weather station sites",
        "Chooses sites that represent the area, and writes a printable sheet and a GPS waypoint for each. With a "
        "camp it finds a walking route to each site. To rate an existing network, give its stations and 0 new sites.",
        "sites.md",
        "sampling, network, sensor, logger, field work, walking time, hiking, route, gps",
        ("dem", "date", "stations", "by", "existing", "max_slope", "camp", "max_walk"),
    ),
    "snow katabatic": Form(
        "Katabatic wind",
        "Maps the speed and direction of the cold air that drains from an ice sheet. It also maps the mean winter "
        "wind at mast height, calibrated to stations in Greenland. Without a DEM it simulates an idealised ice dome.",
        "snow-katabatic.md",
        "drainage wind, cold air, ice sheet, antarctica, snow",
        ("dem", "inversion", "layer_depth", "smoothing"),
        {"air_temperature": "Air temperature"},
    ),
    "snow surface": Form(
        "Snow drift",
        "Maps where wind is likely to erode snow and where it is likely to deposit it. The index has not been "
        "validated against measurements. The wind is katabatic unless you give its direction.",
        "snow-surface.md",
        "blowing snow, wind, erosion, deposition, blue ice, scour",
        ("dem", "wind_direction", "wind", "threshold", "smoothing", "traverse"),
        {"air_temperature": "Air temperature", "wind_direction": "Wind direction"},
    ),
    "demo": Form(
        "Demo",
        "Makes all maps and the report from sample data, so you need no data of your own. The fiord, its glaciers "
        "and its weather are synthetic. The Sierra Nevada DEM is real.",
        "getting-started.md",
        "example, sample, tutorial, try",
        ("sample",),
        offers_dem=False,
    ),
}


def command_of(form: str) -> str:
    return FORMS[form].command or form


def id_of(form: str) -> str:
    """Of its algorithm."""
    return form.replace("-", "").replace(" ", "")


LABELS = {
    "absorbed": "Also map absorbed radiation",
    "air_height": "Height of the thermometer",
    "air_temperature": "Mean air temperature of the day",
    "allow_water": "Allow sites and routes on water",
    "allowed": "Area where sites are allowed",
    "area": "Compute only within polygons",
    "aspect": "Aspect of a tilted sensor",
    "at": "Station",
    "basin_area": "Minimum area of a basin",
    "bounds": "Compute only within an extent",
    "by": "Variables that the sites should represent",
    "by_year": "Also give results for each snow year",
    "camp": "Camp",
    "canopy_cover": "Canopy cover",
    "canopy_height": "Canopy height",
    "cliffs": "Snow slides off steep slopes and blows off ridges",
    "climate": "Climate of the scenario",
    "climate_check": "Reject weather that does not fit the place",
    "clusters": "Representative cells, for a faster run",
    "cold_air_factor": "Cold-air pooling factor",
    "column": "Columns as name=column; name=column",
    "compare": "Results of another area to compare with",
    "conductivity": "Thermal conductivity",
    "config": "Settings file",
    "cover": "Ground cover",
    "crop": "Crop the maps to the area",
    "crs": "CRS, to override the DEM layer's",
    "daily_total": "Total of one clear day",
    "daily": "Write daily values instead of hourly ones",
    "date_order": "Order of day and month",
    "days": "Duration of the dome's simulation",
    "deep_soil": "Initial state of the deep soil",
    "dem": "Elevation model (DEM)",
    "depths": "Depths to report (cm)",
    "diffusivity": "Thermal diffusivity",
    "drag": "Drag coefficient",
    "drift_factor": "Snow drift factor",
    "edge_flag": "Cells to flag at the DEM's edge",
    "elevation": "Reference elevation of the weather",
    "end": "Last day of a period",
    "estimates": "Method for missing values",
    "evaporation": "Evaporation scheme",
    "existing": "Existing stations",
    "fit": "Calibrate the model to the loggers",
    "fit_only": "Constants to calibrate, as name,name",
    "forbidden": "Area where sites are forbidden",
    "height": "Height above the ground",
    "hours": "Part of each day, in solar hours",
    "humidity": "Relative humidity",
    "ice": "Sites on or off the ice",
    "indices": "Also map the terrain indices (cold air, wind, drift, wetness)",
    "initial_water": "Initial water content",
    "insulation_factor": "Vegetation insulation factor",
    "inversion": "Strength of the inversion",
    "keep_sea": "Compute the sea as ground",
    "land_cover_legend": "Land-cover product",
    "land_cover_table": "Table of land-cover classes",
    "large_glacier": "Area of a large glacier",
    "layer_depth": "Depth of the cold layer",
    "leaf_area": "Leaf area index, as summer,winter",
    "leave_out": "Land cover to leave out",
    "level": "Horizontal sensor",
    "linke": "Linke turbidity",
    "maps_on": "Dates to map, as YYYY-MM-DD,YYYY-MM-DD",
    "mask": "Area to leave out",
    "mast_height": "Height of the surface wind",
    "max_distance": "Maximum distance from tracks or camp",
    "max_slope": "Steepest slope for a site",
    "max_walk": "Longest walk to a site",
    "melt_season": "Use the melt season's radiation",
    "memory": "Memory limit",
    "min_spacing": "Minimum spacing of sites",
    "name": "Name of the area",
    "net_ratio": "Net radiation as a fraction of absorbed",
    "neutral": "Width of the neutral class",
    "nodata": "Additional nodata value",
    "observed": "Measurements to compare with",
    "observed_column": "Columns of the measurements",
    "observed_snow": "Observed snow cover",
    "outlines": "Glacier outlines",
    "output": "Folder for the results",
    "overwrite": "Replace existing results in the folder",
    "points": "Points to simulate instead of maps",
    "precipitation_change": "Precipitation change",
    "predictor": "Additional predictors",
    "refine": "Refinement of the dome",
    "reflection": "Model of reflected radiation",
    "repeat_day": "Repeat one smoothed day",
    "roughness": "Roughness length",
    "scheduler": "Dask scheduler",
    "seed": "Random seed",
    "sky": "Sky model",
    "smoothing": "Length over which slopes are averaged",
    "snowline_shift": "Shift of the snowline",
    "soil_map": "Map of soil texture",
    "soil_table": "Table of the soil map's classes",
    "spin_up": "Spin-up",
    "stamp": "Position of a timestamp in its time step",
    "start": "First day",
    "stations": "New weather station sites",
    "step": "Time step",
    "sun_times": "Also map sunrise and sunset",
    "surface_frost": "Map surface frost as a separate class",
    "surroundings": "Wider DEM, for shade and terrain effects",
    "terrain_effects": "Terrain effects",
    "threshold": "Minimum wind speed that moves snow",
    "tilt": "Tilt of a sensor or panel",
    "time": "Instant, instead of the date",
    "timezone": "Time zone",
    "tracks": "Tracks or roads",
    "traverse": "Line of a profile",
    "unit": "Units as name=unit; name=unit",
    "units": "Unit of radiation sums",
    "verbose": "Log all notes and the time of each step",
    "walk_slope": "Steepest slope for a route",
    "walk_speed": "Walking speed on level ground",
    "waypoints": "Places along a profile",
    "weather": "Weather file",
    "weather_wind": "Large-scale wind",
    "wind": "Wind speed",
    "wind_direction": "Wind direction in storms",
    "wind_height": "Height of the wind sensor",
    "wind_model": "Wind model",
    "with_maps": "With points, also make the maps",
    "z_units": "Unit of elevation",
    "zones": "Zones for a table of means",
}
"""A parameter that is not here is labelled with its name."""

HELP = {
    "dem": "A raster of elevations, in any CRS. The results use the same grid.",
    "bounds": "The map canvas, a rectangle drawn on it, or a layer's extent. The whole DEM still casts shade.",
    "output": "A temporary folder is deleted when QGIS closes. A saved project gets a new folder beside it.",
    "overwrite": "Replace them without asking, and remove their layers from the project.",
    "strategy": "Representative sites leave no terrain far from a similar site. Extremes are the highest, lowest, "
    "sunniest and shadiest places. Typical sites lie on the most common terrain. Stratified sites come from classes "
    "of equal area.",
    "weather": "A station's table or a reanalysis grid, in its provider's format. Add more files under Advanced "
    "Parameters.",
    "points": "A point layer, or a table with latitude and longitude. Optional fields are name, cover, soil, and a "
    "logger's file and depth_cm. By default, logger files are looked for beside the layer's file, or beside the saved "
    "project if the layer has no file.",
    "zones": "Polygons or a raster of classes. The run adds a table with the mean of each map in each zone. The raster "
    "and the field that names the polygons are under Advanced Parameters.",
}
"""These replace the engine's help where that describes a command line, or needs the manual."""

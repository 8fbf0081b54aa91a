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


FILE, ONLINE = "A weather file", "Online, from Open-Meteo"
_OF_A_NIGHT = ("The usual climate of the place", FILE, ONLINE)
_RECORD = ("weather", "timezone", "at")
_SUN = "insolation, irradiance, irradiation, shadow, shade, sun, sunshine, solar, exposure, r.sun"
_FROST = "frost, freeze, thaw, heave, pipkrake, periglacial, ground temperature, microclimate"
_STATIONS = {"stations": "Table of weather stations"}
_NIGHTS = {"end": "Day before the last night, for a band a night"}
_STATION = {"elevation": "Height of the station", "end": "Last day"}

FORMS = {
    "run": Form(
        "All maps and the report",
        "Maps terrain, a day's radiation and that night's needle ice, chooses sites for weather stations, and writes "
        "a report. With glacier outlines it adds the glacier plot. In the usual climate the day is a clear one; a "
        "file, or the record from online, maps the real day and night.",
        "run.md",
        f"{_SUN}, {_FROST}, dem",
        ("dem", "date", *_RECORD, "bounds", "outlines", "stations"),
        _NIGHTS,
        _OF_A_NIGHT,
    ),
    "terrain": Form(
        "Slope, aspect and sky view",
        "Maps slope, aspect from true north and the share of the sky in view, on the DEM's own grid and in any CRS. "
        "It can also map where cold air, wind, snow and water go.",
        "terrain.md",
        "sky-view factor, svf, gradient, steepness, exposure, morphometry, cold air, shelter, drift, wetness, twi, dem",
        ("dem", "area", "bounds", "indices"),
    ),
    "radiation": Form(
        "Solar radiation",
        "Maps direct, diffuse, reflected and global radiation and the hours of sun, with the terrain's shade. Give a "
        "date, add a last day for a period, or clear the date and give an instant.",
        "radiation.md",
        f"{_SUN}, photovoltaic, panel, dem",
        ("dem", "date", "end", "by", "time", "units", *_RECORD, "bounds"),
        {
            **_STATION,
            "date": "Date, or first day of a period",
            "end": "Last day of a period",
            "by": "Bands of a period",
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
        "Finds the clear days in a record of global radiation, and fits the Linke turbidity and the transmissivity "
        "that the radiation maps take. A DEM allows for the station's horizon.",
        "radiation.md",
        "calibration, pyranometer, turbidity, transmissivity, insolation",
        (*_RECORD, "elevation", "dem", "start", "end"),
        {**_STATION, "date": "The one day to fit"},
        offers_dem=False,
        offers_today=False,
    ),
    "weather": Form(
        "Check a weather record",
        "Reads a record as its provider delivers it, fills its gaps, and shows what was read and what was estimated. "
        "The hourly table that it writes can be given to the other algorithms.",
        "weather.md",
        "meteorology, station, logger, era5, open-meteo, forecast, gap filling, climate",
        (*_RECORD, "elevation", "start", "end"),
        _STATION,
        (FILE, ONLINE),
        offers_dem=False,
    ),
    "needle-ice": Form(
        "Needle ice",
        "Maps the height, onset and melt of needle ice and the extremes of surface temperature. In the usual climate "
        "the night is clear and calm; a file, or the record from online, maps the real night. Weather of your own "
        "can be typed in under Advanced.",
        "needle-ice.md",
        _FROST,
        ("dem", "date", *_RECORD, "soil", "land_cover", "bounds"),
        _STATIONS | _NIGHTS,
        _OF_A_NIGHT,
    ),
    "column": Form(
        "Needle ice at a place",
        "Follows one column of soil through a clear day and night: needles, heat fluxes and temperatures. A DEM gives "
        "the place its height, slope and shade. With no place it is Outcalt's plot in Vancouver.",
        "needle-ice.md",
        f"{_FROST}, energy balance, outcalt",
        ("at", "date", "dem", "soil", "air_temperature", "elevation"),
        {"at": "Place"},
        offers_dem=False,
        offers_today=False,
    ),
    "soil": Form(
        "Soil frost and snow",
        "Runs soil heat, water, frost and snow through a weather record. Without a DEM it gives a table and plots for "
        "the station. With one it maps the season, which can take an hour on a large DEM: 500 representative cells "
        "give a quick look.",
        "winter.md",
        f"{_FROST}, permafrost, active layer, snow cover, swe, melt, winter, soil moisture",
        (*_RECORD, "elevation", "dem", "clusters", "start", "end", "maps_on", "soil", "cover"),
        {
            **_STATIONS,
            **_STATION,
            "soil": "Soil texture or layers",
            "compare": "Earlier results to map the change from",
        },
        (FILE, ONLINE),
        offers_dem=False,
    ),
    "glaciers": Form(
        "Glaciers and snowline",
        "Sets glaciers against elevation, radiation and landform, maps the snowline, and finds the basins where ice "
        "is unexpected or missing. It needs glacier outlines, as polygons or as a raster.",
        "glaciers.md",
        "equilibrium line, ela, cirque, glaciation, rgi, inventory",
        ("dem", "outlines", "date", "melt_season", "basins", "snowline_shift"),
        offers_today=False,
    ),
    "sites": Form(
        "Weather station sites",
        "Chooses sites that represent the area, with a printable sheet for each and waypoints for a GPS. From a camp "
        "it finds the walk to each. With existing stations and 0 new sites it rates the network.",
        "sites.md",
        "sampling, network, sensor, logger, field work, walking time, hiking, route, gps",
        ("dem", "date", "stations", "by", "existing", "max_slope", "camp", "max_walk"),
    ),
    "snow katabatic": Form(
        "Katabatic wind",
        "Maps the speed and direction of cold air that drains from an ice sheet, and the winter's wind at a mast, "
        "which is fitted to stations in Greenland. Without a DEM it runs an ideal ice dome.",
        "snow-katabatic.md",
        "drainage wind, cold air, ice sheet, antarctica, snow",
        ("dem", "inversion", "layer_depth", "smoothing"),
        {"air_temperature": "Air temperature"},
    ),
    "snow surface": Form(
        "Snow drift",
        "Maps where wind is likely to scour snow and where to leave it, as an index that has not been compared with "
        "measurements. The wind is katabatic unless you give its direction.",
        "snow-surface.md",
        "blowing snow, wind, erosion, deposition, blue ice, scour",
        ("dem", "wind_direction", "wind", "threshold", "smoothing", "traverse"),
        {"air_temperature": "Air temperature", "wind_direction": "Wind direction"},
    ),
    "demo": Form(
        "Demo",
        "Makes all maps and the report for a sample that comes with gisclim, and so needs no data of yours. The "
        "fiord, its glaciers and its weather are synthetic; the Sierra Nevada is real.",
        "getting-started.md",
        "example, sample, tutorial, try",
        ("sample",),
        offers_dem=False,
    ),
}

LABELS = {
    "absorbed": "Also map absorbed radiation",
    "air_height": "Height of the thermometer",
    "air_temperature": "Mean air temperature of the day",
    "allow_water": "Allow sites and routes on water",
    "allowed": "Ground that sites must lie in",
    "area": "Compute only within polygons",
    "aspect": "Aspect of a tilted sensor",
    "at": "Station",
    "basin_area": "Least area of a basin",
    "bounds": "Compute only within an extent",
    "by": "What the sites are to cover",
    "by_year": "Also map each snow year",
    "camp": "Camp",
    "cliffs": "Snow leaves steep slopes and ridges",
    "climate": "Climate of the scenario",
    "climate_check": "Refuse a record that does not fit its place",
    "clusters": "Representative cells, for long runs",
    "cold_air_factor": "Factor on the pools of cold air",
    "column": "Columns as name=column; name=column",
    "compare": "Results of another area to compare with",
    "conductivity": "Thermal conductivity",
    "config": "Settings file",
    "cover": "Ground cover",
    "crop": "Write only the area's rectangle",
    "crs": "CRS, in place of the DEM layer's",
    "daily_total": "Total of one clear day",
    "daily": "Write days in place of hours",
    "date_order": "Order of day and month",
    "days": "Length of the dome's run",
    "deep_soil": "Start of the deep soil",
    "dem": "Elevation model (DEM)",
    "depths": "Depths to report (cm)",
    "diffusivity": "Thermal diffusivity",
    "drag": "Drag coefficient",
    "drift_factor": "Factor on drifting snow",
    "edge_flag": "Cells to flag at the DEM's edge",
    "elevation": "Reference height of the weather",
    "end": "Last day of a period",
    "estimates": "Estimates for what is missing",
    "evaporation": "Evaporation scheme",
    "existing": "Existing stations",
    "fit": "Fit constants to the loggers",
    "fit_only": "Constants to fit, as name,name",
    "forbidden": "Ground that sites must avoid",
    "height": "Height above the ground",
    "hours": "Part of each day, in solar hours",
    "humidity": "Relative humidity",
    "ice": "Sites on or off the ice",
    "indices": "Also map cold air, wind, drift and wetness",
    "initial_water": "Initial water content",
    "insulation_factor": "Factor on the insulation of plants",
    "inversion": "Strength of the inversion",
    "keep_sea": "Compute the sea as ground",
    "land_cover_legend": "Product of the land cover",
    "land_cover_table": "Table of the land cover's classes",
    "large_glacier": "Area of a large glacier",
    "layer_depth": "Depth of the cold layer",
    "leaf_area": "Area index of the trees, in summer and in winter",
    "leave_out": "Land cover to leave out",
    "level": "For a level sensor",
    "linke": "Linke turbidity",
    "maps_on": "Dates to map, as date,date",
    "mask": "Ground to leave out",
    "mast_height": "Height of the surface wind",
    "max_distance": "Greatest distance from tracks or camp",
    "max_slope": "Steepest slope for a site",
    "max_walk": "Longest walk to a site",
    "melt_season": "Use the melt season's radiation",
    "memory": "Memory limit",
    "min_spacing": "Least spacing of sites",
    "name": "Name of the area",
    "net_ratio": "Net radiation as a share of absorbed",
    "neutral": "Width of the neutral class",
    "nodata": "Further value that marks voids",
    "observed": "Measurements to compare with",
    "observed_column": "Columns of the measurements",
    "observed_snow": "Observed snow cover",
    "outlines": "Glacier outlines",
    "output": "Folder for the results",
    "overwrite": "Replace results that are in the folder",
    "points": "Points to run, in place of the maps",
    "precipitation_change": "Change of precipitation",
    "predictor": "Further predictors",
    "refine": "Refinement of the dome",
    "reflection": "Light on the ground that reflects",
    "repeat_day": "Repeat one smooth day",
    "roughness": "Roughness length",
    "scheduler": "Dask scheduler",
    "seed": "Seed of the search",
    "sky": "Model of the sky",
    "smoothing": "Length over which slopes are averaged",
    "snowline_shift": "Shift of the snowline",
    "soil_map": "Map of soil texture",
    "soil_table": "Table of the soil map's classes",
    "spin_up": "Spin-up",
    "stamp": "Where a time lies in its step",
    "start": "First day",
    "stations": "New weather station sites",
    "step": "Time step",
    "sun_times": "Also map sunrise and sunset",
    "surface_frost": "Give surface frost its own class",
    "surroundings": "Wider DEM, for shade and the terrain's effects",
    "terrain_effects": "Effects of hollows and ridges",
    "threshold": "Least wind that moves snow",
    "tilt": "Tilt of a sensor or panel",
    "time": "Instant, in place of the date",
    "timezone": "Time zone",
    "tracks": "Tracks or roads",
    "traverse": "Line of a profile",
    "unit": "Units as name=unit; name=unit",
    "units": "Unit of radiation sums",
    "verbose": "Log each step's time, and tracebacks",
    "walk_slope": "Steepest slope for a route",
    "walk_speed": "Walking speed on the level",
    "waypoints": "Places along a profile",
    "weather": "Weather file",
    "weather_wind": "The weather's own wind",
    "wind": "Wind speed",
    "wind_direction": "Where storms blow from",
    "wind_height": "Height of the wind sensor",
    "wind_model": "Model of the wind",
    "with_maps": "With points, make the maps too",
    "z_units": "Unit of the heights",
    "zones": "Zones for a table of means",
}
"""A parameter that is not here is labelled with its name."""

HELP = {
    "dem": "A raster of heights, in any CRS. Results are on its grid.",
    "bounds": "The map canvas, a rectangle drawn on it, or a layer's extent. The whole DEM still casts shade.",
    "output": "Results in a temporary folder are deleted when QGIS closes. A saved project gets a folder beside it.",
    "overwrite": "Without asking. Their layers leave the project.",
    "strategy": "Representative sites leave no ground unlike them all. Extremes are the highest, lowest, sunniest and "
    "darkest. Typical ones keep to the commonest ground. Stratified ones take one each from classes of equal area.",
    "weather": "A station's table or a reanalysis grid, as its provider delivers it. Further files go under Advanced.",
}
"""Where the engine's help speaks of a command line, or counts on the manual being at hand."""

"""The arguments that a filled-in dialog gives the engine."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsProcessingException

from .declared import Declared
from .fields import Choices, Filled, Number, PickedPlace, Polygons, Raster, Switch, Value, fields_of
from .layers import assigned_crs, assigned_voids, raster_copy, raster_file
from .weather_source import OPEN_METEO, weather_values


def _values_of(item: Declared, filled: Filled) -> list[Value]:
    first, *others = fields_of(item)
    own, further = first.values(filled), [value for field in others for value in field.values(filled)]
    if isinstance(first, Choices) and not further and own == item.default.split(","):
        return []
    if own and further and isinstance(others[0], PickedPlace):
        raise QgsProcessingException(f"Give “{filled.label(first.key)}” or “{filled.label(others[0].key)}”, not both.")
    if not further or not isinstance(others[0], Raster):
        return own + further
    # A spin box cannot always be emptied, so a raster overrules it.
    if own and not isinstance(first, Number):
        form = "polygons" if isinstance(first, Polygons) else "text"
        raise QgsProcessingException(f"“{filled.label(first.key)}” is given both as {form} and as a raster. Clear one.")
    return further


def dem_values(layer: Any, context: Any, given: Mapping[str, list[Value]]) -> dict[str, list[Value]]:
    """What the project says of the DEM goes in flags where it can, so that the engine reads the file itself."""
    crs, voids = assigned_crs(layer), assigned_voids(layer)
    provider = layer.dataProvider()
    # --nodata is one value, as stored. QGIS's are ranges, of values after any scale and offset.
    is_stored = (provider.bandScale(1), provider.bandOffset(1)) == (1, 0)
    fits_flag = len(voids) == 1 and voids[0][0] == voids[0][1] and is_stored and not given["nodata"]
    if not raster_file(layer) or (voids and not fits_flag):
        return {"dem": [raster_copy(layer, context)]}
    return {
        "dem": [raster_file(layer)],
        "crs": given["crs"] or ([crs] if crs else []),
        "nodata": [repr(voids[0][0])] if voids else given["nodata"],
    }


class CommandLine:
    """Made in QGIS's main thread, where layers may be looked at."""

    def __init__(self, declared: Sequence[Declared], filled: Filled) -> None:
        self._flags = [item for item in declared if item.name != "output"]
        self._values = values = {
            item.name: [] if item.name == "dem" else _values_of(item, filled) for item in self._flags
        }
        dem = filled.layer("RasterLayer", "DEM") if "dem" in values else None
        if dem is not None:
            values.update(dem_values(dem, filled.context, values))
        if values.get("bounds"):
            if values["area"]:
                raise QgsProcessingException(f"Give “{filled.label('AREA')}” or “{filled.label('BOUNDS')}”, not both.")
            values["area"], values["bounds"] = values["bounds"], []
        if "weather" in values:
            values["weather"] = weather_values(filled, values["weather"])
        self.is_online = OPEN_METEO in values.get("weather", ())

    def arguments(self, feedback: Any) -> list[str]:
        """Copy the layers that need it. Each value is joined to its flag, so that none can pass for a flag."""
        texts = {
            name: [value if isinstance(value, str) else value(feedback) for value in values]
            for name, values in self._values.items()
        }
        arguments = []
        for item in (item for item in self._flags if texts[item.name]):
            field, given = fields_of(item)[0], texts[item.name]
            if isinstance(field, Switch):
                arguments.append(item.flag if given == ["True"] else f"--no-{item.flag[2:]}")
            else:
                arguments += [
                    f"{item.flag}={text}" for text in ([",".join(given)] if isinstance(field, Choices) else given)
                ]
        return arguments

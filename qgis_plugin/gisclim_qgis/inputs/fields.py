"""For each kind of parameter: its fields in Processing, and the values that they give the command."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QDate, Qt, QVariant

from .declared import Declared
from .layers import Copy, crs_text, raster_copy, raster_value, rectangle_file, vector_copy, vector_file
from .logger_files import complete_paths, usual_folder

Value = Union[str, Copy]
_Source = QgsProcessing.SourceType
_LARGEST_SPIN = 2**31 - 1


def is_empty(value: Any) -> bool:
    """In any of the ways that Processing leaves a field empty."""
    return value is None or (value.isNull() if isinstance(value, QVariant) else value in ("", []))


class Filled(NamedTuple):
    """An algorithm with the values that it was given."""

    algorithm: Any
    parameters: Mapping[str, Any]
    context: Any

    def read(self, kind: str, key: str) -> Any:
        definition = self.algorithm.parameterDefinition(key)
        given = {key: self.parameters[key]} if self.has(key) else {}
        return getattr(QgsProcessingParameters, f"parameterAs{kind}")(definition, given, self.context)

    def has(self, key: str) -> bool:
        return not is_empty(self.parameters.get(key))

    def layer(self, kind: str, key: str) -> Any:
        """None if the field is empty. QGIS gives None, too, for a layer that it cannot open."""
        layer = self.read(kind, key)
        if layer is None and self.has(key):
            raise QgsProcessingException(f"{self.label(key)}: QGIS cannot open {self.parameters[key]}.")
        return layer

    def label(self, key: str) -> str:
        return str(self.algorithm.parameterDefinition(key).description())

    def crs(self, kind: str, key: str) -> Any:
        """Of a point or an extent. QGIS would take the project's for bare numbers, which may be latitude first."""
        given, crs = self.parameters[key], self.read(f"{kind}Crs", key)
        named = re.fullmatch(r"[-+\d.,\se]*(?:\[(.*)\])?\s*", given) if isinstance(given, str) else None
        if not crs.isValid() or (named and not QgsCoordinateReferenceSystem(named[1] or "").isValid()):
            raise QgsProcessingException(
                f"“{self.label(key)}” has no CRS. Pick it on the map, or type it like 10.83,46.83 [EPSG:4326]."
            )
        return crs


class Text:
    """Also the field of any kind that has none of its own. The engine checks what is typed."""

    ending = ""
    """Of its label, as a parameter's second field."""
    own_ending = ""
    """As the first."""

    def __init__(self, declared: Declared) -> None:
        self.declared, self.key = declared, declared.name.upper()
        self.optional = not declared.required and not declared.default

    def definition(self) -> Any:
        return QgsProcessingParameterString(self.key, "", self.declared.default or None, optional=self.optional)

    def values(self, filled: Filled) -> list[Value]:
        """Nothing for a default: the engine refuses some flags together, and a flag would overrule a settings file."""
        text = filled.read("String", self.key).strip()
        return [text] if text and text != self.declared.default else []


class Assignments(Text):
    def values(self, filled: Filled) -> list[Value]:
        return [part.strip() for part in filled.read("String", self.key).split(";") if part.strip()]


class Number(Text):
    def definition(self) -> Any:
        item, types = self.declared, QgsProcessingParameterNumber.Type
        if 0 < item.low < 0.001:  # a spin box shows such numbers as rows of zeros
            return super().definition()
        is_whole, default = "Count" in item.kinds, float(item.default) if item.default else None
        definition = QgsProcessingParameterNumber(
            self.key,
            "",
            types.Integer if is_whole else types.Double,
            int(default) if is_whole and default is not None else default,
            self.optional,
            item.low,
            min(item.high, _LARGEST_SPIN),
        )
        decimals = 3 if item.high <= 10 else 2 if item.high <= 1000 or "km2" in item.unit else 1
        definition.setMetadata({"widget_wrapper": {"decimals": decimals}})
        return definition

    def values(self, filled: Filled) -> list[Value]:
        text = filled.read("String", self.key).strip()
        try:
            is_default = math.isclose(float(text), float(self.declared.default))
        except ValueError:
            is_default = False
        return [text] if text and not is_default else []


class Switch(Text):
    def definition(self) -> Any:
        return QgsProcessingParameterBoolean(self.key, "", self.declared.default == "True")

    def values(self, filled: Filled) -> list[Value]:
        state = str(filled.read("Boolean", self.key))
        return [] if state == self.declared.default else [state]


class Choice(Text):
    """By name, not by position, so that a saved model outlives a change to the list."""

    def definition(self) -> Any:
        default = self.declared.default or None
        return QgsProcessingParameterEnum(self.key, "", self.declared.names, False, default, self.optional, True)


class Choices(Text):
    def definition(self) -> Any:
        default = self.declared.default.split(",")
        return QgsProcessingParameterEnum(self.key, "", self.declared.names, True, default, True, True)

    def values(self, filled: Filled) -> list[Value]:
        chosen = filled.parameters.get(self.key, self.declared.default) or []
        return list(chosen.split(",") if isinstance(chosen, str) else chosen)


class Effects(Choices):
    def values(self, filled: Filled) -> list[Value]:
        """No tick is a choice too."""
        return super().values(filled) or ["none"]


class Date(Text):
    def definition(self) -> Any:
        return QgsProcessingParameterDateTime(
            self.key, "", QgsProcessingParameterDateTime.Type.Date, optional=self.optional
        )

    def values(self, filled: Filled) -> list[Value]:
        date: QDate = filled.read("Date", self.key)
        return [date.toString(Qt.DateFormat.ISODate)] if date.isValid() else []


class Crs(Text):
    def definition(self) -> Any:
        return QgsProcessingParameterCrs(self.key, "", optional=self.optional)

    def values(self, filled: Filled) -> list[Value]:
        crs = filled.read("Crs", self.key)
        if crs.isValid():
            return [crs_text(crs)]
        typed = filled.parameters.get(self.key)
        return [typed] if isinstance(typed, str) and typed else []


class Place(Text):
    own_ending = ", as latitude,longitude"


class PickedPlace(Text):
    ending = ", picked on the map"

    def definition(self) -> Any:
        return QgsProcessingParameterPoint(self.key, "", optional=True)

    def values(self, filled: Filled) -> list[Value]:
        if not filled.has(self.key):
            return []
        crs, wgs84 = filled.crs("Point", self.key), QgsCoordinateReferenceSystem("EPSG:4326")
        try:
            transform = QgsCoordinateTransform(crs, wgs84, filled.context.transformContext())
            point = transform.transform(filled.read("Point", self.key))
        except QgsCsException:
            raise QgsProcessingException(f"“{filled.label(self.key)}” is not on the Earth. Pick it again.") from None
        return [f"{point.y():.7f},{point.x():.7f}"]


class Extent(Text):
    """It gives a polygon, since a box of degrees would be larger than what was drawn, and askew."""

    def definition(self) -> Any:
        return QgsProcessingParameterExtent(self.key, "", optional=True)

    def values(self, filled: Filled) -> list[Value]:
        if not filled.has(self.key):
            return []
        return [rectangle_file(filled.read("Extent", self.key), filled.crs("Extent", self.key), filled.context)]


class File(Text):
    behaviour = QgsProcessingParameterFile.Behavior.File

    def definition(self) -> Any:
        return QgsProcessingParameterFile(self.key, "", self.behaviour, optional=self.optional)


class Folder(File):
    behaviour = QgsProcessingParameterFile.Behavior.Folder


class Files(Text):
    source = _Source.TypeFile
    ending = ", further files"

    def definition(self) -> Any:
        return QgsProcessingParameterMultipleLayers(self.key, "", self.source, optional=self.optional)

    def values(self, filled: Filled) -> list[Value]:
        names = filled.parameters[self.key] if filled.has(self.key) else []
        return [names] if isinstance(names, str) else [str(name) for name in names]


class Raster(Text):
    ending = ", as a raster"

    def definition(self) -> Any:
        return QgsProcessingParameterRasterLayer(self.key, "", optional=self.optional)

    def values(self, filled: Filled) -> list[Value]:
        layer = filled.layer("RasterLayer", self.key)
        return [] if layer is None else [raster_value(layer, filled.context)]


class Rasters(Files):
    source = _Source.TypeRaster
    ending = ", further rasters"

    def values(self, filled: Filled) -> list[Value]:
        values = []
        for layer in filled.read("LayerList", self.key):
            value = raster_value(layer, filled.context)
            # In a list, the engine parts paths at commas and knows them by their suffix.
            is_unclear = isinstance(value, str) and ("," in value or not Path(value).suffix)
            values.append(raster_copy(layer, filled.context) if is_unclear else value)
        return values


class Polygons(Text):
    sources: tuple[Any, ...] = (_Source.TypeVectorPolygon,)

    def definition(self) -> Any:
        return QgsProcessingParameterFeatureSource(self.key, "", list(self.sources), optional=self.optional)

    def values(self, filled: Filled) -> list[Value]:
        source = filled.layer("Source", self.key)
        return [] if source is None else [self._value(source, filled)]

    def _value(self, source: Any, filled: Filled) -> Value:
        return self._file(filled) or vector_copy(source, filled.context)

    def _file(self, filled: Filled) -> str:
        """Empty unless a file holds exactly the chosen features."""
        is_part = isinstance(filled.parameters[self.key], QgsProcessingFeatureSourceDefinition)
        layer = None if is_part else filled.read("VectorLayer", self.key)
        return "" if layer is None else vector_file(layer)


class Lines(Polygons):
    sources = (_Source.TypeVectorLine,)


class Points(Polygons):
    """A table with coordinates serves too, since QGIS opens a CSV file without geometry."""

    sources = (_Source.TypeVectorPoint, _Source.TypeVector)


class Zones(Polygons):
    def _value(self, source: Any, filled: Filled) -> Value:
        file, field = super()._value(source, filled), filled.read("String", f"{self.key}_FIELD")
        option = f"|field={field}" if field else ""
        return file + option if isinstance(file, str) else lambda feedback: file(feedback) + option


class PointsWithLoggers(Points):
    def _value(self, source: Any, filled: Filled) -> Value:
        key, context, layer = f"{self.key}_FOLDER", filled.context, filled.parameters[self.key]
        if not filled.has(key) and (file := self._file(filled)):
            return file
        if isinstance(layer, QgsProcessingFeatureSourceDefinition):
            layer = QgsProcessingUtils.mapLayerFromString(layer.source.staticValue(), context)
        else:
            layer = filled.read("VectorLayer", self.key)
        chosen = Path(filled.read("File", key)).absolute() if filled.has(key) else None
        folder = chosen or usual_folder(layer, context.project())
        return vector_copy(source, context, partial(complete_paths, folder, filled.label(key)))


class Detail(Text):
    """A second field that is no value of the parameter. The first field reads it."""

    def values(self, filled: Filled) -> list[Value]:
        return []


class NameField(Detail):
    ending = ", field with their names"

    def definition(self) -> Any:
        layer = self.key.removesuffix("_FIELD")
        return QgsProcessingParameterField(self.key, "", parentLayerParameterName=layer, optional=True)


class LoggerFolder(Detail, Folder):
    ending = ", folder of the logger files"


_SEVERAL_RASTERS = ("surroundings", "land_cover", "observed_snow")
_BY_NAME: dict[str, type[Text]] = {
    **dict.fromkeys(("area", "outlines", "basins", "mask", "allowed", "forbidden"), Polygons),
    "zones": Zones,
    **dict.fromkeys(("tracks", "traverse"), Lines),
    "existing": Points,
    "points": PointsWithLoggers,
    **dict.fromkeys(("dem", "soil_map", *_SEVERAL_RASTERS), Raster),
    "predictor": Rasters,
    "compare": Folder,
    "crs": Crs,
}
"""Where the kind does not tell what a file or a text holds."""
_BY_KIND: dict[str, type[Text]] = {
    **{field.__name__: field for field in (Assignments, Choice, Date, File, Files, Folder, Number, Place, Switch)},
    "Bounds": Extent,
    "CloudFactor": Text,  # also takes factors by the hour
    "Effects": Effects,
    "NamesOrRasters": Choices,
    "Kind": Text,
}
_ALSO_RASTERS = ("outlines", "basins", "mask", "zones")


def fields_of(declared: Declared) -> list[Text]:
    """The parameter's field, and a second for the values that Processing cannot take in the same one."""
    field = _BY_NAME.get(declared.name) or next(_BY_KIND[kind] for kind in declared.kinds if kind in _BY_KIND)
    bare = declared._replace(required=False, default="")
    if field is Place:
        return [Place(bare), PickedPlace(bare._replace(name=f"{declared.name}_point"))]
    if field is Choices or declared.name in _SEVERAL_RASTERS:
        return [field(declared), Rasters(bare._replace(name=f"{declared.name}_rasters"))]
    if field is Files:  # Processing's field for several is clumsy for one, and forgets what is no layer
        return [File(bare), Files(bare._replace(name=f"{declared.name}_files"))]
    if declared.name in _ALSO_RASTERS or "NumberOrRaster" in declared.kinds:
        names = [NameField(bare._replace(name=f"{declared.name}_field"))] if field is Zones else []
        return [field(declared._replace(required=False)), Raster(bare._replace(name=f"{declared.name}_raster")), *names]
    if field is PointsWithLoggers:
        return [field(declared), LoggerFolder(bare._replace(name=f"{declared.name}_folder"))]
    return [field(declared)]

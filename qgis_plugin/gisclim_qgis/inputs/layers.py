"""Any layer that QGIS holds, as a file that the engine can read.

A layer is looked at in QGIS's main thread. What has to be copied is copied later, in the algorithm's own.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt, QThread

from ..engine.child import CancelledError

Copy = Callable[[Any], str]
"""Takes the feedback, writes a file and gives its path."""

_READ_AS_THEY_ARE = (".shp", ".gpkg", ".geojson", ".gpx")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
_POINTS_A_SIDE = 100
"""So that a rectangle keeps its shape in another CRS."""


def crs_text(crs: Any) -> str:
    """A user's own CRS has a code that only their QGIS knows."""
    is_public = crs.authid().startswith(("EPSG:", "ESRI:"))
    return str(crs.authid() if is_public else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def assigned_crs(layer: Any) -> str:
    """The layer's CRS, if it was set in the project and the file says otherwise."""
    crs = layer.crs()
    return crs_text(crs) if crs.isValid() and crs != layer.dataProvider().crs() else ""


def assigned_voids(layer: Any) -> list[tuple[float, float]]:
    """The ranges that were made nodata in a raster layer's properties."""
    return [(voids.min(), voids.max()) for voids in layer.dataProvider().userNoDataValues(1)]


def source_parts(layer: Any) -> dict[str, Any]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return {name: value for name, value in parts.items() if isinstance(value, (str, int, list)) and value != ""}


def _temporary(name: str, suffix: str) -> str:
    """Named for the layer, since the engine's messages and plots show the name."""
    stem = re.sub(r"[^\w -]+", "_", name)[:60].strip() or "layer"
    return str(QgsProcessingUtils.generateTempFilename(stem + suffix))


def raster_file(layer: Any) -> str:
    """The name under which another program's GDAL opens the layer's data, if there is one."""
    source: str = layer.source()
    if layer.providerType() != "gdal" or re.search(r"\||/vsimem/|authcfg=|^<", source):
        return ""
    return source if re.match(r"/vsi|\w\w+:", source) else str(Path(source).absolute())


def raster_copy(layer: Any, context: Any) -> Copy:
    provider, name, crs = layer.dataProvider(), layer.name(), layer.crs()
    columns, rows, extent = provider.xSize(), provider.ySize(), provider.extent()
    if not columns or not rows:
        raise QgsProcessingException(
            f"The layer “{name}” is a picture from a map service, with no grid of values. Choose a raster file."
        )
    clone, transforms = provider.clone(), context.transformContext()
    clone.moveToThread(None)  # so that the thread that copies may take it

    def copy(feedback: Any) -> str:
        path, pipe, progress = _temporary(name, ".tif"), QgsRasterPipe(), QgsRasterBlockFeedback()
        feedback.pushInfo(f"Copying the layer “{name}” for the engine.")
        feedback.canceled.connect(progress.cancel, Qt.ConnectionType.DirectConnection)
        clone.moveToThread(QThread.currentThread())
        voids = QgsRasterNuller()
        voids.setNoData(1, clone.userNoDataValues(1))
        pipe.set(clone)
        pipe.insert(1, voids)
        error = QgsRasterFileWriter(path).writeRaster(pipe, columns, rows, extent, crs, transforms, progress)
        if feedback.isCanceled():
            raise CancelledError
        if error != QgsRasterFileWriter.WriterError.NoError:
            raise QgsProcessingException(f"The layer “{name}” could not be copied to {path}. Check the free space.")
        return path

    return copy


def raster_value(layer: Any, context: Any) -> str | Copy:
    is_as_stored = not assigned_crs(layer) and not assigned_voids(layer)
    return (is_as_stored and raster_file(layer)) or raster_copy(layer, context)


def vector_file(layer: Any) -> str:
    """The file that holds just what the layer shows, if there is one."""
    if layer.providerType() != "ogr" or layer.isModified() or layer.subsetString() or assigned_crs(layer):
        return ""
    parts = source_parts(layer)
    path, sublayer = Path(parts.pop("path", "")), parts.pop("layerName", "")
    # The engine finds the coordinates in a table's columns itself.
    if parts or not path.is_file() or path.suffix.lower() not in (_READ_AS_THEY_ARE if layer.isSpatial() else _TABLES):
        return ""
    return str(path.absolute()) + (f"|layername={sublayer}" if sublayer and layer.isSpatial() else "")


def _without_widths(fields: Any) -> Any:
    """So that a text which is made longer is not cut."""
    unlimited = QgsFields()
    for field in map(QgsField, fields):
        if not field.isNumeric():
            field.setLength(0)
        unlimited.append(field)
    return unlimited


def vector_copy(source: Any, context: Any, edit: Callable[[Any], None] = lambda feature: None) -> Copy:
    """A table without geometry becomes a CSV file. `edit` may change each feature before it is written."""
    name, shape, crs = source.sourceName(), source.wkbType(), source.sourceCrs()
    fields, transforms = _without_widths(source.fields()), context.transformContext()
    driver = "CSV" if shape == QgsWkbTypes.Type.NoGeometry else "GPKG"

    def copy(feedback: Any) -> str:
        path, options = _temporary(name, f".{driver.lower()}"), QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.fileEncoding = driver, "features", "UTF-8"
        if driver == "GPKG":  # A field called fid or geom would else be mistaken for the GeoPackage's own.
            options.layerOptions = ["FID=gisclim_row", "GEOMETRY_NAME=gisclim_shape", "SPATIAL_INDEX=NO"]
        writer = QgsVectorFileWriter.create(path, fields, shape, crs, transforms, options)
        # The engine repairs polygons, so Processing need not refuse them.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
            if feedback.isCanceled():
                raise CancelledError
            edit(feature)
            if not writer.addFeature(feature):
                break
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(f"The layer “{name}” could not be copied: {writer.errorMessage()}")
        del writer  # closes the file
        return path

    return copy


def rectangle_file(extent: Any, crs: Any, context: Any) -> str:
    layer, feature = QgsVectorLayer("Polygon", "extent", "memory"), QgsFeature()
    layer.setCrs(crs)
    feature.setGeometry(QgsGeometry.fromRect(extent).densifyByCount(_POINTS_A_SIDE))
    layer.dataProvider().addFeatures([feature])
    return vector_copy(QgsProcessingFeatureSource(layer, context), context)(QgsProcessingFeedback())

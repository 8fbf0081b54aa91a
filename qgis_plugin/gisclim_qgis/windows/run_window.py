"""Processing's dialog, which here opens filled in, asks before it replaces results, and remembers its values."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayerProxyModel,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QMessageBox
from qgis.utils import iface

from .. import messages
from ..inputs.dem_guess import is_result, likely_dem
from ..inputs.dialog import OUTPUT, Dialog
from ..inputs.fields import is_empty
from ..inputs.forms import FILE, ONLINE
from ..inputs.weather_source import WEATHER_FROM
from ..outputs.catalogue import products_among
from ..outputs.keeping import new_folder
from ..outputs.runs import record_name
from ..outputs.seasons import baseline
from ..outputs.tree import IS_RESULT
from . import last_values

try:
    from processing.gui.algorithm_widget import AlgorithmWidget
except ImportError:  # before QGIS 4.2
    from processing.gui.AlgorithmDialog import AlgorithmDialog as AlgorithmWidget

_NAMES_SHOWN = 4

_suggested: set[Path] = set()
"""Folders of runs that were started, and may not have made them yet."""
_windows: list[RunWindow] = []
"""From QGIS 4.2 a window starts without a Qt parent, so only a reference keeps its Python part alive."""


def fields_in(window: Any) -> dict[str, Any]:
    """The wrapper of each parameter's widget. From QGIS 4.4 a method lists them."""
    wrappers = window.mainWidget().wrappers
    return {own.parameterDefinition().name(): own for own in wrappers()} if callable(wrappers) else dict(wrappers)


def _has_no_points(layer: Any) -> bool:
    shapes = QgsWkbTypes.GeometryType
    is_vector = isinstance(layer, QgsVectorLayer)
    is_table = is_vector and layer.geometryType() == shapes.NullGeometry and not layer.customProperty(IS_RESULT)
    return not (is_table or (is_vector and layer.geometryType() == shapes.PointGeometry))


class RunWindow(AlgorithmWidget):
    def __init__(self, algorithm: Any, dialog: Dialog, parent: Any) -> None:
        super().__init__(algorithm, parent=parent or iface.mainWindow())
        _windows[:] = [*(window for window in _windows if not sip.isdeleted(window)), self]
        self._dialog, self._fields, self._context = dialog, fields_in(self), QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self._recalled: list[str] = []
        self._suggestion = ""
        self._suggest_folder()
        self._narrow_lists()
        self._fill_as_last_time()
        if dialog.form.repeats_a_run and (folder := baseline()):
            self._set({"COMPARE": folder})
        if dialog.form.sources:
            self._fields[WEATHER_FROM].widgetValueHasChanged.connect(self._follow_source)
            for key in self._files_of_weather():
                self._fields[key].widgetValueHasChanged.connect(self._follow_file)
            self._follow_source()
        for name in ("AT", "CAMP"):
            if name in self._fields:
                self._exclude_each_other(name, f"{name}_POINT")
        self.algorithmFinished.connect(self._finished)

    def _value(self, key: str) -> Any:
        return self._fields[key].parameterValue()

    def _set(self, values: dict[str, Any]) -> None:
        for key, value in values.items():
            self._fields[key].setParameterValue(value, self._context)

    def setParameters(self, parameters: dict[str, Any]) -> None:
        """A run from the history names only what differs from the defaults."""
        if parameters:
            self._reset()
        super().setParameters(parameters)

    def _fill_as_last_time(self) -> None:
        values = last_values.recall(self.algorithm())
        if self._dialog.form.offers_dem:
            last = values.pop("DEM", "")
            used = [
                layer for layer in QgsProject.instance().mapLayers().values() if last in (layer.id(), layer.source())
            ]
            dem = likely_dem(used[0] if used else None)
            if last and dem is None and Path(last).exists():
                dem = last
            elif last and dem not in used:
                values = last_values.for_another_place(values)
            self._offer(dem)
        self._set(values)
        self._recalled = list(values)
        fields = [self.algorithm().parameterDefinition(key) for key in values]
        advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        if hidden := "; ".join(field.description() for field in fields if field.flags() & advanced):
            messages.offer(self.messageBar(), f"Still set under Advanced: {hidden}.", "Reset all", self._forget)

    def _lists_of_layers(self, key: str) -> list[Any]:
        """Python knows such a list only by its base class."""
        boxes = self._fields[key].wrappedWidget().findChildren(QComboBox) if key in self._fields else []
        return [sip.cast(box, QgsMapLayerComboBox) for box in boxes if box.inherits("QgsMapLayerComboBox")]

    def _narrow_lists(self) -> None:
        """To the layers that can serve. If points are required, the list starts on the first of them."""
        layers = list(QgsProject.instance().mapLayers().values())
        for box in self._lists_of_layers("DEM"):
            box.setExceptedLayerList(list(filter(is_result, layers)))
        for box in (*self._lists_of_layers("POINTS"), *self._lists_of_layers("EXISTING")):
            box.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)  # QGIS would leave out the tables
            box.setExceptedLayerList(list(filter(_has_no_points, layers)))
        if "points" in self._dialog.form.required and is_empty(self._value("POINTS")):
            for layer in [layer for layer in layers if not _has_no_points(layer) and not is_result(layer)][:1]:
                self._set({"POINTS": layer.id()})

    def _offer(self, dem: Any) -> None:
        """Left to itself, the list would start on any raster."""
        if dem is not None:
            self._set({"DEM": dem})
            return
        for box in self._lists_of_layers("DEM"):
            box.setAllowEmptyLayer(True)
            box.setLayer(None)

    def _reset(self) -> None:
        self._set({key: self.algorithm().parameterDefinition(key).defaultValueForGui() for key in self._recalled})
        self._recalled = []
        self.messageBar().clearWidgets()
        self._suggest_folder()

    def _forget(self) -> None:
        self._reset()
        last_values.forget(self.algorithm())

    def _suggest_folder(self) -> None:
        """A new one beside a saved project, unless the user has chosen one."""
        current = self._value(OUTPUT)
        folder = new_folder(self.algorithm().name(), _suggested)
        if folder and (is_empty(current) or current in (QgsProcessing.TEMPORARY_OUTPUT, self._suggestion)):
            self._suggestion = str(folder)
            self._set({OUTPUT: self._suggestion})

    def _finished(self) -> None:
        _suggested.discard(Path(self._suggestion))
        self._suggest_folder()

    def _source(self) -> str:
        return self._dialog.form.sources[int(self._value(WEATHER_FROM))]

    def _files_of_weather(self) -> list[str]:
        """STATIONS is a table of them, or else a number of sites."""
        fields = map(self.algorithm().parameterDefinition, ("WEATHER", "WEATHER_FILES", "STATIONS"))
        return [field.name() for field in fields if field is not None and field.type() != "number"]

    def _follow_source(self) -> None:
        """A field that does not apply is emptied, and if it is in front also hidden."""
        source = self._source()
        applies = dict.fromkeys(self._files_of_weather(), source == FILE)
        applies |= dict.fromkeys(("AT", "AT_POINT"), source in (FILE, ONLINE))
        applies["TIMEZONE"] = source == FILE or "TIME" in self._fields
        self._set({key: None for key in applies if not applies[key] and not is_empty(self._value(key))})
        for key in ("WEATHER", "TIMEZONE", "AT", "AT_POINT"):
            self._fields[key].wrappedWidget().setVisible(applies[key])
            self._fields[key].wrappedLabel().setVisible(applies[key])

    def _follow_file(self, changed: Any) -> None:
        if not is_empty(changed.parameterValue()) and self._source() != FILE:
            self._set({WEATHER_FROM: self._dialog.form.sources.index(FILE)})

    def _exclude_each_other(self, *keys: str) -> None:
        def clear_other(changed: Any) -> None:
            for key in keys:
                if self._fields[key] is not changed and not is_empty(changed.parameterValue()):
                    self._set({key: None})

        for key in keys:
            self._fields[key].widgetValueHasChanged.connect(clear_other)

    def _may_replace(self, folder: Path, present: list[str]) -> bool:
        more = f" and {len(present) - _NAMES_SHOWN} more" if len(present) > _NAMES_SHOWN else ""
        question = (
            f"<p>{escape(str(folder))} already has {', '.join(present[:_NAMES_SHOWN])}{more}.</p>"
            "<p>Replace these files and their layers if the run succeeds?</p>"
        )
        box = QMessageBox(QMessageBox.Icon.Question, "Replace the results?", question, parent=self)
        replace = box.addButton("Replace", QMessageBox.ButtonRole.AcceptRole)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.exec()
        return bool(box.clickedButton() == replace)

    def _results_in(self, folder: Path) -> list[str]:
        command = self._dialog.command
        try:
            names = [path.name for path in folder.iterdir()]
        except OSError:
            return []
        return [item.file for item in products_among(command, names)] + [
            name for name in names if name == record_name(command)
        ]

    def runAlgorithm(self) -> None:
        if not all(
            own.parameterDefinition().checkValueIsAcceptable(own.parameterValue()) for own in self._fields.values()
        ):
            super().runAlgorithm()  # which marks the field
            return
        parameters = self.createProcessingParameters()
        output, was_ticked = parameters.get(OUTPUT), parameters.pop("OVERWRITE", False)
        is_own = isinstance(output, str) and output not in (QgsProcessing.TEMPORARY_OUTPUT, self._suggestion)
        present = self._results_in(Path(str(output)).expanduser()) if is_own and not was_ticked else []
        if present and not self._may_replace(Path(str(output)), present):
            return
        if not is_own:
            parameters.pop(OUTPUT, None)
            _suggested.add(Path(self._suggestion))
        last_values.remember(self.algorithm(), parameters)
        self.messageBar().clearWidgets()
        self._set({"OVERWRITE": bool(was_ticked or present)})
        super().runAlgorithm()
        self._set({"OVERWRITE": was_ticked})

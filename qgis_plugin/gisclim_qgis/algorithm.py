"""One gisclim command as a Processing algorithm."""

from __future__ import annotations

import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QIcon

from . import package, profile
from .engine.child import CancelledError, EngineError
from .engine.finding import SET_UP
from .engine.job import Job
from .inputs.command_line import CommandLine
from .inputs.dialog import OUTPUT, Dialog
from .inputs.earlier_run import settings_of_earlier_run
from .inputs.fields import Filled, is_empty
from .inputs.forms import command_of, id_of
from .outputs.catalogue import PRODUCTS, Product
from .outputs.keeping import keep_temporary_inputs
from .outputs.loading import Arrival
from .outputs.replacing import OpenResults
from .outputs.runs import record_in, run_of
from .outputs.viewer import page_output
from .windows.manual import address_of

LOAD = "LOAD"


def _output_of(product: Product) -> Any:
    if product.is_page:
        return page_output(product)
    if product.is_layer:
        output = QgsProcessingOutputRasterLayer if product.is_raster else QgsProcessingOutputVectorLayer
        return output(product.key, product.title)
    return QgsProcessingOutputFile(product.key, product.title)


def _is_in_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def _is_cancelled(feedback: Any) -> bool:
    """Batch mode and the Python console run in QGIS's main thread, whose window has to stay alive meanwhile."""
    if _is_in_main_thread():
        QCoreApplication.processEvents()
    return bool(feedback.isCanceled())


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, form: str) -> None:
        super().__init__()
        self._form, self._dialog, self._command = form, Dialog(form), command_of(form)

    def createInstance(self) -> Algorithm:
        return Algorithm(self._form)

    def name(self) -> str:
        return id_of(self._form)

    def displayName(self) -> str:
        return self._dialog.form.title

    def shortHelpString(self) -> str:
        return self._dialog.help_page()

    def helpUrl(self) -> str:
        return address_of(self._dialog.form.page)

    def tags(self) -> list[str]:
        titles = (product.title.lower() for product in PRODUCTS.get(self._form, ()) if self._form != "demo")
        return [self._form, *self._dialog.form.tags.split(", "), *titles]

    def icon(self) -> Any:
        return QIcon(package.ICON)

    def svgIconPath(self) -> str:
        return package.ICON

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        try:
            from .windows.run_window import RunWindow
        except ImportError:  # Processing's dialog is no public interface. Without it, QGIS's plain one serves.
            return None
        return RunWindow(self, self._dialog, parent)

    def validateInputCrs(self, parameters: dict[str, Any], context: Any) -> bool:
        """The engine brings every layer on to the DEM's grid."""
        return True

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self._dialog.definitions():
            if definition.name() == OUTPUT:
                load = QgsProcessingParameterBoolean(LOAD, "Open the results when done", True)
                load.setHelp("Load the layers in a group, and list the report and plots in the Results Viewer.")
                self.addParameter(load)
            self.addParameter(definition)
        for product in PRODUCTS[self._command]:
            self.addOutput(_output_of(product))

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Keep the many untouched advanced fields out of the log and the history."""
        kept = dict(parameters)
        for key, value in parameters.items():
            definition = self.parameterDefinition(key)
            if definition is None:
                continue
            is_advanced = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
            default = definition.defaultValue()
            if is_advanced and (value == default or (is_empty(value) and is_empty(default))):
                del kept[key]
            elif definition.type() == "enum" and isinstance(value, list):
                kept[key] = ",".join(map(str, value))  # QGIS 3.22 writes a list of names into the history as ''
        return kept

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """A refusal waits for the run: raised here, it would reach a script as a bare "there were errors"."""
        self._refusal = ""
        try:
            self._prepare(parameters, context)
        except QgsProcessingException as error:
            self._refusal = str(error)
        return True

    def _prepare(self, parameters: dict[str, Any], context: Any) -> None:
        try:
            self._engine = profile.engine()
        except EngineError as error:
            raise QgsProcessingException(f"{error} {SET_UP}") from None
        filled = Filled(self, parameters, context)
        self._folder = Path(filled.read("FileOutput", OUTPUT)).expanduser().absolute()
        replaces = context.project() is not None and filled.read("Boolean", "OVERWRITE")
        self._open_results = OpenResults(self._command, self._folder) if replaces else None
        self._line = CommandLine(self._dialog.declared, filled)
        may_be_online = self._line.is_online or self._dialog.form.repeats_a_run or filled.has("CONFIG")
        self._variables = profile.proxy_variables() if may_be_online else {}
        self._loads = filled.read("Boolean", LOAD) and context.project() is not None
        dem = filled.read("RasterLayer", "DEM") if filled.has("DEM") else None
        self._dem_name = "" if dem is None else dem.name()
        layers = [] if context.project() is None else context.project().mapLayers().values()
        self._layer_names = {layer.source(): layer.name() for layer in layers}

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        if self._refusal:
            raise QgsProcessingException(self._refusal)
        try:
            arguments = self._line.arguments(feedback)
            if self._dialog.form.repeats_a_run:
                arguments.append(f"--config={settings_of_earlier_run(self._engine, arguments, feedback)}")
            names = self._run_engine(arguments, feedback)
        except CancelledError:
            raise QgsProcessingException("Cancelled. Earlier results are unchanged.") from None
        except EngineError as error:
            raise QgsProcessingException(self._dialog.explained(str(error))) from None
        run = run_of(self._command, self._folder, names, self._dem_name, self._layer_names)._replace(
            arguments=arguments
        )
        if mismatch := self._mismatch():
            feedback.pushWarning(mismatch)
            run = run._replace(warnings=[mismatch, *run.warnings])
        if "glaciers.json" in names:
            feedback.pushInfo(record_in(self._folder, "glaciers").get("verdict", ""))
        if self._command == "soil":
            self._finish_season(feedback)
        if self._loads:
            Arrival(run).load_on_completion(context)
        return {OUTPUT: str(self._folder), **{item.key: str(self._folder / item.file) for item in run.products}}

    def _finish_season(self, feedback: Any) -> None:
        record = record_in(self._folder, "soil")
        if "fit" in record:
            feedback.pushInfo(record["fit"]["verdict"])
        try:
            keep_temporary_inputs(self._folder, record["inputs"])
        except OSError as error:
            feedback.pushWarning(f"The temporary inputs could not be copied to the results' folder: {error}")

    def _run_engine(self, arguments: list[str], feedback: Any) -> list[str]:
        """The names of the files that it wrote."""
        command = [str(self._engine), *self._command.split(), "--progress=json", f"--output={self._folder}", *arguments]
        feedback.pushCommandInfo((subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(command))
        job, names = Job(command, self._folder, feedback, self._dialog.in_words), []
        try:
            if self._open_results:
                self._open_results.close(arguments, lambda: _is_cancelled(feedback))
            names = [file.name for file in job.run(lambda: _is_cancelled(feedback), self._variables)]
        finally:
            if self._open_results:
                self._open_results.reopen_all_but(names)
        return names

    def _mismatch(self) -> str:
        used, own = record_in(self._folder, self._command)["version"], package.version()
        return f"The engine is gisclim {used}, but the plugin needs {own}. {SET_UP}" if used != own else ""

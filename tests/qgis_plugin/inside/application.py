"""QGIS itself, its settings and its project."""

import os
import re
import sys

import pyplugin_installer
from qgis import core, gui, utils
from qgis.PyQt import QtCore, QtGui, QtNetwork, QtWidgets
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDockWidget,
)

from . import canvas, project, window
from .windows import _dialogs

PLUGIN = "gisclim_qgis"


def install(archive):
    sys.executable = QApplication.applicationFilePath()  # as on Windows and macOS
    window.setGeometry(0, 0, 1400, 900)
    pyplugin_installer.instance().installFromZipFile(archive)


def set_enabled(enabled):
    return (utils.loadPlugin(PLUGIN) and utils.startPlugin(PLUGIN)) if enabled else utils.unloadPlugin(PLUGIN)


def modules():
    return sorted({name.partition(".")[0] for name in sys.modules})


def python_path():
    return [path for path in sys.path if path]


def unscoped_enums(source):
    classes = {
        name: item for module in (core, gui, QtCore, QtGui, QtNetwork, QtWidgets) for name, item in vars(module).items()
    }
    members = {
        found[0]: getattr(classes.get(found[1]), found[2], None) for found in re.finditer(r"\b(Q\w+)\.(\w+)", source)
    }
    return [name for name, member in members.items() if isinstance(member, int) and type(member) is not int]


def save_settings():
    core.QgsSettings().sync()


def set_setting(key, value):
    core.QgsSettings().setValue(key, value)
    core.QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


def start_again():
    for dialog in _dialogs():
        dialog.close()
    for layer in project.mapLayers().values():
        if layer.isEditable():
            layer.rollBack()  # or QGIS asks whether to save
    for panel in window.findChildren(QDockWidget):
        if panel.objectName().startswith("gisclim"):
            panel.close()
    canvas.temporalController().setNavigationMode(core.QgsTemporalNavigationObject.NavigationMode.NavigationOff)
    utils.iface.newProject(False)
    utils.iface.messageBar().clearWidgets()
    core.QgsSettings().remove("gisclim")
    set_setting("proxy/proxyEnabled", False)


def set_variable(name, value):
    os.environ[name] = value


def version():
    return core.Qgis.QGIS_VERSION_INT


def save_project(path):
    assert project.write(path)


def open_project(path):
    project.setDirty(False)
    assert utils.iface.addProject(path)
    QTest.qWait(50)

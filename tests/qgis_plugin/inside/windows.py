"""The plugin's menu and dialogs."""

import gc

import processing
from qgis import utils
from qgis.PyQt import QtCore
from qgis.PyQt.QtCore import QDate, QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAction,
    QApplication,
    QComboBox,
    QDialog,
    QDockWidget,
    QGroupBox,
    QLineEdit,
    QMessageBox,
    QTextBrowser,
    QTextEdit,
    QToolBar,
    QTreeWidget,
)

from . import window


def _dialogs():
    return [widget for widget in QApplication.topLevelWidgets() if isinstance(widget, QDialog) and widget.isVisible()]


def _dialog():
    """The only one, or the question on top of it."""
    (dialog,) = [item for item in _dialogs() if item.isModal() and isinstance(item, QMessageBox)] or _dialogs()
    return dialog


def _click(widget):
    """After this call has answered, since a click may open a window that waits to be closed."""
    assert widget.isVisible() and widget.isEnabled()
    gc.collect()  # which sooner or later comes between a user's clicks
    QTimer.singleShot(0, lambda: QTest.mouseClick(widget, Qt.MouseButton.LeftButton))


def _buttons():
    buttons = _dialog().findChildren(QAbstractButton)
    return {item.text().replace("&", ""): item for item in buttons if item.isVisible() and item.isEnabled()}


def _toolbar_buttons(name="gisclimButton"):
    actions = [(bar, action) for bar in window.findChildren(QToolBar) for action in bar.actions()]
    return [bar.widgetForAction(action) for bar, action in actions if action.objectName() == name]


def _menu_actions():
    menus = [action.menu() for action in utils.iface.rasterMenu().actions() if action.text() == "gisclim"]
    return {action.text(): action for menu in menus for action in menu.actions() if action.text()}


def controls():
    return {
        "toolbar": sum(len(_toolbar_buttons(name)) for name in ("gisclimButton", "gisclimProbe", "gisclimWinter")),
        "menu": list(_menu_actions()),
    }


def press_toolbar_button(name="gisclimButton"):
    _click(*_toolbar_buttons(name))


def choose_in_menu(text):
    QTimer.singleShot(0, _menu_actions()[text].trigger)


def titles():
    return [dialog.windowTitle() for dialog in _dialogs()]


def buttons():
    return list(_buttons())


def press(text):
    _click(_buttons()[text])


def fill(**parameters):
    wrappers, context = _dialog().mainWidget().wrappers, _dialog().mainWidget().processing_context
    for key, value in parameters.items():
        wrappers[key].setParameterValue(value, context)


def pick_date(year, month, day):
    _dialog().mainWidget().wrappers["DATE"].wrappedWidget().setDate(QDate(year, month, day))


def field(key):
    value = _dialog().mainWidget().wrappers[key].parameterValue()
    return value.toString(Qt.DateFormat.ISODate) if isinstance(value, QDate) else value or None


def listed_layers(key):
    box = _dialog().mainWidget().wrappers[key].wrappedWidget().findChild(QComboBox)
    return [box.itemText(row) for row in range(box.count()) if box.itemText(row)]


def filled():
    return _dialog().createProcessingParameters()


def shown_fields():
    wrappers = _dialog().mainWidget().wrappers
    return [key for key, wrapper in wrappers.items() if wrapper.wrappedWidget().isVisible()]


def start_picking(key):
    _click(_dialog().mainWidget().wrappers[key].wrappedWidget().children()[-1])


def take_extent(key, entry):
    """Choose from the menu of an extent's field."""
    actions = _dialog().mainWidget().wrappers[key].wrappedWidget().findChildren(QAction)
    next(action for action in actions if entry in action.text()).trigger()


def open_with(algorithm, **parameters):
    """As the history does."""
    processing.createAlgorithmDialog(f"gisclim:{algorithm}", parameters).show()


def close_dialog(title):
    (dialog,) = [item for item in _dialogs() if item.windowTitle() == title]
    dialog.close()
    QApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


def question():
    return _dialog().text()


def choose_folder(path):
    _dialog().findChild(QLineEdit, "fileNameEdit").setText(path)
    QTimer.singleShot(0, _dialog().accept)


def _texts_of(bar):
    return [item.findChild(QTextBrowser).toPlainText() for item in bar.items()]


def messages():
    return _texts_of(utils.iface.messageBar())


def dialog_messages():
    return _texts_of(_dialog().messageBar())


def press_in_message_bar(text=""):
    items = [item for item in utils.iface.messageBar().items() if item.title() != "Task complete"]
    items = [item for item in items if text in item.findChild(QTextBrowser).toPlainText()]
    QTimer.singleShot(0, items[0].findChild(QAbstractButton).click)
    gc.collect()


def text_in_dialog():
    return _dialog().findChild(QTextEdit).toPlainText()


def _manual():
    (pages,) = [item.pages for item in _dialogs() if item.windowTitle() == "gisclim manual"]
    return pages


def manual_text(follow=None):
    """From the top of what shows."""
    if follow:
        _manual().anchorClicked.emit(QUrl(follow))
    return _manual().toPlainText()[_manual().cursorForPosition(QtCore.QPoint(20, 8)).block().position() :]


def fill_batch(rows):
    panel = _dialog().mainWidget()
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    for number, row in enumerate(rows):
        for key, value in row.items():
            column = panel.parameter_to_column[key]
            if key == "OUTPUT":
                panel.tblParameters.cellWidget(number + 1, column).setValue(value)
            else:
                panel.wrappers[number][column].setParameterValue(value, processing.tools.dataobjects.createContext())


def log():
    return _dialog().findChild(QTextEdit, "txtLog").toPlainText()


def setup_state():
    return {"status": _dialog().status.text(), "log": _dialog().log.toPlainText()}


def type_in_setup(field, text):
    line = getattr(_dialog(), field).lineEdit()
    line.clear()
    line.insert(text)
    QTest.keyClick(line, Qt.Key.Key_Return)


def _viewer():
    return window.findChild(QTreeWidget, "treeResults")


def viewer_entries():
    return [_viewer().topLevelItem(row).algorithm for row in range(_viewer().topLevelItemCount())]


class _Browser(QObject):
    """Registered with Qt as the program that opens files."""

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened = url.toLocalFile()


def open_from_viewer(name):
    viewer, browser = _viewer(), _Browser()
    item = viewer.topLevelItem(viewer_entries().index(name))
    viewer.scrollToItem(item)
    assert viewer.isVisible()
    QDesktopServices.setUrlHandler("file", browser, "open")
    for click in (QTest.mouseClick, QTest.mouseDClick):
        click(viewer.viewport(), Qt.MouseButton.LeftButton, pos=viewer.visualItemRect(item).center())
    QDesktopServices.unsetUrlHandler("file")
    return browser.opened


def arrange(width=None, height=None, advanced=False):
    """For a picture: size the dialog and the panels, and clear away messages and paths."""
    utils.iface.messageBar().clearWidgets()
    window.findChild(QDockWidget, "Browser").hide()
    for dialog in _dialogs():
        dialog.setGeometry(0, 0, width or dialog.width(), height or dialog.height())
        for box in dialog.findChildren(QGroupBox):
            box.setProperty("collapsed", not advanced)
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [350], Qt.Orientation.Horizontal)
    viewer = _viewer().parentWidget().parentWidget()
    viewer.findChild(QTextEdit, "txtDescription").clear()


def photograph(path, title=None):
    QTest.qWait(500)
    utils.iface.mapCanvas().waitWhileRendering()
    subject = [item for item in _dialogs() if title in (None, item.windowTitle())] or [window]
    assert subject[0].grab().save(path, quality=88 if path.endswith(".jpg") else -1)

"""The window that tells of the engine, and builds it when asked."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QTextCursor
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QProgressBar,
    QVBoxLayout,
)

from . import package, profile
from .engine.building import build_engine
from .engine.child import EngineError
from .engine.finding import find_engine, version_of
from .engine.pythons import pythons_here

_WIDTH = 560
_EXPLANATION = (
    "A separate program, the engine, computes gisclim's maps. “Install the engine” puts it in a new folder in your "
    "QGIS profile, and changes nothing else. This needs an internet connection, about 1 GB of disk space and "
    "a few minutes."
)


class _Task(QgsTask):
    """Work in the background that ends in a sentence for the user."""

    said = pyqtSignal(str)
    ended = pyqtSignal(bool, str)

    def __init__(self, title: str, work: Callable[[_Task], str]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work, self._outcome = work, "Cancelled."

    def run(self) -> bool:
        try:
            self._outcome = self._work(self)
        except (EngineError, OSError) as error:
            self._outcome = str(error)
            return False
        return True

    def finished(self, succeeded: bool) -> None:
        self.ended.emit(succeeded, self._outcome)


def _state(chosen: str, private: Path, task: _Task) -> str:
    engine = find_engine(chosen, private)
    found, own = version_of(engine, task.isCanceled), package.version()
    if found != own:
        return f"The engine is gisclim {found}, but the plugin needs {own}. Install the engine again.\n{engine}"
    return f"The engine is ready: gisclim {found}.\n{engine}"


def _plain_label(text: str = "") -> Any:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setFixedWidth(_WIDTH)
    return label


def _file_field(placeholder: str) -> Any:
    field = QgsFileWidget()
    field.lineEdit().setPlaceholderText(placeholder)
    return field


class SetupDialog(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle("Set up the gisclim engine")
        self._task: _Task | None = None
        self._then: Callable[[], None] | None = None
        self.status, self._busy, self.log = _plain_label(), QProgressBar(), QPlainTextEdit()
        self.status.setStyleSheet("font-weight: bold")
        self._busy.setRange(0, 0)
        self.log.setReadOnly(True)
        self.log.hide()
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        for widget in (self.status, _plain_label(_EXPLANATION), self._choices(), self._busy, self.log, self._buttons()):
            layout.addWidget(widget)

    def _choices(self) -> Any:
        self.engine_field = _file_field("Default: the installed engine, or gisclim on PATH")
        self.python_field = _file_field("Default: the first suitable Python, 3.11 or later")
        self.engine_field.fileChanged.connect(self._engine_browsed)
        self.engine_field.lineEdit().editingFinished.connect(self._engine_chosen)
        self._advanced = QgsCollapsibleGroupBoxBasic("Advanced")
        form = QFormLayout(self._advanced)
        form.addRow("Use this gisclim command", self.engine_field)
        form.addRow("Install with this Python", self.python_field)
        return self._advanced

    def _buttons(self) -> Any:
        buttons, roles = QDialogButtonBox(QDialogButtonBox.StandardButton.Close), QDialogButtonBox.ButtonRole
        self.install_button = buttons.addButton("Install the engine", roles.ActionRole)
        self.cancel_button = buttons.addButton("Stop", roles.ActionRole)
        self.continue_button = buttons.addButton("Continue", roles.AcceptRole)
        self.install_button.clicked.connect(self._install)
        self.cancel_button.clicked.connect(self._cancel)
        buttons.accepted.connect(self._continue)
        buttons.rejected.connect(self.reject)
        for button in buttons.buttons():
            button.setAutoDefault(False)  # Enter in a field must not start a download
        return buttons

    def offer(self, then: Callable[[], None] | None) -> None:
        """Show the window. `then` is what the user set out to do."""
        self._then = then
        if self._task is None:
            self._show_choice()
            self._advanced.setCollapsed(not profile.chosen_engine())
            self._check()
        self.show()
        self.raise_()

    def shut_down(self) -> None:
        task = self._task
        if task is not None:
            task.cancel()
            task.waitForFinished()

    def _show_choice(self) -> None:
        self.engine_field.blockSignals(True)
        self.engine_field.setFilePath(profile.chosen_engine())
        self.engine_field.blockSignals(False)

    def _engine_browsed(self) -> None:
        """A path that is still being typed may be some other program's, which must not be run."""
        if not self.engine_field.lineEdit().isModified():
            self._engine_chosen()

    def _engine_chosen(self) -> None:
        path = self.engine_field.filePath().strip()
        if path != profile.chosen_engine():
            profile.choose_engine(path)
            if self._task is None:
                self._check()

    def _check(self) -> None:
        chosen, private = profile.chosen_engine(), profile.private_folder()

        def ended(is_ready: bool, outcome: str) -> None:
            if chosen == profile.chosen_engine():
                self._rest(is_ready, outcome)
            else:  # another was chosen meanwhile
                self._check()

        self._start("Looking for the engine", lambda task: _state(chosen, private, task), ended)

    def _install(self) -> None:
        chosen, private, proxies = (
            self.python_field.filePath().strip(),
            profile.private_folder(),
            profile.proxy_variables(),
        )

        def work(task: _Task) -> str:
            build_engine(
                private, [Path(chosen)] if chosen else pythons_here(), task.said.emit, task.isCanceled, proxies
            )
            return _state("", private, task)

        def ended(is_ready: bool, outcome: str) -> None:
            if is_ready:
                profile.choose_engine("")
                self._show_choice()
            self._advanced.setEnabled(True)
            self._rest(is_ready, outcome)
            self.show()

        self.log.clear()
        self.log.show()
        self._advanced.setEnabled(False)
        self._start("Installing the engine", work, ended)
        self.cancel_button.show()
        self._busy.show()

    def _start(self, title: str, work: Callable[[_Task], str], ended: Callable[[bool, str], None]) -> None:
        self._task = _Task(f"gisclim: {title.lower()}", work)
        self._task.said.connect(self._log)
        self._task.ended.connect(ended)
        self.status.setText(f"{title}…")
        self.install_button.setEnabled(False)
        for widget in (self.continue_button, self.cancel_button, self._busy):
            widget.hide()
        QgsApplication.taskManager().addTask(self._task)

    def _log(self, line: str) -> None:
        """The end stays in view, since the cause of a failure is there."""
        self.log.appendPlainText(line)
        self.log.moveCursor(QTextCursor.MoveOperation.End)

    def _rest(self, is_ready: bool, outcome: str) -> None:
        self._task = None
        self.status.setText(outcome)
        self.install_button.setEnabled(True)
        self.continue_button.setVisible(is_ready and self._then is not None)
        self.cancel_button.hide()
        self._busy.hide()

    def _cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _continue(self) -> None:
        self.accept()
        if self._then is not None:
            self._then()

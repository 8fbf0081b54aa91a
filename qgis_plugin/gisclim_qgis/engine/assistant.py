"""An engine that stays, and answers one request after another."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from .child import EngineError
from .environment import clean_environment
from .finding import SET_UP

_PATIENCE, _TO_END = 60_000, 1_000
"""[ms]"""


class Assistant(QObject):
    answered = pyqtSignal(dict)
    """With the key "error" if the request failed, or the engine ended."""

    def __init__(self, engine: Path, variables: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.engine, self._process, environment = engine, QProcess(self), QProcessEnvironment()
        self._complaints = b""
        for name, value in {**clean_environment(), **(variables or {})}.items():
            environment.insert(name, value)
        self._process.setProcessEnvironment(environment)
        self._process.readyReadStandardOutput.connect(self._read)
        self._process.readyReadStandardError.connect(self._read_complaints)
        self._process.finished.connect(self._ended)
        self._process.start(str(engine), ["--assist-qgis"])
        if not self._process.waitForStarted():
            raise EngineError(f"{engine} cannot be started. {SET_UP}")

    @property
    def is_running(self) -> bool:
        return bool(self._process.state() != QProcess.ProcessState.NotRunning)

    def ask(self, request: Mapping[str, Any]) -> None:
        self._process.write(json.dumps(request).encode() + b"\n")

    def wait_for(self, request: Mapping[str, Any]) -> dict[str, Any]:
        answers: list[dict[str, Any]] = []
        self.answered.connect(answers.append)
        self.ask(request)
        while not answers and self._process.waitForReadyRead(_PATIENCE):
            pass
        if not answers or "error" in answers[0]:
            raise EngineError(answers[0]["error"] if answers else f"The engine gave no answer. {SET_UP}")
        return answers[0]

    def close(self) -> None:
        """It clears its scratch files away when its input ends, or at a signal."""
        self._process.finished.disconnect(self._ended)
        self._process.readyReadStandardOutput.disconnect(self._read)
        for end in (self._process.closeWriteChannel, self._process.terminate, self._process.kill):
            if self.is_running:
                end()
                self._process.waitForFinished(_TO_END)

    def _read(self) -> None:
        while self._process.canReadLine():
            line = bytes(self._process.readLine())
            if line.startswith(b"{"):
                self.answered.emit(json.loads(line))

    def _read_complaints(self) -> None:
        self._complaints = (self._complaints + bytes(self._process.readAllStandardError()))[-2000:]

    def _ended(self) -> None:
        self._read_complaints()
        last = self._complaints.decode(errors="replace").strip().rpartition("\n")[2]
        reason = (
            "is older than the plugin" if "--assist-qgis" in last else f"has stopped ({last or 'it gave no reason'})"
        )
        self.answered.emit({"error": f"The engine {reason}. {SET_UP}"})

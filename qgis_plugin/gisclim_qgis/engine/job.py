"""One run of the gisclim command, followed through --progress json."""

from __future__ import annotations

import json
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from .child import CancelledError, EngineError, follow
from .finding import SET_UP

_UNFINISHED = ".gisclim-unfinished-"
_ERROR = "Error: "


class Feedback(Protocol):
    """What is used of a QgsProcessingFeedback."""

    def pushInfo(self, text: str) -> None: ...
    def pushWarning(self, text: str) -> None: ...
    def pushConsoleInfo(self, text: str) -> None: ...
    def setProgressText(self, text: str) -> None: ...
    def setProgress(self, percent: float) -> None: ...


def remove_unfinished(folder: Path, output: Path) -> None:
    """Remove the engine's hidden working folder, and nothing that is not one."""
    with suppress(OSError):
        if folder.name.startswith(_UNFINISHED) and not folder.is_symlink() and folder.parent.samefile(output):
            shutil.rmtree(folder)


class Job:
    def __init__(
        self, command: Sequence[str], output: Path, feedback: Feedback, in_words: Callable[[str], str] = str
    ) -> None:
        self._command, self._output, self._feedback, self._in_words = command, output, feedback, in_words
        self._stage = ""
        self._unfinished: Path | None = None
        self._files: list[Path] | None = None
        self._complaints: list[str] = []

    def run(self, is_cancelled: Callable[[], bool], variables: Mapping[str, str] | None = None) -> list[Path]:
        """The files written. A run that fails or is cancelled leaves none."""
        new_folders = [folder for folder in (self._output, *self._output.parents) if not folder.exists()]
        try:
            code = follow(self._command, self._read_event, self._read_complaint, is_cancelled, variables)
        except CancelledError:
            if self._files is None:
                raise
        except EngineError as error:
            raise EngineError(f"{error} {SET_UP}") from None
        finally:
            if self._files is None:
                self._tidy(new_folders)
        if self._files is None:
            raise EngineError(self._reason(code))
        return self._files

    def _read_event(self, line: str) -> None:
        try:
            event: dict[str, Any] = json.loads(line)
            name = event["event"]
        except (ValueError, TypeError, KeyError):
            self._feedback.pushConsoleInfo(line)
            return
        if name == "start":
            self._unfinished = Path(event["unfinished"])
        elif name == "note":
            # The engine says that it keeps its unfinished folder, which is about to be removed.
            if self._unfinished is None or self._unfinished.name not in event["message"]:
                self._feedback.pushInfo(self._in_words(event["message"]))
        elif name == "warning":
            self._feedback.pushWarning(self._in_words(event["message"]))
        elif name == "progress":
            if event["stage"] != self._stage:
                self._stage = event["stage"]
                self._feedback.setProgressText(f"{self._stage}…")
            self._feedback.setProgress(100 * event["fraction"])
        elif name == "done":
            self._files = [Path(file) for file in event["files"]]

    def _read_complaint(self, line: str) -> None:
        """The engine's message is kept for the end. What comes before it, such as a traceback, is shown at once."""
        if self._complaints or line.startswith(_ERROR):
            self._complaints.append(line)
        else:
            self._feedback.pushConsoleInfo(line)

    def _reason(self, code: int) -> str:
        if self._complaints:
            return "\n".join(self._complaints).removeprefix(_ERROR)
        if self._unfinished is None:
            return f"{self._command[0]} does not work as the gisclim engine (exit code {code}). {SET_UP}"
        return f"The engine stopped unexpectedly (exit code {code}). If memory ran out, try a smaller DEM."

    def _tidy(self, new_folders: list[Path]) -> None:
        if self._unfinished is not None:
            remove_unfinished(self._unfinished, self._output)
            if self._unfinished.exists():
                self._feedback.pushWarning(f"{self._unfinished} is left over from this run, and can be deleted.")
        with suppress(OSError):
            for folder in new_folders:
                folder.rmdir()

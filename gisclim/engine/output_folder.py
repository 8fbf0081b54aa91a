"""The output folder. Files are written aside and take their names together, once all are whole."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gisclim.engine.checkpoint import Checkpoint
from gisclim.engine.locked_files import is_locked, retry_while_locked
from gisclim.engine.publishing import await_others, in_the_way, move_in, results_in
from gisclim.errors import InputError

_TO_CLOSE = 30.0
"""[s] that a user has to close a file, when the work is done and only that file is in its way."""


class OutputFolder:
    def __init__(self, folder: str, overwrite: bool, command: str, tell: Callable[[str], None]) -> None:
        self.folder, self.overwrite, self._command, self._tell = Path(folder), overwrite, command, tell
        self._inputs: list[Path] = []
        self._names: list[str] = []
        self._created: list[Path] = []
        self._parameters: Mapping[str, Any] = {}
        self._resumed = self._published = False
        self.checkpoint: Checkpoint | None = None

    def protect(self, inputs: Iterable[str]) -> None:
        """Make sure that no result replaces these files."""
        self._inputs += [Path(name) for name in inputs if os.path.lexists(name)]
        self._check(self._names)

    def is_input(self, path: Path) -> bool:
        return path.exists() and any(source.exists() and path.samefile(source) for source in self._inputs)

    def reserve(self, names: Iterable[str]) -> None:
        """Make sure, before the work starts, that these files can be written."""
        self._names += names
        with suppress(OSError):
            await_others(self.folder)
        self._check(self._names)
        try:
            retry_while_locked(lambda: self._try_moving(self._names))
        except OSError as error:
            raise _in_use(error) from None

    def _try_moving(self, names: Iterable[str]) -> None:
        """Renaming a file to its own name changes nothing, but Windows refuses it as it would any other."""
        for path in in_the_way(self.folder, names):
            try:
                path.rename(path)
            except OSError as error:
                if is_locked(error):
                    raise

    def open(self, parameters: Mapping[str, Any], resume: bool) -> Checkpoint:
        """Make the folder to work in, or with `resume` take over that of a stopped run."""
        self._parameters = parameters
        try:
            self._created = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
            self.folder.mkdir(parents=True, exist_ok=True)
            self.checkpoint = self._stopped_run(resume) or Checkpoint.new(self.folder, self._command)
            self.checkpoint.tell = functools.cache(self._tell)  # once, however many steps it concerns
            self.checkpoint.depend_on(parameters)
            self.checkpoint.begin()
        except OSError as error:
            reason = "it is a file" if self.folder.is_file() else error.strerror
            raise InputError(f"--output: cannot write in {self.folder} ({reason}). Choose another folder.") from None
        return self.checkpoint

    def _stopped_run(self, resume: bool) -> Checkpoint | None:
        """With `resume`, the one with the same parameters, or else the latest, which will be refused."""
        runs = list(Checkpoint.abandoned(self.folder, self._command))
        useful = sorted((run for run in runs if run.kept_bytes), key=lambda run: bool(run.changes(self._parameters)))
        chosen = useful[0] if useful and resume else None
        self._resumed = chosen is not None
        for run in runs:
            if run not in useful:
                run.remove()
            elif run is not chosen:
                run.release()
        if resume:
            self._tell(
                "The run continues from the finished tiles." if chosen else "There is no unfinished run to resume."
            )
        elif useful and not useful[0].changes(self._parameters):
            self._tell(
                "A stopped run left finished tiles in this folder. This run starts from the beginning. To use those "
                "tiles, add --resume."
            )
        return chosen

    def publish(self) -> dict[str, Path]:
        """Give every file its final name, or leave the folder as it was."""
        assert self.checkpoint is not None
        results = self.checkpoint.results
        names = results_in(results)
        self._check(names)

        def attempt() -> None:
            self._try_moving(names)
            move_in(results, self.folder, lambda: self._check(names))  # another run may have come first

        for name in names:
            if (self.folder / name).exists():  # a power cut must leave the old file or the new
                with retry_while_locked(functools.partial((results / name).open, "r+b")) as file:
                    os.fsync(file.fileno())
        for is_last in (False, True):
            try:
                retry_while_locked(attempt, _TO_CLOSE if is_last else None)
                break
            except OSError as error:
                if not is_locked(error):
                    raise
                if is_last:
                    raise _in_use(error) from None
                self._tell(
                    f"{error.filename} seems to be open in another program. Close it now: gisclim waits for "
                    f"{_TO_CLOSE:g} s."
                )
        self._published = True
        return {name: self.folder / name for name in names}

    def remove_superseded(self) -> None:
        """Of other stopped runs, those that this one repeats. The rest are somebody's work, and are only named."""
        for run in Checkpoint.abandoned(self.folder, self._command):
            if run.kept_bytes and run.changes(self._parameters):
                self._tell(
                    f"{run.path} contains {run.kept_bytes / 1e6:,.0f} MB from a stopped run with other parameters. "
                    "Delete it, unless you want to --resume that run."
                )
                run.release()
            else:
                run.remove()

    def clean_up(self, has_begun: bool) -> Path | None:
        """Remove what is of no more use, and any folder that was made for nothing. Returns what can be resumed."""
        if self.checkpoint is not None:
            if (has_begun or self._resumed) and not self._published and self.checkpoint.kept_bytes:
                self.checkpoint.release()
                return self.checkpoint.path
            self.checkpoint.remove()
        for folder in self._created:
            try:
                folder.rmdir()
            except OSError:
                break
        return None

    def _check(self, names: Iterable[str]) -> None:
        present = [self.folder / name for name in names if os.path.lexists(self.folder / name)]
        for path in present:
            if self.is_input(path):
                raise InputError(f"{path} is an input, and a result would replace it. Choose another --output.")
            if path.is_dir():
                raise InputError(f"{path} is a folder, but a result needs that name. Choose another --output.")
        if present and not self.overwrite:
            others = f" (and {len(present) - 1} more of the results)" if len(present) > 1 else ""
            raise InputError(f"{present[0]} exists already{others}. Add --overwrite, or choose another --output.")


def _in_use(error: OSError) -> InputError:
    return InputError(
        f"{error.filename} is open in another program, or is protected ({error.strerror}). Nothing was replaced. "
        "Close it and repeat the command, or choose another --output."
    )

"""The hidden folder in which a run works, and from which `--resume` carries on."""

import errno
import json
import os
import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from gisclim.engine.locked_files import retry_while_locked
from gisclim.errors import InputError
from gisclim.io.block_file import BlockFile
from gisclim.io.maps import Map
from gisclim.io.text import LARGEST_TEXT_FILE
from gisclim.raster_windows import Cuts, cell_window

PREFIX = ".gisclim-unfinished-"
RUN_FORMAT = 1
"""Of run.json, of the blocks' files and of what each holds. A run in another format cannot be resumed."""
_AFRESH = "The stopped run began with an earlier version of the model, so some of its tiles are computed afresh."
UNTYPED = "left to their defaults"
"""Among the facts, the flags that were not given. It is no change of the user's if a release changes those."""
_FIRST_DEFAULTS = {"--soil": "outcalt", "--roughness": 0.02}
"""Those that have changed since the first release, whose runs do not say what was given."""


def checksum_of(path: str) -> int | None:
    """Of a file's bytes, or None for a folder or a URL.

    Of a file too large for a table, it is the size: that is either refused, or known by its values on the grid.
    """
    checksum = 0
    try:
        if (size := Path(path).stat().st_size) > LARGEST_TEXT_FILE:
            return size
        with Path(path).open("rb") as file:
            while content := file.read(1 << 20):
                checksum = zlib.crc32(content, checksum)
    except OSError:
        return None
    return checksum


class Checkpoint:
    """It holds run.json, `blocks` that outlast a stop, and `results` and `scratch` that do not."""

    def __init__(self, path: Path) -> None:
        """Take the folder's lock, which the system frees however the process ends."""
        self.path, self.results = path, path / "results"
        self._lock = FileLock(path / "lock", timeout=0, thread_local=False)
        self._lock.acquire()
        self._numbers = count()
        self.tell: Callable[[str], None] = lambda _: None
        try:
            self._facts: dict[str, Any] = json.loads((path / "run.json").read_text(encoding="utf-8"))["facts"]
        except (OSError, ValueError, KeyError, TypeError):
            self._facts = {}

    @classmethod
    def new(cls, folder: Path, command: str) -> "Checkpoint":
        # Not mkdtemp's: on Windows, files made in that stay closed to other users wherever they are moved.
        while True:
            path = (folder / f"{PREFIX}{command}-{os.urandom(4).hex()}").absolute()
            with suppress(FileExistsError):
                path.mkdir()
                return cls(path)

    @classmethod
    def abandoned(cls, folder: Path, command: str) -> Iterator["Checkpoint"]:
        """Those of a command that no process is using, the latest first. Each must be released."""
        found = []
        for path in folder.glob(f"{PREFIX}{command}-*/run.json"):
            with suppress(OSError):
                found.append((path.stat().st_mtime, path.parent.absolute()))
        for _, path in sorted(found, reverse=True):
            if path.name.rpartition("-")[0] == PREFIX + command and path.is_dir():
                with suppress(Timeout, OSError):
                    yield cls(path)

    @property
    def kept_bytes(self) -> int:
        return sum(path.stat().st_size for path in self.path.glob("blocks/*"))

    def need_room(self, needed: int) -> None:
        """Fail now, and not hours later, if the disk cannot hold so many more bytes."""
        if needed > (free := shutil.disk_usage(self.path).free):
            raise OSError(
                errno.ENOSPC,
                f"The run needs {needed / 1e9:,.3g} GB more in {self.path.parent}, but only {free / 1e9:,.3g} GB is "
                "free. Free some space, or compute less",
            )

    def changes(self, facts: Mapping[str, Any]) -> list[str]:
        """How facts differ from those that the run began with."""

        def shown(value: Any) -> str:
            return "not given" if value in (None, [], {}) else str(value)

        excused = {UNTYPED, *self._changed_defaults(facts)}
        return [
            name if name.endswith("has changed") else f"{name} was {shown(self._facts[name])} and is {shown(value)}"
            for name, value in {"the format of its blocks": RUN_FORMAT, **facts}.items()
            if self._facts.get(name, value) != value and name not in excused
        ]

    def _changed_defaults(self, facts: Mapping[str, Any]) -> list[str]:
        as_at_first = [flag for flag, default in _FIRST_DEFAULTS.items() if self._facts.get(flag) == default]
        untyped = set(self._facts.get(UNTYPED, as_at_first)) & set(facts.get(UNTYPED, ()))
        return [flag for flag in untyped if self._facts.get(flag, facts[flag]) != facts[flag]]

    def depend_on(self, facts: Mapping[str, Any]) -> None:
        """Record what the blocks depend on, or refuse to go on if it is not what it was."""
        if changes := self.changes(facts):
            raise InputError(
                f"--resume: since the unfinished run in {self.path.parent} began, {'; '.join(changes)}. Restore the "
                "earlier inputs and settings, or leave out --resume to start again."
            )
        if self._changed_defaults(facts):
            self._start_afresh()
        self._facts |= {"the format of its blocks": RUN_FORMAT, **facts}
        draft = self.path / "run.json.part"
        draft.write_text(json.dumps({"facts": self._facts}, indent=2), encoding="utf-8")
        retry_while_locked(lambda: draft.replace(self.path / "run.json"))

    def depend_on_new(self, name: str, fact: Any) -> None:
        """As `depend_on`, for what an earlier release did not heed: its blocks are computed afresh."""
        if name not in self._facts:
            self._start_afresh()
        self.depend_on({name: fact})

    def _start_afresh(self) -> None:
        if self.kept_bytes:
            for path in (self.path / "blocks").iterdir():
                retry_while_locked(path.unlink)
            self.tell(_AFRESH)

    def begin(self) -> None:
        self._clear()
        for name in ("results", "scratch", "blocks"):
            (self.path / name).mkdir(exist_ok=True)

    def blocks(self, name: str, cuts: Cuts, layers: int, model: str = "") -> BlockFile:
        """The file of one step's results, with what an earlier attempt finished under the same model."""
        step = f"{name}~{model}" if model else name
        for path in (self.path / "blocks").iterdir():
            stored = path.name.rpartition(".")[0]
            if stored != step and stored.partition("~")[0] == name:
                retry_while_locked(path.unlink)
                self.tell(_AFRESH)
        return BlockFile(self.path / "blocks" / f"{step}.{layers}x{cuts.sides[0]}x{cuts.sides[1]}", cuts, layers)

    def scratch(self, cuts: Cuts, dtype: Any = np.float32, layers: int = 1) -> BlockFile:
        return BlockFile(self.path / "scratch" / str(next(self._numbers)), cuts, layers, dtype)

    def keep(self, values: Map, label: str = "", cuts: Cuts | None = None) -> Map:
        """A copy on disk of a map that is slow to read. With a `label`, it is an input that the blocks depend on."""
        copy = self.scratch(cuts or Cuts(values.shape), values[cell_window(0, 0)].dtype).copy_of(values)
        if label:
            self.depend_on({f"{label} has changed": copy.checksum})
        return copy.maps[0]

    def release(self) -> None:
        """Leave only what `--resume` needs."""
        self._clear()
        self._lock.release()

    def remove(self) -> None:
        with suppress(OSError):  # a leftover is no reason to fail a run whose results have their names
            retry_while_locked((self.path / "run.json").unlink)
        shutil.rmtree(self.path / "blocks", ignore_errors=True)
        self.release()
        shutil.rmtree(self.path, ignore_errors=True)

    def _clear(self) -> None:
        for name in ("results", "scratch"):
            shutil.rmtree(self.path / name, ignore_errors=True)

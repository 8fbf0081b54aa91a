"""Moves finished files into the output folder, all or none.

The files that they replace first go aside, so the folder never shows old and new together. A move that fails is
undone with all those before it. If the process dies instead, the next run into the folder finishes the moves.
"""

import errno
import os
import stat
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from gisclim.engine.locked_files import retry_while_locked
from gisclim.errors import InputError

_ARRIVING = ".gisclim-arriving"
"""Only one run at a time can rename its folder to this."""
_REPLACED = ".gisclim-replaced-"
_SIDECARS = {".tif": (".aux.xml", ".ovr", ".msk"), ".gpkg": ("-wal", "-shm", "-journal")}
"""A GIS's statistics, overviews and mask of a raster, and SQLite's journals. They would spoil its replacement."""
_STYLE = ".qml"
"""It goes with a result but is none. One that must stay is never written, and none is deleted."""
_PATIENCE = 5.0
"""[s] without a move, after which the run that left results arriving is taken for dead."""
_TO_ARRIVE = 0.5
"""[s] for which one move is tried. For a longer wait, the earlier results go back."""


def results_in(folder: Path) -> list[str]:
    """The names, without those of the files that only go with a result."""
    companions = _STYLE, *(ending for endings in _SIDECARS.values() for ending in endings)
    return [name for name in _in_order(folder) if not name.endswith(companions)]


def in_the_way(folder: Path, names: Iterable[str]) -> list[Path]:
    """The files that must go when these arrive."""
    paths = (folder / (name + ending) for name in names for ending in ("", *_SIDECARS.get(Path(name).suffix, ())))
    return [path for path in dict.fromkeys(paths) if path.is_symlink() or path.is_file()]


def move_in(results: Path, folder: Path, check: Callable[[], None]) -> None:
    """Move the files of `results` into the folder, if `check` still passes once no other run can."""
    arriving = folder / _ARRIVING
    try:
        while not _renamed(results, arriving):
            await_others(folder)
        check()
        _publish(folder)
    except _HalfDoneError:
        raise
    except BaseException as error:
        if results.exists():
            raise
        if arriving.exists():
            _undo([(results, arriving)], folder)
            raise
        if not isinstance(error, KeyboardInterrupt):  # else it came too late to stop anything
            raise


def await_others(folder: Path) -> None:
    """Wait for another run to name its results, or name them for it if it was killed doing so."""
    last_move, deadline = None, 0.0
    with suppress(FileNotFoundError):
        while True:
            if (moved := (folder / _ARRIVING).stat().st_mtime_ns) != last_move:
                last_move, deadline = moved, time.monotonic() + _PATIENCE
            if time.monotonic() >= deadline:
                _publish(folder)
                return
            time.sleep(0.02)


class _HalfDoneError(InputError):
    """The moves could be neither finished nor undone."""


def _renamed(results: Path, arriving: Path) -> bool:
    try:
        results.rename(arriving)
    except OSError as error:
        if error.errno not in (errno.EEXIST, errno.ENOTEMPTY):
            raise
        return False
    return True


def _publish(folder: Path) -> None:
    arriving, aside = folder / _ARRIVING, folder / f"{_REPLACED}{os.urandom(4).hex()}"
    names, left_over = _in_order(arriving), list(folder.glob(f"{_REPLACED}*"))
    moves = [(path, aside / path.name) for path in in_the_way(folder, reversed(names))]
    moves += [(arriving / name, folder / name) for name in names]
    begun = []
    try:
        aside.mkdir()
        for source, target in moves:
            with suppress(OSError):
                os.utime(arriving)  # a sign of life
            begun.append((source, target))
            retry_while_locked(partial(source.replace, target), _TO_ARRIVE)
    except BaseException:
        _undo(begun, folder)
        with suppress(OSError):
            aside.rmdir()
        raise
    with suppress(KeyboardInterrupt):  # too late to stop
        with suppress(OSError):
            retry_while_locked(arriving.rmdir)
        for old in (aside, *left_over):
            _discard(old)


def _undo(moves: list[tuple[Path, Path]], folder: Path) -> None:
    while moves:
        source, target = moves[-1]
        try:
            if not os.path.lexists(source) and os.path.lexists(target):
                retry_while_locked(partial(target.rename, source))
            moves.pop()
        except KeyboardInterrupt:  # stopping now would leave only a part of the results
            continue
        except OSError as error:
            raise _HalfDoneError(
                f"{target} cannot be moved ({error.strerror}), so {folder} may contain only some of the results. The "
                f"new results are complete, and the rest of them are in {_ARRIVING}. Close any program that has the "
                "file open. The next run into that folder first moves them into place."
            ) from None


def _discard(aside: Path) -> None:
    """What cannot be deleted yet is left to the next run."""
    with suppress(OSError):
        for path in aside.iterdir():
            with suppress(OSError):
                try:
                    path.unlink()
                except PermissionError:  # Windows deletes no file that is read-only
                    if not path.is_symlink():
                        path.chmod(path.stat().st_mode | stat.S_IWRITE)
                    path.unlink()
        aside.rmdir()


def _in_order(folder: Path) -> list[str]:
    """A raster comes before its sidecars. The JSON records go last, so that one vouches for the rest."""
    return sorted((path.name for path in folder.iterdir()), key=lambda name: (name.endswith(".json"), name))

"""Telling the user how the work goes: a bar, plain lines or JSON lines."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gisclim.settings.declaration import Settings
from gisclim.settings.dem import Resources

Advance = Callable[[float], None]
"""Takes the share of a stage that has just been done."""

_SECONDS_BETWEEN_LINES, _SHARE_BETWEEN_LINES = 10, 0.1


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


class Reporter:
    """Remarks wait for the first stage, so that bad input gets its one message and nothing else."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._waiting: list[tuple[str, str]] | None = []
        self._compiling = threading.Lock()
        self._announced: set[str] = set()

    def remark(self, event: str, message: str) -> None:
        """Show a "note" or a "warning"."""
        if self._waiting is None:
            self.show(event, message)
        else:
            self._waiting.append((event, message))

    def show(self, event: str, message: str) -> None:
        """As `remark`, without waiting."""
        if self._settings.progress == "json":
            self.emit(event=event, message=message)
        elif event == "warning" or not self._settings.quiet:
            print(f"{event.capitalize()}: {message}", file=sys.stderr, flush=True)

    def release(self) -> None:
        waiting, self._waiting = self._waiting or [], None
        for event, message in waiting:
            self.remark(event, message)

    def compiling(self) -> None:
        if self._compiling.acquire(blocking=False):
            self.remark("note", "Compiling the code for this machine. This is needed only on the first run.")
            if isinstance(self._settings, Resources) and self._settings.spare_memory < 0:
                self.remark(
                    "note", f"Compiling can use {-self._settings.spare_memory / 1e6:.0f} MB more than --memory."
                )

    def emit(self, **event: object) -> None:
        if self._settings.progress == "json":
            print(json.dumps(event), flush=True)

    @contextmanager
    def stage(self, name: str, is_minor: bool = False) -> Iterator[Advance]:
        """Each name leaves one line in the terminal, however often its stage comes. A minor one leaves none."""
        started, advancing = time.perf_counter(), threading.Lock()
        if self._settings.progress == "bar" and not self._settings.quiet:
            is_announced = not is_minor and name not in self._announced
            self._announced.add(name)
            display = (_bar if sys.stderr.isatty() else _lines)(name, is_announced)
        else:
            display = self._events(name)
        with display as show:
            done = 0.0

            def advance(share: float) -> None:
                nonlocal done
                with advancing:
                    done = min(done + share, 1.0)
                    show(done)

            yield advance
            show(1.0)
        if self._settings.verbose:
            self.remark("note", f"{name} took {time.perf_counter() - started:.2f} s.")

    @contextmanager
    def _events(self, name: str) -> Iterator[Callable[[float], None]]:
        last = -1

        def show(done: float) -> None:
            nonlocal last
            if int(100 * done) > last:
                last = int(100 * done)
                self.emit(event="progress", stage=name, fraction=last / 100)

        show(0.0)
        yield show


@contextmanager
def _bar(name: str, stays: bool) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn(f"{name:<24}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    with Progress(*columns, console=Console(stderr=True, markup=False, highlight=False), transient=not stays) as bar:
        task = bar.add_task(name, total=1.0)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _lines(name: str, is_announced: bool) -> Iterator[Callable[[float], None]]:
    """For a log. A stage of any length adds at most ten lines of progress."""
    if is_announced:
        print(f"{name} ...", file=sys.stderr, flush=True)
    last, shown = time.monotonic(), -_SHARE_BETWEEN_LINES

    def show(done: float) -> None:
        nonlocal last, shown
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES and shown + _SHARE_BETWEEN_LINES <= done < 1:
            last, shown = time.monotonic(), done
            print(f"{name}: {done:.0%}", file=sys.stderr, flush=True)

    yield show

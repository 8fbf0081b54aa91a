"""Answers for the QGIS plugin, from a process that stays, so that a click on the map need not wait for a start.

A request is a line of JSON on stdin, and its answer one on stdout. Both ends are ours, so the form may change.
"""

import datetime as dt
import json
import sys
import traceback
from contextlib import closing, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import click

from gisclim.cli.column import command as column
from gisclim.errors import InputError
from gisclim.io.results.styles.writing import write_styles
from gisclim.jobs.point_query import PointQuery
from gisclim.settings.kinds import Place, path_of


def _options_in(arguments: list[str]) -> dict[str, Any]:
    flags = column.make_context("column", list(arguments)).params
    return {name: value for name, value in flags.items() if value not in (None, ())}


def _state_of(options: dict[str, Any]) -> list[object]:
    """The options, with the size and time of each file that they name."""
    state: list[object] = [options]
    for value in options.values():
        for text in value if isinstance(value, tuple) else [value]:
            with suppress(OSError, ValueError):
                found = Path(path_of(str(text))).stat()
                state.append((found.st_size, found.st_mtime_ns))
    return state


class _Assistant:
    def __init__(self) -> None:
        self._query: PointQuery | None = None
        self._state: list[object] = []

    def look(self, arguments: list[str], at: list[float], date: str) -> dict[str, Any]:
        """`arguments` are flags of `column`."""
        options = _options_in(arguments)
        if (state := _state_of(options)) != self._state or self._query is None:
            self.close()
            self._query, self._state = PointQuery(options), state
        return self._query.look(Place().read(at, "The place"), dt.date.fromisoformat(date))

    def style(self, files: list[str], into: str) -> dict[str, Any]:
        """For results that have no styles beside them."""
        write_styles(map(Path, files), Path(into), Path(into))
        return {}

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        try:
            return self.look(**request["look"]) if "look" in request else self.style(**request["style"])
        except (InputError, click.UsageError) as error:
            return {"error": str(error)}
        except Exception as error:
            traceback.print_exc()
            self.close()
            return {"error": f"{type(error).__name__}: {error}"}

    def close(self) -> None:
        query, self._query = self._query, None
        if query:
            query.close()


def serve() -> int:
    """Until stdin ends."""
    answers = sys.stdout
    with suppress(KeyboardInterrupt), closing(_Assistant()) as assistant, redirect_stdout(sys.stderr):
        for line in sys.stdin:
            print(json.dumps(assistant.answer(json.loads(line))), file=answers, flush=True)
    return 0

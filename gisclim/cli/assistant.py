"""Answers for the QGIS plugin, from a process that stays, so that a click on the map need not wait for a start.

A request is a line of JSON on stdin, and its answer one on stdout. Both ends are ours, so the form may change.
"""

import datetime as dt
import json
import sys
import traceback
from collections.abc import Callable
from contextlib import closing, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from gisclim.cli.column import command as column
from gisclim.errors import InputError
from gisclim.io.results.styles.writing import write_styles
from gisclim.jobs.finished_season import FinishedSeason
from gisclim.settings.kinds import Place, path_of

if TYPE_CHECKING:
    from gisclim.jobs.point_query import PointQuery
    from gisclim.jobs.season_query import SeasonQuery

Query = TypeVar("Query", "PointQuery", "SeasonQuery")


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
        self._query: PointQuery | SeasonQuery | None = None
        self._state: list[object] = []

    def _query_for(self, state: list[object], make: Callable[[], Query]) -> Query:
        """The last one serves again until its options or its files change."""
        if state != self._state or self._query is None:
            self.close()
            self._query, self._state = make(), state
        return cast(Query, self._query)

    def look(self, arguments: list[str], at: list[float], date: str) -> dict[str, Any]:
        """`arguments` are flags of `column`."""
        from gisclim.jobs.point_query import PointQuery

        options = _options_in(arguments)
        query = self._query_for(_state_of(options), lambda: PointQuery(options))
        return query.look(Place().read(at, "The place"), dt.date.fromisoformat(date))

    def season(self, folder: str, at: list[float] | None) -> dict[str, Any]:
        """Of the `soil` run in a folder. Without a place, it only reads the run's inputs."""
        from gisclim.jobs.season_query import SeasonQuery

        run = FinishedSeason(Path(folder))
        query = self._query_for([folder, run.record, run.files()], lambda: SeasonQuery(run))
        return {} if at is None else query.look(Place().read(at, "The place"))

    def settings(self, folder: str, replaced: list[str]) -> dict[str, Any]:
        """For a run that repeats the one in a folder."""
        return {"toml": FinishedSeason(Path(folder)).settings_file(frozenset(replaced))}

    def style(self, files: list[str], into: str) -> dict[str, Any]:
        """For results that have no styles beside them."""
        write_styles(map(Path, files), Path(into), Path(into))
        return {}

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        try:
            ((name, arguments),) = request.items()
            methods: list[Callable[..., dict[str, Any]]] = [self.look, self.season, self.settings, self.style]
            return {method.__name__: method for method in methods}[name](**arguments)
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

"""What every job has around it: its settings, its output folder, its remarks and its record."""

import datetime as dt
import inspect
import json
import math
import os
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from gisclim.engine.checkpoint import UNTYPED, Checkpoint, checksum_of
from gisclim.engine.output_folder import OutputFolder
from gisclim.engine.progress import Advance, Reporter
from gisclim.engine.publishing import results_in
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.io.objects.stand_ins import StandIns
from gisclim.io.results.left_over import FILES_WRITTEN, is_result_of, results_left_by
from gisclim.io.results.styles.writing import write_styles
from gisclim.io.text import refuse_larger
from gisclim.settings.declaration import Role, Settings
from gisclim.settings.dem import DemReading, Resources, Tiling
from gisclim.settings.kinds import IN_MEMORY, Bytes, File, is_virtual, path_of
from gisclim.version import __version__
from gisclim.words import Detail, counted

FORMAT_VERSION = 1
"""Of the JSON records and the rasters' tags."""

_LARGEST_SETTINGS = 5_000_000
_OF_SEVERAL_COMMANDS = "methods.txt", "by_terrain.csv", "scores.csv", "indices_beyond_edge.tif"

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Remark = tuple[str, str]
"""A "note" or a "warning", and its sentences."""
Resource = TypeVar("Resource")

S_co = TypeVar("S_co", bound=Settings, covariant=True)
Function = TypeVar("Function", bound=Callable[..., Result])


def plain(value: Any) -> Any:
    """A value as JSON can hold it. A number that is not finite becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Bytes):
        return str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dt.date):
        return value.isoformat()
    return value if isinstance(value, int | str | None) else str(value)


def rounded(value: Any) -> Any:
    """Headline figures, to six significant digits."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value


class Job(Generic[S_co]):
    def __init__(self, declared: type[S_co], values: Mapping[str, Any]) -> None:
        self._stand_ins, self._resources, self._has_begun = StandIns(), ExitStack(), False
        self._resources.callback(self._stand_ins.remove)
        try:
            self._set_up(declared, self._with_files_for_objects(declared, values))
        except BaseException as error:
            self._resources.close()
            self._name_objects_in(error)
            raise

    def _with_files_for_objects(self, declared: type[S_co], values: Mapping[str, Any]) -> dict[str, Any]:
        values, parameters = dict(values), declared.parameters()
        transform = values.pop("transform", None) if "dem" in parameters else None
        takers = [name for name, item in parameters.items() if item.kind.takes_files or name == "compare"]
        given = {name: values[name] for name in takers if values.get(name) is not None and name != "config"}
        for name, value in given.items():
            if isinstance(value, Result) and name == "weather":
                given[name] = value.table("weather")
            elif isinstance(value, Result):
                given[name] = self._stand_ins.path_for(value, name, "")
                value.save(given[name])
        return values | self._stand_ins.for_values(given, transform, values.get("crs"))

    def _name_objects_in(self, error: BaseException | None) -> None:
        if isinstance(error, InputError):
            error.args = tuple(self._stand_ins.named(list(error.args)))

    def _set_up(self, declared: type[S_co], values: Mapping[str, Any]) -> None:
        warnings: list[str] = []
        from_file = {}
        if values.get("config") is not None:
            from gisclim.io.settings_file import read_settings_file  # which loads every command's settings

            path = File().read(values["config"], "--config")
            refuse_larger(path, _LARGEST_SETTINGS, "a settings file")
            from_file = read_settings_file(path, declared, warnings)
        self._settings: S_co = declared.from_values(values, from_file)
        if isinstance(self.settings, Resources):
            self.settings.check_memory()
        self.used: dict[str, Any] = {}
        """The values that stood in for parameters left to the job, such as the climatology's turbidity."""
        self._renamed: dict[str, str] = {}
        self.seconds_on_stations = 0.0
        """Spent on reading the stations' records, and on making the model of them."""
        self._withheld: list[Remark] | None = None
        self.assumptions: list[str] = []
        self.warnings: list[str] = []
        self._unprinted = 0
        self._reporter = Reporter(self.settings)
        self._inputs = self._input_files()
        self._folder = OutputFolder(self.settings.output, self.settings.overwrite, self.settings.command, self.tell)
        self._in_memory = self.settings.output == IN_MEMORY
        if self._in_memory and isinstance(self.settings, Tiling) and self.settings.resume:
            raise InputError(
                f"--resume needs an output folder, because a stopped run with the output {IN_MEMORY} leaves nothing "
                "to resume."
            )
        self.protect(path_of(name) for names in self._inputs.values() for name in names)
        self.warn(*warnings)

    @property
    def settings(self) -> S_co:
        """As the user gave them. A step that needs others takes its own, and notes what it `used`."""
        return self._settings

    def __enter__(self) -> Self:
        if self._in_memory:  # rasters of any size stream through files, so there is a folder until the job ends
            self._folder.folder = Path(tempfile.mkdtemp(prefix="gisclim-results-"))
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._name_objects_in(error)
        try:
            self._resources.close()
        finally:
            kept = self._folder.clean_up(self._has_begun)
            if self._in_memory:
                shutil.rmtree(self._folder.folder, ignore_errors=True)
        if kept and self._has_begun and not self._in_memory:
            self.tell(f"The finished tiles are kept in {kept}. To continue, repeat the command with --resume.")

    def until_done(self, resource: AbstractContextManager[Resource]) -> Resource:
        return self._resources.enter_context(resource)

    def protect(self, inputs: Iterable[str]) -> None:
        self._folder.protect(inputs)

    def reads_too(self, key: str, *paths: str) -> None:
        """Inputs that another names, for the record's `inputs`."""
        self.protect(map(path_of, paths))
        self._inputs[key] = list(dict.fromkeys([*self._inputs.get(key, []), *paths]))

    def will_write(self, *names: str) -> None:
        self._folder.reserve([*map(self._free_name, names), f"{self.settings.command}.json"])
        if self._folder.checkpoint is None:
            self._folder.open(self._facts(), isinstance(self.settings, Tiling) and self.settings.resume)
            self._reporter.emit(event="start", unfinished=str(self.store.path))

    def _free_name(self, name: str) -> str:
        """Commands that could share a folder before they wrote these files still can."""
        command, path = self.settings.command, self._folder.folder / name
        if name in _OF_SEVERAL_COMMANDS and os.path.lexists(path) and not is_result_of(command, path):
            self._renamed[name] = f"{path.stem}_{command}{path.suffix}"
            self.tell(
                f"{path} was not written by {command}, so it is kept. This run writes {self._renamed[name]} instead."
            )
        return self._renamed.get(name, name)

    @property
    def store(self) -> Checkpoint:
        assert self._folder.checkpoint is not None, "will_write comes first"
        return self._folder.checkpoint

    def path(self, name: str) -> Path:
        """Where to write a file until `finish`."""
        return self.store.results / self._renamed.get(name, name)

    def readable_result(self, name: str) -> Path:
        """`path` of a result that the job reads back itself. Messages call it by its name."""
        self._stand_ins.label(path := self.path(name), name)
        return path

    def tell(self, message: str, event: str = "note") -> None:
        """Show a "note" or a "warning" about the running. It says nothing of the results, and so is not recorded."""
        if self._is_shown(message):
            self._reporter.remark(event, self._stand_ins.named(message))

    def tell_now(self, message: str) -> None:
        """As `tell`, even before the first stage."""
        self._reporter.show("note", message)

    def assume(self, *messages: str, matters: bool = True) -> None:
        """Record notes, and print those that could change the user's mind: all but a `Detail`, if it `matters`."""
        self._remark("note", self.assumptions, messages if matters else map(Detail, messages))

    def explain(self, *messages: str) -> None:
        """Record notes that only confirm a fact or describe the method. --verbose prints them."""
        self.assume(*messages, matters=False)

    def warn(self, *messages: str) -> None:
        self._remark("warning", self.warnings, messages)

    def has_said(self, remark: Remark) -> bool:
        return remark[1] in (self.warnings if remark[0] == "warning" else self.assumptions)

    @contextmanager
    def hushed(self) -> Iterator[list[Remark]]:
        """Withholds notes and warnings, such as a trial's, and gathers them in a list."""
        outer, self._withheld = self._withheld, []
        try:
            yield self._withheld
        finally:
            self._withheld = outer

    @contextmanager
    def stage(self, name: str, is_minor: bool = False) -> Iterator[Advance]:
        """A stretch of the long work. All input must have been checked before the first.

        A minor one, such as writing files, leaves no line in the terminal unless it is slow.
        """
        self._has_begun = True
        self._reporter.release()
        with ExitStack() as stack:
            if "numba" in sys.modules:
                from gisclim.compiled import when_compiling

                stack.enter_context(when_compiling(self._reporter.compiling, self.tell))
            yield stack.enter_context(self._reporter.stage(name, is_minor))

    def slow_check(self, name: str) -> AbstractContextManager[Advance]:
        """A stage that may still end in bad input."""
        return self._reporter.stage(name)

    def _facts(self) -> dict[str, Any]:
        """What a resumed run must share with the stopped one. Files count by their content, wherever they lie."""
        facts: dict[str, Any] = {UNTYPED: []}
        values = self.parameters()
        for name, item in self.settings.parameters().items():
            if item.role is Role.MEANS:
                continue
            files = self._inputs.get(name)
            if files and item.kind.known_by_checksum:
                facts[f"{item.flag} has changed"] = [checksum_of(path_of(file)) for file in files]
            facts[item.flag] = item.kind.without_files(values[name]) if files else values[name]
            if name not in self.settings.given:
                facts[UNTYPED].append(item.flag)
            if item.role is Role.ADAPTS:
                facts[f"whether {item.flag} is given has changed"] = name in self.settings.given
        return facts

    def parameters(self, of: type[Settings] | None = None, **replaced: Any) -> dict[str, Any]:
        """Every parameter as used; with `of`, those of one step of a run."""
        own = self.settings.parameters()
        values = {}
        for name, item in (of.parameters() if of else own).items():
            if name in own and (type(own[name].kind), own[name].is_shared) == (type(item.kind), item.is_shared):
                values[name] = item.kind.recorded(getattr(self.settings, name))
            elif name in own or not item.required:
                values[name] = item.default
        used = {name: value for name, value in {**self.used, **replaced}.items() if name in values}
        return dict(self._stand_ins.named(plain({**values, **used})))

    def tags(self) -> dict[str, str]:
        """The parameters, for a raster's metadata."""
        declared = self.settings.parameters()
        tags = {
            name: value if isinstance(value, str) else json.dumps(value)
            for name, value in self.parameters().items()
            if value is not None and declared[name].role is not Role.MEANS
        }
        software = {"TIFFTAG_SOFTWARE": f"gisclim {__version__}", "format_version": str(FORMAT_VERSION)}
        return {**software, "command": self.settings.command, **tags}

    def record(self, of: type[Settings], summary: Mapping[str, Any], **replaced: Any) -> None:
        """Write <command>.json for the job, or for one step of it."""
        own, others = of.parameters(), self.settings.parameters().keys() - of.parameters().keys()
        record = {
            "command": of.command,
            "version": __version__,
            "format_version": FORMAT_VERSION,
            **rounded(plain(summary)),
            "inputs": {name: _absolute(names) for name, names in self._inputs.items() if name not in others},
            "parameters": self.parameters(of, **replaced),
            "given": [
                name for name, item in own.items() if name in self.settings.given and item.role is not Role.MEANS
            ],
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }
        text = json.dumps(self._stand_ins.named(record), indent=2, ensure_ascii=False)
        self.path(f"{of.command}.json").write_text(text + "\n", encoding="utf-8", errors="replace")

    def finish(self, summary: Mapping[str, Any]) -> Result:
        """Write the record and give all files their names."""
        self._reporter.release()
        written = sorted({*results_in(self.store.results), f"{self.settings.command}.json"})
        self._warn_of_left_overs(written)
        self.record(type(self.settings), {**summary, FILES_WRITTEN: written})
        if not self._in_memory:
            write_styles(self.store.results.iterdir(), self.store.results, self._folder.folder)
        files = self._folder.publish()
        self._folder.remove_superseded()
        folder, contents = self._folder.folder, {}
        if self._in_memory:
            contents = {path.name: path.read_bytes() for path in sorted(folder.iterdir()) if path.is_file()}
            folder, files = Path(IN_MEMORY), {}
        self._tell_of_the_unprinted(folder)
        self._reporter.emit(event="done", files=[str(path) for path in files.values()])
        figures = self._stand_ins.named(rounded(plain(summary)))
        return Result(folder, files, figures, self.assumptions, self.warnings, contents)

    def _tell_of_the_unprinted(self, folder: Path) -> None:
        if count := self._unprinted:
            where = "Result.assumptions" if self._in_memory else folder / f"{self.settings.command}.json"
            flag = "" if self.settings.progress == "json" else " --verbose prints every note."
            self.tell(f"{counted(count, 'routine note is', 'routine notes are')} in {where}.{flag}")

    def _is_shown(self, message: str) -> bool:
        return self.settings.verbose or not isinstance(message, Detail)

    def _warn_of_left_overs(self, written: list[str]) -> None:
        folder = self._folder.folder
        staying = results_left_by(self.settings.command, folder, written)
        if left := [path.name for path in staying if not self._folder.is_input(path)]:
            self.warn(f"These files in {folder} are from an earlier run, not from this one: {', '.join(left)}.")

    def _remark(self, event: str, said: list[str], messages: Iterable[str]) -> None:
        for marked in messages:
            message = self._stand_ins.named(str(marked))
            if self._withheld is not None:
                self._withheld.append((event, Detail(message) if isinstance(marked, Detail) else message))
            elif message not in said:
                said.append(message)
                if event == "warning" or self._is_shown(marked):
                    self._reporter.remark(event, message)
                else:
                    self._unprinted += 1

    def _input_files(self) -> dict[str, list[str]]:
        declared = self.settings.parameters()
        found = {name: item.kind.files_in(getattr(self.settings, name)) for name, item in declared.items()}
        return {name: names for name, names in found.items() if names}


def _absolute(names: list[str]) -> str | list[str]:
    paths = [name if is_virtual(name) else str(Path(name).absolute()) for name in names]
    return paths[0] if len(paths) == 1 else paths


def takes(declared: type[Settings]) -> Callable[[Function], Function]:
    """Give a job's function the signature and the parameter list that its settings declare."""

    def describe(function: Function) -> Function:
        signature, text = [], [inspect.getdoc(function) or "", "", "Parameters", "----------"]
        for name, item in sorted(declared.parameters().items(), key=lambda pair: pair[0] != declared.argument):
            kind = (
                inspect.Parameter.POSITIONAL_OR_KEYWORD if name == declared.argument else inspect.Parameter.KEYWORD_ONLY
            )
            default = inspect.Parameter.empty if item.required else item.default
            signature.append(inspect.Parameter(name, kind, default=default))
            text += [name, textwrap.fill(item.description, 90, initial_indent="    ", subsequent_indent="    ")]
        if issubclass(declared, DemReading):
            signature.append(inspect.Parameter("transform", inspect.Parameter.KEYWORD_ONLY, default=None))
            text += ["transform", "    The Affine transform of a DEM that is a bare array, whose CRS is `crs`."]
        function.__signature__ = inspect.Signature(signature, return_annotation=Result)  # type: ignore[attr-defined]
        function.settings = declared  # type: ignore[attr-defined]
        function.__doc__ = "\n".join(text)
        return function

    return describe

"""The runs whose results lie in a folder."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..units import pretty
from .catalogue import AS_STORED, POINTS, PRODUCTS, Product, products_among
from .stored import stored_in

Record = Mapping[str, Any]
_PARTS = {"format_version": int, "parameters": dict, "inputs": dict, "warnings": list}


class Run(NamedTuple):
    command: str
    folder: Path
    place: str
    period: str
    products: list[Product]
    warnings: Sequence[str] = ()
    arguments: Sequence[str] = ()
    """That the plugin gave the command."""
    dem: str = ""
    """The file, if the project does not have it as a layer."""

    @property
    def details(self) -> str:
        return ", ".join(filter(None, [self.place, self.period]))

    @property
    def title(self) -> str:
        subject = "gisclim" if self.command in ("run", "demo") else self.command.replace("-", " ").capitalize()
        if self.has(POINTS) and not any(product.is_raster for product in self.products):
            subject = "Points"
        return f"{subject}: {self.details}" if self.details else subject

    def has(self, file: str) -> bool:
        return any(product.file == file for product in self.products)

    def heading_of(self, product: Product) -> str:
        title, unit = product.title, product.unit
        if product.is_dated:
            dates = stored_in(self.folder / product.file).bands
            title += f" on {dates[0]}" if len(dates) == 1 else " by date"
        if unit == AS_STORED:
            stored = stored_in(self.folder / product.file).unit
            unit = "1 or 0" if stored == "1" else pretty(stored)
        return f"{title} ({unit})" if unit else title


def record_name(command: str) -> str:
    return f"{command.split()[-1]}.json"


def record_in(folder: Path, command: str) -> Record:
    """Empty if it has none, or one that is not gisclim's."""
    with suppress(OSError, ValueError):
        record = json.loads((folder / record_name(command)).read_bytes())
        if isinstance(record, dict) and all(isinstance(record.get(key), kind) for key, kind in _PARTS.items()):
            return record
    return {}


def damaged_records(folder: Path) -> list[str]:
    return [
        record_name(name) for name in PRODUCTS if (folder / record_name(name)).exists() and not record_in(folder, name)
    ]


def _period(used: Mapping[str, Any]) -> str:
    return " to ".join(str(used[name]) for name in ("time", "date", "start", "end") if used.get(name))


def _dem_of(used: Mapping[str, Any]) -> str:
    """The first tile. A tag holds their list as JSON."""
    named = used.get("dem") or ""
    if isinstance(named, str) and named.startswith("["):
        with suppress(ValueError):
            named = json.loads(named) or ""
    return str(named[0] if isinstance(named, list) else named)


def _place(used: Mapping[str, Any], dem_name: str = "") -> str:
    """With the change of climate, if the run has one."""
    parts = [str(used.get("name") or dem_name or Path(_dem_of(used).replace("\\", "/")).stem)]
    for name, form in (("warming", "{:+g} K"), ("precipitation_change", "{:+g}% precipitation")):
        with suppress(KeyError, TypeError, ValueError):
            parts += [form.format(float(used[name]))] if float(used[name]) else []
    return ", ".join(filter(None, parts))


def run_of(command: str, folder: Path, files: Sequence[str], dem_name: str, names: Mapping[str, str]) -> Run:
    """The run that has just written these files. Without a `dem_name`, the layers' `names` by source may give one."""
    record = record_in(folder, "run" if command == "demo" else command)
    used, dem = record["parameters"], _dem_of(record["inputs"]) if command == "demo" else ""
    products, dem_name = products_among(command, list(files)), dem_name or names.get(_dem_of(used), "")
    return Run(command, folder, _place(used, dem_name), _period(used), products, record["warnings"], dem=dem)


def _files_by_run(folder: Path, names: list[str]) -> dict[tuple[str, str, str], list[str]]:
    """By command, place and period. A later run may have replaced some rasters, so each goes by its own tags."""
    commands = {name.split()[-1]: name for name in PRODUCTS}
    runs: dict[tuple[str, str, str], list[str]] = {}
    for name in (name for name in names if name.endswith(".tif")):
        stored = stored_in(folder / name)
        if stored.is_result and (command := commands.get(stored.tags["command"])):
            runs.setdefault((command, _place(stored.tags), _period(stored.tags)), []).append(name)
    others = [name for name in names if not name.endswith(".tif")]
    for command, record in _records(folder, {key[0] for key in runs}):
        own = [product.file for product in products_among(command, others)]
        others = [name for name in others if name not in own]
        key = command, _place(record["parameters"]), _period(record["parameters"])
        # A record may know dates that were not yet settled when its rasters were written.
        alike = [other for other in runs if other[0] == command]
        runs.setdefault(alike[0] if len(alike) == 1 else key, []).extend(own)
    return runs


def _records(folder: Path, with_rasters: set[str]) -> Iterator[tuple[str, Record]]:
    """The main job's comes last, and stands for those that it wrote for its steps."""
    whole = record_in(folder, "run")
    steps = ("terrain", "radiation", "needle-ice", "glaciers", "sites") if whole else ()
    for command in PRODUCTS:
        is_own = command not in ("run", "demo") and (command not in steps or command in with_rasters)
        if is_own and (record := record_in(folder, command)):
            yield command, record
    if whole:
        yield "run", whole


def runs_in(folder: Path) -> list[Run]:
    """The latest comes last."""
    runs = []
    for (command, place, period), files in _files_by_run(
        folder, sorted(path.name for path in folder.iterdir())
    ).items():
        if products := products_among(command, files):
            runs.append(Run(command, folder, place, period, products, record_in(folder, command).get("warnings", ())))
    return sorted(runs, key=lambda run: max((folder / product.file).stat().st_mtime for product in run.products))

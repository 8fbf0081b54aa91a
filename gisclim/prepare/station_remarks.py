"""The notes and warnings of many stations, folded into one of each kind."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gisclim.engine.job import Job, Remark
from gisclim.settings.declaration import Settings
from gisclim.words import Detail

FEW = 5
"""Up to so many stations, the record has the remarks of each."""
_NAMED, _KINDS_OF_NOTES = 3, 8
_PARTICULARS = re.compile(r"'[^' ][^']*'(?!\w)|[-+]?[\d#][-+\d#.,: ]*")
"""Headings, numbers and dates."""


class Said(NamedTuple):
    """Of one station."""

    name: str
    remarks: Sequence[Remark]
    file: str = ""

    def kind_of(self, message: str) -> str:
        """What is left without all that is its own."""
        message = message.replace(self.file, "#") if self.file else message
        return _PARTICULARS.sub("#", self._name.sub("#", message))

    @property
    def _name(self) -> re.Pattern[str]:
        return re.compile(rf"(?<!\w){re.escape(self.name)}(?!\w)")

    def is_named_in(self, message: str) -> bool:
        """By its file."""
        return bool(self.file) and self.file in message

    def with_its_name(self, message: str) -> str:
        return message if self._name.search(message) else f"{self.name}: {message}"


Cases = list[tuple[Said, str]]
"""The stations that have one kind of remark, each with its own words."""


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def _by_kind(stations: Sequence[Said]) -> dict[tuple[str, str], Cases]:
    kinds: dict[tuple[str, str], Cases] = {}
    for station in stations:
        for event, message in dict.fromkeys(station.remarks):
            kinds.setdefault((event, station.kind_of(message)), []).append((station, message))
    return kinds


def _is_routine(cases: Cases) -> bool:
    return all(isinstance(message, Detail) for _, message in cases)


def _folded(cases: Cases, stations: int) -> str:
    """In the words of the first station."""
    (first, message), others = cases[0], list(dict.fromkeys(station.name for station, _ in cases))[1:]
    if len(cases) < stations or any(own != message for _, own in cases):
        message = first.with_its_name(message) + (f" Similarly for {some_of(others)}." if others else "")
    return Detail(message) if _is_routine(cases) else str(message)


def _tell_of_many(job: Job[Settings], stations: Sequence[Said]) -> None:
    """No kind of warning is left out, but the routine and the rarest notes are."""
    kinds = _by_kind(stations)
    notes = [kind for kind in kinds if kind[0] == "note"]
    left_out = sorted(notes, key=lambda kind: (_is_routine(kinds[kind]), -len(kinds[kind])))[_KINDS_OF_NOTES:]
    for kind, cases in kinds.items():
        if kind not in left_out:
            (job.warn if kind[0] == "warning" else job.assume)(_folded(cases, len(stations)))


def _tell_of_few(job: Job[Settings], stations: Sequence[Said]) -> None:
    """The record has each station's own notes, and the terminal one of each kind."""
    for (event, _), cases in _by_kind(stations).items():
        messages = list(dict.fromkeys(message for _, message in cases))
        if event == "warning":
            is_of_all = len(cases) == len(stations) and len(messages) == 1
            job.warn(*(text if is_of_all or own.is_named_in(text) else own.with_its_name(text) for own, text in cases))
        elif len(messages) == 1 or _is_routine(cases) or job.settings.verbose:
            job.assume(*messages)
        else:
            job.explain(*messages)
            job.tell(_folded(cases, len(stations)))


def tell_of_stations(job: Job[Settings], stations: Sequence[Said]) -> None:
    (_tell_of_many if len(stations) > FEW else _tell_of_few)(job, stations)

"""The notes and warnings of many stations, folded into one of each kind."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gisclim.engine.job import Job, Remark
from gisclim.settings.declaration import Settings

FEW = 5
"""Up to so many stations, each is told of by itself."""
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

    def with_its_name(self, message: str) -> str:
        return message if self._name.search(message) else f"{self.name}: {message}"


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def _folded(stations: Sequence[Said]) -> list[Remark]:
    """Each kind in the words of its first station. No kind of warning is left out, but the rarest notes are."""
    kinds: dict[tuple[str, str], list[tuple[Said, str]]] = {}
    for station in stations:
        for event, message in dict.fromkeys(station.remarks):
            kinds.setdefault((event, station.kind_of(message)), []).append((station, message))
    notes = sorted((kind for kind in kinds if kind[0] == "note"), key=lambda kind: -len(kinds[kind]))
    for kind in notes[_KINDS_OF_NOTES:]:
        del kinds[kind]
    folded = []
    for (event, _), cases in kinds.items():
        (first, message), others = cases[0], list(dict.fromkeys(station.name for station, _ in cases))[1:]
        if len(cases) < len(stations) or any(own != message for _, own in cases):
            message = first.with_its_name(message) + (f" Similarly for {some_of(others)}." if others else "")
        folded.append((event, message))
    return folded


def tell_of_stations(job: Job[Settings], stations: Sequence[Said]) -> None:
    remarks = [remark for station in stations for remark in station.remarks]
    for event, message in _folded(stations) if len(stations) > FEW else remarks:
        (job.warn if event == "warning" else job.assume)(message)

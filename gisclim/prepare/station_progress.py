"""Signs of life while many stations are read and prepared."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from gisclim.engine.job import Job
from gisclim.engine.progress import Advance, duration
from gisclim.prepare.station_remarks import FEW
from gisclim.settings.declaration import Settings
from gisclim.threads import stop_if_asked

_LONG, _TELLING = 10.0, 1.0
"""[s] of work that is announced, and of reading from which it is judged."""
_WITH_THE_NETWORK = 1.7
"""All the time that a station takes, over that of reading it."""


@contextmanager
def stage_for(job: Job[Settings], name: str, stations: int) -> Iterator[Advance]:
    """A few stations get no stage, so that their bad input gets its one message and nothing else."""
    stage: AbstractContextManager[Advance] = job.slow_check(name) if stations > FEW else nullcontext(lambda _: None)
    with stage as show:

        def advance(share: float) -> None:
            stop_if_asked()
            show(share)

        yield advance


class Forecast:
    """Says once how long the stations will take, if that is long."""

    def __init__(self, job: Job[Settings], stations: int) -> None:
        self._job, self._stations, self._has_told = job, stations, False
        self._times = [time.perf_counter()]

    def one_is_read(self) -> None:
        self._times.append(time.perf_counter())
        read = len(self._times) - 1
        if self._has_told or not 1 < read < self._stations:  # The first also loads the libraries.
            return
        spent = self._times[-1] - self._times[1]
        whole = _WITH_THE_NETWORK * self._stations * spent / (read - 1)
        if spent >= _TELLING and whole > _LONG:
            self._has_told = True
            self._job.tell_now(f"Reading and preparing {self._stations:,} stations will take about {duration(whole)}.")


@contextmanager
def timed(job: Job[Settings]) -> Iterator[None]:
    started = time.perf_counter()
    yield
    job.seconds_on_stations += time.perf_counter() - started

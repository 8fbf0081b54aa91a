"""Tiles on the workers of a dask.distributed scheduler."""

import copy
import logging
import math
import operator
import signal
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import metadata
from importlib.util import find_spec
from itertools import islice
from typing import Any, TypeVar

from gisclim.engine.remote import check_worker
from gisclim.errors import InputError
from gisclim.version import __version__

Outcome = TypeVar("Outcome")

LOCAL = "local"
_SECONDS_TO_CONNECT, _SECONDS_BETWEEN_COUNTS, _SECONDS_BETWEEN_LOOKS = 10, 2, 0.01
_TILES_AHEAD = 2
"""For each of the workers' threads."""


class Cluster:
    def __init__(self, client: Any, address: str, tell: Callable[[str], None]) -> None:
        self._client, self._address, self._tell = client, address, tell

    @property
    def threads(self) -> int:
        """Of the workers that there are now."""
        try:
            return int(sum(self._client.nthreads().values()))
        except (OSError, AttributeError):  # the client forgets a scheduler that has gone
            raise self._lost() from None

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"The connection to the scheduler at {self._address} was lost. Start it again")

    def check_workers(self, path: str) -> None:
        """Of those that are there. One that joins later is checked with its first tile."""
        for worker, found in self._client.run(metadata.version, "gisclim", on_error="return").items():
            if isinstance(found, metadata.PackageNotFoundError):
                raise InputError(f"--scheduler: the worker at {worker} has no gisclim. Install gisclim[cluster] there.")
        check = _Sealed(partial(check_worker, __version__, path))
        for found in self._client.run(operator.call, check, on_error="return").values():
            _unsealed(found)

    def _await_workers(self) -> int:
        if not self.threads:
            self._tell(f"The scheduler at {self._address} has no workers now. Waiting for one.")
        while not (threads := self.threads):
            time.sleep(_SECONDS_BETWEEN_COUNTS / 10)
        return threads

    def _submit(self, task: Callable[[], Any]) -> Any:
        with warnings.catch_warnings():
            # Data that is scattered, as Dask would advise, dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(operator.call, _Sealed(task), key=f"gisclim-{uuid.uuid4().hex}")

    def results(self, tasks: Iterator[Callable[[], Outcome]]) -> Iterator[Outcome]:
        """In the order in which they end. Dask gives a dead worker's tasks to another."""
        from distributed import KilledWorker

        running: list[Any] = []
        counted = -math.inf
        try:
            while True:
                if time.monotonic() > counted + _SECONDS_BETWEEN_COUNTS:
                    threads, counted = self._await_workers(), time.monotonic()
                running += map(self._submit, islice(tasks, max(_TILES_AHEAD * threads - len(running), 0)))
                if not running:
                    return
                ended = next((index for index, future in enumerate(running) if future.done()), None)
                if ended is None:
                    time.sleep(_SECONDS_BETWEEN_LOOKS)
                else:
                    yield _unsealed(running.pop(ended).result())
        except KilledWorker:
            raise RuntimeError("Several workers died on one tile. Give each of their threads more memory") from None
        except CancelledError:
            raise self._lost() from None


class _Sealed:
    """A task that Dask sends whole: it would search a dataclass, a tuple or a dict for futures, and rebuild it."""

    def __init__(self, task: Callable[[], Any]) -> None:
        self._task = task

    def __call__(self) -> Any:
        try:
            # Arrays arrive in Dask's buffers, which may be read-only or unaligned, and serve a second attempt too.
            return copy.deepcopy(self._task)()
        except InputError as error:  # whose causes, from GDAL, would not survive the way back
            return InputError(str(error))


def _unsealed(outcome: Any) -> Any:
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def connected(address: str, local_workers: int, tell: Callable[[str], None]) -> Iterator[Cluster]:
    """The scheduler at an address, or for `LOCAL` one of our own with so many processes."""
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask. Install gisclim with its extra: pip install '.[cluster]'.")
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        # Dask logs a traceback for each attempt to reach a scheduler that has gone. One message says it.
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        target = address
        if address == LOCAL:
            local = LocalCluster(
                n_workers=local_workers,
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            target = stack.enter_context(local)
        try:
            client = stack.enter_context(Client(target, timeout=_SECONDS_TO_CONNECT, set_as_default=False))
        except (OSError, ValueError):
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there. Give the address that `dask scheduler` "
                "prints, such as tcp://10.0.0.5:8786, or local."
            ) from None
        if address == LOCAL:  # Ctrl-C reaches them too, but it is for this process to end them
            client.run(_ignore_interrupts)
        yield Cluster(client, address, tell)

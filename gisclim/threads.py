"""Blocks shared between threads. The kernels release the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_THREAD = threading.local()
_SECONDS_BETWEEN_LOOKS = 0.1


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def stop_if_asked() -> None:
    """For long work on one item to call, so that Ctrl-C or another thread's failure need not wait for it."""
    if hasattr(_THREAD, "stopping") and _THREAD.stopping.is_set():
        raise CancelledError


def _as_they_end(futures: Sequence[Future[Outcome]]) -> Iterator[Future[Outcome]]:
    """Unlike `as_completed` it wakes now and then, since on Windows Ctrl-C ends no wait on a lock."""
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    for _ in futures:
        found = None
        while found is None:
            with suppress(Empty):
                found = ended.get(timeout=_SECONDS_BETWEEN_LOOKS)
        yield found


def for_each(
    items: Sequence[Item],
    work: Callable[[Item], Outcome],
    threads: int,
    advance: Callable[[float], None] = lambda _: None,
) -> list[Outcome]:
    """Do `work` on every item, and tell `advance` of each one's share of the whole as it ends."""
    stopping = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_THREAD, "stopping", stopping))
    try:
        futures = [pool.submit(work, item) for item in items]
        for finished in _as_they_end(futures):
            finished.result()
            advance(1 / len(items))
        return [future.result() for future in futures]
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)

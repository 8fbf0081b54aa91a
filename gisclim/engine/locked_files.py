"""Files that another program holds open, which Windows will neither rename nor delete.

A virus scanner or an indexer lets go within moments. A GIS or a spreadsheet does so only when it is told to.
"""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

Outcome = TypeVar("Outcome")

MOMENTS = 2.0
"""[s] for which a scanner may hold a new file."""
_FIRST_PAUSE, _LONGEST_PAUSE = 0.01, 0.5


def is_locked(error: BaseException) -> bool:
    """Windows gives the same error for a file that is protected. A share that Linux has mounted says "busy"."""
    return isinstance(error, PermissionError) or (isinstance(error, OSError) and error.errno == errno.EBUSY)


def retry_while_locked(attempt: Callable[[], Outcome], seconds: float | None = None) -> Outcome:
    """Try again, ever less often, while a file is held: for `MOMENTS` unless told."""
    deadline, pause = time.monotonic() + (MOMENTS if seconds is None else seconds), _FIRST_PAUSE
    while True:
        try:
            return attempt()
        except OSError as error:
            if not is_locked(error) or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)

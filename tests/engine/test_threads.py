import _thread
import time

import pytest

from gisclim.threads import for_each, stop_if_asked


def test_ctrl_c_stops_a_long_block_even_if_it_ends_no_wait():
    """`interrupt_main` only raises a flag, as Ctrl-C does on Windows."""
    finished = []

    def work(item):
        time.sleep(0.2)
        _thread.interrupt_main()
        for _ in range(2000):
            stop_if_asked()
            time.sleep(0.01)
        finished.append(item)

    with pytest.raises(KeyboardInterrupt):
        for_each(["block"], work, 1)
    assert not finished

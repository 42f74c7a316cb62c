import asyncio
import gc
import weakref

import pytest

from afweb.server import garbage


class Socket:
    def __init__(self):
        self.itself = self


@pytest.fixture
def loop():
    thresholds, loop = gc.get_threshold(), asyncio.new_event_loop()
    yield loop
    loop.close()
    gc.unfreeze()
    gc.set_threshold(*thresholds)


def test_a_cycle_that_had_grown_old_is_freed_time_after_time(loop):
    garbage.collect_by_the_clock(loop, every_s=0.01)
    for _ in range(3):
        socket = Socket()
        gc.collect()
        left = weakref.ref(socket)
        del socket
        assert left() is not None
        loop.run_until_complete(asyncio.sleep(0.03))
        assert left() is None

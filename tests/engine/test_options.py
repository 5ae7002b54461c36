"""`set_options` in several threads."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import dask.array as da
import numpy as np
import pytest

import xpls
from xpls.engine.machine import usable_memory
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source

DEFAULT = usable_memory() // 4


@pytest.fixture(autouse=True)
def _restore():
    yield
    xpls.set_options(memory=DEFAULT)


def in_a_thread(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def test_overlapping_blocks_each_have_their_own_and_the_old_value_returns():
    together = Barrier(2, timeout=10)

    def inside_and_after(memory):
        with xpls.set_options(memory=memory):
            together.wait()
            inside = OPTIONS.memory
            together.wait()
        return inside, OPTIONS.memory

    with ThreadPoolExecutor(2) as pool:
        seen = list(pool.map(inside_and_after, [5000, 7000]))
    assert seen == [(5000, DEFAULT), (7000, DEFAULT)]
    assert OPTIONS.memory == DEFAULT


def test_a_change_for_good_reaches_other_threads_and_a_block_does_not():
    xpls.set_options(memory=5000)
    with xpls.set_options(memory=7000):
        xpls.set_options(memory=9000)
        assert (OPTIONS.memory, in_a_thread(lambda: OPTIONS.memory)) == (9000, 5000)
    assert OPTIONS.memory == 5000


def test_the_threads_of_dask_see_the_settings_under_which_the_work_was_made():
    source = Source.of_spectra(da.ones((4, 3), chunks=(2, 3)), str)
    with xpls.set_options(memory=5000):
        lazy = source.map(lambda block: np.full((len(block.x), 1), OPTIONS.memory), 1)
        assert source.reduce(lambda _: {OPTIONS.memory}, set.union) == {5000}
    assert set(lazy.compute().ravel()) == {5000}

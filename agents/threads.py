"""Spreading a large fleet's compiled work over the cores. How it is split never changes a result."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    chosen = os.environ.get("REGSIM_THREADS", "")
    return max(int(chosen), 1) if chosen.isdecimal() else core_count()


def in_slices(work: Callable[[slice], Result], count: int, *, least: int) -> list[Result]:
    """Call `work` on consecutive slices of `range(count)`, side by side where each gets `least` items or more."""
    if count < 2 * least:
        return [work(slice(0, count))]
    threads = min(thread_count(), count // least)
    slices = [slice(*ends) for ends in pairwise(count * part // threads for part in range(threads + 1))]
    with ThreadPoolExecutor(threads) as pool:
        others = pool.map(work, slices[1:])
        return [work(slices[0]), *others]


def side_by_side(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Call `work` on each item. A thread that is done takes the next, so the items may differ in size."""
    if (threads := min(thread_count(), len(items))) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))

"""Spreading work over the cores. A pool is made per call, so that it is safe in a forked worker."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from evt_core.common import Progress, no_progress
from evt_core.limits import Range

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    if setting := os.environ.get("TAILSCOPE_THREADS"):
        return Range("TAILSCOPE_THREADS", 1, 1024, whole=True).check(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], progress: Progress = no_progress
) -> list[Result]:
    """Results in the order of `items`. If `progress` raises, the items not yet started are dropped."""
    pool = ThreadPoolExecutor(max(1, min(thread_count(), len(items))))
    try:
        results = []
        for result in pool.map(function, items):
            results.append(result)
            progress(len(results) / len(items))
        return results
    finally:
        pool.shutdown(cancel_futures=True)

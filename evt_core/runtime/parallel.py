"""Spreading work over the cores. A pool is made per call, so that it is safe in a forked worker."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from evt_core.limits import Range
from evt_core.runtime.progress import Progress, no_progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREADS = Range("TAILSCOPE_THREADS", 1, 1024, whole=True)


def thread_count() -> int:
    """How many threads to use: TAILSCOPE_THREADS if it is set, or else the cores that this process may run on."""
    if setting := os.environ.get("TAILSCOPE_THREADS"):
        return _THREADS.check(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parallel_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    progress: Progress = no_progress,
    threads: int | None = None,
) -> list[Result]:
    """Call `function` on each item, on a pool of threads, and give the results in the order of `items`.

    `progress` is called before each item, on the thread that is about to do it, so it can hold the work up as well
    as cancel it. If it raises, the items not yet started are dropped.
    """

    def step(index: int) -> Result:
        progress(index / len(items))
        return function(items[index])

    threads = min(threads or thread_count(), len(items))
    if threads <= 1:
        return [step(index) for index in range(len(items))]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(step, range(len(items))))
    finally:
        pool.shutdown(cancel_futures=True)

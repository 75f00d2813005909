"""The one thread pool. Work is cut up independently of it, so no result depends on `workers`."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from . import checks

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 256  # Threads start only when they are needed.
_executor: ThreadPoolExecutor


def _start_afresh() -> None:
    global _executor
    _executor = ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="gbpd")


_start_afresh()
if hasattr(os, "register_at_fork"):  # A child inherits the pool, but none of its threads.
    os.register_at_fork(after_in_child=_start_afresh)


def worker_count(workers: int | None) -> int:
    """The `workers` option as a number. None means the cores that this process may use."""
    if workers is not None:
        return min(checks.integer("workers", workers), MOST_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_jobs(
    job: Callable[[Item], Result], items: Iterable[Item], workers: int | None
) -> list[Result]:
    """`job` of each item, in order.

    The calling thread works too and never waits for a thread that has not started, so calls may
    nest, and Ctrl-C takes effect within one job.
    """
    queue = deque(enumerate(items))
    threads = min(worker_count(workers), len(queue))
    if threads <= 1:
        return [job(item) for _, item in queue]
    results: list[Any] = [None] * len(queue)

    def work() -> None:
        try:
            while True:
                try:
                    index, item = queue.popleft()
                except IndexError:
                    return
                results[index] = job(item)
        finally:
            queue.clear()

    helpers = [_executor.submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return results


def map_spans(
    kernel: Callable[..., Result], count: int, *arguments: Any, span: int, workers: int | None
) -> list[Result]:
    """`kernel(start, stop, *arguments)` for each run of `span` indices in `range(count)`."""
    return map_jobs(
        lambda start: kernel(start, min(start + span, count), *arguments),
        range(0, count, span),
        workers,
    )

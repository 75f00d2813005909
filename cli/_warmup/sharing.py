"""Helper processes that compile, into the disk cache, the kernels that this one will need next.

The unit of work is a module, since its kernels share steps. Helpers start with the slowest, while
this process takes modules as it comes to them, and steals others while it waits for a helper.
"""

import contextlib
import json
import os
import queue
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from gbpd import InputError
from gbpd._runtime import on_cache_miss, worker_count

from .signatures import Call, compile_call, module_of, recorded_jobs

# Each helper takes 300 MB, and with more of them the slowest module alone sets the time.
MOST_HELPERS = 3


@contextlib.contextmanager
def shared_compilation(command: str, workers: int | None) -> Iterator[None]:
    """Have helpers at hand. They compile what all jobs need that have the missing kernels."""

    def on_miss(function: Callable[..., Any]) -> None:
        name = f"{function.__module__}:{function.__name__}"
        jobs = [
            calls
            for job, calls in recorded_jobs().items()
            if job.split()[0] == command and any(call[0] == name for call in calls)
        ]
        if jobs:
            common = [call for call in jobs[0] if all(call in calls for calls in jobs)]
            compilation.add(common, taken=function.__module__)
        compilation.claim(function.__module__)

    with contextlib.closing(_Compilation(workers)) as compilation, on_cache_miss(on_miss):
        yield


def warm_up(workers: int | None, progress: Callable[[float], None], job: str = "") -> int:
    """Compile the recorded calls of one job, or of all, into the cache. Returns their number."""
    jobs = [recorded_jobs()[job]] if job else recorded_jobs().values()
    calls = {repr(call): call for each in jobs for call in each}.values()
    with contextlib.closing(_Compilation(workers)) as compilation:
        compilation.add(calls)
        for done, call in enumerate(reversed(calls), 1):
            compilation.claim(module_of(call))
            if not compile_call(call):
                raise InputError("there is nowhere to keep compiled code; set NUMBA_CACHE_DIR")
            progress(done / len(calls))
    return len(calls)


class _Compilation:
    """Modules that wait for a helper. If a helper fails, its kernels stay missing and no more."""

    def __init__(self, workers: int | None) -> None:
        self._count = min(worker_count(workers) - 1, MOST_HELPERS)
        self._threads = ThreadPoolExecutor(max(self._count, 1))
        self._helpers: list[subprocess.Popen[str]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[str]] = queue.SimpleQueue()
        self._calls: dict[str, list[Call]] = {}
        self._tasks: dict[str, Future[None]] = {}

    def add(self, calls: Iterable[Call], taken: str = "") -> None:
        """Queue the modules that are new, except for one that this process has `taken`."""
        new: dict[str, list[Call]] = {}
        for call in calls:
            if module_of(call) not in self._calls:
                new.setdefault(module_of(call), []).append(call)
        self._calls |= new
        new.pop(taken, None)
        with contextlib.suppress(OSError):
            while new and len(self._helpers) < self._count:
                self._helpers.append(_start_helper())
                self._idle.put(self._helpers[-1])
        if self._helpers:
            self._tasks |= {name: self._threads.submit(self._hand_over, new[name]) for name in new}

    def claim(self, module: str) -> None:
        """Return once no helper is at work on this module, or ever will be."""
        task = self._tasks.pop(module, None)
        if task is None or task.cancel():
            return
        for other, waiting in list(self._tasks.items()):
            if not (task.done() or waiting.done()) and waiting.cancel():
                with contextlib.suppress(Exception):  # The record may be stale.
                    for call in self._calls[other]:
                        compile_call(call)
        task.result()

    def close(self) -> None:
        for helper in self._helpers:
            helper.kill()
        self._threads.shutdown(cancel_futures=True)
        for helper in self._helpers:
            helper.communicate()

    def _hand_over(self, calls: list[Call]) -> None:
        helper = self._idle.get()
        assert helper.stdin and helper.stdout
        with contextlib.suppress(OSError):
            print(json.dumps(calls), file=helper.stdin, flush=True)
            helper.stdout.readline()
        self._idle.put(helper)


def _start_helper() -> "subprocess.Popen[str]":
    """It imports from exactly where this process does, so the user's folder cannot shadow it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __package__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )

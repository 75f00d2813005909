"""Work on threads, which reports how far it is and stops once nobody waits for it."""

import asyncio
import contextlib
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

from .._console import in_flags

T = TypeVar("T")

GRACE = 0.25  # Work goes on unwanted for so many seconds, since the next request may need it too.
_running = threading.local()


class Abandoned(Exception):
    """Raised within work that nobody waits for."""


class Task(Generic[T]):
    """One piece of work, which any number of requests can wait for."""

    def __init__(self, work: Callable[["Task[T]"], T]) -> None:
        self.doing, self.share, self.notices = "waiting", 0.0, list[str]()
        self.future, self._waiting, self._left_at = Future[T](), 0, time.monotonic()
        self.is_abandoned, self._lock = False, threading.Lock()
        self.future.set_running_or_notify_cancel()  # So no request can cancel it for the others.
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work: Callable[["Task[T]"], T]) -> None:
        _running.task = self
        try:
            self.future.set_result(work(self))
        except Exception as error:
            self.future.set_exception(error)

    def stage(self, doing: str) -> Callable[[float], None]:
        """Begin a step of the work. Returns its `progress` callback."""
        self.doing = doing
        self._report(0.0)
        return self._report

    def _report(self, share: float) -> None:
        with self._lock:
            self.share = share
            self.is_abandoned |= not self._waiting and time.monotonic() > self._left_at + GRACE
        if self.is_abandoned and share < 1:
            raise Abandoned

    async def outcome(self) -> T:
        with self._lock:
            self._waiting += 1
        try:
            return await asyncio.wrap_future(self.future)
        finally:
            with self._lock:
                self._waiting, self._left_at = self._waiting - 1, time.monotonic()


@contextlib.contextmanager
def routed_notices() -> Iterator[None]:
    """Give each warning to the task on whose thread it is raised."""

    def notice(message: Warning | str, category: type, *where: Any) -> None:
        if (task := getattr(_running, "task", None)) and issubclass(category, UserWarning):
            task.notices.append(in_flags(message))

    with warnings.catch_warnings():
        warnings.showwarning = notice  # type: ignore[assignment]
        warnings.simplefilter("always", UserWarning)
        yield

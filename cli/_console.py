"""What the user sees on stderr: errors, notices and the progress bar."""

import contextlib
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from gbpd import InputError
from gbpd._runtime import Option, reworded

# These options of the library are flags of the same name.
FLAGS = {
    *("channel_axis", "mask", "page", "spacing", "value_range"),
    *("colors", "compactness", "detail", "effort", "min_area", "threshold"),
    *("clip", "max_bytes", "max_edge", "scale", "tolerance", "width"),
    *("contour", "crop", "min_width", "columns", "image", "reach"),
}
OTHER_SPELLINGS = {
    Option("n_cells"): "--cells",
    Option("volume", "True"): "--volume",
    Option("time", "True"): "--time",
    Option("channel_axis", "None"): "--volume",
    Option("mask", "finite_pixels"): "--nodata nan or --mask",
}
SHOW_CURSOR = "\r\x1b[2K\x1b[?25h"  # This also wipes the bar's line.


class Interrupted(KeyboardInterrupt):
    def __init__(self, signal: int) -> None:
        self.signal = signal


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        print("gbpd:", " ".join(message.splitlines()), file=sys.stderr, flush=True)


def complain(message: str, last: bool = False) -> None:
    """Report an error. If it is the `last` thing that the process does, tidy the terminal."""
    if last and sys.__stderr__ and sys.__stderr__.isatty():
        sys.stderr = sys.__stderr__
        sys.stderr.write(SHOW_CURSOR)
    say(f"error: {message}")


def explain(error: Exception, source: str | None = None) -> str:
    """An exception as one line, which names the file at fault."""
    if os.environ.get("GBPD_TRACEBACK"):
        traceback.print_exception(error)
    if hasattr(error, "format_message"):
        return error.format_message()
    if isinstance(error, OSError) and error.strerror:
        source, reason = error.filename or source, error.strerror
    elif isinstance(error, InputError | OSError):
        reason = in_flags(error).removeprefix(f"{source}: ")
    elif isinstance(error, MemoryError):
        reason = "out of memory"
    else:
        reason = f"unexpected {type(error).__name__}: {error} (GBPD_TRACEBACK=1 shows where)"
    return f"{source}: {reason}" if source else reason


def in_flags(message: object) -> str:
    """A message of the library, with its options as the command line has them."""
    return reworded(message, _flag)


def _flag(option: Option) -> str:
    if option in OTHER_SPELLINGS or option.name not in FLAGS:
        return OTHER_SPELLINGS.get(option, str(option))
    return f"--{option.name.replace('_', '-')} {option.value}".rstrip()


class Console:
    """The notices and the progress bar of one run. A quiet one shows neither."""

    def __init__(self, command: str, quiet: bool, workers: int | None) -> None:
        self._command, self._quiet, self._workers = command, quiet, workers
        self._animated = not quiet and sys.stderr.isatty()
        self._cleanup = contextlib.ExitStack()
        self._bar: Any = None
        self._title = ""
        self._begun = False
        self._compiling = False

    @contextlib.contextmanager
    def working_on(self, name: str, title: str) -> Iterator[None]:
        """Show warnings as notices about the file `name`, and stages under `title`."""

        def notice(message: Warning | str, *where: Any) -> None:
            if not self._quiet:
                say(f"{name}: {in_flags(message)}")

        self._title = title
        with warnings.catch_warnings(), self._cleanup:
            warnings.showwarning = notice  # type: ignore[assignment]
            logging.disable(logging.ERROR)  # Decoders log the damage that they then raise.
            self._cleanup.callback(logging.disable, logging.NOTSET)
            try:
                yield
            finally:
                self._bar, self._begun = None, False

    def stage(self, doing: str) -> Callable[[float], None]:
        """Begin a step of the work. Returns its `progress` callback."""
        if not self._begun:
            self._begun = True
            self._prepare_for_compiling()
        if not self._animated:
            return lambda done: None
        if self._bar is None:
            self._bar = self._cleanup.enter_context(_progress_bar())
        for earlier in self._bar.task_ids:
            self._bar.remove_task(earlier)
        bar, task = self._bar, self._bar.add_task(f"{self._title}: {doing}", total=None)
        return lambda done: bar.update(task, total=1, completed=done)

    def _prepare_for_compiling(self) -> None:
        from numba.core import event

        from ._warmup import shared_compilation

        def announce(_: Any) -> None:
            if not (self._quiet or self._compiling):
                self._compiling = True
                say("compiling for this machine; later runs will start at once")

        class Listener(event.Listener):
            on_start = on_end = staticmethod(announce)

        self._cleanup.enter_context(event.install_listener("numba:compile", Listener()))
        self._cleanup.enter_context(shared_compilation(self._command, self._workers))


def _progress_bar() -> Any:
    from rich import console, progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(file=sys.stderr, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
    )

"""The entry point: every way of ending becomes an exit status and at most one line."""

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import typer

from ._commands import app
from ._console import Interrupted, complain, explain
from ._options import UsageError

FAILURE, MISUSE, CLOSED_PIPE = 1, 2, 141
SIGNALLED = 128  # plus the signal's number, as shells report it
COLLECTION_INTERVAL = 100_000  # objects: rescanning Numba's as they load is half of a short run


def main(arguments: Sequence[str] | None = None) -> int:
    """Batch the command with these arguments, or the process's own, and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(COLLECTION_INTERVAL)
        atexit.register(gc.freeze)  # nor are those worth collecting at exit
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # the locale may lack a file name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        with _interruptible():
            return _dispatch(list(arguments) or ["--help"])
    except Interrupted as interruption:
        complain("interrupted")
        return SIGNALLED + interruption.signal
    except BrokenPipeError:  # the reader has all that it wants
        return CLOSED_PIPE
    except Exception as error:
        misuse = isinstance(error, UsageError) or hasattr(error, "format_message")  # or Typer's
        complain(explain(error))
        return MISUSE if misuse else FAILURE
    finally:
        _flush_stdout()


def _dispatch(arguments: list[str]) -> int:
    command = typer.main.get_command(app)
    try:
        with command.make_context("gbpd", arguments) as context:
            command.invoke(context)
    except typer.Exit as end:
        return end.exit_code
    return 0


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Unwind on Ctrl-C or SIGTERM, so that unfinished files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(number: int, frame: Any) -> None:
        raise Interrupted(number)

    def on_unraisable(event: Any) -> None:
        # LLVM's callbacks swallow exceptions. No output is open while it compiles.
        if isinstance(event.exc_value, Interrupted):
            complain("interrupted", last=True)
            os._exit(SIGNALLED + event.exc_value.signal)
        usual_hook(event)

    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    usual_handlers = {number: signal.signal(number, interrupt) for number in numbers}
    usual_hook, sys.unraisablehook = sys.unraisablehook, on_unraisable
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in usual_handlers.items():
            signal.signal(number, handler)


def _flush_stdout() -> None:
    """If stdout has failed, keep Python from reporting that once more at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

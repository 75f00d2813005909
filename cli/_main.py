"""The entry point: every way of ending becomes an exit status and at most one line."""

import atexit
import contextlib
import gc
import io
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any

import typer

from gbpd._runtime import discard_drafts

from ._commands import app
from ._console import Interrupted, complain, explain
from ._options import UsageError

FAILURE, MISUSE, CLOSED_PIPE = 1, 2, 141
SIGNALLED = 128  # Shells report this plus the signal's number.
# A run has this many seconds to unwind after a signal, before it is ended where it stands.
GRACE = 1.0
# Garbage is collected after this many new objects. Rescanning Numba's takes half of a short run.
COLLECTION_INTERVAL = 500_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or the process's own, and return its exit status."""
    own_process = arguments is None
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(COLLECTION_INTERVAL)
        atexit.register(gc.freeze)  # Numba's objects are not worth collecting at exit.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # The locale may lack a file name's letters.
            stream.reconfigure(errors="backslashreplace")
    try:
        with _interruptible(), _watchdog() if own_process else contextlib.nullcontext():
            return _dispatch(list(arguments) or ["--help"])
    except Interrupted as interruption:
        complain("interrupted")
        return SIGNALLED + interruption.signal
    except BrokenPipeError:  # The reader has all that it wants.
        return CLOSED_PIPE
    except Exception as error:
        # Typer's errors of usage have a `format_message`.
        misuse = isinstance(error, UsageError) or hasattr(error, "format_message")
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
        # LLVM's callbacks swallow exceptions.
        if isinstance(event.exc_value, Interrupted):
            _abandon(event.exc_value.signal)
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


@contextlib.contextmanager
def _watchdog() -> Iterator[None]:
    """End the process if a signal goes unheeded: Python handles none during a compiled loop."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    (receiver, sender), unwound = socket.socketpair(), threading.Event()

    def watch() -> None:
        with receiver:
            while number := receiver.recv(1):
                if number[0] in (signal.SIGINT, signal.SIGTERM):
                    time.sleep(GRACE)
                    if unwound.is_set():  # The run is tidied up, but Python waits for a thread.
                        os._exit(SIGNALLED + number[0])
                    _abandon(number[0])

    with sender:
        sender.setblocking(False)
        usual = signal.set_wakeup_fd(sender.fileno())
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            unwound.set()
            signal.set_wakeup_fd(usual)


def _abandon(number: int) -> None:
    discard_drafts()
    complain("interrupted", last=True)
    os._exit(SIGNALLED + number)


def _flush_stdout() -> None:
    """If stdout has failed, keep Python from reporting that once more at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

"""One command over many inputs, where a bad file costs only its own result.

`run_each` is for a result from each input. For one result from all of them, `each_on_a_thread`
does the work and `conclude` writes it.
"""

import functools
import gc
import os
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import typer

from ._console import Console, Interrupted, complain, explain, in_flags, say
from ._options import Batch, UsageError, source_of
from ._outputs import STREAM, Destination, Output

T = TypeVar("T")


@dataclass
class Job:
    """The work on one input."""

    name: str
    stage: Callable[[str], Callable[[float], None]]
    """Begins a step of the work, and returns its `progress` callback."""
    workers: int | None
    report: list[str] = field(default_factory=list)
    """Lines for stdout, once the work is done."""
    fills_stdout: bool = False

    @functools.cached_property
    def source(self) -> Path | bytes:
        """The input, in a form that can be read twice."""
        return sys.stdin.buffer.read() if self.name == STREAM else source_of(self.name)

    def deliver(self, target: Output, content: bytes, summary: str) -> None:
        self.fills_stdout |= target.path is None or _is_stdout(target.path)
        path = target.write(content)
        self.report.append(f"{path}: {summary}, {len(content):,} bytes")

    def print_report(self, quiet: bool) -> None:
        if self.report and not (quiet or self.fills_stdout):
            print(*self.report, sep="\n", flush=True)


def run_each(command: str, run: Batch, work: Callable[[Job], None]) -> None:
    """Do the work for each input. The exit status is 1 if any failed."""
    if run.inputs.count(STREAM) > 1:
        raise UsageError("stdin can be read only once")
    console, failed = Console(command, run.quiet, run.workers), False
    for number, name in enumerate(run.inputs, 1):
        if number > 1:
            gc.collect(1)  # `main` makes collections rare, and a cycle may hold a whole image.
        title = Path(name).name + (f" ({number} of {len(run.inputs)})" if run.inputs[1:] else "")
        job, shown = Job(name, console.stage, run.workers), "stdin" if name == STREAM else name
        try:
            with console.working_on(shown, title):
                work(job)
        except BrokenPipeError:
            raise
        except Exception as error:
            raise_interruption_behind(error)
            complain(explain(error, shown))
            failed = True
        job.print_report(run.quiet)
    if failed:
        raise typer.Exit(1)


def pooled_destination(run: Batch, format: str, *others: str | None) -> Destination:
    """The destination of one result from all inputs, which `output_for(STREAM)` names."""
    return Destination(replace(run, inputs=[STREAM]), (format,), "", *others, *run.inputs)


def each_on_a_thread(run: Batch, doing: str, work: Callable[[Job], T]) -> dict[str, T]:
    """The results of work that encodes, in the inputs' order. Those that fail are reported."""
    from gbpd._runtime import map_jobs

    console, shares = Console("encode", run.quiet, run.workers), dict.fromkeys(run.inputs, 0.0)
    thread, lock, total = threading.local(), threading.Lock(), 0.0
    interruptions: list[Interrupted] = []
    results: dict[str, T] = {}

    def notice(message: Warning | str, *where: Any) -> None:
        with lock:
            say(getattr(thread, "prefix", "") + in_flags(message))

    def attempt(name: str) -> None:
        def advance(share: float) -> None:
            nonlocal total
            if interruptions:  # Only the main thread gets the signal.
                raise Interrupted(interruptions[0].signal)
            with lock:
                total, shares[name] = total + share - shares[name], share
                progress(total / len(shares))

        shown = "stdin" if name == STREAM else name
        thread.prefix = f"{shown}: "
        try:
            results[name] = work(Job(name, lambda doing: advance, workers=1))
        except Interrupted as interruption:
            interruptions.append(interruption)
            raise
        except Exception as error:
            raise_interruption_behind(error)
            with lock:
                complain(explain(error, shown))
        advance(1.0)

    with console.working_on("", f"{len(shares):,} file{'s' * (len(shares) > 1)}"):
        progress = console.stage(doing)
        if not run.quiet:  # `working_on` undoes these.
            warnings.showwarning = notice  # type: ignore[assignment]
            warnings.simplefilter("always", UserWarning)
        map_jobs(attempt, shares, run.workers)
    return {name: results[name] for name in shares if name in results}


def conclude(
    run: Batch, succeeded: int, files: Sequence[tuple[Output, bytes]], summary: str = ""
) -> None:
    """Write the files made from so many inputs. The exit status is 1 if any others failed."""
    job = Job("", lambda doing: lambda done: None, run.workers)
    for target, content in files:
        job.deliver(target, content, summary or f"{succeeded:,} image{'s' * (succeeded > 1)}")
    job.print_report(run.quiet)
    if succeeded < len(set(run.inputs)):
        raise typer.Exit(1)


def path_as_text(name: str) -> str:
    """A path as it goes into a file: with forward slashes, and with escapes for stray bytes."""
    return os.fsencode(name.replace(os.sep, "/")).decode(errors="backslashreplace")


def raise_interruption_behind(error: BaseException | None) -> None:
    """Ctrl-C during an import or in compiled code can come out as some other error."""
    while error is not None:
        if isinstance(error, Interrupted):
            raise error
        error = error.__cause__ or error.__context__


def _is_stdout(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except OSError:
        return False

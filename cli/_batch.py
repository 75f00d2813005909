"""One command over many inputs, where a bad file costs only its own result."""

import functools
import gc
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import typer

from ._console import Console, Interrupted, complain, explain
from ._options import Batch, UsageError, source_of
from ._outputs import STREAM, Output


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
        target.write(content)
        self.report.append(f"{target.path}: {summary}, {len(content):,} bytes")


def run_each(command: str, run: Batch, work: Callable[[Job], None]) -> None:
    """Do the work for each input. The exit status is 1 if any failed."""
    if run.inputs.count(STREAM) > 1:
        raise UsageError("stdin can be read only once")
    console, failed = Console(command, run.quiet, run.workers), False
    for number, name in enumerate(run.inputs, 1):
        if number > 1:
            gc.collect(1)  # `main` makes collections rare, and a cycle may hold a whole image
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
        else:
            if not (run.quiet or job.fills_stdout):
                print(*job.report, sep="\n", flush=True)
    if failed:
        raise typer.Exit(1)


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

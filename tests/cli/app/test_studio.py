"""Which requests share a trace, and when one is stopped or forgotten."""

import asyncio
import io
import threading

import pytest
import typer
from PIL import Image

from gbpd.cli._app import studio, tasks
from gbpd.cli._app.query import parsed
from gbpd.cli._commands import app
from tests.drawings import finely
from tests.logo import LOGO
from tests.support import photo

VECTORIZE = typer.main.get_command(app).commands["vectorize"]


@pytest.fixture
def traces(monkeypatch):
    """Counts the traces that some requests for a picture take."""
    monkeypatch.setattr(studio.Studio, "_get_ready", lambda self: None)
    calls, vectorized, own = [], studio.vectorized, studio.Studio(1)
    monkeypatch.setattr(studio, "vectorized", lambda *all: calls.append(1) or vectorized(*all))

    def traces(pixels, *queries):
        Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
        upload = studio.Upload(file.getvalue(), "a.png", lambda task: None)
        calls.clear()
        for query in queries:
            asyncio.run(own.vectorize(upload, parsed(VECTORIZE, query.items()).arguments, False))
        return len(calls)

    return traces


def test_inks_and_purposes_need_no_new_trace(traces):
    finishing = {"format": "pdf", "contour": "2", "min-width": "1"}
    assert (
        traces(finely(LOGO, 64), {}, {"recolor": "red=blue"}, {"layout": "stacked"}, finishing) == 1
    )
    assert traces(finely(LOGO, 64), {"detail": "3"}, {}) == 1
    assert traces(photo(48, 64), {"effort": "1"}, {"effort": "1", "layout": "stacked"}) == 2


def test_the_oldest_traces_are_forgotten(traces, monkeypatch):
    monkeypatch.setattr(studio, "MOST_BYTES", 45_000)
    assert traces(finely(LOGO, 64), *({"detail": n} for n in "5656")) == 2
    assert traces(finely(LOGO, 64), *({"detail": n} for n in "7895")) == 4


@pytest.mark.parametrize("waiters", [1, 2])
def test_work_stops_once_nobody_waits_for_it(monkeypatch, waiters):
    monkeypatch.setattr(tasks, "GRACE", 0)
    resume = threading.Event()

    async def leave():
        task = tasks.Task(lambda task: resume.wait() and task.stage("going on") and "done")
        waiting = [asyncio.ensure_future(task.outcome()) for _ in range(waiters)]
        await asyncio.sleep(0.01)
        waiting[0].cancel()
        await asyncio.sleep(0.01)
        resume.set()
        return await asyncio.to_thread(task.future.exception)

    assert isinstance(asyncio.run(leave()), tasks.Abandoned) == (waiters == 1)

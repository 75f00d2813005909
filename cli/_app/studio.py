"""The command's work on pictures that are held in memory, with the latest traces kept."""

import contextlib
import hashlib
import io
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gbpd import Diagram, Drawing, InputError, segmentation
from gbpd._images import for_display, pil_image
from gbpd._values import regions_of
from gbpd.segmentation._tracing import departures, inks_of, paper_color

from .._batch import Job
from .._options import IMAGE_FORMATS, VECTORIZED_FORMATS, Reading, Vectorizing, take_vectorizing
from .._outputs import STREAM, Output, format_named
from .._warmup import warm_up
from .._work import PendingOutput, Result, enlarge, read_picture, vectorized, write
from .tasks import Abandoned, Task

T = TypeVar("T")

MOST_TRACES = 100  # So many traces are kept, besides the latest.
MOST_BYTES = 400 << 20  # Together they may take so many bytes.
BYTES_PER_ARC = 250  # A drawing takes about this for each arc, with what is derived from it.
AT_ONCE = 2  # So much heavy work runs at once, so new work need not wait for old work to end.
MOST_INKS = 64  # A report lists so many inks, which keeps its header within any client's limit.
LARGEST_SHOWN = 4096  # An original of more pixels a side is shrunk for the page.


class Upload(NamedTuple):
    content: bytes
    name: str
    watch: Callable[[Task[Any]], None]
    """It is told of each task that the request comes to wait for."""


class Product(NamedTuple):
    content: bytes
    format: str
    report: dict[str, Any]


@dataclass
class HeldJob(Job):
    """A job whose input and output stay in memory."""

    content: bytes = b""
    summary: str = ""

    def deliver(self, target: Output, content: bytes, summary: str) -> None:
        self.content, self.summary = content, summary


class InMemory(NamedTuple):
    format: str

    def output_for(self, source: str, format: str | None = None) -> Output:
        return Output(None, self.format)


class Studio:
    def __init__(self, workers: int | None) -> None:
        self._workers, self._turns = workers, threading.Semaphore(AT_ONCE)
        self._traces: OrderedDict[tuple[bytes, Vectorizing], Task[Result]] = OrderedDict()
        self.readiness = 0.0
        """How much of the tracer has been compiled or loaded."""
        threading.Thread(target=self._get_ready, daemon=True).start()

    def _get_ready(self) -> None:
        """Compile for drawings while the user looks for a picture, and then for photos."""
        with contextlib.suppress(
            InputError
        ):  # With no cache, each kernel compiles when it is used.
            try:
                warm_up(
                    self._workers,
                    lambda done: setattr(self, "readiness", 0.99 * done),
                    "vectorize drawing",
                )
                disc = np.hypot(*np.mgrid[-16:16, -16:16]).clip(9, 10) - 9
                segmentation.vectorize(disc, workers=1)  # This imports the rest.
            finally:
                self.readiness = 1.0
            warm_up(self._workers, lambda done: None, "vectorize photo")

    async def vectorize(self, upload: Upload, arguments: dict[str, Any], preview: bool) -> Product:
        """With `preview`, the product is an SVG of what the file will hold."""
        format = format_named(arguments["run"].format or "svg", VECTORIZED_FORMATS)
        result, notices = await self._traced(upload, arguments, format)

        def work(task: Task[Product]) -> Product:
            job, shown = self._job(upload, task, arguments), "svg" if preview else format
            PendingOutput(InMemory(format), job).for_frame(
                regions_of(result.cells).shape, result.origin
            )
            changed = result.recolored(arguments["recolor"])._replace(output=Output(None, shown))
            write(job, changed, arguments["curves"], as_labels=False)
            facts = _facts(result) | {"shapes": len(changed.cells), "summary": job.summary}
            return Product(job.content, shown, facts | {"notices": notices + task.notices})

        return await _done(upload, Task(work))

    async def departures(self, upload: Upload, arguments: dict[str, Any]) -> Product:
        result, _ = await self._traced(upload, arguments, "svg")
        cells, picture = result.cells, result.picture
        if picture is None or isinstance(cells, Diagram):
            raise InputError("only a picture's drawing or adaptive cells can be compared with it")
        return await self._heavy(upload, lambda _: _png(departures(cells, picture, self._workers)))

    async def upscale(self, upload: Upload, arguments: dict[str, Any]) -> Product:
        format = format_named(arguments["run"].format or "png", IMAGE_FORMATS)

        def work(task: Task[Product]) -> Product:
            job = self._job(upload, task, arguments)
            options = (arguments[name] for name in ("reading", "scale", "pixels", "effort"))
            enlarge(job, PendingOutput(InMemory(format), job), *options)
            return Product(job.content, format, {"summary": job.summary, "notices": task.notices})

        return await self._heavy(upload, work)

    async def original(self, upload: Upload, reading: Reading) -> Product:
        """The picture as gbpd sees it, whether or not a browser could read its file."""

        def work(_: Task[Product]) -> Product:
            picture = read_picture(upload.content, reading)
            picture.require_plane("the app")
            height, width = picture.shape
            size = {"width": width, "height": height, "dpi": picture.stated.dpi}
            return _png(for_display(picture, opaque=False))._replace(report=size)

        return await self._heavy(upload, work)

    async def _traced(
        self, upload: Upload, arguments: dict[str, Any], format: str
    ) -> tuple[Result, list[str]]:
        options = {name: value for name, value in arguments.items() if name != "run"}
        asked, digest = take_vectorizing(format, **options), hashlib.sha256(upload.content).digest()

        def work(task: Task[Result]) -> Result:
            job = self._job(upload, task, arguments)
            return vectorized(job, PendingOutput(InMemory(format), job), asked)

        while True:
            key = self._key_for(digest, asked)
            if (task := self._traces.pop(key, None)) is None or _has_failed(task):
                task = Task(self._in_turn(work))
            self._traces[key] = task
            try:
                return await _done(upload, task), task.notices
            except Abandoned:  # It was given up just as this request came for it.
                continue
            finally:
                self._forget_oldest()

    def _key_for(self, digest: bytes, asked: Vectorizing) -> tuple[bytes, Vectorizing]:
        """A trace with nothing ruled out will do, if it tried nothing that is ruled out now."""
        free = digest, asked._replace(ruled_out=frozenset())
        task = self._traces.get(free)
        is_at_hand = task and task.future.done() and not _has_failed(task)
        return (
            free
            if task and is_at_hand and not task.future.result().tried & asked.ruled_out
            else (digest, asked)
        )

    def _forget_oldest(self) -> None:
        total = 0
        for count, (key, task) in enumerate(reversed(list(self._traces.items()))):
            total += _bytes_of(task)
            if _has_failed(task) or (count and (count > MOST_TRACES or total > MOST_BYTES)):
                del self._traces[key]

    def _job(self, upload: Upload, task: Task[Any], arguments: dict[str, Any]) -> HeldJob:
        job = HeldJob(upload.name or STREAM, task.stage, arguments["run"].workers or self._workers)
        job.source = upload.content
        return job

    async def _heavy(self, upload: Upload, work: Callable[[Task[T]], T]) -> T:
        return await _done(upload, Task(self._in_turn(work)))

    def _in_turn(self, work: Callable[[Task[T]], T]) -> Callable[[Task[T]], T]:
        def wait_and_work(task: Task[T]) -> T:
            with self._turns:
                task.stage("reading")
                return work(task)

        return wait_and_work


async def _done(upload: Upload, task: Task[T]) -> T:
    upload.watch(task)
    return await task.outcome()


def _has_failed(task: Task[Result]) -> bool:
    return task.future.done() and task.future.exception() is not None


def _bytes_of(task: Task[Result]) -> int:
    if not task.future.done() or _has_failed(task):
        return 0
    cells, picture = task.future.result().cells, task.future.result().picture
    arcs = len(cells.boundaries()) if isinstance(cells, Drawing) else 4 * len(cells)
    return BYTES_PER_ARC * arcs + (picture.pixels.nbytes if picture else 0)


def _facts(result: Result) -> dict[str, Any]:
    """What the page says of a trace. The inks are those before any recolouring."""
    if not isinstance(result.cells, Drawing):
        return {"subject": "photo", "inks": [], "ink_count": 0, "paper": None}
    inks, paper = inks_of(result.cells), paper_color(result.cells)
    listed = {"inks": inks[:MOST_INKS], "ink_count": len(inks), "paper": paper}
    return {"subject": result.subject or "drawing"} | listed


def _png(pixels: Any) -> Product:
    image = pil_image(pixels)
    image.thumbnail((LARGEST_SHOWN, LARGEST_SHOWN))
    image.save(file := io.BytesIO(), "PNG", compress_level=1)
    return Product(file.getvalue(), "png", {})

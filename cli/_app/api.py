"""The addresses under the token: the page's files, and the API that `docs/app.md` describes."""

import asyncio
import json
import mimetypes
from collections.abc import Awaitable, Callable, Mapping
from importlib import resources
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from gbpd import InputError

from .._batch import path_as_text
from .._console import explain
from .query import TRUE, parsed
from .studio import Product, Studio, Upload
from .tasks import Task

LARGEST_UPLOAD = 256 << 20  # An upload may have so many bytes.
OWN_KEYS = "name", "job", "preview"  # A query's other keys are the command's options.
LONGEST_NAME = 255  # A name may have so many characters, as on most file systems.
CLIENT_LEFT = 499  # This is the status of an answer that nobody will read.
PAGE_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
# Windows can map a suffix to anything in its registry, so only Python's own table is asked.
MEDIA_TYPES = mimetypes.MimeTypes().types_map[True] | {".svgz": "application/gzip"}


def application(
    studio: Studio, commands: Mapping[str, Any], pictures: list[tuple[str, Path | bytes]]
) -> Starlette:
    """`commands` are Typer's. `pictures` are those that the command named, each with its name."""
    watched: dict[str, Task[Any]] = {}

    async def produce(request: Request) -> Response:
        what, query = request.path_params["what"], request.query_params
        command, name = "upscale" if what == "upscale" else "vectorize", query.get("name", "")
        asked = parsed(
            commands[command], [pair for pair in query.multi_items() if pair[0] not in OWN_KEYS]
        )
        job, name = query.get("job", ""), name[:LONGEST_NAME]
        actions: dict[str, Callable[[Upload], Awaitable[Product]]] = {
            "vectorize": lambda upload: studio.vectorize(
                upload, asked.arguments, query.get("preview") in TRUE
            ),
            "departures": lambda upload: studio.departures(upload, asked.arguments),
            "upscale": lambda upload: studio.upscale(upload, asked.arguments),
            "original": lambda upload: studio.original(upload, asked.arguments["reading"]),
        }
        if what not in actions:
            raise HTTPException(404)
        upload = Upload(await _body(request), name, lambda task: watched.update({job: task}))
        try:
            product = await _unless_left(request, actions[what](upload))
        finally:
            watched.pop(job, None)
        return _response(product, name, asked.line(command, name or "picture"))

    async def progress(request: Request) -> Response:
        task = watched.get(request.query_params.get("job") or "none")
        state = {"doing": task.doing, "share": task.share} if task else {}
        return JSONResponse(state | {"ready": studio.readiness})

    async def names(request: Request) -> Response:
        return JSONResponse([path_as_text(name) for name, _ in pictures])

    async def picture(request: Request) -> Response:
        if (number := request.path_params["number"]) >= len(pictures):
            raise HTTPException(404)
        source = pictures[number][1]
        content = source if isinstance(source, bytes) else await asyncio.to_thread(_read, source)
        return Response(content, media_type="application/octet-stream")

    routes = [
        Route("/api/progress", progress),
        Route("/api/pictures", names),
        Route("/api/pictures/{number:int}", _explained(picture)),
        Route("/api/{what}", _explained(produce), methods=["POST"]),
    ]
    return Starlette(routes=routes + _page_routes())


def _page_routes() -> list[Route]:
    shared = resources.files("gbpd.export._viewing")
    files = [
        *(resources.files(__package__) / "page").iterdir(),
        shared / "viewer.js",
        shared / "viewer.css",
    ]

    def route(file: Any) -> Route:
        async def answer(request: Request) -> Response:
            return Response(
                file.read_bytes(), media_type=PAGE_TYPES[PurePosixPath(file.name).suffix]
            )

        return Route("/" + file.name.removesuffix("index.html"), answer)

    return [*map(route, files)]


def _explained(
    answer: Callable[[Request], Awaitable[Response]],
) -> Callable[[Request], Awaitable[Response]]:
    """Any failure becomes the line that the command would print."""

    async def explained(request: Request) -> Response:
        try:
            return await answer(request)
        except HTTPException:
            raise
        except ClientDisconnect:
            return Response(status_code=CLIENT_LEFT)
        except Exception as error:
            is_expected = isinstance(error, InputError | OSError) or hasattr(
                error, "format_message"
            )
            text = explain(error).encode(errors="replace")
            return PlainTextResponse(text, 400 if is_expected else 500)

    return explained


def _require_small(size: int) -> None:
    if size > LARGEST_UPLOAD:
        fault = (
            f"the app takes files of up to {LARGEST_UPLOAD >> 20} MB; use the command for this one"
        )
        raise HTTPException(413, fault)


def _read(path: Path) -> bytes:
    _require_small(path.stat().st_size)
    return path.read_bytes()


async def _body(request: Request) -> bytes:
    _require_small(int(request.headers.get("content-length", 0)))
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        _require_small(len(content))
    return bytes(content)


async def _unless_left(request: Request, work: Awaitable[Product]) -> Product:
    """The product, unless the client goes away first. Its body must have been read."""
    working, leaving = asyncio.ensure_future(work), asyncio.ensure_future(request.receive())
    await asyncio.wait([working, leaving], return_when=asyncio.FIRST_COMPLETED)
    leaving.cancel()
    if working.cancel():
        raise ClientDisconnect
    return working.result()


def _response(product: Product, name: str, command: str) -> Response:
    """The headers are ASCII with no line breaks, whatever the name holds."""
    saved_as = quote(f"{PurePosixPath(name).stem or 'picture'}.{product.format}", errors="replace")
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{saved_as}",
        "Gbpd-Report": json.dumps(product.report | {"command": command}).replace("\x7f", "\\u007f"),
    }
    media_type = MEDIA_TYPES.get(f".{product.format}", "application/octet-stream")
    return Response(product.content, headers=headers, media_type=media_type)

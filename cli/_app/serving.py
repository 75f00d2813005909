"""Start the server, say where it is, and stop at Ctrl-C."""

import contextlib
import errno
import logging
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gbpd import InputError
from gbpd._runtime import discard_drafts, import_extra

from .._console import Interrupted, say
from .._options import source_of

HOST = "127.0.0.1"
WAKEFULNESS = 0.2  # A wait lasts so many seconds, since Windows delivers no signal during one.


def serve(
    commands: Mapping[str, Any],
    names: list[str],
    port: int,
    opens_browser: bool,
    workers: int | None,
) -> None:
    """Serve until interrupted. The page starts with the pictures in the named files."""
    uvicorn = import_extra("uvicorn", "app", "gbpd app")
    import_extra("starlette", "app", "gbpd app")
    from .api import application
    from .guard import Guard
    from .studio import Studio
    from .tasks import routed_notices

    pictures = [(Path(name).name, _checked(name)) for name in names]
    with _listening(port) as listener, routed_notices():
        port, token, studio = listener.getsockname()[1], secrets.token_urlsafe(24), Studio(workers)
        guarded = Guard(application(studio, commands, pictures), port, token)
        config = uvicorn.Config(
            guarded, log_config=None, lifespan="off", ws="none", proxy_headers=False
        )
        logging.disable(logging.ERROR)  # Decoders log the damage that they then raise.
        # Off the main thread it leaves signals alone, so that no request can delay the end.
        thread = threading.Thread(
            target=uvicorn.Server(config).run, args=([listener],), daemon=True
        )
        thread.start()
        address = f"http://{HOST}:{port}/{token}/"
        with contextlib.suppress(Interrupted):
            print(address, flush=True)
            say("the app is at the address above, for this computer only; Ctrl-C stops it")
            if opens_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            while thread.is_alive():
                thread.join(WAKEFULNESS)
            raise InputError("the server has stopped by itself")
        # There is nothing to save, and an orderly exit would wait for whatever is being traced.
        discard_drafts()
        os._exit(0)


def _checked(name: str) -> Path | bytes:
    if Path(name).is_dir():
        raise InputError(f"{name} is a folder; name the pictures in it")
    return source_of(name)


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        if error.errno not in (errno.EADDRINUSE, errno.EACCES):
            raise
        fault = "is in use" if error.errno == errno.EADDRINUSE else "is reserved"
        raise InputError(
            f"port {port} {fault}; choose another, or --port 0 for any free one"
        ) from None
    # Connections inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

"""Let in only the page that was opened at the secret address.

Any web site can make a browser send requests to this computer, and by DNS rebinding read the
answers. Such a request lacks the token, and has a foreign `Host` or `Origin`.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # With none at all, a browser's own Origin would be "null".
    "Cache-Control": "no-store",
}


class Guard:
    """The application sees each path without the token."""

    def __init__(self, application: ASGIApp, port: int, token: str) -> None:
        self._application, self._token = application, token
        names = "127.0.0.1", "localhost"
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        answer = self._refusal(scope) or self._application
        await answer(dict(scope, root_path=f"/{self._token}"), receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers, (token, slash, _) = Headers(scope=scope), scope["path"][1:].partition("/")
        host = headers.get("host")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("Only gbpd's own page may use this server.", 403)
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return PlainTextResponse("Open the whole address that gbpd app printed.", 403)
        return None if slash else RedirectResponse(f"/{self._token}/")

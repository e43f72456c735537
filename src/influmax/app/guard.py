"""Who may talk to the app: only its own page, at the printed address.

The token is the first part of every path. A cookie would not do, since browsers send it to every
other port of 127.0.0.1 too.
"""

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_UPLOAD_BYTES = 500_000_000
TOO_LARGE = (
    f"The app takes files of up to {MOST_UPLOAD_BYTES // 10**6} MB. "
    "Pack a larger one as a zip file, or use the command line."
)
_ENVELOPE_BYTES = 10_000
"""What a form adds around its file."""
_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "  # Vue compiles in the page
    "frame-ancestors 'none'; form-action 'none'"
)
_HEADERS = [(b"content-security-policy", _POLICY.encode()), (b"referrer-policy", b"same-origin")]


@dataclass(frozen=True)
class Guard:
    """Stands before every page, asset, upload and socket. `host` has the port."""

    app: ASGIApp
    host: str
    token: str

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers, origin = Headers(scope=scope), f"http://{self.host}"
        if headers.getlist("host") != [self.host] or headers.get("origin", origin) != origin:
            return PlainTextResponse("This app answers only its own page.", 403)
        given = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return PlainTextResponse("Open the whole address that `influmax app` printed.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must state its size.", 411)
        if int(headers.get("content-length", 0)) > MOST_UPLOAD_BYTES + _ENVELOPE_BYTES:
            return PlainTextResponse(TOO_LARGE, 413)
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_HEADERS]
            await send(message)

        if scope["type"] == "lifespan" or (refusal := self._refusal(scope)) is None:
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this is a 403
        else:
            await refusal(scope, receive, send)

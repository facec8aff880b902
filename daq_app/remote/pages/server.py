"""Serves a few fixed routes, read-only and behind a token, on a thread of its own."""

import asyncio
import errno
import hmac
import socket
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import uvicorn
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

from daq_app import error_log
from daq_app.errors import BadInputError
from daq_app.remote.addresses import Listen
from daq_app.remote.discretion import hush

MOST_CONNECTIONS = 100  # each takes a file handle, and the run needs some too
_STOP_S = 1.0
_NO_TOKEN = "This address lacks the right token. Scan the QR code again, or copy the whole address.\n"
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Reply(NamedTuple):
    content: bytes
    media_type: str = "application/json"
    policy: str = "default-src 'none'"


Routes = Mapping[str, Callable[[], Reply]]


class Server:
    def __init__(self, listen: Listen, token: str, routes: Routes, place: str = "--share") -> None:
        """The port is taken at once, or refused."""
        self.token = token
        self.visited_at: float | None = None  # when a page last asked for news
        self._routes = routes
        self._socket = _bound(listen, place)
        self.listen = replace(listen, port=self._socket.getsockname()[1])
        hush("uvicorn")
        config = uvicorn.Config(
            self._answer,
            interface="asgi3",
            http=_limited_protocol(),
            ws="none",
            loop="asyncio",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            workers=1,
            backlog=MOST_CONNECTIONS // 2,  # as many are accepted in one go
        )
        self._server = _Uvicorn(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name="shared page", daemon=True
        )
        self._thread.start()

    def urls(self) -> list[str]:
        return [
            f"http://{host}:{self.listen.port}/?token={self.token}" for host in self.listen.hosts_to_visit()
        ]

    def close(self) -> None:
        self._server.should_exit = self._server.force_exit = True
        self._thread.join(_STOP_S)
        if not self._thread.is_alive():
            self._socket.close()

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        response = self._response(Request(scope))
        response.headers.update(_HEADERS)
        response.headers.setdefault("Content-Security-Policy", "default-src 'none'")
        await response(scope, receive, send)

    def _response(self, request: Request) -> Response:
        path = request.scope["path"]
        if not hmac.compare_digest(request.query_params.get("token", "").encode(), self.token.encode()):
            return PlainTextResponse(_NO_TOKEN, 401)
        if request.method not in ("GET", "HEAD"):
            return PlainTextResponse("This page is read-only.\n", 405, {"Allow": "GET, HEAD"})
        if path not in self._routes:
            return PlainTextResponse("There is no such page.\n", 404)
        if path == "/api/view":
            self.visited_at = time.monotonic()
        try:
            reply = self._routes[path]()
        except Exception as error:
            error_log.note(error)  # a viewer is not told where
            return PlainTextResponse(f"thermorig failed unexpectedly ({type(error).__name__}).\n", 500)
        return Response(reply.content, 200, {"Content-Security-Policy": reply.policy}, reply.media_type)


class _Uvicorn(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """uvicorn would wait for a viewer that has stopped reading."""
        for server in self.servers:
            server.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await asyncio.sleep(0.01)


def _limited_protocol() -> type[asyncio.Protocol]:
    by_last_use: dict[H11Protocol, None] = {}

    class Limited(H11Protocol):
        """When there are too many connections, the one that has been idle longest makes room."""

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            by_last_use[self] = None
            if len(by_last_use) > MOST_CONNECTIONS:
                idlest = next(iter(by_last_use))
                del by_last_use[idlest]
                idlest.transport.abort()

        def data_received(self, data: bytes) -> None:
            by_last_use[self] = by_last_use.pop(self, None)
            super().data_received(data)

        def connection_lost(self, exc: Exception | None) -> None:
            by_last_use.pop(self, None)
            super().connection_lost(exc)

    return Limited


def _bound(listen: Listen, place: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
    try:
        return socket.create_server((listen.host, listen.port), family=family)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None)
    if number == errno.EADDRINUSE:
        why = f"port {listen.port} is in use, perhaps by another thermorig. Choose another port."
    elif number == errno.EACCES:
        why = f"this user may not use port {listen.port}. Choose another, above 1023."
    else:
        why = f"{listen.host} is not an address of this PC. Give one that is, or 0.0.0.0 for all of them."
    raise BadInputError(f"{place}: {why}")

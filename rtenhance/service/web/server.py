"""Uvicorn, with limits on connections and without its signal handlers."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Generator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from rtenhance.service.sockets import queue_little
from rtenhance.service.web.guard import MAX_HEADER_BYTES

MAX_CONNECTIONS = 1024
REQUEST_SECONDS = 10.0

_REFUSAL = b"HTTP/1.1 503 Too Many Connections\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"


class _Connection(H11Protocol):
    """Uvicorn alone would keep any number of connections that never finish a request."""

    _cutoff: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        queue_little(transport)
        if len(self.connections) > MAX_CONNECTIONS:
            transport.write(_REFUSAL)
            transport.close()
        self._expect_request()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._expect_request()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._cutoff is not None:
            self._cutoff.cancel()

    def _expect_request(self) -> None:
        if self._cutoff is not None:
            self._cutoff.cancel()
        self._cutoff = self.loop.call_later(REQUEST_SECONDS, self._drop_if_unfinished)

    def _drop_if_unfinished(self) -> None:
        answering = self.cycle and not self.cycle.response_complete and not self.cycle.more_body
        is_websocket = self not in self.connections
        if not (answering or is_websocket):
            self.transport.abort()


class WebServer(uvicorn.Server):
    def __init__(self, app: ASGIApp, listener: socket.socket, tls: ssl.SSLContext | None) -> None:
        self._listener = listener
        self._tls = tls
        logging.getLogger("uvicorn.error").setLevel(logging.ERROR)  # not each malformed request
        super().__init__(
            uvicorn.Config(
                app,
                http=_Connection,
                h11_max_incomplete_event_size=MAX_HEADER_BYTES,
                ws="websockets-sansio",
                ws_max_size=1024,
                ws_per_message_deflate=False,
                lifespan="off",
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=2,
            )
        )

    async def start(self) -> None:
        self._serving = asyncio.create_task(self.serve([]))
        while not self.started:
            if self._serving.done():
                self._serving.result()
            await asyncio.sleep(0.01)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """Uvicorn's own listener would wait a minute for a TLS handshake."""
        await super().startup(sockets)
        server = await asyncio.get_running_loop().create_server(
            lambda: _Connection(self.config, self.server_state, {}),
            sock=self._listener,
            backlog=self.config.backlog,
            ssl=self._tls,
            ssl_handshake_timeout=REQUEST_SECONDS if self._tls else None,
        )
        self.servers.append(server)

    async def stop(self) -> None:
        self.should_exit = True
        await asyncio.wait([self._serving], timeout=0.5)
        for connection in list(self.server_state.connections):  # viewers that do not read
            connection.transport.abort()
        await self._serving

    @contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        yield

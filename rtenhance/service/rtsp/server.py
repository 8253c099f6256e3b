"""Accept RTSP connections, within limits, on the service's event loop."""

import asyncio
import socket
import ssl
from collections.abc import Mapping

from rtenhance.service import sockets
from rtenhance.service.access import Access
from rtenhance.service.camera import Camera
from rtenhance.service.rtsp.connection import LOGIN_SECONDS, Connection
from rtenhance.service.rtsp.login import Login
from rtenhance.service.rtsp.messages import response
from rtenhance.service.rtsp.payloads import VideoPayloads

MAX_CONNECTIONS = 512
MAX_CONNECTIONS_FROM_ONE_ADDRESS = 256


class RtspServer:
    def __init__(
        self,
        cameras: Mapping[str, Camera],
        access: Access,
        listener: socket.socket,
        tls: ssl.SSLContext | None = None,
        udp: bool = True,
    ) -> None:
        self._cameras = cameras
        self._access = access
        self._listener = listener
        self._tls = tls
        self._udp = udp and tls is None  # UDP would carry the video unencrypted
        self._payloads = VideoPayloads()
        self._server: asyncio.Server | None = None
        self._clients: dict[asyncio.Task[None], str] = {}  # each with its address

    async def start(self) -> None:
        self._server = await asyncio.start_server(
            self._accept,
            sock=self._listener,
            backlog=MAX_CONNECTIONS,
            ssl=self._tls,
            ssl_handshake_timeout=LOGIN_SECONDS if self._tls else None,
        )

    async def stop(self) -> None:
        if self._server is not None:
            self._server.close()
        await asyncio.sleep(0)  # a task that has not begun would skip its clean-up
        for client in self._clients:
            client.cancel()
        await asyncio.gather(*self._clients, return_exceptions=True)
        self._payloads.close()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        address = (writer.get_extra_info("peername") or ("",))[0]
        neighbours = list(self._clients.values()).count(address)
        if len(self._clients) >= MAX_CONNECTIONS or neighbours >= MAX_CONNECTIONS_FROM_ONE_ADDRESS:
            writer.write(response(503, None))
            writer.close()
            return
        sockets.queue_little(writer.transport)
        client = asyncio.create_task(self._serve(reader, writer, address))
        self._clients[client] = address
        client.add_done_callback(self._clients.pop)

    async def _serve(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, address: str
    ) -> None:
        try:
            login = Login(self._access, address)
            await Connection(
                reader, writer, self._cameras, login, self._payloads, self._udp
            ).serve()
        finally:
            writer.transport.abort()  # `close` would wait for ever on a client that does not read

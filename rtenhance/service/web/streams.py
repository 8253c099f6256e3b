"""Live video over HTTP: a WebSocket for the page, and multipart JPEG for everything else.

A browser allows six HTTP connections to a host, but hundreds of WebSockets.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send
from starlette.websockets import WebSocket, WebSocketDisconnect

from rtenhance.service.broadcast import Viewer
from rtenhance.service.web import mp4


async def play(socket: WebSocket, viewer: Viewer, sound: bool = False) -> None:
    """Send until the page or the camera goes.

    Each message is a JPEG; or, for video or sound, a MIME type as text, a header, and fragments.
    """
    with viewer, suppress(WebSocketDisconnect, RuntimeError):  # the second: sent after a close
        await socket.accept()
        leaving = asyncio.ensure_future(socket.receive())  # the page has nothing else to say
        leaving.add_done_callback(lambda _: viewer.close())
        try:
            send = _send_jpegs if viewer.rendition.is_jpeg else _send_video
            await (_send_sound if sound else send)(socket, viewer)
            if not leaving.done():
                await socket.close()
        finally:
            leaving.cancel()


async def _send_jpegs(socket: WebSocket, viewer: Viewer) -> None:
    while packets := await viewer.next():
        await socket.send_bytes(packets[-1].data)


async def _send_video(socket: WebSocket, viewer: Viewer) -> None:
    stream_format, timeline = None, mp4.Fragmenter()
    while packets := await viewer.next():
        for packet in packets:
            if packet.is_sound:
                continue
            if packet.stream_format != stream_format:
                stream_format, timeline = packet.stream_format, mp4.Fragmenter()
                await socket.send_text(mp4.mime_type(stream_format))
                await socket.send_bytes(mp4.header(stream_format))
            await socket.send_bytes(timeline.fragment(packet))


async def _send_sound(socket: WebSocket, viewer: Viewer) -> None:
    """Apart from the video, which would otherwise wait for sound that comes late."""
    described, timeline = None, mp4.Fragmenter()
    while packets := await viewer.next():
        for packet in packets:
            if packet.is_sound and (sound := packet.stream_format.sound):
                if sound != described:
                    described, timeline = sound, mp4.Fragmenter()
                    await socket.send_text(mp4.SOUND_MIME_TYPE)
                    await socket.send_bytes(mp4.sound_header(sound))
                await socket.send_bytes(timeline.sound_fragment(packet))


class MjpegResponse(StreamingResponse):
    media_type = "multipart/x-mixed-replace; boundary=frame"

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        super().__init__(self._parts())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._viewer:
            await super().__call__(scope, receive, send)

    async def _parts(self) -> AsyncIterator[bytes]:
        # Each boundary goes out with the picture before it, which a browser shows only then.
        yield b"--frame\r\n"
        while packets := await self._viewer.next():
            jpeg = packets[-1].data
            head = b"Content-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg)
            yield head + jpeg + b"\r\n--frame\r\n"

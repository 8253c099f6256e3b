"""One client's view of one camera: its tracks, and the packets that go out on them."""

import asyncio
import secrets
import time
from collections.abc import Callable

from rtenhance.service.broadcast import TooManyViewers, Viewer
from rtenhance.service.camera import Camera
from rtenhance.service.contract import CLOCK_RATE, Packet, Rendition, StreamFormat
from rtenhance.service.rtsp.messages import RtspError
from rtenhance.service.rtsp.payloads import VideoPayloads, aac_payload
from rtenhance.service.rtsp.sdp import PAYLOAD_TYPES, SOUND, VIDEO
from rtenhance.service.rtsp.track import Track
from rtenhance.service.rtsp.transport import Transport

_FIRST_PICTURE_SECONDS = 8.0
_REPORT_SECONDS = 5.0
# The keyframe that DESCRIBE waited for is kept this long, so that PLAY need not wait for another.
_HOLD_SECONDS = 0.5


class Session:
    def __init__(self, camera: Camera, payloads: VideoPayloads) -> None:
        self.camera = camera
        self.id = secrets.token_hex(8)
        self.tracks: dict[str, Track] = {}
        self._payloads = payloads
        self._stream_format: StreamFormat | None = None  # as the client was told it
        self._viewer: Viewer | None = None
        self._held: list[Packet] = []
        self._expiry: asyncio.TimerHandle | None = None
        self._origin: tuple[int, float] | None = None  # the first picture's pts and time of day
        self._ticks = 0  # of the newest packet, since the origin
        self._report_due = 0.0

    async def stream_format(self) -> StreamFormat:
        if self._stream_format is None:
            self._stream_format = (await self._join()).stream_format
            self._expiry = asyncio.get_running_loop().call_later(_HOLD_SECONDS, self.leave)
        return self._stream_format

    async def add_track(
        self, control: str | None, url: str, open_transport: Callable[[], Transport]
    ) -> Track:
        sound = (await self.stream_format()).sound
        if control is None and sound:  # the camera's own URL can stand only for a single track
            raise RtspError(459)
        control = control or VIDEO
        rates = {VIDEO: CLOCK_RATE} | ({SOUND: sound.rate} if sound else {})
        if control not in rates:
            raise RtspError(404)
        track = Track(url, PAYLOAD_TYPES[control], rates[control], open_transport())
        if control in self.tracks:
            self.tracks[control].transport.close()
        self.tracks[control] = track
        return track

    async def start(self) -> str:
        """Wait for a keyframe to play from, and return the RTP-Info that announces it."""
        if self._expiry is not None:
            self._expiry.cancel()
        first = await self._join()
        self._origin = self._origin or (first.pts, time.time())
        self._ticks, self._report_due = first.pts - self._origin[0], 0.0
        return ",".join(track.info(self._ticks) for track in self.tracks.values())

    async def send_next(self) -> bool:
        """Wait for packets and send them. Returns False once the camera's stream has ended."""
        assert self._viewer is not None and self._origin is not None  # noqa: PT018
        packets, self._held = self._held + self._viewer.take(0), []
        if not (packets := packets or await self._viewer.next()):
            return False
        if time.monotonic() >= self._report_due:
            self.report()
        for packet in packets:
            await self._send(packet, packet.pts - self._origin[0])
        return True

    def report(self, last: bool = False) -> None:
        """Send every track's RTCP, all for the same moment."""
        assert self._origin is not None
        self._report_due = time.monotonic() + _REPORT_SECONDS
        wall_time = self._origin[1] + self._ticks / CLOCK_RATE
        name = self.camera.name.encode()[:255]
        for track in self.tracks.values():
            track.report(self._ticks, wall_time, name, last)

    def close(self) -> None:
        self.leave()
        for track in self.tracks.values():
            track.transport.close()

    def leave(self) -> None:
        """Stop being a viewer, so that the camera need not encode for this client."""
        if self._viewer is not None:
            self._viewer.close()
        self._viewer, self._held = None, []

    async def _join(self) -> Packet:
        if self._held:
            return self._held[0]
        try:
            self._viewer = self.camera.broadcast.subscribe(Rendition.VIDEO, "rtsp")
            async with asyncio.timeout(_FIRST_PICTURE_SECONDS):
                self._held = await self._viewer.next()
        except TooManyViewers:
            raise RtspError(453) from None
        except TimeoutError:
            pass
        if not self._held:
            self.leave()
            raise RtspError(503, [("Retry-After", "1")])
        return self._held[0]

    async def _send(self, packet: Packet, ticks: int) -> None:
        track = self.tracks.get(SOUND if packet.is_sound else VIDEO)
        if not packet.is_sound:
            self._ticks = ticks
            if track:
                await track.send(self._payloads.of(packet), ticks)
            return
        # A new picture size is announced in the stream itself. A new kind of sound cannot be.
        described = (
            self._stream_format is not None
            and packet.stream_format.sound == self._stream_format.sound
        )
        if track and described and ticks >= 0:
            await track.send([aac_payload(packet.data)], ticks)

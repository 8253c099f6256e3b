"""One client's TCP connection: the RTSP methods (RFC 2326, section 10) and the timeouts."""

import asyncio
import contextlib
from collections.abc import Mapping
from urllib.parse import quote

from rtenhance.service.camera import Camera
from rtenhance.service.rtsp import sdp
from rtenhance.service.rtsp.login import Login
from rtenhance.service.rtsp.messages import Headers, Request, RequestParser, RtspError, response
from rtenhance.service.rtsp.payloads import VideoPayloads
from rtenhance.service.rtsp.session import Session
from rtenhance.service.rtsp.transport import Interleaved, open_transport

LOGIN_SECONDS = 10  # from connecting until a first request that is let in
IDLE_SECONDS = 60  # with no request, no RTCP, and no video taken over TCP

_METHODS = "OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, TEARDOWN, GET_PARAMETER, SET_PARAMETER"


class Connection:
    """It carries at most one session, which ends with it."""

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        cameras: Mapping[str, Camera],
        login: Login,
        payloads: VideoPayloads,
        udp: bool,
    ) -> None:
        self._reader = reader
        self._writer = writer
        self._cameras = cameras
        self._login = login
        self._payloads = payloads
        self._udp = udp
        self._session: Session | None = None
        self._playing: asyncio.Task[None] | None = None
        self._deadline = asyncio.timeout(LOGIN_SECONDS)

    async def serve(self) -> None:
        """Answer requests until the client leaves, falls silent or stops making sense."""
        parser = RequestParser()
        try:
            async with self._deadline:
                while received := await self._reader.read(4096):
                    for request in parser.feed(received):
                        await self._handle(request)
                    await self._writer.drain()
                    await asyncio.sleep(0)  # neither call above yields while there is more to do
        except RtspError as refusal:
            self._writer.write(response(refusal.status, None))
        except OSError:  # the deadline, or a broken connection
            pass
        finally:
            if self._playing and self._session and not self._writer.is_closing():
                self._session.report(last=True)
            self._end_session()

    async def _handle(self, request: Request | None) -> None:
        self._keep_alive()
        if request is None:
            return
        try:
            headers, body = await self._answer(request)
            reply = response(200, request.sequence, headers, body)
        except RtspError as refusal:
            reply = response(refusal.status, request.sequence, refusal.headers)
        if self._writer.is_closing():
            raise ConnectionResetError
        self._writer.write(reply)

    def _keep_alive(self) -> None:
        if self._login.passed and not self._deadline.expired():
            self._deadline.reschedule(asyncio.get_running_loop().time() + IDLE_SECONDS)

    async def _answer(self, request: Request) -> tuple[Headers, bytes]:
        if request.sequence is None:
            raise RtspError(400)
        if request.method != "OPTIONS":
            self._login.check(request)
            self._keep_alive()
        if "require" in request.headers:  # such as ONVIF's back channel: clients retry without
            raise RtspError(551, [("Unsupported", request.headers["require"])])
        named = request.headers.get("session", "").partition(";")[0].strip()
        if named and (self._session is None or named != self._session.id):
            raise RtspError(454)
        headers: Headers = ()
        match request.method:
            case "OPTIONS":
                headers = [("Public", _METHODS)]
            case "DESCRIBE":
                return await self._describe(request)
            case "SETUP":
                headers = await self._set_up(request)
            case "PLAY":
                headers = await self._play()
            case "PAUSE":
                self._pause(self._ready_session())
            case "TEARDOWN":
                self._end_session()
            case "GET_PARAMETER" | "SET_PARAMETER":
                if request.body.strip():  # an empty one is a keep-alive
                    raise RtspError(451)
            case "ANNOUNCE" | "RECORD":
                raise RtspError(405, [("Allow", _METHODS)])
            case _:
                raise RtspError(501)
        if self._session is not None and self._session.tracks:
            headers = [*headers, ("Session", f"{self._session.id};timeout={IDLE_SECONDS}")]
        return headers, b""

    async def _describe(self, request: Request) -> tuple[Headers, bytes]:
        if len(request.path) != 1:
            raise RtspError(404)
        session = self._session_for(request.path[0])
        name = session.camera.name
        base = f"{request.origin}/{quote(name)}/"
        body = sdp.describe(name, await session.stream_format())
        return [("Content-Base", base), ("Content-Type", "application/sdp")], body

    async def _set_up(self, request: Request) -> Headers:
        if len(request.path) not in (1, 2):
            raise RtspError(404)
        if self._playing:
            raise RtspError(455)
        session = self._session_for(request.path[0])
        control = request.path[1] if len(request.path) == 2 else None
        others = [track.transport for key, track in session.tracks.items() if key != control]
        taken = {n for each in others if isinstance(each, Interleaved) for n in each.channels}
        offers = request.headers.get("transport", "")
        on_report = self._keep_alive if self._udp else None
        track = await session.add_track(
            control, request.url, lambda: open_transport(offers, self._writer, taken, on_report)
        )
        return [("Transport", f"{track.transport.header};ssrc={track.source:08X}")]

    async def _play(self) -> Headers:
        session = self._ready_session()
        if self._playing:  # some clients repeat PLAY as their keep-alive
            return ()
        info = await session.start()
        # The task first runs at our next wait, by when the response has been written.
        self._playing = asyncio.create_task(self._send(session))
        return [("Range", "npt=now-"), ("RTP-Info", info)]

    async def _send(self, session: Session) -> None:
        # Taking video over TCP is a sign of life; not all clients give another.
        over_tcp = any(isinstance(each.transport, Interleaved) for each in session.tracks.values())
        with contextlib.suppress(OSError):
            while await session.send_next():
                if over_tcp:
                    self._keep_alive()
            session.report(last=True)
        self._writer.close()

    def _session_for(self, name: str) -> Session:
        if (camera := self._cameras.get(name)) is None:
            raise RtspError(404)
        if self._session is not None and self._session.camera is not camera:
            if self._session.tracks:
                raise RtspError(455)
            self._end_session()
        if self._session is None:
            self._session = Session(camera, self._payloads)
        return self._session

    def _ready_session(self) -> Session:
        if self._session is None or not self._session.tracks:
            raise RtspError(455)
        return self._session

    def _pause(self, session: Session) -> None:
        if self._playing is not None:
            self._playing.cancel()
        self._playing = None
        session.leave()

    def _end_session(self) -> None:
        if self._session is not None:
            self._pause(self._session)
            self._session.close()
        self._session = None

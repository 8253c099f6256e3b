"""One connection to a camera, on a thread that opens it, reads it and closes it.

FFmpeg's calls cannot be cancelled. So whoever wants to leave only sets a flag, and the thread
clears up when its call returns or times out.
"""

import threading
from abc import ABC, abstractmethod
from time import monotonic

import av
from av.container import InputContainer
from av.stream import Disposition

from rtenhance.media.connection_errors import NO_DECODER, Stage, StreamError
from rtenhance.media.stream import Packet
from rtenhance.sources.camera.backlog import Arrival, Backlog
from rtenhance.sources.opening import DECODER_OPTIONS
from rtenhance.sources.options import DEFAULT_OPTIONS

_POLL_SECONDS = 0.003
_MAX_PAUSE = 2.5  # seconds; a longer step between the timestamps of a recording is a break
_MAX_CATCHING_UP = 0.25  # seconds


class Address(ABC):
    """Somewhere that a camera may be."""

    label: str
    options = DEFAULT_OPTIONS
    stall_seconds = 3.0  # with no video packet for this long, the connection is dead
    exclusive = False  # only one connection can be open at a time
    _kept: InputContainer | None = None

    @abstractmethod
    def open(self) -> InputContainer:
        """It may block, but not for ever."""

    @abstractmethod
    def explain(self, error: Exception) -> StreamError:
        """What an error from opening or reading means."""

    def is_recording(self, container: InputContainer) -> bool:
        """Whether it has an end, and comes as fast as it is read."""
        return False

    def keep(self, container: InputContainer) -> None:
        """Have the next connection use what was opened for a look: some cameras take one viewer."""
        self._kept = container

    def connect(self) -> InputContainer:
        kept, self._kept = self._kept, None
        return self.open() if kept is None else kept


def is_playlist(container: InputContainer) -> bool:
    return container.format.name in ("hls", "dash")


def video_of(container: InputContainer) -> av.VideoStream:
    streams = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not streams:
        raise StreamError(Stage.CODEC, "it holds no video", "check the path")
    decodable = [stream for stream in streams if stream.codec_context is not None]
    if not decodable:
        raise StreamError(*NO_DECODER)
    return max(decodable, key=lambda stream: stream.width * stream.height)


class Connection:
    """`settled` is set once it is open, with `video` and `sound`, or has failed, with `failure`."""

    video: av.VideoStream
    sound: av.AudioStream | None
    format: str
    recording: bool

    def __init__(self, address: Address, settled: threading.Event) -> None:
        self.backlog = Backlog()
        self.is_open = False
        self.failure: StreamError | None = None
        self.began = self.heard = monotonic()  # `heard`: when the last video packet came
        self._address = address
        self._settled = settled
        self._leaving = threading.Event()
        self.thread = threading.Thread(target=self._run, name="camera", daemon=True)
        self.thread.start()

    def leave(self) -> None:
        """Touch none of its streams afterwards."""
        self._leaving.set()

    def _run(self) -> None:
        try:
            with self._address.connect() as container:
                self._choose_streams(container)
                self.heard, self.is_open = monotonic(), True
                self._settled.set()
                try:
                    self._read(container)
                except Exception as error:
                    self.failure = self._address.explain(error)
                self.backlog.end()
                self._leaving.wait()
        except Exception as error:
            # A copy: its traceback would tie the container into a cycle.
            failure = error if isinstance(error, StreamError) else self._address.explain(error)
            self.failure = StreamError(failure.stage, str(failure), failure.advice)
            self._settled.set()

    def _choose_streams(self, container: InputContainer) -> None:
        self.video = video_of(container)
        self.sound = next((s for s in container.streams.audio if s.codec_context is not None), None)
        self.format = container.format.name
        self.recording = self._address.is_recording(container)
        # Frame threads would each add a frame of delay.
        self.video.codec_context.thread_type = "SLICE"
        self.video.codec_context.options = dict(DECODER_OPTIONS)

    def _read(self, container: InputContainer) -> None:
        pace = _Pace(self.video) if self.recording or is_playlist(container) else None
        sound = -1 if self.sound is None else self.sound.index
        while not self._leaving.is_set():
            try:
                for packet in container.demux():
                    is_video = packet.stream_index == self.video.index and packet.size > 0
                    if is_video and pace:
                        self._leaving.wait(pace.until(packet))
                    if self._leaving.is_set():
                        return
                    if is_video:
                        self.heard = monotonic()
                    if is_video or (packet.stream_index == sound and packet.size):
                        self.backlog.put(Arrival(packet, is_video, monotonic()))
                if pace:
                    self._leaving.wait(pace.until(None))
                return
            except BlockingIOError:  # how macOS says that the next frame is not there yet
                self._leaving.wait(_POLL_SECONDS)


class _Pace:
    """Spaces out packets that come faster than they play."""

    def __init__(self, video: av.VideoStream) -> None:
        self._period = 1 / min(max(float(video.guessed_rate or 25), 1), 240)
        self._stamp: float | None = None
        self._due: float | None = None

    def until(self, packet: Packet | None) -> float:
        """Seconds until this packet is due, or with None, until the last frame has been shown."""
        stamp, now = None, monotonic()
        if packet is not None and packet.dts is not None:
            stamp = float(packet.dts * packet.time_base)
        step = -1.0 if stamp is None or self._stamp is None else stamp - self._stamp
        step = step if 0 <= step < _MAX_PAUSE else self._period
        self._stamp = stamp
        self._due = now if self._due is None else max(self._due + step, now - _MAX_CATCHING_UP)
        return self._due - now

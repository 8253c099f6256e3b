"""One connection to a camera, on a thread that opens it, reads it and closes it.

FFmpeg's calls cannot be cancelled. So whoever wants to leave only sets a flag, and the thread
clears up when its call returns or times out.
"""

import threading
from collections.abc import Iterator
from contextlib import closing
from time import monotonic

import av

from rtenhance.media.connection_errors import StreamError
from rtenhance.media.stream import Packet
from rtenhance.sources.camera.address import Address, Feed
from rtenhance.sources.camera.backlog import Arrival, Backlog
from rtenhance.sources.camera.pace import Pace, decoding_time, interleaved
from rtenhance.sources.camera.watchdog import Watchdog
from rtenhance.sources.conform import Margins
from rtenhance.sources.file.cropping import hidden_margins
from rtenhance.sources.opening import DECODER_OPTIONS, declared_rate
from rtenhance.sources.sound import SoundReader, sound_decoder

PLAYLIST_SECONDS = 30.0  # a playlist comes a segment at a time
SNAPSHOT_SECONDS = 0.5  # the pause before a snapshot is fetched again

_POLL_SECONDS = 0.003
# FFmpeg makes up their timestamps, at 25 frames a second.
_UNTIMED_FORMATS = ("mpjpeg", "mjpeg", "h264", "hevc", "jpeg_pipe", "image2pipe")


class Connection:
    """`settled` is set once it is open, with the attributes below, or has a `failure`."""

    feed: Feed
    video: av.VideoStream
    margins: Margins
    sound: SoundReader | None
    lost_sound: str | None  # which of its sound cannot be used
    timed: bool  # its timestamps are the camera's own
    muxed: bool  # its sound comes in one container with its video
    watchdog: Watchdog
    opened: float

    def __init__(self, address: Address, settled: threading.Event) -> None:
        self.backlog = Backlog()
        self.is_open = False
        self.failure: StreamError | None = None
        self.began = monotonic()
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
            with closing(self._address.connect()) as self.feed:
                self._prepare()
                self.opened, self.is_open = monotonic(), True
                self._settled.set()
                try:
                    self._read()
                except Exception as error:
                    self.failure = self._address.failure(error)
                self.backlog.end()
                self._leaving.wait()
        except Exception as error:
            self.failure = self._address.failure(error)
            self._settled.set()

    def _prepare(self) -> None:
        feed, address = self.feed, self._address
        self.video = feed.video()
        self.margins = hidden_margins(self.video)
        # Frame threads would each add a frame of delay.
        self.video.codec_context.thread_type = "SLICE"
        self.video.codec_context.options = dict(DECODER_OPTIONS)
        self.timed = feed.recording or feed.container.format.name not in _UNTIMED_FORMATS
        self.muxed = feed.container.format.name != "rtsp"
        self._choose_sound()
        stall = PLAYLIST_SECONDS if feed.is_playlist else address.stall_seconds
        self.watchdog = Watchdog(stall, address.options.timeout)

    def _choose_sound(self) -> None:
        self.sound, self._sound_index, self.lost_sound = None, -1, None
        tracks = self.feed.container.streams.audio
        for stream in tracks:
            if (decoder := sound_decoder(stream)) is not None:
                self.sound, self._sound_index = SoundReader(decoder), stream.index
                break
        if tracks and self.sound is None:
            self.lost_sound = "its sound is in an unknown codec, and is left out"
        elif len(tracks) > 1 and not self.feed.is_playlist:  # there, each variant repeats it
            self.lost_sound = f"it has {len(tracks)} sound tracks, and only the first is kept"

    def _read(self) -> None:
        packets, pace = self._packets(), self._pace()
        if pace and self.sound and self.feed.is_playlist:
            packets = interleaved(packets, self.video.index)
        for packet in packets:
            is_video = packet.stream_index == self.video.index
            if is_video and pace:
                self._leaving.wait(pace.until(packet))
            if self._leaving.is_set():
                return
            if is_video:
                self.watchdog.hear_video(decoding_time(packet) if self.timed else None)
            else:
                self.watchdog.hear_sound()
            self.backlog.put(Arrival(packet, is_video, monotonic()))
        if pace:
            self._leaving.wait(pace.until(None))

    def _pace(self) -> Pace | None:
        if self.feed.snapshot:
            return Pace(SNAPSHOT_SECONDS)
        if self.feed.recording or self.feed.is_playlist:
            return Pace(1 / min(max(float(declared_rate(self.video) or 25), 0.1), 240))
        return None

    def _packets(self) -> Iterator[Packet]:
        while not self._leaving.is_set():
            try:
                for packet in self.feed.packets():
                    if self._leaving.is_set():
                        return
                    if packet.stream_index in (self.video.index, self._sound_index):
                        yield packet
                return
            except BlockingIOError:  # how macOS says that the next frame is not there yet
                self._leaving.wait(_POLL_SECONDS)

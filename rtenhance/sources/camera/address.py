"""Somewhere that a camera may be, and what opening it gives."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field

import av
from av.container import InputContainer
from av.stream import Disposition

from rtenhance.errors import BadInput
from rtenhance.media.connection_errors import NO_DECODER, Stage, StreamError
from rtenhance.media.stream import Packet
from rtenhance.sources.camera.body import Body
from rtenhance.sources.opening import check_video_size
from rtenhance.sources.options import DEFAULT_OPTIONS


@dataclass(slots=True)
class Feed:
    """An open stream. Only the thread that reads it may close it."""

    container: InputContainer
    recording: bool = False  # it has an end, and comes as fast as it is read
    snapshot: bool = False  # a recording of one picture, which the camera renews
    borrowed: bool = False  # its packets point into a driver's buffers, which closing unmaps
    body: Body | None = None  # where the container's bytes come from, if not from FFmpeg itself
    read_ahead: list[Packet] = field(default_factory=list)

    @property
    def is_playlist(self) -> bool:
        return self.container.format.name in ("hls", "dash")

    def video(self) -> av.VideoStream:
        streams = self.container.streams.video
        films = [stream for stream in streams if not stream.disposition & Disposition.attached_pic]
        if not films:
            raise StreamError(Stage.CODEC, "it holds no video", "check the path")
        decodable = [stream for stream in films if stream.codec_context is not None]
        if not decodable:
            raise StreamError(*NO_DECODER)
        video = max(decodable, key=lambda stream: stream.width * stream.height)
        try:
            check_video_size(video.width, video.height)
        except BadInput as error:
            raise StreamError(Stage.CODEC, str(error)) from None
        return video

    def packets(self) -> Iterator[Packet]:
        """They stay valid after `close`."""
        while self.read_ahead:
            yield self.read_ahead.pop(0)
        with closing(self.container.demux()) as packets:  # type: ignore[type-var]
            for packet in packets:
                if self.body is not None:
                    self.body.renew()
                if packet.size:
                    # Rebinding it leaves no reference to the original, not even in a traceback.
                    packet = _copy(packet) if self.borrowed else packet
                    yield packet
        if self.body is not None:
            self.body.check()

    def close(self) -> None:
        try:
            self.container.close()
        finally:
            if self.body is not None:
                self.body.close()


def _copy(packet: Packet) -> Packet:
    copy = av.Packet(packet.size)
    copy.update(packet)  # type: ignore[arg-type]
    copy.stream = packet.stream
    copy.pts, copy.dts, copy.time_base = packet.pts, packet.dts, packet.time_base
    copy.is_keyframe = packet.is_keyframe
    return copy


class Address(ABC):
    label: str
    options = DEFAULT_OPTIONS
    stall_seconds = 3.0  # with no video packet for this long, a camera of usual speed is gone
    exclusive = False  # only one connection can be open at a time
    _kept: Feed | None = None

    @abstractmethod
    def open(self) -> Feed:
        """It may block, but not for ever."""

    @abstractmethod
    def explain(self, error: Exception) -> StreamError:
        """What an error from opening or reading means."""

    def failure(self, error: Exception) -> StreamError:
        """A new error, since a traceback would tie the container into a cycle."""
        meaning = error if isinstance(error, StreamError) else self.explain(error)
        return StreamError(meaning.stage, str(meaning), meaning.advice)

    def keep(self, feed: Feed) -> None:
        """Have the next connection use what was opened for a look: some cameras take one viewer."""
        self._kept = feed

    def connect(self) -> Feed:
        kept, self._kept = self._kept, None
        return self.open() if kept is None else kept

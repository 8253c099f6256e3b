"""One unbroken stream for the viewers, out of successive actors and the gaps between them."""

from dataclasses import dataclass, field, replace
from time import monotonic

import av
from av.video.reformatter import ColorRange

from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.stream import SoundTrack
from rtenhance.service.contract import CLOCK_RATE, Deliver, Packet, Rendition, Status
from rtenhance.service.worker.renditions import CameraFormat, RenditionSink

_PLACEHOLDER_SECONDS = 0.2


@dataclass
class _Timeline:
    """One rendition's time. Each new maker of packets starts its own clock."""

    shift: int | None = None  # None until the new maker's first keyframe
    latest: dict[bool, int] = field(default_factory=dict)  # pts, by whether it is of sound
    arrived: float = 0.0

    def place(self, packet: Packet) -> Packet | None:
        if self.shift is None:
            if not packet.keyframe:
                return None
            gap = max(round((monotonic() - self.arrived) * CLOCK_RATE), 1)
            self.shift = self.latest[False] + gap - packet.pts if self.latest else 0
        pts = packet.pts + self.shift
        if packet.is_sound and pts <= self.latest.get(True, pts - 1):
            return None
        self.latest[packet.is_sound] = pts
        if not packet.is_sound:
            self.arrived = monotonic()
        return replace(packet, pts=pts)


class Splice:
    """Only one thread may call."""

    def __init__(self, name: str, deliver: Deliver, encoding: Encoding = DEFAULT_ENCODING) -> None:
        self._deliver = deliver
        self._known = CameraFormat(name, threads=1, encoding=encoding)
        self._timelines = {rendition: _Timeline() for rendition in Rendition}
        self._placeholders: dict[Rendition, RenditionSink] = {}
        self._due = 0.0

    def cut(self) -> None:
        """What follows comes from another maker."""
        self._placeholders = {}
        for timeline in self._timelines.values():
            timeline.shift = None

    def learn(self, status: Status) -> None:
        """The placeholder takes the camera's size, so that no viewer sees the size change."""
        seen = self._known.frame
        size = status.width or 0, status.height or 0
        if all(size) and (seen is None or (seen.width, seen.height) != size):
            self._known.frame = av.VideoFrame(*size, "yuv420p")
            self._known.frame.color_range = ColorRange.MPEG

    def forward(self, packet: Packet) -> None:
        if sound := packet.stream_format.sound:
            self._known.sound = SoundTrack(sound.rate, sound.channels)
        if placed := self._timelines[packet.rendition].place(packet):
            self._deliver(placed)

    def request_keyframes(self, renditions: frozenset[Rendition]) -> None:
        for rendition in renditions & self._placeholders.keys():
            self._placeholders[rendition].request_keyframe()

    def send_placeholder(self, message: str, renditions: frozenset[Rendition]) -> None:
        """Send the placeholder, if it is time for another frame of it."""
        if monotonic() < self._due:
            return
        self._due = monotonic() + _PLACEHOLDER_SECONDS
        self._placeholders = {
            rendition: self._placeholders.get(rendition)
            or RenditionSink(rendition, self._known, self.forward, sound=True)
            for rendition in renditions
        }
        for sink in self._placeholders.values():
            sink.send_placeholder(message)

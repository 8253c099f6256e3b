"""What passes between the front (HTTP, RTSP, recording) and one camera's worker.

All of it is plain data that pickles, so that a worker can run on another machine and only encoded
video crosses the network.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, Protocol, TypeAlias

from rtenhance.media.stream import SoundTrack
from rtenhance.service.settings import CameraSettings, Tuning

# Ticks a second of every packet's time, sound included: RTP's clock for video.
CLOCK_RATE = 90_000


class Rendition(StrEnum):
    """An encoding of a camera. Each is made once for all its viewers, and not at all for none."""

    VIDEO = "video"  # in the camera's `codec`, with AAC where the camera has sound
    PAGE_VIDEO = "page-video"  # H.264, which every browser plays, if that codec is another
    JPEG = "jpeg"
    # The camera's picture on the left and the enhanced one on the right, so never out of step.
    PAIR_VIDEO = "pair-video"
    PAIR_JPEG = "pair-jpeg"

    @property
    def is_jpeg(self) -> bool:
        return self in (Rendition.JPEG, Rendition.PAIR_JPEG)

    @property
    def is_pair(self) -> bool:
        return self in (Rendition.PAIR_VIDEO, Rendition.PAIR_JPEG)


@dataclass(frozen=True, slots=True)
class Sound:
    """AAC-LC in raw frames of 1024 samples."""

    rate: int
    channels: int
    config: bytes  # the AudioSpecificConfig


@dataclass(frozen=True, slots=True)
class StreamFormat:
    """What a decoder or muxer must know. It changes only at a video keyframe, and seldom: when a
    camera that has only shown its placeholder delivers its first picture or its first sound."""

    width: int
    height: int
    parameter_sets: bytes = b""  # of H.264 or HEVC, with start codes
    sound: Sound | None = None
    codec: str = "h264"


@dataclass(frozen=True, slots=True)
class Packet:
    """One picture or one frame of sound.

    Video has no reordering. H.264 and HEVC have start codes, and parameter sets at every keyframe.
    """

    rendition: Rendition
    stream_format: StreamFormat
    data: bytes
    pts: int  # in 1/CLOCK_RATE s; it rises within video and within sound, and keeps wall-clock time
    keyframe: bool = False  # a viewer can start here: never true of sound
    is_sound: bool = False


State: TypeAlias = Literal["connecting", "live", "down"]


@dataclass(frozen=True, slots=True)
class Status:
    """How a camera is doing. Counts run from the worker's start."""

    state: State = "connecting"
    problem: str | None = None  # why it is down, or why an output fails; never holds a password
    width: int | None = None
    height: int | None = None
    has_sound: bool = False
    sound: SoundTrack | None = None
    compiling: bool = False
    backend: str | None = None
    fps: float = 0.0
    delay: float = 0.0  # seconds from a frame's arrival until it is encoded
    brightness_in: float | None = None  # mean luma, from 0 to 1
    brightness_out: float | None = None
    frames_in: int = 0
    frames_out: int = 0
    frames_dropped: int = 0
    reconnects: int = 0
    stage_seconds: dict[str, float] = field(default_factory=dict)  # total time in each stage


class Worker(Protocol):
    """One camera's pipeline. Any thread may call. Only `stop` and `snapshot` may block."""

    def start(self) -> None: ...

    def stop(self) -> None: ...

    def status(self) -> Status: ...

    def tune(self, tuning: Tuning) -> None:
        """Use these settings, which have been checked, from the next frame on."""

    def want(self, renditions: frozenset[Rendition]) -> None:
        """Encode these renditions and no others. Each begins with a keyframe."""

    def request_keyframe(self, rendition: Rendition) -> None:
        """Deliver a keyframe within a second, even if the camera is slow or down."""

    def snapshot(self, original: bool) -> bytes | None:
        """The newest picture as a JPEG, or None unless the camera is live."""


Deliver: TypeAlias = Callable[[Packet], None]  # called from the worker's threads; never blocks
WorkerFactory: TypeAlias = Callable[[str, CameraSettings, Deliver], Worker]

"""What passes from a source, through the pipeline, to the sinks."""

from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from fractions import Fraction
from pathlib import PurePath
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeAlias

import av
import numpy as np

from rtenhance.media.depth import DEEP_FORMAT, narrowed
from rtenhance.media.extras import Extras

if TYPE_CHECKING:
    Packet: TypeAlias = av.Packet[Any]
else:  # only its stubs are generic
    Packet = av.Packet

# Video is a conformed frame: 8-bit 4:2:0, upright, progressive, with square pixels and tagged
# colours. A still is an array as `Enhancer.process` takes it, with its depth and alpha.
Image: TypeAlias = av.VideoFrame | np.ndarray


@dataclass(frozen=True, slots=True)
class SoundTrack:
    """What an output must know of a track before its first packet."""

    rate: int
    channels: int
    template: av.AudioStream | None = None  # a file's stream, whose packets may be copied


@dataclass(frozen=True, slots=True)
class StreamInfo:
    """What is known of a source by its first picture."""

    live: bool = False  # it does not wait for us, so stale frames are dropped
    stills: bool = False  # unrelated pictures: no state passes from one to the next
    frames: int | None = None  # how many are expected; a hint for the progress bar
    seconds: float | None = None
    rate: Fraction | None = None  # frames a second as declared; the timestamps decide
    sound_tracks: tuple[SoundTrack, ...] = ()
    extras: Extras = field(default_factory=Extras)


class Role(Enum):
    """What a picture is for. All but the first are an idle camera's, and were `Undecoded` once."""

    NEW = auto()
    SAMPLE = auto()  # for the metrics, and for the enhancer to follow the light
    HISTORY = auto()  # for the enhancer to average over; it may be older than the last sample
    CAUGHT_UP = auto()  # the newest, after the history


@dataclass(frozen=True, slots=True)
class Undecoded:
    """A frame has come from a camera that is idle."""

    time: float
    arrived: float


@dataclass(frozen=True, slots=True)
class SourceFrame:
    """One picture from a source.

    `time` is in seconds and rises strictly; a frame's `pts` and `time_base` say the same. A live
    source starts at 0 and keeps to the wall clock, so an outage leaves a gap.
    """

    image: Image
    time: float
    name: PurePath | None = None  # a still's file, relative to its folder
    decode_seconds: float = 0.0
    skipped: int = 0  # frames since the last one that were too stale to decode
    arrived: float = field(default_factory=monotonic)
    role: Role = Role.NEW
    deep: av.VideoFrame | None = None  # `image` as it was given, if that had more than 8 bits

    def __post_init__(self) -> None:
        if isinstance(self.image, av.VideoFrame) and self.image.format.name == DEEP_FORMAT:
            object.__setattr__(self, "deep", self.image)
            object.__setattr__(self, "image", narrowed(self.image))


@dataclass(frozen=True, slots=True)
class FramePair:
    """A picture before and after. Every sink gets the same objects: change neither, nor a tag."""

    original: Image
    enhanced: Image
    time: float
    name: PurePath | None = None
    arrived: float = field(default_factory=monotonic)


@dataclass(frozen=True, slots=True)
class Sound:
    """One packet of sound, timed like the pictures, and shared among the sinks like them."""

    time: float
    frames: tuple[av.AudioFrame, ...]  # decoded; the format may change when a camera returns
    packet: Packet | None = None  # from a file, for an output that can copy it
    track: int = 0


class State(StrEnum):
    CONNECTING = "connecting"
    LIVE = "live"
    DOWN = "down"
    ENDED = "ended"


@dataclass(frozen=True, slots=True)
class Status:
    state: State
    reason: str = ""  # one line for a user, with no password
    time: float | None = None  # now, as `SourceFrame.time` counts; None before the first picture

"""The kinds of video file that we write, by extension."""

import os
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from rtenhance.errors import BadInput
from rtenhance.media.encoding import CODECS

# Seconds. MP4 counts a sample's length in 31 bits, and FFmpeg aborts the process beyond that. A gap
# of more than twice this is bridged by a repeated picture, or a moment of silence.
MAX_SAMPLE = 3600

# Write at once, and hold pictures back half a second at most while waiting for sound.
_LOW_LATENCY = {"flush_packets": "1", "max_interleave_delta": "500000"}
# The index at the end is skipped: it would grow in memory for as long as the recording runs.
_FRAGMENTS = {"movflags": "empty_moov+default_base_moof+skip_trailer", "frag_duration": "500000"}
_CLUSTERS = {"cluster_time_limit": "500"}
_MATROSKA_SIGNATURE = b"\x1a\x45\xdf\xa3"
_MP4_SIGNATURES = (b"ftypisom", b"ftypiso5", b"ftypmp41", b"ftypmp42", b"ftypqt  ")
_NOT_AV1 = ("h264", "hevc")


@dataclass(frozen=True, slots=True)
class Container:
    format: str
    codecs: tuple[str, ...] = CODECS  # the first is the default
    crash_safe_options: dict[str, str] = field(default_factory=dict)

    @property
    def live_options(self) -> dict[str, str]:
        """Muxer options with which a file plays up to its last second, however it ends."""
        return _LOW_LATENCY | self.crash_safe_options


CONTAINERS = {
    ".mp4": Container("mp4", crash_safe_options=_FRAGMENTS),
    ".m4v": Container("mp4", crash_safe_options=_FRAGMENTS),
    ".mov": Container("mov", _NOT_AV1, _FRAGMENTS),
    ".mkv": Container("matroska", crash_safe_options=_CLUSTERS),
    ".webm": Container("webm", ("vp9", "av1"), _CLUSTERS),
    ".ts": Container("mpegts", _NOT_AV1),
    ".mts": Container("mpegts", _NOT_AV1),
    ".m2ts": Container("mpegts", _NOT_AV1),
    ".flv": Container("flv"),
    ".avi": Container("avi", ("h264",)),
    ".h264": Container("h264", ("h264",)),
}

_READ_ONLY_EXTENSIONS = {
    *(".264", ".265", ".3g2", ".3gp", ".3gpp", ".asf", ".dav", ".dv", ".h265", ".hevc", ".ivf"),
    *(".m2t", ".mjpeg", ".mjpg", ".mod", ".mpeg", ".mpg", ".mxf", ".ogv", ".vob", ".wmv", ".y4m"),
}

# Sound that players take in each container. The muxers accept more than players do.
_COMMON = ("aac", "mp3", "ac3", "eac3")
_PCM = ("pcm_s16le", "pcm_s24le")
SOUND_CODECS = {
    "mp4": (*_COMMON, "alac", "flac", "opus"),
    "mov": (*_COMMON, *_PCM, "pcm_s16be", "pcm_s24be", "alac"),
    "matroska": (*_COMMON, *_PCM, "alac", "dts", "flac", "mp2", "opus", "vorbis"),
    "webm": ("opus", "vorbis"),
    "mpegts": (*_COMMON, "mp2"),
    "flv": ("aac",),
    "avi": ("mp3", "ac3", *_PCM),
}


def is_video_name(name: str | PurePath) -> bool:
    """Whether it ends as videos usually do. What a file really holds is told by its content."""
    return PurePath(name).suffix.lower() in {*CONTAINERS, *_READ_ONLY_EXTENSIONS}


def has_video_signature(path: Path) -> bool:
    """Whether it starts as the commonest videos do, and as no picture does."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        start = file.read(12)
    return start.startswith(_MATROSKA_SIGNATURE) or start[4:] in _MP4_SIGNATURES


def container_for(path: Path) -> Container:
    try:
        return CONTAINERS[path.suffix.lower()]
    except KeyError:
        raise BadInput(
            f"cannot write {path}: a video's name must end in {', '.join(CONTAINERS)}"
        ) from None

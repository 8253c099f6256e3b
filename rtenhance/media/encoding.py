"""What a user may ask of the video encoder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from rtenhance.errors import BadInput, unknown

CODECS = ("h264", "hevc", "av1")
PRESETS = (
    *("ultrafast", "superfast", "veryfast", "faster", "fast"),
    *("medium", "slow", "slower", "veryslow", "placebo"),
)
# As the names of FFmpeg's encoders end, in the order that `auto` tries them.
HARDWARE = ("nvenc", "videotoolbox", "qsv", "amf", "mf", "v4l2m2m")
# At 0, x264 changes to a lossless profile that browsers and recorders do not play.
BEST_QUALITY, WORST_QUALITY = 1, 51
MIN_BITRATE, MAX_BITRATE = 20_000, 800_000_000

_DECODING_DEVICES = {"auto": "cuda", "nvenc": "cuda", "videotoolbox": "videotoolbox"}
_DECODING_DEVICES |= dict.fromkeys(("qsv", "amf", "mf"), "d3d11va")
_OTHER_NAMES = {"h.264": "h264", "avc": "h264", "h265": "hevc", "h.265": "hevc"}
_BITRATE = re.compile(r"(\d+\.?\d*|\.\d+) ?([km]?)(?:bps|bit/s|b/s)?", re.IGNORECASE)
_MULTIPLES = {"": 1, "k": 1e3, "m": 1e6}


@dataclass(frozen=True, slots=True)
class Encoding:
    """Checked values. None leaves the choice to the output."""

    codec: str | None = None
    quality: float | None = None  # on x264's crf scale
    bitrate: int | None = None  # a ceiling, in bits a second
    preset: str | None = None
    hardware: str = "auto"

    @property
    def sets_video(self) -> bool:
        """Whether it asks for something that only an encoder can give."""
        return any((self.codec, self.quality, self.bitrate, self.preset))

    @property
    def decoding_device(self) -> str | None:
        """FFmpeg's kind of device for decoding on the same hardware. Some exist on one system."""
        return _DECODING_DEVICES.get(self.hardware)

    def carried_by(self, output: str, codecs: Sequence[str]) -> Self:
        """With its codec settled, for an output that takes `codecs` and prefers the first."""
        if self.codec not in (None, *codecs):
            choices = " or ".join(codec for codec in codecs if codec in CODECS)
            raise BadInput(
                f"{output} cannot carry {self.codec}: choose {choices}, or another output"
            )
        return replace(self, codec=self.codec or codecs[0])


DEFAULT_ENCODING = Encoding()


def _one_of(kind: str, name: str, names: Sequence[str]) -> str:
    if name.lower() not in names:
        raise unknown(kind, name, names)
    return name.lower()


def check_codec(name: str) -> str:
    return _one_of("codec", _OTHER_NAMES.get(name.lower(), name), CODECS)


def check_preset(name: str) -> str:
    return _one_of("preset", name, PRESETS)


def check_hardware(name: str) -> str:
    return _one_of("hardware", name, ("auto", "off", *HARDWARE))


def check_quality(quality: float) -> float:
    if not BEST_QUALITY <= quality <= WORST_QUALITY:
        raise BadInput(f"the quality must be from {BEST_QUALITY}, the best, to {WORST_QUALITY}")
    return quality


def parse_bitrate(text: object) -> int:
    """Bits a second, from `4M`, `800k` or `4000000`."""
    match = _BITRATE.fullmatch(str(text).strip())
    bits = float(match[1]) * _MULTIPLES[match[2].lower()] if match else 0
    if not MIN_BITRATE <= bits <= MAX_BITRATE:
        raise BadInput(
            f"the bitrate must be from {MIN_BITRATE // 1000}k to {MAX_BITRATE // 10**6}M "
            "bits a second, written as in 4M or 800k"
        )
    return round(bits)

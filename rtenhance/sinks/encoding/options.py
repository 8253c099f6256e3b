"""One request, in the options of each of FFmpeg's encoders.

Every encoder must start a closed group of pictures on demand. A live one must not reorder frames,
and should give each packet at once.
"""

import os
import platform
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from rtenhance.media.encoding import PRESETS

Options: TypeAlias = dict[str, object]

SOFTWARE = {"h264": "libx264", "hevc": "libx265", "av1": "libsvtav1", "vp9": "libvpx-vp9"}
DEFAULT_QUALITY = 23

_QP_TO_LAMBDA = 118  # FFmpeg's unit for `global_quality` under the `qscale` flag
# For encoders that must be given a mean as well: its largest share of the ceiling.
_MEAN_OF_CEILING = 0.75


@dataclass(frozen=True, slots=True)
class Request:
    codec: str
    live: bool
    quality: float | None  # on x264's crf scale
    preset: str | None  # x264's name
    ceiling: int | None  # bits a second
    usual_bitrate: int  # for this size and rate, at the default quality
    threads: int | None = None
    buffer: int | None = None  # bits; by default a second of the ceiling
    level: int | None = None  # of H.264, where it must not follow the ceiling

    @property
    def crf(self) -> float:
        return self.quality or DEFAULT_QUALITY

    def scaled(self, slope: float, offset: float, most: int) -> int:
        """The quality on an encoder's own scale, which runs from 1 to `most`."""
        return min(max(round(slope * self.crf + offset), 1), most)

    def by_preset(self, *steps: object, default: object) -> object:
        """One of `steps`, which are in the order of x264's presets. The last serves the rest."""
        if self.preset is None:
            return default
        return steps[min(PRESETS.index(self.preset), len(steps) - 1)]

    @property
    def limits(self) -> Options:
        if self.ceiling is None:
            return {}
        return {"maxrate": self.ceiling, "bufsize": self.buffer or self.ceiling}

    @property
    def mean(self) -> Options:
        """For an encoder with no constant quality. Six steps of crf halve the bitrate."""
        bits = self.usual_bitrate * 2 ** ((DEFAULT_QUALITY - self.crf) / 6)
        return {"b": round(min(bits, (self.ceiling or bits) * _MEAN_OF_CEILING))} | self.limits


def _x264(request: Request) -> Options:
    options: Options = {"preset": request.preset or "ultrafast", "crf": request.crf}
    tools = ["scenecut=0"] if request.live else []
    if request.preset is None:
        # Slower presets spend most of their time searching for motion in noise. But this one turns
        # the deblocking filter off, and brightened shadows show block edges.
        tools += ["deblock=0,0"] if request.live else ["deblock=0,0", "cabac=1", "8x8dct=1"]
    if request.live and not (request.quality or request.preset):
        # Nearer a fixed quantiser: fewer bits on a still scene, a better picture at the ceiling.
        tools.append("qcomp=0.9")
    if request.live:
        options |= {"tune": "zerolatency", "level": request.level or ""}
    elif not (request.quality or request.ceiling or request.preset):
        # A fixed quantiser needs no look-ahead, and does not lavish bits on a still scene's grain.
        options["qp"] = options.pop("crf")
    return options | request.limits | {"forced-idr": 1, "x264-params": ":".join(tools)}


def _x265(request: Request) -> Options:
    tools = ["log-level=none", "open-gop=0", "info=0"]
    tools += [f"pools={request.threads}"] if request.threads else []
    options: Options = {"preset": request.preset or "ultrafast", "crf": max(request.crf - 2, 0)}
    if request.live:
        options["tune"] = "zerolatency"
    return options | request.limits | {"forced-idr": 1, "x265-params": ":".join(tools)}


def _svt_av1(request: Request) -> Options:
    os.environ.setdefault("SVT_LOG", "0")  # it writes to standard error, and has no option for that
    tools = [f"lp={min(request.threads, 6)}"] if request.threads else []
    if request.ceiling:
        # It overshoots the ceiling of a constant quality, or at low delay ignores it. A constant
        # bitrate with a lowest quantiser does the job, and exists only at low delay.
        tools += ["rc=2", "pred-struct=1", "rtc=1"]
        options: Options = {"b": min(request.ceiling, 10**8), "qmin": request.scaled(1.7, -21, 62)}
        options["preset"] = request.by_preset(12, 11, 10, 9, 8, 7, default=11)
    else:
        options = {"crf": request.scaled(2.5, -19, 63)}
        options["preset"] = request.by_preset(11, 10, 9, 8, 7, 6, 5, 4, 3, 2, default=10)
    return options | {"svtav1-params": ":".join(tools)}


def _vp9(request: Request) -> Options:
    quantiser = request.scaled(2.15, -15, 63) if request.quality else 28
    speed = request.by_preset(8, 7, 6, 5, 4, 3, 2, 1, 0, default=8 if request.live else 6)
    slow = not request.live and request.preset in PRESETS[PRESETS.index("fast") :]
    options: Options = {"deadline": "good" if slow else "realtime", "cpu-used": speed, "row-mt": 1}
    if request.live:
        options["lag-in-frames"] = 0
    if request.ceiling is None:
        return options | {"crf": quantiser, "b": 0}
    # Only its constant bitrate keeps to a ceiling.
    constant = {"b": request.ceiling, "minrate": request.ceiling, "qmin": quantiser}
    return options | request.limits | constant


def _nvenc(request: Request) -> Options:
    step = request.by_preset(1, 1, 2, 3, 3, 4, 5, 6, 7, default=3 if request.live else 5)
    options: Options = {"preset": f"p{step}", "rc": "vbr", "b": 0, "forced-idr": 1}
    options["cq"] = request.scaled(63 / 51, 0, 63) if request.codec == "av1" else request.crf
    if request.live:
        options |= {"tune": "ull", "zerolatency": 1, "delay": 0, "bf": 0}
    return options | request.limits


def _videotoolbox(request: Request) -> Options:
    options: Options = {"realtime": int(request.live), "bf": 0}
    options["prio_speed"] = request.by_preset(1, 1, 1, 0, default=int(request.live))
    if request.ceiling or platform.machine() != "arm64":  # only Apple's chips have a quality mode
        return options | request.mean
    quality = request.scaled(-2, 108, 100)
    return options | {"flags": "+qscale", "global_quality": quality * _QP_TO_LAMBDA}


def _qsv(request: Request) -> Options:
    """A quality alone selects ICQ. With a mean and a higher ceiling it selects QVBR."""
    preset = request.by_preset("veryfast", "veryfast", *PRESETS[2:-1], default="veryfast")
    options: Options = {"preset": preset, "forced_idr": 1}
    if request.live:
        options |= {"async_depth": 1, "bf": 0}
    if request.ceiling:
        options |= {"b": round(request.ceiling * _MEAN_OF_CEILING)} | request.limits
    if request.ceiling and request.codec == "av1":  # which has no QVBR
        return options | request.mean
    return options | {"global_quality": round(request.crf)}


def _amf(request: Request) -> Options:
    effort = request.by_preset(*["speed"] * 3, *["balanced"] * 3, "quality", default="speed")
    options: Options = {"quality": effort, "forced_idr": 1, "bf": 0}
    if request.live:
        options |= {"usage": "lowlatency", "async_depth": 1}
    if request.ceiling:
        return options | {"rc": "vbr_peak"} | request.mean
    quantiser = request.scaled(5, 0, 255) if request.codec == "av1" else round(request.crf)
    return options | {"rc": "cqp", "qp_i": quantiser, "qp_p": quantiser}


def _media_foundation(request: Request) -> Options:
    options: Options = {"hw_encoding": 1, "rate_control": "pc_vbr" if request.ceiling else "u_vbr"}
    # `camera_record` keeps it from dropping frames.
    options |= {"scenario": "camera_record", "bf": 0}
    options["compression_level"] = request.by_preset(*range(0, 101, 12), default=33)
    return options | request.mean | ({"flags": "+low_delay"} if request.live else {})


def _v4l2(request: Request) -> Options:
    return {"bf": 0} | request.mean


_ENCODERS: dict[str, Callable[[Request], Options]] = {
    "libx264": _x264,
    "libx265": _x265,
    "libsvtav1": _svt_av1,
    "libvpx-vp9": _vp9,
    "nvenc": _nvenc,
    "videotoolbox": _videotoolbox,
    "qsv": _qsv,
    "amf": _amf,
    "mf": _media_foundation,
    "v4l2m2m": _v4l2,
}


def options_for(encoder: str, request: Request) -> dict[str, str]:
    options = _ENCODERS[encoder.rpartition("_")[2]](request)
    return {name: str(value) for name, value in options.items() if value != ""}


def pixel_format_for(encoder: str) -> str:
    return "nv12" if encoder.endswith(("_qsv", "_mf")) else "yuv420p"

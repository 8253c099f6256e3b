"""The options that several commands share."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtenhance.cli import completion
from rtenhance.errors import BadInput
from rtenhance.media import encoding
from rtenhance.methods import method_class, names
from rtenhance.sources.options import (
    DEFAULT_TIMEOUT,
    MAX_TIMEOUT,
    InputOptions,
    Transport,
    parse_aspect,
)

if TYPE_CHECKING:
    from rtenhance.pipeline.first_start import LiveEnhancer


def positive_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter("it must be a number of seconds above 0")
    return seconds


def _checked_timeout(seconds: float) -> float:
    if not 0 < seconds <= MAX_TIMEOUT:
        raise typer.BadParameter(f"it must be a number of seconds above 0, up to {MAX_TIMEOUT:g}")
    return seconds


def _checked_aspect(text: str | None) -> str | None:
    try:
        if text is not None:
            parse_aspect(text)
    except BadInput as error:
        raise typer.BadParameter(str(error)) from None
    return text


Method = Annotated[
    str,
    typer.Option(
        "--method",
        "-m",
        metavar="NAME",
        autocompletion=completion.method_names,
        help=f"One of {', '.join(names())}. `rtenhance methods` describes them.",
    ),
]
Backend = Annotated[
    str,
    typer.Option(
        "--backend",
        metavar="NAME",
        autocompletion=completion.backend_names,
        help="auto, cpu, cuda, torch or reference.",
    ),
]
Strength = Annotated[
    float,
    typer.Option(
        "--strength", metavar="NUMBER", help="0 leaves the picture as it is; 2 is the strongest."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A parameter of the method; `rtenhance methods` lists them. May be repeated.",
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(
        "--threads",
        metavar="COUNT",
        help="Threads that work on a frame. By default, one for each core.",
    ),
]
Duration = Annotated[
    float | None,
    typer.Option(
        "--duration", metavar="SECONDS", callback=positive_seconds, help="Stop after this long."
    ),
]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="OUTPUT",
        help="window, a file or folder, - for MPEG-TS on standard output, an rtsp:// or rtmp:// "
        "URL to publish to, or virtualcam. May be repeated.",
    ),
]

Codec = Annotated[
    str | None,
    typer.Option(
        "--codec",
        metavar="NAME",
        autocompletion=lambda: encoding.CODECS,
        help="h264, hevc or av1. By default h264, or VP9 in a .webm file.",
    ),
]
Quality = Annotated[
    float | None,
    typer.Option(
        "--quality",
        metavar="CRF",
        help="Constant quality on x264's scale, from 1, the best, to 51. By default 23.",
    ),
]
Bitrate = Annotated[
    str | None,
    typer.Option(
        "--bitrate",
        metavar="RATE",
        help="A ceiling for the video, such as 4M. Live video gets one from its size and rate.",
    ),
]
Preset = Annotated[
    str | None,
    typer.Option(
        "--preset",
        metavar="NAME",
        autocompletion=lambda: encoding.PRESETS,
        help="One of x264's, from ultrafast to placebo. Slower ones give smaller video.",
    ),
]
Hardware = Annotated[
    str,
    typer.Option(
        "--hardware",
        metavar="NAME",
        autocompletion=lambda: ("auto", "off", *encoding.HARDWARE),
        help=f"For encoding and decoding: auto, off, or one of {', '.join(encoding.HARDWARE)}.",
    ),
]


def make_encoding(
    codec: str | None, quality: float | None, bitrate: str | None, preset: str | None, hardware: str
) -> encoding.Encoding:
    return encoding.Encoding(
        None if codec is None else encoding.check_codec(codec),
        None if quality is None else encoding.check_quality(quality),
        None if bitrate is None else encoding.parse_bitrate(bitrate),
        None if preset is None else encoding.check_preset(preset),
        encoding.check_hardware(hardware),
    )


RtspTransport = Annotated[
    Transport,
    typer.Option(
        "--transport",
        metavar="auto|tcp|udp",
        case_sensitive=False,
        help="How an RTSP camera sends its video. auto tries TCP, and then UDP.",
    ),
]
Timeout = Annotated[
    float,
    typer.Option(
        "--timeout",
        metavar="SECONDS",
        callback=_checked_timeout,
        help="How long a camera may take to answer.",
    ),
]
Aspect = Annotated[
    str | None,
    typer.Option(
        "--aspect",
        metavar="WIDTH:HEIGHT",
        callback=_checked_aspect,
        help="The true shape of video that comes out squeezed, such as 16:9.",
    ),
]


def input_options(
    transport: Transport = Transport.AUTO,
    timeout: float = DEFAULT_TIMEOUT,
    aspect: str | None = None,
) -> InputOptions:
    return InputOptions(transport, timeout, None if aspect is None else parse_aspect(aspect))


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    """The values of `--set` by name, still as text. The last of a name counts."""
    parameters = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise BadInput(f"--set {setting!r}: it must be NAME=VALUE")
        parameters[name.replace("-", "_")] = value
    return parameters


def enhancer_arguments(
    method: str, backend: str, strength: float, threads: int | None, settings: list[str] | None
) -> dict[str, Any]:
    parameters = parse_settings(settings)
    method_class(method).checked(parameters)  # or `--set threads=2` would pass for an argument
    return dict(parameters, method=method, backend=backend, strength=strength, threads=threads)


def make_enhancer(
    method: str, backend: str, strength: float, threads: int | None, settings: list[str] | None
) -> "LiveEnhancer":
    from rtenhance.pipeline.first_start import LiveEnhancer

    return LiveEnhancer(**enhancer_arguments(method, backend, strength, threads, settings))

"""The options that several commands share."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtenhance.cli import completion
from rtenhance.errors import BadInput
from rtenhance.methods import method_class, names

if TYPE_CHECKING:
    from rtenhance.enhancer import Enhancer


def positive_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter("it must be a number of seconds above 0")
    return seconds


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
) -> "Enhancer":
    from rtenhance.enhancer import Enhancer

    return Enhancer(**enhancer_arguments(method, backend, strength, threads, settings))

"""`rtenhance run`."""

import logging
import os
import shlex
import signal
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtenhance.cli import options, startup
from rtenhance.cli.demo import demo_source
from rtenhance.cli.messages import hold_notices, release_notices
from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.media.encoding import Encoding
from rtenhance.media.urls import redact
from rtenhance.sources.options import DEFAULT_TIMEOUT, InputOptions, Transport

if TYPE_CHECKING:
    from rtenhance.pipeline.first_start import LiveEnhancer

EXAMPLES = """
rtenhance run 0                         # a webcam, in a window
rtenhance run night.mp4 -o bright.mp4   # a video
rtenhance run night.mp4 -o small.mp4 --codec hevc --quality 26
rtenhance run photos/ -o enhanced/      # a folder, with its subfolders
rtenhance run 0 -o window -o night.mkv  # watch and record
rtenhance run night.jpg -o bright.jpg -m fusion --set denoise=1
rtenhance run rtsp://camera.example/live -o night.mp4 --duration 60
"""


@dataclass(frozen=True, slots=True)
class _Choices:
    """What holds for every job of one command."""

    reading: InputOptions
    encoding: Encoding
    duration: float | None
    overwrite: bool


def run(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A webcam's number or device, a camera's URL, a video, a picture, "
            "a folder, - for standard input, or demo.",
        ),
    ],
    outputs: options.Outputs = None,
    method: options.Method = "auto",
    backend: options.Backend = "auto",
    strength: options.Strength = 1.0,
    settings: options.Settings = None,
    threads: options.Threads = None,
    duration: options.Duration = None,
    transport: options.RtspTransport = Transport.AUTO,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    aspect: options.Aspect = None,
    no_overwrite: Annotated[
        bool, typer.Option("--no-overwrite", help="Never replace a file that exists.")
    ] = False,
    codec: options.Codec = None,
    quality: options.Quality = None,
    bitrate: options.Bitrate = None,
    preset: options.Preset = None,
    hardware: options.Hardware = "auto",
    cluster: Annotated[
        str | None,
        typer.Option(
            metavar="local|ADDRESS", help="Share a file or folder out over this Ray cluster."
        ),
    ] = None,
    chunk_seconds: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            callback=options.positive_seconds,
            help="With --cluster: how much video a worker takes at a time.",
        ),
    ] = None,
) -> None:
    """Enhance one camera, file or folder.

    With no -o, it is shown in a window.
    """
    encoding = options.make_encoding(codec, quality, bitrate, preset, hardware)
    reading = options.input_options(transport, timeout, aspect)
    reading = replace(reading, hardware_decoding=encoding.decoding_device)
    choices = _Choices(reading, encoding, duration, not no_overwrite)
    if cluster is None:
        startup.tune_process()
    from rtenhance.sources.dispatch import local_path

    path = local_path(source)
    if cluster is not None:
        if path is None or not outputs:
            raise BadInput("--cluster takes a file or folder and -o; for cameras, see `serve`")
        arguments = options.enhancer_arguments(method, backend, strength, threads, settings)
        _run_on_cluster(path, outputs, cluster, chunk_seconds, arguments, choices)
        return
    if chunk_seconds is not None:
        raise BadInput("--chunk-seconds goes with --cluster")
    hold_notices()
    enhancer = options.make_enhancer(method, backend, strength, threads, settings)
    if path is not None and path.is_dir():
        _run_folder(source, outputs, enhancer, choices)
    else:
        _run_one(source, outputs, enhancer, choices)


def _run_folder(
    text: str, outputs: list[str] | None, enhancer: "LiveEnhancer", choices: _Choices
) -> None:
    from rtenhance.pipeline.folder_jobs import jobs_for

    log, failed = logging.getLogger("rtenhance"), 0
    outputs = outputs or []
    for job in jobs_for(Path(text), outputs):
        if job.outputs is outputs:  # the only job
            skipped = _run_one(text, outputs, enhancer, choices)
            failed += skipped if outputs else 0
            continue
        wanted = [each for each in job.outputs if choices.overwrite or not os.path.isfile(each)]
        for kept in sorted({*job.outputs} - {*wanted}):
            log.info("Kept the existing %s", kept)
        enhancer.reset()
        try:
            if wanted:
                failed += _run_one(os.path.join(os.curdir, job.source), wanted, enhancer, choices)
        except BadInput as error:
            failed += 1  # one bad file in a folder must not cost the rest
            log.warning("%s", error)
    release_notices()
    if failed:
        raise RtenhanceError(f"not all of {text} could be enhanced: see the warnings above")


def _run_one(
    text: str, outputs: list[str] | None, enhancer: "LiveEnhancer", choices: _Choices
) -> int:
    """It returns how many of a folder's files were skipped."""
    from rtenhance.cli.foreground import open_interruptibly, run_in_foreground
    from rtenhance.sinks.dispatch import is_path, open_sinks
    from rtenhance.sources.dispatch import open_source, source_file

    duration = choices.duration
    if text == "demo":
        source = demo_source(outputs or ["window"], duration)
    else:
        watched = duration is not None or not outputs or not all(map(is_path, outputs))
        reading = replace(choices.reading, poll_snapshots=watched)
        label = "standard input" if text == "-" else redact(text)
        source = open_interruptibly(lambda: open_source(text, reading), label)
    if (
        choices.reading.aspect
        and (text == "demo" or source.info.stills)
        and not os.path.isdir(text)
    ):
        raise BadInput("--aspect is for a camera or a video")
    if not outputs:
        _need_display(text, source.info.stills)
        outputs = ["window"]
    sinks = open_sinks(
        outputs, source.label, source.info, source_file(text), choices.encoding, choices.overwrite
    )
    run_in_foreground(source, enhancer, dict(zip(outputs, sinks, strict=True)), duration)
    return source.skipped


def _run_on_cluster(
    source: Path,
    outputs: list[str],
    address: str,
    chunk_seconds: float | None,
    enhancer: dict[str, Any],
    choices: _Choices,
) -> None:
    from rtenhance.cli.progress import progress
    from rtenhance.cluster.job import run_on_cluster

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with progress(with_bar=True) as update:
        run_on_cluster(
            source,
            outputs,
            address=address,
            chunk_seconds=chunk_seconds,
            enhancer=enhancer,
            duration=choices.duration,
            encoding=choices.encoding,
            options=choices.reading,
            overwrite=choices.overwrite,
            progress=lambda done: update(done, ""),
        )


def _need_display(source: str, stills: bool) -> None:
    from rtenhance.sinks.window.screen import has_display

    if not has_display():
        output = "out.mp4" if not stills else "enhanced/" if os.path.isdir(source) else "out.png"
        command = f"rtenhance run {shlex.quote(redact(source))} -o {output}"
        raise RtenhanceError(f"there is no display for a window: name an output, as in `{command}`")

"""How soon the command answers, shows its first frame, and stops for Ctrl-C."""

import math
import os
import signal
import statistics
import tempfile
import time
from pathlib import Path

import av
import numpy as np

from benchmarks.common import Figure, parser, report
from rtenhance.demo.camera import NightScene
from rtenhance.pipeline.first_start.compiler import compile_kernels
from rtenhance.pipeline.first_start.live_enhancer import FADE_SECONDS
from tests.support.camera import RtspCamera
from tests.support.command import frames_of, headless, light, rtenhance, running
from tests.support.relay import Relay
from tests.support.service import ServeCommand
from tests.support.waiting import wait_for


def help_seconds() -> float:
    start = time.monotonic()
    rtenhance("--help").check_returncode()
    return time.monotonic() - start


def first_frame_seconds(url: str, **environment: str) -> float:
    start = time.monotonic()
    with running("run", url, "-o", "-", env=headless(**environment)) as process:
        assert process.stdout.read(1), process.stderr.read()
        return time.monotonic() - start


def stop_seconds(camera: RtspCamera, folder: Path) -> float:
    """The worst case: the cable is pulled, and nobody reads the pipe."""
    output = folder / "out.mp4"
    with (
        Relay(camera.port) as relay,
        running("run", camera.url_at(relay.port), "-o", output, "-o", "-") as process,
    ):
        wait_for(lambda: output.exists() and output.stat().st_size > 500_000)
        relay.unplug()
        start = time.monotonic()
        process.send_signal(signal.SIGINT)
        process.wait(30)
        seconds = time.monotonic() - start
    assert frames_of(output, 1)
    return seconds


def served_frame_seconds(url: str, **environment: str) -> float:
    start = time.monotonic()
    with ServeCommand(f"porch={url}", environment=environment) as service:
        service.wait_for("porch")
        service.snapshot("porch")
        return time.monotonic() - start


def changeover(camera: RtspCamera, cache: Path) -> list[Figure]:
    """What a viewer sees from the first start until the method has faded in."""
    start, arrivals, lights, compiled = time.monotonic(), [], [], math.inf
    with ServeCommand(
        f"porch={camera.url}", environment={"NUMBA_CACHE_DIR": str(cache)}
    ) as service:
        service.wait_for("porch")
        with av.open(service.rtsp_url("porch"), options={"rtsp_transport": "tcp"}) as stream:
            for frame in stream.decode(video=0):
                arrivals.append(now := time.monotonic())
                lights.append(light(frame))
                if len(lights) % 10 == 0 and not service.report("porch")["compiling"]:
                    compiled = min(compiled, now)
                if now > compiled + FADE_SECONDS + 1:
                    break
    return [
        Figure("  until the method fades in", compiled - start, "s"),
        Figure("  longest pause between frames meanwhile", np.diff(arrivals).max(), "s", 0.5),
        Figure("  largest step of the mean luma", np.abs(np.diff(lights)).max(), "levels", 2),
    ]


def first_start(camera: RtspCamera, folder: Path) -> list[Figure]:
    figures = []
    for command, seconds in (("run", first_frame_seconds), ("serve", served_frame_seconds)):
        ratios = [
            seconds(camera.url, NUMBA_CACHE_DIR=str(folder / f"{command}{turn}"))
            / seconds(camera.url)
            for turn in range(3)
        ]
        what = f"`{command}`: first picture on the first start, over a later start's"
        figures.append(Figure(what, statistics.median(ratios), "×", at_most=2.5))
    with RtspCamera(size=(1280, 720), rate=15) as smaller:
        return figures + changeover(smaller, folder / "changeover")


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--no-compile", action="store_true", help="leave the first run out")
    given = arguments.parse_args()
    with RtspCamera(size=(1920, 1080)) as camera, tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, whether or not this checkout may write any.
        os.environ.update(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=folder)
        compile_kernels({"method": "auto"}, NightScene(1920, 1080).frame(0))
        first_frame_seconds(camera.url)
        helped = statistics.median(help_seconds() for _ in range(5))
        shown = statistics.median(first_frame_seconds(camera.url) for _ in range(3))
        figures = [
            Figure("--help", helped, "s", at_most=0.5),
            Figure("First frame of a 1080p camera", shown, "s", at_most=2),
            Figure("Ctrl-C to exit", stop_seconds(camera, Path(folder)), "s", at_most=2),
        ]
        if not given.no_compile:
            figures += first_start(camera, Path(folder))
    report(figures, given.json)


if __name__ == "__main__":
    main()

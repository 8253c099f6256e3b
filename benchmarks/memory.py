"""The memory of `rtenhance run` at 1080p, after some frames and after ten times as many.

With --picture, the peak for a picture of 120 megapixels instead.
"""

import tempfile
from fractions import Fraction
from itertools import cycle
from pathlib import Path

import av

from benchmarks.common import Figure, parser, report
from benchmarks.jobs import photograph, run_cost
from tests.support.camera import RtspCamera
from tests.support.command import running
from tests.support.resources import held

SIZE = (1920, 1080)
LARGE_PICTURE = (12648, 9486)


def peaks(source: str | Path, frames: int) -> list[float]:
    marks = []
    with (
        running("run", source, "-o", "-") as process,
        av.open(process.stdout, format="mpegts", options={"probesize": "4096"}) as output,
    ):
        for count, _ in enumerate(output.demux(video=0), 1):
            if count in (frames, 10 * frames):
                marks.append(held(process.pid)["peak"])
            if len(marks) == 2:
                return marks
    raise SystemExit(f"the run gave only {count} frames")


def long_file(camera: RtspCamera, path: Path, frames: int) -> Path:
    """The camera's loop, again and again."""
    with av.open(str(path), "w") as container:
        stream = container.add_mux_stream("h264", camera.rate, width=SIZE[0], height=SIZE[1])
        for index, data in zip(range(frames), cycle(camera.packets)):
            packet = av.Packet(data)
            packet.stream, packet.time_base = stream, Fraction(1, camera.rate)
            packet.pts = packet.dts = index
            packet.is_keyframe = index % camera.rate == 0
            container.mux(packet)
    return path


def picture_peak() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.jpg"), Path(folder, "out.jpg")
        run_cost(photograph(source, (640, 480)), output)  # compiles most of the kernels
        cost = run_cost(photograph(source, LARGE_PICTURE), output)
    return [
        Figure("Peak, a picture of 120 megapixels", cost.megabytes, "MB", at_most=3000),
        Figure("Its processor time", cost.cpu_seconds, "s"),
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--frames", type=int, default=90)
    arguments.add_argument("--picture", action="store_true")
    given, figures = arguments.parse_args(), []
    if given.picture:
        report(picture_peak(), given.json)
        return
    with RtspCamera(size=SIZE) as camera, tempfile.TemporaryDirectory() as folder:
        file = long_file(camera, Path(folder, "long.mkv"), 10 * given.frames + 100)
        for kind, source in (("camera", camera.url), ("file", file)):
            early, late = peaks(source, given.frames)
            figures += [
                Figure(f"Peak, {kind}, {10 * given.frames} frames", late, "MB", at_most=500),
                Figure(f"The same over the peak at {given.frames}", late / early, "x", at_most=1.1),
            ]
    report(figures, given.json)


if __name__ == "__main__":
    main()

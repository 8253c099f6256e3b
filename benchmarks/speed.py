"""Time for a YUV frame, in units of OpenCV's CLAHE on its luma plane in the same run."""

import statistics
from itertools import islice
from pathlib import Path

import av
import cv2

from benchmarks.common import Figure, median_times, parser, report
from rtenhance import Enhancer
from rtenhance.demo.filming import NightCamera
from rtenhance.evaluation.throughput import night_frames, parse_size, ping_pong
from rtenhance.media.frame import view

TARGETS = {
    (1920, 1080): {
        "auto": 0.6,
        "fdrclcp": 1,
        "latidra": 1,
        "fusion": 1.7,
        "readability": 2.3,
        "cauchy": 3,
    },
    (640, 360): {"auto": 1.2},
}
# Slow statistics are refreshed every few frames. Timing frames in runs counts that work, which
# the median of single frames would leave out.
RUN = 48
CLIP_FRAMES = 25


def clip_frames(path, size, stops):
    with av.open(path) as container:
        decoded = list(islice(container.decode(video=0), CLIP_FRAMES))
    if stops is None:
        return [frame.reformat(*size, "yuv420p") for frame in decoded]
    return list(NightCamera(stops).film(f.reformat(*size, "rgb24").to_ndarray() for f in decoded))


def in_runs(process, frames):
    stream = ping_pong(frames)

    def run():
        for frame, time in islice(stream, RUN):
            process(frame, time)

    return run


def main():
    arguments = parser(__doc__)
    arguments.add_argument("clip", nargs="?", type=Path, help="by default, the demo scene")
    arguments.add_argument("-m", "--method", action="append", help="only this method")
    arguments.add_argument("--size", type=parse_size, default="1080p")
    arguments.add_argument("--stops", type=float, help="film a lit clip with this much less light")
    arguments.add_argument("--backend", default="cpu")
    arguments.add_argument("--threads", type=int, help="for both us and OpenCV")
    arguments.add_argument("--rounds", type=int, default=7)
    given = arguments.parse_args()

    size, targets = given.size, TARGETS.get(given.size, {})
    frames = clip_frames(given.clip, size, given.stops) if given.clip else night_frames(*size)
    if given.threads:
        cv2.setNumThreads(given.threads)
    clahe = cv2.createCLAHE(clipLimit=2.0, tileGridSize=(8, 8))
    peer = in_runs(lambda frame, _: clahe.apply(view(frame).planes[0]), frames)
    figures, peer_times = [], []
    for method in given.method or targets or ["auto"]:
        ours = in_runs(Enhancer(method, given.backend, threads=given.threads).process, frames)
        times = median_times({"ours": ours, "peer": peer}, given.rounds, calls=1)
        peer_times.append(times["peer"])
        figures += [
            Figure(method, times["ours"] / times["peer"], "CLAHEs", at_most=targets.get(method)),
            Figure(f"{method}, a frame", 1000 * times["ours"] / RUN, "ms"),
        ]
    peer_ms = 1000 * statistics.median(peer_times) / RUN
    report([*figures, Figure("OpenCV's CLAHE, a frame", peer_ms, "ms")], given.json)


if __name__ == "__main__":
    main()

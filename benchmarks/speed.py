"""Time for a 1080p YUV frame, in units of OpenCV's CLAHE on its luma plane in the same run."""

import statistics
from itertools import islice
from pathlib import Path

import av
import cv2

from benchmarks.common import Figure, median_times, parser, report
from rtenhance import Enhancer
from rtenhance.evaluation.throughput import SIZES, night_frames, ping_pong
from rtenhance.media.frame import view

TARGETS = {"auto": 1, "fdrclcp": 1, "latidra": 1, "fusion": 1.7, "readability": 2.3, "cauchy": 3}
# Slow statistics are refreshed every few frames. Timing frames in runs counts that work, which
# the median of single frames would leave out.
RUN = 4


def clip_frames(path):
    width, height = SIZES["1080p"]
    with av.open(path) as container:
        decoded = islice(container.decode(video=0), 16)
        return [frame.reformat(width, height, "yuv420p") for frame in decoded]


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
    arguments.add_argument("--backend", default="cpu")
    arguments.add_argument("--threads", type=int, help="for both us and OpenCV")
    arguments.add_argument("--rounds", type=int, default=7)
    given = arguments.parse_args()

    frames = clip_frames(given.clip) if given.clip else night_frames(*SIZES["1080p"])
    if given.threads:
        cv2.setNumThreads(given.threads)
    clahe = cv2.createCLAHE(clipLimit=2.0, tileGridSize=(8, 8))
    peer = in_runs(lambda frame, _: clahe.apply(view(frame).planes[0]), frames)
    figures, peer_times = [], []
    for method in given.method or TARGETS:
        ours = in_runs(Enhancer(method, given.backend, threads=given.threads).process, frames)
        times = median_times({"ours": ours, "peer": peer}, given.rounds, calls=3)
        peer_times.append(times["peer"])
        figures += [
            Figure(method, times["ours"] / times["peer"], "CLAHEs", at_most=TARGETS.get(method)),
            Figure(f"{method}, a frame", 1000 * times["ours"] / RUN, "ms"),
        ]
    peer_ms = 1000 * statistics.median(peer_times) / RUN
    report([*figures, Figure("OpenCV's CLAHE, a frame", peer_ms, "ms")], given.json)


if __name__ == "__main__":
    main()

"""`run --cluster` beside a plain run on the same cores, and the seams.

Ray runs in a network namespace of its own, so this needs Linux. It takes some minutes.
"""

import tempfile
import time
from pathlib import Path

import av
import numpy as np

from benchmarks.common import Figure, parser, report
from benchmarks.jobs import night_clip, repeated, run_cost
from rtenhance.cluster.plan import CHUNK_SECONDS, plan
from rtenhance.media.frame import view
from tests.support.ray_cluster import namespace

ROUNDS = 3


def cluster_seconds(inside, source, output, chunk_seconds):
    start = time.perf_counter()
    options = "--cluster", "local", "--chunk-seconds", chunk_seconds
    done = inside.python("-m", "rtenhance", "run", source, "-o", output, *options, timeout=3600)
    if done.returncode:
        raise SystemExit(done.stderr)
    return time.perf_counter() - start


def brightness(path):
    """Each frame's time and mean luma."""
    with av.open(str(path)) as container:
        frames = container.decode(video=0)
        return np.array([(frame.time, view(frame).planes[0].mean()) for frame in frames]).T


def seams(clip, folder):
    plain, cut = folder / "plain.mp4", folder / "cut.mp4"
    run_cost(clip, plain)
    with namespace() as inside:
        cluster_seconds(inside, clip, cut, 4)
    (times, wanted), (cut_times, got) = brightness(plain), brightness(cut)
    if not np.array_equal(times, cut_times):
        raise SystemExit("the cluster's frames or timestamps differ from one machine's")
    starts = [float(chunk.start) - 1e-6 for chunk in plan(clip, 4, None).chunks[1:]]
    places = np.searchsorted(times, starts) - 1
    excess = (abs(np.diff(got)) - abs(np.diff(wanted)))[places]
    return [
        Figure("seams with 4-second chunks", len(places)),
        Figure("largest extra step at a seam", excess.max(initial=0), "levels", at_most=1),
        Figure("largest difference in mean luma", abs(got - wanted).max(), "levels"),
    ]


def speed(clip, folder, seconds, chunk_seconds):
    with av.open(str(clip)) as container:
        times = max(int(seconds / (container.duration / av.time_base)), 1)
    long, output = repeated(clip, folder / "long.mp4", times), folder / "out.mp4"
    ratios = []
    for _ in range(ROUNDS):  # by turns, so that a slow spell falls on both
        plain = run_cost(long, output).seconds
        with namespace() as inside:
            ratios.append(cluster_seconds(inside, long, output, chunk_seconds) / plain)
    what = "--cluster local, Ray's start included, over a plain run"
    return [Figure(what, np.median(ratios), "×", at_most=1.15)]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("clip", nargs="?", type=Path, help="by default, the demo scene at 720p")
    arguments.add_argument("--seconds", type=float, default=240, help="the long file; 0 for none")
    arguments.add_argument("--chunk-seconds", type=float, default=CHUNK_SECONDS)
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clip = (options.clip or night_clip(folder / "demo.mp4", (1280, 720), 600)).absolute()
        figures = seams(clip, folder)
        if options.seconds:
            figures += speed(clip, folder, options.seconds, options.chunk_seconds)
    report(figures, options.json)


if __name__ == "__main__":
    main()

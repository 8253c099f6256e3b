"""File to file, beside `ffmpeg -vf hqdn3d,eq=gamma=2`, both with x264 at ultrafast and crf 23.

Both are timed as whole commands, start-up included. It needs an ffmpeg with those filters.
"""

import os
import statistics
import tempfile
from pathlib import Path

from benchmarks.common import Figure, parser, report
from benchmarks.jobs import cost_of, night_clip, run_cost

OURS = "--backend cpu --hardware off --preset ultrafast --quality 23"
THEIRS = "-vf hqdn3d,eq=gamma=2 -fps_mode passthrough -c:a copy"
THEIRS += " -c:v libx264 -preset ultrafast -crf 23"
TARGETS = {"yard_person_1080p.mp4": 0.75}


def compare(clip, folder, rounds, seconds):
    ours, theirs = folder / "ours.mp4", folder / "theirs.mp4"
    ffmpeg = "ffmpeg", "-nostdin", "-v", "error", "-y", "-t", seconds, "-i", clip, *THEIRS.split()
    run_cost(clip, ours, *OURS.split(), "--duration", 0.2)  # compiles the kernels
    costs = [
        (run_cost(clip, ours, *OURS.split(), "--duration", seconds), cost_of(*ffmpeg, theirs))
        for _ in range(rounds)
    ]
    median = statistics.median
    ratio = median(a.seconds / b.seconds for a, b in costs)
    return [
        Figure(f"{clip.name}: time / ffmpeg's", ratio, "×", at_most=TARGETS.get(clip.name, 1)),
        Figure("  rtenhance", median(a.seconds for a, _ in costs), "s"),
        Figure("  ffmpeg", median(b.seconds for _, b in costs), "s"),
        Figure(
            "  CPU time / ffmpeg's", median(a.cpu_seconds / b.cpu_seconds for a, b in costs), "×"
        ),
        Figure("  size / ffmpeg's", ours.stat().st_size / theirs.stat().st_size, "×"),
    ]


def main():
    arguments = parser(__doc__)
    add = arguments.add_argument
    add("clips", nargs="*", type=Path, help="by default, the demo scene at 1080p")
    add("--rounds", type=int, default=2)
    add("--seconds", type=float, default=30, help="of each clip, at most")
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as name:
        # An installed package has its bytecode, whether or not this checkout may write any.
        os.environ.update(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=name)
        folder = Path(name)
        clips = options.clips or [night_clip(folder / "demo.mp4", (1920, 1080), 300)]
        figures = [compare(clip, folder, options.rounds, options.seconds) for clip in clips]
    report([figure for of_clip in figures for figure in of_clip], options.json)


if __name__ == "__main__":
    main()

"""File to file, beside `ffmpeg -vf hqdn3d,eq=gamma=2` with the same encoder settings.

Both are timed as whole commands, start-up included. It needs an ffmpeg with those filters.
"""

import statistics
import tempfile
from pathlib import Path

from benchmarks.common import Figure, parser, report
from benchmarks.jobs import cost_of, night_clip, run_cost

SETTINGS = ["--backend", "cpu", "--hardware", "off", "--preset", "ultrafast", "--quality", "23"]


def ffmpeg_cost(clip, output):
    filters = "-vf hqdn3d,eq=gamma=2 -fps_mode passthrough"
    encoder = "-c:v libx264 -preset ultrafast -crf 23 -c:a copy"
    words = f"{filters} {encoder}".split()
    return cost_of("ffmpeg", "-nostdin", "-v", "error", "-y", "-i", clip, *words, output)


def compare(clip, folder, rounds):
    ours, theirs = folder / "ours.mp4", folder / "theirs.mp4"
    run_cost(clip, ours, *SETTINGS, "--duration", 0.2)  # compiles the kernels
    costs = [(run_cost(clip, ours, *SETTINGS), ffmpeg_cost(clip, theirs)) for _ in range(rounds)]
    median = statistics.median
    return [
        Figure(f"{clip.name}: rtenhance", median(a.seconds for a, _ in costs), "s"),
        Figure(f"{clip.name}: ffmpeg", median(b.seconds for _, b in costs), "s"),
        Figure(
            f"{clip.name}: time / ffmpeg's",
            median(a.seconds / b.seconds for a, b in costs),
            "×",
            at_most=1,
        ),
        Figure(
            f"{clip.name}: CPU time / ffmpeg's",
            median(a.cpu_seconds / b.cpu_seconds for a, b in costs),
            "×",
        ),
        Figure(f"{clip.name}: size / ffmpeg's", ours.stat().st_size / theirs.stat().st_size, "×"),
    ]


def main():
    arguments = parser(__doc__)
    arguments.add_argument(
        "clips", nargs="*", type=Path, help="by default, the demo scene at 1080p"
    )
    arguments.add_argument("--rounds", type=int, default=2)
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clips = options.clips or [night_clip(folder / "demo.mp4", (1920, 1080), 300)]
        report(
            [figure for clip in clips for figure in compare(clip, folder, options.rounds)],
            options.json,
        )


if __name__ == "__main__":
    main()

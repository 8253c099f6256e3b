"""Time and peak memory of `run` at ten times the length, and at ten times the pixels."""

import tempfile
from pathlib import Path

from benchmarks.common import Figure, parser, report
from benchmarks.jobs import night_clip, photograph, repeated, run_cost

FLAT = 1.15  # memory that does not depend on the job still varies by this much


def growth(what, usual, larger, output, memory_at_most=10):
    run_cost(usual, output, "--duration", 0.1)  # compiles the kernels
    small, large = run_cost(usual, output), run_cost(larger, output)
    return [
        Figure(f"{what}: time", large.seconds / small.seconds, "×", at_most=10),
        Figure(f"{what}: CPU time", large.cpu_seconds / small.cpu_seconds, "×", at_most=10),
        Figure(f"{what}: peak memory", large.megabytes / small.megabytes, "×", memory_at_most),
        Figure(f"{what}: the larger job's time", large.seconds, "s"),
        Figure(f"{what}: the larger job's peak memory", large.megabytes, "MB"),
    ]


def main():
    options = parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        video, picture = folder / "out.mp4", folder / "out.jpg"
        clip = night_clip(folder / "clip.mp4", (640, 360), 300)
        long = repeated(clip, folder / "long.mp4", 10)
        figures = growth("video, 10 s to 100 s", clip, long, video, FLAT)
        small = night_clip(folder / "small.mp4", (1280, 720), 45)
        large = night_clip(folder / "large.mp4", (4048, 2276), 45)
        figures += growth("video, 0.9 to 9 megapixels", small, large, video)
        usual = photograph(folder / "usual.jpg", (4000, 3000))
        huge = photograph(folder / "huge.jpg", (12648, 9486))
        figures += growth("picture, 12 to 120 megapixels", usual, huge, picture)
    report(figures, options.json)


if __name__ == "__main__":
    main()

"""The picture: `auto` beside OpenCV's CLAHE, FFmpeg's hqdn3d with eq, and the five methods."""

import json
import subprocess
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
from rich.console import Console
from rich.table import Table

import rtenhance
from benchmarks.common import parser
from rtenhance.evaluation.quality.appearance import colourfulness
from rtenhance.evaluation.quality.fidelity import psnr, ssim
from rtenhance.media.frame import copy_tags
from rtenhance.methods import PUBLISHED
from rtenhance.sources.file.stills import read_still
from tests.support import night

CLIP_FRAMES = 30
TARGETS = {
    "Pairs, PSNR (dB)": ">= 21",
    "Pairs, SSIM": ">= 0.84",
    "Pairs, colourfulness / bright one's": "",
    "Grain removed (dB)": ">= 24",
    "Square, leading edge (%)": ">= 80",
    "Square, trail (%)": "< 10",
    "Error after a pan (levels)": "",
    "Flicker calmed (times)": ">= 5",
    "Lights on, more white (%)": "<= 5",
    "Daylight changed (levels)": "<= 2",
    "Darkest tenth, luma": "<= 45",
    "Darkest tenth, colour (levels)": "<= 10",
}


def clahe(frames):
    equaliser = cv2.createCLAHE(clipLimit=2.0, tileGridSize=(8, 8))
    results = []
    for frame in frames:
        planes = frame.to_ndarray().copy()
        planes[: frame.height] = equaliser.apply(planes[: frame.height])
        results.append(copy_tags(frame, av.VideoFrame.from_ndarray(planes, frame.format.name)))
    return results


def hqdn3d(frames):
    first = frames[0]
    raw = ["-f", "rawvideo", "-pix_fmt", first.format.name]
    size = ["-s", f"{first.width}x{first.height}"]
    command = [
        "ffmpeg",
        "-v",
        "error",
        *raw,
        *size,
        "-i",
        "-",
        "-vf",
        "hqdn3d,eq=gamma=2",
        *raw,
        "-",
    ]
    given = b"".join(frame.to_ndarray().tobytes() for frame in frames)
    done = subprocess.run(command, input=given, capture_output=True, check=True, timeout=120)
    stack = np.frombuffer(done.stdout, np.uint8).reshape(len(frames), -1, first.width)
    return [
        copy_tags(frame, av.VideoFrame.from_ndarray(planes, first.format.name))
        for frame, planes in zip(frames, stack, strict=True)
    ]


def clips(folder):
    for path in sorted(folder.iterdir()):
        with av.open(path) as container:
            yield list(islice(container.decode(video=0), CLIP_FRAMES))


def on_pairs(name, rival, folder):
    scores = []
    for path in sorted((folder / "low").iterdir()):
        dark, bright = read_still(path), read_still(folder / "high" / path.name)
        if rival in (clahe, hqdn3d):
            result = rival([night.to_frame(dark)])[0].to_ndarray(format="rgb24")
        else:
            result = rtenhance.enhance(dark, name, "cpu")
        colour = colourfulness(result) / colourfulness(bright)
        scores.append((psnr(result, bright), ssim(result, bright), colour))
    return np.mean(scores, axis=0)


def figures(name, rival, media):
    """In the order of TARGETS. Where there are several clips or rates, the worst counts."""
    days = list(clips(media / "lit_clips"))
    lits = [day[0].reformat(480, 270, "rgb24", interpolation="AREA").to_ndarray() for day in days]
    changes = [
        np.mean(
            [np.abs(night.luma(a) - night.luma(b)) for a, b in zip(day, rival(day), strict=True)]
        )
        for day in days
    ]
    tenths = [night.darkest_tenth(c[-1], rival(c)[-1]) for c in clips(media / "night_clips")]
    return [
        *on_pairs(name, rival, media / "paired"),
        min(night.grain_removed(rival, lit) for lit in lits),
        *(100 * share for share in night.moving_square(rival)),
        night.pan_error(rival, lits[0], 2.5),
        min(night.flicker_calmed(rival, lits[0], hertz) for hertz in (1, 10)),
        100 * max(night.extra_white(rival, lit) for lit in lits),
        max(changes),
        *np.max(tenths, axis=0),
    ]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("media", type=Path, help="holds paired/, lit_clips/ and night_clips/")
    arguments.add_argument("-m", "--method", action="append", help="only this column")
    given = arguments.parse_args()
    rivals = {"auto": night.method(), "CLAHE": clahe, "hqdn3d+eq": hqdn3d}
    rivals |= {name: night.method(name) for name in PUBLISHED}
    results = {
        name: dict(zip(TARGETS, map(float, figures(name, rivals[name], given.media)), strict=True))
        for name in given.method or rivals
    }
    if given.json:
        print(json.dumps(results, indent=1))
        return
    table = Table("What", "Target", *results)
    for what, target in TARGETS.items():
        table.add_row(what, target, *(f"{column[what]:.4g}" for column in results.values()))
    Console(width=160).print(table)


if __name__ == "__main__":
    main()

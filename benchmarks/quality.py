"""The picture: `auto` beside OpenCV's CLAHE, FFmpeg's hqdn3d with eq, and the five methods."""

import json
import subprocess
from functools import partial
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
from rich.console import Console
from rich.table import Table

import rtenhance
from benchmarks.common import parser
from rtenhance.evaluation.quality.fidelity import psnr
from rtenhance.media.frame import copy_tags
from rtenhance.methods import PUBLISHED
from rtenhance.sources.file.stills import read_still
from tests.support import night

CLIP_FRAMES = 30
FILTERS = "hqdn3d,eq=gamma=2"
TARGETS = {
    "Pairs as PNG (dB)": ">= 20.5",
    "Pairs as JPEG 90 (dB)": ">= 19.5",
    "Pairs as H.264 (dB)": ">= 19.5",
    "Grain removed (dB)": ">= 24",
    "Square, leading edge (%)": ">= 80",
    "Square, trail (%)": "< 10",
    "Error after a pan (levels)": "",
    "Flicker calmed (times)": ">= 5",
    "Lights on, more white (%)": "<= 5",
    "Daylight changed (levels)": "<= 2",
    "Darkest tenth, luma": "<= 60",
    "Darkest tenth, colour (levels)": "<= 10",
    "Well-exposed pixels clipped (%)": "<= 2",
    "Area made darker (%)": "<= 1",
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
    command = ["ffmpeg", "-v", "error", *raw, *size, "-i", "-", "-vf", FILTERS, *raw, "-"]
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


def on_still(name, rival, picture):
    """The two peers take only YUV frames, of an even size."""
    if isinstance(picture, av.VideoFrame):
        return rival([picture])[0]
    if rival in (clahe, hqdn3d):
        return rival([night.to_frame(picture)])[0].to_ndarray(format="rgb24")
    return rtenhance.enhance(picture, name, "cpu")


def on_pairs(enhance, folder, coding):
    return np.mean(
        [
            psnr(night.through(coding, read_still(path), enhance), read_still(folder / path.name))
            for path in sorted(folder.with_name("low").iterdir())
        ]
    )


def harm(enhance, folder):
    """The largest shares of a photograph that are clipped, and that are made darker."""
    shares = []
    for path in sorted(folder.iterdir()):
        before = read_still(path)
        before = before[: before.shape[0] & -2, : before.shape[1] & -2, :3].copy()
        after = enhance(before)
        shares.append((night.clipped_share(before, after), night.darker_share(before, after)))
    return np.max(shares, axis=0)


def figures(name, rival, media):
    """In the order of TARGETS. Where there are several clips or rates, the worst counts."""
    still, days = partial(on_still, name, rival), list(clips(media / "lit_clips"))
    lits = [day[0].reformat(480, 270, "rgb24", interpolation="AREA").to_ndarray() for day in days]
    changes = [
        np.mean(
            [np.abs(night.luma(a) - night.luma(b)) for a, b in zip(day, rival(day), strict=True)]
        )
        for day in days
    ]
    tenths = [night.darkest_tenth(c[-1], rival(c)[-1]) for c in clips(media / "night_clips")]
    return [
        *(on_pairs(still, media / "paired" / "high", coding) for coding in ("png", "jpeg", "h264")),
        min(night.grain_removed(rival, lit) for lit in lits),
        *(100 * share for share in night.moving_square(rival)),
        night.pan_error(rival, lits[0], 2.5),
        min(night.flicker_calmed(rival, lits[0], hertz) for hertz in (1, 10)),
        100 * max(night.extra_white(rival, lit) for lit in lits),
        max(changes),
        *np.max(tenths, axis=0),
        *100 * harm(still, media / "night_photos"),
    ]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("media", type=Path, help="the folder of real footage")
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

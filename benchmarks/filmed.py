"""The picture through a camera's codec: `auto` beside a plain gain, and beside hqdn3d and a gain.

Each scene is a lit photograph that a piece of the next one crosses, filmed by `NightCamera`. The
peers are told how much light was lost, and `auto` is not. `tests/support/filmed.py` has the scores.
"""

from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import Figure, parser, report
from rtenhance.demo.codec import ENCODERS
from rtenhance.demo.filming import NightCamera
from rtenhance.sources.file.stills import read_still
from tests.support import filmed

FRAMES = 45
SPEED = 1 / 200  # of the width, in a frame


def cropped(path, width):
    picture = read_still(path)[..., :3]
    height = width * 9 // 32 * 2
    scale = max(width / picture.shape[1], height / picture.shape[0])
    picture = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    top, left = (picture.shape[0] - height) // 2, (picture.shape[1] - width) // 2
    return picture[top : top + height, left : left + width]


def scores(lit, camera, method):
    frames = list(camera.film(lit))
    results = (
        filmed.plain_gain(frames, camera),
        filmed.hqdn3d_and_gain(frames, camera),
        filmed.enhanced(frames, method),
    )
    return [filmed.score(result, lit) for result in results]


def summary(table, method):
    """`table` has a row of `scores` for each scene."""
    plain, peer, ours = (filmed.Scores(*column.T) for column in np.swapaxes(table, 0, 1))
    figures = []
    for name, rival in ("plain gain", plain), ("hqdn3d and gain", peer), (method, ours):
        figures += [
            Figure(f"{name}: PSNR", rival.psnr.mean(), "dB"),
            Figure(f"{name}: PSNR of what moves", rival.moving.mean(), "dB"),
            Figure(f"{name}: colour kept", rival.colour.mean()),
            Figure(f"{name}: colour error", rival.colour_error.mean()),
        ]
    worse = (ours.colour_error - plain.colour_error).max()
    return [
        *figures,
        Figure("PSNR over hqdn3d's", (ours.psnr - peer.psnr).mean(), "dB", at_least=0),
        Figure("The same, of what moves", (ours.moving - peer.moving).mean(), "dB", at_least=0),
        Figure("Least colour kept", ours.colour.min(), at_least=0.8),
        Figure("Most colour kept", ours.colour.max(), at_most=1.2),
        Figure("Most colour error above the plain gain's", worse, at_most=0.1),
        Figure("Lowest level", ours.level.min(), at_least=90),
    ]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("photographs", type=Path, nargs="+", help="lit, and two or more")
    arguments.add_argument("-m", "--method", default="auto")
    arguments.add_argument("--stops", type=float, default=6)
    arguments.add_argument("--codec", choices=ENCODERS, default="h264")
    arguments.add_argument("--bits-per-pixel", type=float, default=0.1)
    arguments.add_argument("--tint", type=float, nargs=2, default=(0, 0), metavar=("U", "V"))
    arguments.add_argument("--width", type=int, default=640)
    given = arguments.parse_args()
    camera = NightCamera(given.stops, tuple(given.tint), given.codec, given.bits_per_pixel)
    pictures = [cropped(path, given.width) for path in given.photographs]
    scenes = (
        list(filmed.passing_by(background, subject, FRAMES, SPEED * given.width))
        for background, subject in zip(pictures, [*pictures[1:], pictures[0]], strict=True)
    )
    table = [scores(lit, camera, given.method) for lit in scenes]
    report(summary(table, given.method), given.json)


if __name__ == "__main__":
    main()

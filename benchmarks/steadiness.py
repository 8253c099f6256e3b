"""The largest step between frames of the untouched background's mean, in levels of 255.

A one-frame spark, a white van over a tenth of the frame that appears and vanishes, and the same
van driving through, each on several dark backgrounds with fresh noise. The worst is reported.
"""

from pathlib import Path

import av
import cv2
import numpy as np

from benchmarks.common import Figure, parser, report
from rtenhance import Enhancer
from rtenhance.demo.camera import NightScene
from rtenhance.evaluation.throughput import parse_size
from rtenhance.media.frame import view
from rtenhance.methods import PUBLISHED

SETTLE, STAY, AFTER = 20, 30, 15  # frames
NOISE = 1.5  # codes


def backgrounds(size, pictures):
    street = NightScene(1280, 720).frame(0, noise=0).to_ndarray(format="rgb24")
    no_lamps = street[280:, 500:]
    ramp = np.linspace(4, 30, 256)[None, :, None] * np.array([1.0, 0.9, 0.8])
    found = {
        "street": street,
        "street with no lamp": no_lamps,
        "nearly black": no_lamps // 3,
        "dusk": cv2.convertScaleAbs(no_lamps, alpha=2.5),
        "ramp": ramp.astype(np.uint8),
    }
    found |= {path.name: cv2.imread(str(path), cv2.IMREAD_COLOR_RGB) for path in pictures}
    for name, rgb in found.items():
        resized = cv2.resize(rgb, size, interpolation=cv2.INTER_AREA)
        yield name, av.VideoFrame.from_ndarray(resized, format="rgb24").reformat(format="yuv420p")


def events(width, height):
    """For each event, the white rectangle of each frame from the first that it touches."""
    side, wide, tall = max(height // 45, 2), round(0.4 * width), round(0.25 * height)
    left, top = width // 4, height // 2
    driven = np.linspace(-wide, width, STAY).astype(int)
    return {
        "spark": [np.s_[top : top + side, left : left + side]],
        "van appears": [np.s_[top : top + tall, left : left + wide]] * STAY,
        "van drives by": [np.s_[top : top + tall, max(x, 0) : x + wide] for x in driven],
    }


def largest_step(enhancer, background, rectangles, rgb=False):
    clean = view(background).planes
    untouched = np.full(clean[0].shape, 255, np.uint8)
    for rectangle in rectangles:
        untouched[rectangle] = 0
    random = np.random.default_rng(0)
    grain = random.normal(0, NOISE, 2 * untouched.size).astype(np.float32)
    means = []
    for rectangle in [None] * SETTLE + rectangles + [None] * AFTER:
        frame = av.VideoFrame(background.width, background.height, "yuv420p")
        planes = view(frame).planes
        for plane, still, share in zip(planes, clean, (1, 0.5, 0.5), strict=True):
            noise = grain[random.integers(still.size) :][: still.size].reshape(still.shape)
            plane[:] = cv2.convertScaleAbs(still + share * noise)
        if rectangle is not None:
            planes[0][rectangle] = 235
            halved = tuple(slice(side.start // 2, (side.stop + 1) // 2) for side in rectangle)
            planes[1][halved] = planes[2][halved] = 128
        if rgb:
            result = enhancer.process(frame.to_ndarray(format="rgb24"))
            means.append(cv2.mean(cv2.cvtColor(result, cv2.COLOR_RGB2GRAY), untouched)[0])
        else:
            result = enhancer.process(frame)
            means.append(cv2.mean(view(result).planes[0], untouched)[0] * 255 / 219)
    return float(np.abs(np.diff(means[SETTLE - 1 :])).max())


def main():
    arguments = parser(__doc__)
    arguments.add_argument("pictures", nargs="*", type=Path, help="further backgrounds")
    arguments.add_argument("-m", "--method", action="append", help="only this method")
    arguments.add_argument("--backend", default="cpu")
    arguments.add_argument("--size", type=parse_size, default=(640, 360))
    arguments.add_argument("--rgb", action="store_true", help="feed RGB arrays, not YUV frames")
    arguments.add_argument("--each", action="store_true", help="report every background")
    given = arguments.parse_args()

    stills = dict(backgrounds(given.size, given.pictures))
    figures = []
    for method in given.method or ("auto", *PUBLISHED):
        for event, rectangles in events(*given.size).items():
            steps = {
                name: largest_step(Enhancer(method, given.backend), still, rectangles, given.rgb)
                for name, still in stills.items()
            }
            for name in steps if given.each else [max(steps, key=steps.get)]:
                figures.append(Figure(f"{method}: {event} ({name})", steps[name], "levels", 1))
    report(figures, given.json)


if __name__ == "__main__":
    main()

"""Draw the pictures in the docs: the demo scene before and after, and the speed of each method."""

import argparse
import json
from pathlib import Path

import cv2
import numpy as np

from rtenhance import Enhancer
from rtenhance.demo.camera import NightScene
from rtenhance.evaluation import drawing
from rtenhance.evaluation.drawing import BLUE, INK, write

DOCS = Path(__file__).parents[1] / "docs"
SHOWN = 108  # the car and the walker are both in view


def before_and_after():
    scene, enhancer = NightScene(1280, 720), Enhancer(backend="cpu")
    for index in range(SHOWN + 1):
        before = scene.stream_frame(index)
        after = enhancer.process(before)
    halves = [
        f.reformat(800, 450, "rgb24", interpolation="AREA").to_ndarray() for f in (before, after)
    ]
    return np.hstack(halves)


def speed_plot(figures):
    methods = [figure for figure in figures if figure["unit"] == "CLAHEs"]
    left, top, pitch = 150, 84, 44
    unit = 660 / max(figure["value"] for figure in methods)
    image = drawing.page(900, top + pitch * len(methods) + 12)
    write(image, "Time for a 1080p frame, in units of OpenCV's CLAHE", (24, 36), 22, INK, bold=True)
    write(image, "Shorter is faster.", (24, 62), 16)
    for row, figure in enumerate(methods):
        y, end = top + row * pitch, left + round(unit * figure["value"])
        write(image, figure["what"], (24, y + 21), 18, INK)
        cv2.rectangle(image, (left, y + 2), (end, y + 28), BLUE, cv2.FILLED)
        write(image, f"{figure['value']:.2f}", (end + 12, y + 21), 18, INK)
    return image


def main():
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("speed", type=Path, help="the output of `benchmarks.speed --json`")
    figures = json.loads(arguments.parse_args().speed.read_text())
    for name, rgb in (("demo.jpg", before_and_after()), ("speed.png", speed_plot(figures))):
        cv2.imwrite(str(DOCS / name), rgb[..., ::-1])


if __name__ == "__main__":
    main()

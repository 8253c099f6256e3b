"""Mean brightness over time, with the normaliser on and off: a panel for each method."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from rtenhance.evaluation import drawing
from rtenhance.evaluation.drawing import AMBER, BLUE, FAINT, INK, PANEL, RULE, Colour, write

_WIDTH, _HEIGHT, _GAP, _HEAD = 620, 300, 12, 84
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 20, 52, 36  # a panel's margins
_SUBPIXEL_BITS = 4
# The brightness axis spans at least this many levels, so that a steady trace looks steady.
_MIN_SPAN = 8.0


@dataclass
class Trace:
    """Mean luma in levels of 255, for each frame. The input has only `steadied`."""

    steadied: list[float] = field(default_factory=list)
    unsteadied: list[float] = field(default_factory=list)


def largest_step(means: Sequence[float]) -> float:
    return float(np.abs(np.diff(means)).max(initial=0))


def ticks(low: float, high: float, most: int) -> np.ndarray:
    """At most `most` + 1 round numbers from `low` to `high`."""
    least = (high - low) / most
    decade = 10 ** math.floor(math.log10(least))
    step = next(decade * digit for digit in (1, 2, 5, 10) if decade * digit >= least)
    return np.asarray(np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step)


def draw(title: str, times: Sequence[float], traces: Mapping[str, Trace]) -> np.ndarray:
    columns = 2 if len(traces) in (2, 4) else 3
    rows = -(-len(traces) // columns)
    image = drawing.page(columns * (_WIDTH + _GAP) + _GAP, _HEAD + rows * (_HEIGHT + _GAP))
    write(image, "Mean brightness over time", (_GAP + 16, 38), 24, INK, bold=True)
    write(image, f"{title}, in levels of 255", (_GAP + 16, 64), 16)
    right = image.shape[1] - _GAP - _RIGHT
    for words, colour in (("normaliser off", AMBER), ("normaliser on", BLUE)):
        right -= write(image, words, (right, 38), 16, INK, anchor=1) + 40
        cv2.line(image, (right, 32), (right + 28, 32), colour, 2, cv2.LINE_AA)
        right -= 28
    for index, (name, trace) in enumerate(traces.items()):
        row, column = divmod(index, columns)
        top, left = _HEAD + row * (_HEIGHT + _GAP), _GAP + column * (_WIDTH + _GAP)
        image[top : top + _HEIGHT, left : left + _WIDTH] = _panel(name, np.array(times), trace)
    return image


def _panel(name: str, times: np.ndarray, trace: Trace) -> np.ndarray:
    panel = np.full((_HEIGHT, _WIDTH, 3), PANEL, np.uint8)
    lines: list[tuple[list[float], Colour]] = [(trace.steadied, INK)]
    if trace.unsteadied:
        lines = [(trace.steadied, BLUE), (trace.unsteadied, AMBER)]
    means = trace.steadied + trace.unsteadied
    span = max(1.12 * (max(means) - min(means)), _MIN_SPAN)
    low = max((max(means) + min(means) - span) / 2, 0)
    start, end = times[0], max(times[-1], times[0] + 0.1)

    def across(time: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(time, (start, end), (_LEFT, _WIDTH - _RIGHT)))

    def down(mean: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(mean, (low, low + span), (_HEIGHT - _BOTTOM, _TOP)))

    for mean in ticks(low, low + span, 5):
        y = round(float(down(mean)))
        cv2.line(panel, (_LEFT, y), (_WIDTH - _RIGHT, y), RULE)
        write(panel, f"{mean:g}", (_LEFT - 10, y + 5), 13, anchor=1)
    for time in ticks(start, end, 8):
        write(panel, f"{time:g} s", (float(across(time)), _HEIGHT - 13), 13, anchor=0.5)
    write(panel, name, (16, 32), 19, INK, bold=True)
    right = _WIDTH - _RIGHT
    for values, colour in lines:
        points = np.column_stack([across(times), down(np.array(values))]) * (1 << _SUBPIXEL_BITS)
        thickness = 1 if colour == AMBER else 2
        cv2.polylines(
            panel, [points.astype(np.int32)], False, colour, thickness, cv2.LINE_AA, _SUBPIXEL_BITS
        )
    for values, colour in reversed(lines):
        right -= write(panel, f"{largest_step(values):.2f}", (right, 31), 15, colour, anchor=1) + 14
    write(panel, "largest step", (right, 31), 15, FAINT, anchor=1)
    return panel

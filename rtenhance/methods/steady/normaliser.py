"""The perceptual normaliser (Łoza et al., section 2.2): it steadies whole-frame statistics.

A statistic that is measured anew on each frame jumps when a spark or a white van appears, and the
whole picture flickers with it. Here each one follows its measurement slowly, and the mean of a
stretched frame never moves by more than the eye's threshold. A real change of scene is followed
at once. The first frame takes every measurement as it is, so a still gets the paper's result.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

Value = TypeVar("Value", float, np.ndarray)
Measurement = TypeVar("Measurement")

FRAME_SECONDS = 1 / 30
# A slow statistic is measured on one frame in this many, or more often at a low frame rate.
_TURNS = 4
_STALE_SECONDS = 0.19

# How far the middle cell of a thumbnail moved, in stops. Smoothing fades out between the two.
_CHANGE_BEGINS, _CHANGE_COMPLETE = 0.45, 0.9
# Added to brightness before the logarithm, so that noise near black is no change of scene.
_CHANGE_FLOOR = 2 / 255

# In a pan or a fade most cells drift from their recent average by more than noise does. Nothing
# then stands still to flicker, so adaptive smoothing speeds up, by this much a second for a stop.
_RECENT_SECONDS, _NOISE_STOPS, _SPEED_UP = 1.0, 0.12, 5.0
# Flicker is judged frame by frame, so a slow camera's frame may step only a little further.
_LONGEST_STEP_SECONDS = 1 / 25

# The smoothing of a stretch.
_RANGE_SECONDS = 1.0
_SPAN_STOPS_A_SECOND = 0.2
_BLACK_SPANS_A_SECOND = 0.02
_FLAT_SPAN = 1e-5


def visible_step(mean: float) -> float:
    """The eye's threshold for a change of mean brightness between frames, both in [0, 1]."""
    mean = max(mean, 1e-4)
    return float(0.0928 * mean**1.08 + 0.0046 * mean**-0.183)


def median(values: np.ndarray) -> float:
    middle = values.size // 2
    ranked = values.copy()
    ranked.partition(middle)
    return float(ranked[middle])


class Normaliser:
    """One stream's steadied statistics, by name. With `enabled=False` every frame is a still."""

    def __init__(self, enabled: bool = True) -> None:
        self.enabled = enabled
        self.elapsed = FRAME_SECONDS  # since the previous frame
        self.change = 1.0  # 0 within a scene, 1 at a cut and on the first frame
        self.age = 0.0  # seconds since the first frame; always 0 for stills
        self._frames = 0
        self._motion_weight = 1.0  # the share of its gap that adaptive smoothing may close at once
        self.thumbnail = np.zeros(1)  # of the present frame
        self._recent_stops = np.zeros(0)
        self._measurements: dict[str, tuple[int, float, Any]] = {}
        self._time: float | None = None
        self._stops: np.ndarray | None = None
        self._values: dict[str, float | np.ndarray] = {}

    def advance(self, time: float, thumbnail: np.ndarray, adaptive: bool = True) -> None:
        """Begin a frame: note the time, and judge from a small picture if the scene is new.

        A method that uses no adaptive smoothing saves its cost with `adaptive=False`.
        """
        if self._time is not None and time > self._time:
            self.elapsed = time - self._time
        self._time = time
        stops = np.log2(thumbnail + _CHANGE_FLOOR).ravel()
        if self.enabled and self._stops is not None:
            self.age += self.elapsed
            self._frames += 1
            # The median ignores anything that covers less than half of the frame.
            moved = median(np.abs(stops - self._stops))
            share = (moved - _CHANGE_BEGINS) / (_CHANGE_COMPLETE - _CHANGE_BEGINS)
            self.change = min(max(share, 0.0), 1.0)
        if adaptive and self._frames:
            drift = stops - self._recent_stops
            motion = max(median(np.abs(drift)) - _NOISE_STOPS, 0.0)
            self._motion_weight = 1 - (1 - self.change) * math.exp(
                -_SPEED_UP * motion * self.elapsed
            )
            self._recent_stops = self._recent_stops + drift * self.weight(_RECENT_SECONDS)
        else:
            self._recent_stops = stops
        self._stops = stops
        self.thumbnail = thumbnail

    def measure(self, name: str, take: Callable[[], Measurement]) -> Measurement:
        """`take()`, or its last result while that is fresh and the scene is the same.

        Statistics take turns, so that no frame pays for them all.
        """
        turn, when, value = self._measurements.get(name, (len(self._measurements), -math.inf, None))
        if (
            self.change > 0
            or self.age - when > _STALE_SECONDS
            or (self._frames - turn) % _TURNS == 0
        ):
            value = take()
            self._measurements[name] = turn, self.age, value
        return cast(Measurement, value)

    def weight(self, seconds: float) -> float:
        """The share of this frame in an average with a time constant of `seconds`."""
        within_scene = -math.expm1(-self.elapsed / seconds) if seconds > 0 else 1.0
        return within_scene + (1 - within_scene) * self.change

    def follow(self, name: str, measured: Value, seconds: float, rate: float = math.inf) -> Value:
        """The statistic `name`, moved toward `measured` by at most `rate` a second."""
        previous = self._values.get(name)
        if previous is None or self.change >= 1:
            value: Any = measured + 0.0
        else:
            gap = measured - previous
            step = gap * self.weight(seconds)
            if rate != math.inf:
                most = rate * self.elapsed + (abs(gap) * self.change if self.change else 0)
                step = np.minimum(np.maximum(step, -most), most)
            value = previous + step
        self._values[name] = value
        return cast(Value, value)

    def follow_ratio(
        self, name: str, measured: float, seconds: float, rate: float = math.inf
    ) -> float:
        """`follow` for a positive statistic that acts as a factor; `rate` is in stops a second."""
        return float(2 ** self.follow(name, math.log2(measured), seconds, rate))

    def adaptive_weight(self, seconds: float) -> float:
        """`weight` for a statistic of overall brightness: low while the scene is static."""
        gentle = -math.expm1(-min(self.elapsed, _LONGEST_STEP_SECONDS) / seconds)
        return gentle + (1 - gentle) * self._motion_weight

    def follow_adaptive(
        self, name: str, measured: float, seconds: float, rate: float = math.inf
    ) -> float:
        """`follow` with `adaptive_weight`. In a pan or a fade it may exceed `rate` a second."""
        previous = float(self._values.get(name, measured))
        gap = measured - previous
        most = rate * min(self.elapsed, _LONGEST_STEP_SECONDS) + abs(gap) * self._motion_weight
        value = previous + min(max(gap * self.adaptive_weight(seconds), -most), most)
        self._values[name] = value
        return value

    def follow_range(self, name: str, low: float, high: float) -> tuple[float, float]:
        """The values that a stretch takes to black and white, for a frame with this range.

        A flat frame has nothing to stretch, and is left as it is.
        """
        if high - low < _FLAT_SPAN:
            low, high = 0.0, 1.0
        stops = math.log2(high - low)
        span = 2 ** self.follow_adaptive(
            f"{name} span", stops, _RANGE_SECONDS, _SPAN_STOPS_A_SECOND
        )
        low = self.follow_adaptive(
            f"{name} black", low, _RANGE_SECONDS, _BLACK_SPANS_A_SECOND * span
        )
        mean = float(self.thumbnail.sum()) / self.thumbnail.size
        return low, low + 1 / self.limit_gain(f"{name} gain", 1 / span, mean - low)

    def limit_gain(self, name: str, gain: float, mean: float) -> float:
        """`gain`, held so that its change moves a frame of this `mean` by no visible step."""
        previous = self._values.get(name)
        if previous is not None and self.change < 1:
            before = float(previous)
            shown = min(max(mean * before, 1e-4), 1.0)
            most = before * visible_step(shown) / shown + abs(gain - before) * self.change
            gain = min(max(gain, before - most), before + most)
        self._values[name] = gain
        return gain

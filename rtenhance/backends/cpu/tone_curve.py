"""The tone curve of `ops/relight.py`, in float lanes."""

from typing import Any

import numpy as np

from rtenhance.backends.cpu.jit import f32, inline
from rtenhance.backends.cpu.lanes import absolute, least, most, sqrt
from rtenhance.ops.relight import KNEE_WIDTH, LEAK, TINY, TOE, ToneCurve

Terms = tuple[np.float32, ...]


@inline
def terms_of(curve: ToneCurve, black: float) -> Terms:
    """The curve's constants, multiplied out."""
    steadying, gain, toe, ceiling, softness = curve
    return (
        f32((gain * steadying) ** 2),
        f32(gain**2 * steadying * 2 * TOE),
        f32(toe**2 - gain**2 * black),
        f32(toe**2),
        f32(toe),
        f32(ceiling),
        f32(softness),
        f32((1 - softness) / (4 * KNEE_WIDTH)),
    )


@inline
def lit_by(luma: Any, terms: Terms) -> tuple[Any, Any]:
    """Luma after the gain alone, and after the knee too."""
    square, linear, black, floor, toe, ceiling, softness, rounding = terms
    light = luma * (luma * square + linear)
    lift = most(sqrt(most(light + black, light * LEAK + floor)) - (luma + toe), 0)
    room = most(ceiling - ceiling * luma, TINY)
    bend = most(KNEE_WIDTH - absolute(lift - room), 0)
    larger = most(lift, room) + softness * least(lift, room) + rounding * bend * bend
    return luma + lift, luma + lift * room / larger

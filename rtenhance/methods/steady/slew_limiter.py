"""Steadiness for a method's local fields.

A bright object darkens its surroundings, by a halo that is part of the method. When the object
comes or goes at once, the halo would flash over a background in which nothing has changed.
"""

from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import DeviceArray, Ops
from rtenhance.ops.slew import SlewState

_MAX_SECONDS = 4.0


class SlewLimiter:
    """Passes a field through, unless its mean over the static picture would step by `max_step`.

    So ordinary motion leaves no trail, and a sudden halo fades in and out.
    """

    def __init__(self, ops: Ops, steady: Normaliser) -> None:
        self._ops = ops
        self._steady = steady
        self._state: SlewState[DeviceArray] | None = None

    def __call__(self, field: DeviceArray, guide: DeviceArray, max_step: float) -> DeviceArray:
        """`guide` is the picture's brightness, at the field's size: it tells what is static."""
        max_frames = 1 / self._steady.adaptive_weight(_MAX_SECONDS)
        if self._state is None:
            zeros = self._ops.device.zeros
            self._state, max_frames = SlewState(zeros((2, *field.shape)), zeros((1,))), 1.0
        self._ops.slew.limit(self._state, field, guide, max_step, max_frames)
        return self._state.planes[0]

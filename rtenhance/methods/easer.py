"""Steadiness for a method's local fields.

A bright object darkens its surroundings, by a halo that is part of the method. When the object
comes or goes at once, the halo would flash over a background in which nothing has changed.
"""

from rtenhance.backends.base import Backend
from rtenhance.backends.reference.easing import Held
from rtenhance.media.frame import Array
from rtenhance.methods.normaliser import Normaliser

_LONGEST_SECONDS = 4.0


class Easer:
    """Passes a field through, unless its mean over the untouched picture would step by `most`.

    So ordinary motion leaves no trail, and a sudden halo fades in and out.
    """

    def __init__(self, ops: Backend, steady: Normaliser) -> None:
        self._ops = ops
        self._steady = steady
        self._held: Held | None = None

    def __call__(self, field: Array, guide: Array, most: float) -> Array:
        """`guide` is the picture's brightness, at the field's size: it tells what is untouched."""
        longest = 1 / self._steady.creep_weight(_LONGEST_SECONDS)
        if self._held is None:
            zeros = self._ops.device.zeros
            self._held, longest = Held(zeros((2, *field.shape)), zeros((1,))), 1.0
        self._ops.easing.ease(self._held, field, guide, most, longest)
        return self._held.planes[0]

"""The wavelet methods' steps that work on one pixel at a time."""

from typing import Protocol

from rtenhance.ops.device import A


class LevelsOps(Protocol[A]):
    def stretch(self, plane: A, low: float, high: float, white: float, out: A) -> A:
        """Map `low` to 0 and `high` to `white`, and clip to those. `out` may be `plane`."""

    def log_curve(self, plane: A, white: float, gain: float) -> A:
        """`gain * ln(1 + plane / white)`, clipped to [0, 1], in place of `plane`."""

    def log_detail(self, luma: A, base: A) -> A:
        """Sun and Jung's `Y_b + Y_d'`: the base layer, plus its detail compressed by logarithms.

        Both planes are in [0, 1]. The result takes the place of `base`.
        """

    def smooth_lift(self, low: A, lifted: A, held: A, share: float) -> None:
        """Move `held` this `share` of the way to `lifted - low`, and make `lifted` agree."""

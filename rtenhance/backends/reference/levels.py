"""The wavelet methods' steps that work on one pixel at a time."""

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array


class Operations(Group[Device]):
    def stretch(self, plane: Array, low: float, high: float, white: float, out: Array) -> Array:
        """Map `low` to 0 and `high` to `white`, and clip to those. `out` may be `plane`."""
        out[:] = ((plane - np.float32(low)) * np.float32(white / (high - low))).clip(0, white)
        return out

    def log_curve(self, plane: Array, white: float, gain: float) -> Array:
        """`gain * ln(1 + plane / white)`, clipped to [0, 1], in place of `plane`."""
        plane[:] = (gain * np.log1p(np.maximum(plane, 0) / white)).clip(0, 1)
        return plane

    def log_detail(self, luma: Array, base: Array) -> Array:
        """Sun and Jung's `Y_b + Y_d'`: the base layer, plus its detail compressed by logarithms.

        Both planes are in [0, 1]. The result takes the place of `base`.
        """
        base += (1 + luma - base) * np.log1p(luma) - np.log1p(np.log1p(base))
        return base

    def ease_lift(self, low: Array, lifted: Array, held: Array, share: float) -> None:
        """Move `held` this `share` of the way to `lifted - low`, and make `lifted` agree."""
        held += np.float32(share) * (lifted - low - held)
        lifted[:] = low + held

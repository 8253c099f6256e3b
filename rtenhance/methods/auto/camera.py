"""Follows the camera's own motion, so that a pan can be averaged without smearing."""

import numpy as np

from rtenhance.ops import Ops

# The fastest pan that is followed crosses the picture in this many frames.
_FASTEST = 32
# A part of the picture votes for a shift that fits this much better than standing still.
_BETTER = 0.85


class Axis:
    """Motion along one axis, from the profiles of strips of the picture."""

    def __init__(self, ops: Ops) -> None:
        self._ops = ops
        self._seen: np.ndarray | None = None  # the profiles of the history
        self._owed = 0.0  # what whole-pixel shifts have left out

    def follow(self, profiles: np.ndarray, afresh: bool) -> int:
        """By how many pixels the picture has moved from the history."""
        reach = profiles.shape[1] // _FASTEST
        if afresh or self._seen is None or reach < 2:
            self._seen, self._owed = profiles, 0.0
            return 0
        moved = _agreed_shift(self._ops.survey.mismatch(profiles, self._seen, reach))
        if moved == 0:
            # Slowly, so that a creep of under a pixel a frame adds up until it is seen.
            self._seen = self._seen + 0.15 * (profiles - self._seen)
            return 0
        shift = round(moved + self._owed)
        self._seen, self._owed = profiles, moved + self._owed - shift
        return shift


def _agreed_shift(costs: np.ndarray) -> float:
    """The shift that most parts of the picture agree on; a passer-by is outvoted."""
    still: int = costs.shape[1] // 2
    costs = costs + 1e-3
    total = (1 / costs.sum(axis=1)) @ costs
    best = int(total.argmin())
    if best in (still, 0, 2 * still):
        return 0.0
    ratios = costs[:, best] / costs[:, still]
    ayes, noes = np.count_nonzero(ratios < _BETTER), np.count_nonzero(ratios > 1 / _BETTER)
    if ayes < len(costs) // 4 or ayes <= noes:
        return 0.0
    before, at, after = total[best - 1 : best + 2].tolist()
    # Absolute differences fall to their minimum in a V.
    return best - still + float((before - after) / (2 * (max(before, after) - at) + 1e-9))

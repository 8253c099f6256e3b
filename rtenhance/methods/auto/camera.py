"""Follows the camera's own motion, so that a pan can be averaged without smearing."""

import numpy as np

from rtenhance.ops import Ops

# The fastest pan that is followed crosses the picture in this many frames.
_FASTEST = 32
# A part of the picture votes for a shift that fits this much better than standing still.
_BETTER = 0.85
_PARTS = 4  # of a strip
_EDGE_SPAN = 3  # a profile's edges are differences this many pixels apart


class Axis:
    """Motion along one axis, from the profiles of strips of the picture."""

    def __init__(self, ops: Ops) -> None:
        self._agreed_shift = ops.device.compiled(_agreed_shift)
        self._seen: np.ndarray | None = None  # the profiles of the history
        self._owed = 0.0  # what whole-pixel shifts have left out

    def follow(self, profiles: np.ndarray, afresh: bool) -> int:
        """By how many pixels the picture has moved from the history."""
        reach = profiles.shape[1] // _FASTEST
        if afresh or self._seen is None or reach < 2:
            self._seen, self._owed = profiles, 0.0
            return 0
        moved = self._agreed_shift(profiles, self._seen, reach)
        if moved == 0:
            # Slowly, so that a creep of under a pixel a frame adds up until it is seen.
            self._seen = self._seen + 0.15 * (profiles - self._seen)
            return 0
        shift = round(moved + self._owed)
        self._seen, self._owed = profiles, moved + self._owed - shift
        return shift


def _agreed_shift(profiles: np.ndarray, earlier: np.ndarray, reach: int) -> float:
    """The shift that most parts of the picture agree on; a passer-by is outvoted."""
    strips, length = profiles.shape
    parts, shifts = strips * _PARTS, 2 * reach + 1
    size = (length - _EDGE_SPAN - 2 * reach) // _PARTS
    # Each part's summed differences of edges. The last row is their total, with equal votes.
    costs = np.zeros((parts + 1, shifts), np.float32)
    edges = np.zeros((2, size + shifts), np.float32)
    for part in range(parts):
        start, whole = part % _PARTS * size, np.float32(0)
        now, before = profiles[part // _PARTS, start:], earlier[part // _PARTS, start:]
        for x in range(size + 2 * reach):
            edges[0, x] = now[x + _EDGE_SPAN] - now[x]
            edges[1, x] = before[x + _EDGE_SPAN] - before[x]
        for shift in range(shifts):
            now, before, cost = edges[0, reach:], edges[1, 2 * reach - shift :], np.float32(1e-3)
            for x in range(size):
                cost += abs(now[x] - before[x])
            costs[part, shift], whole = cost, whole + cost
        for shift in range(shifts):
            costs[parts, shift] += costs[part, shift] / whole
    total, best, ayes, noes = costs[parts], 0, 0, 0
    for shift in range(shifts):
        best = shift if total[shift] < total[best] else best
    for part in range(parts):
        ayes += costs[part, best] < _BETTER * costs[part, reach]
        noes += _BETTER * costs[part, best] > costs[part, reach]
    if best in (0, 2 * reach) or ayes < parts // 4 or ayes <= noes:
        return 0.0
    left, at, right = total[best - 1], total[best], total[best + 1]
    # Absolute differences fall to their minimum in a V.
    return best - reach + float((left - right) / (2 * (max(left, right) - at) + 1e-9))

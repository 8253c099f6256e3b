"""Grey morphology on float32 planes. Borders are mirrored."""

from typing import Protocol

from rtenhance.ops.device import A

RADIUS = 3


class ClosingOps(Protocol[A]):
    def disk(self, plane: A) -> A:
        """Dilation, then erosion, by the 29 pixels within a distance of 3."""

"""Slew-rate limiting of a field whose change would make the static part of a picture flicker."""

from typing import Generic, NamedTuple, Protocol

from rtenhance.ops.device import A

# A sample is static if its guide moved by no more than this share of itself and this amount.
STATIC_TOLERANCE = 0.5, 0.02
ROW_STRIDE = 4  # a smooth field's mean needs only one row in this many


class SlewState(NamedTuple, Generic[A]):
    planes: A  # the field and its guide, as a stack of two
    frames: A  # one number: how many frames it takes to catch up


class SlewOps(Protocol[A]):
    def limit(
        self, state: SlewState[A], field: A, guide: A, max_step: float, max_frames: float
    ) -> None:
        """Move `state` toward `field` and `guide`, by one part in so many frames.

        That number is 1, unless the field's mean over the static samples would then move by more
        than `max_step`. It is at most `max_frames`, and falls by at most 1 a call, so that gains
        and losses that happen to cancel do not release all that was held back.
        """

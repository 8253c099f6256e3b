"""RGB pictures as the planes that `auto` works on: full-range BT.601 codes, in float32."""

from typing import Protocol

from rtenhance.media.frame import BT601, Rgb, Yuv

RED, BLUE = BT601
GREEN = 1 - RED - BLUE


class YccOps(Protocol):
    def split(self, picture: Rgb) -> Yuv:
        """Chroma is the mean of 2 x 2 pixels, with the edge repeated."""

    def join(self, picture: Rgb, before: Yuv, after: Yuv, keep: float, out: Rgb) -> None:
        """Write `after` as RGB, with the share `keep` of the fine colour that `split` dropped."""

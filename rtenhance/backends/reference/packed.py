"""`ops/packed.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import BT601, Rgb
from rtenhance.ops.packed import PackedOps, white_of


@final
class Operations(Group[Device], PackedOps[np.ndarray]):
    def unpack(self, pixels: np.ndarray, out: Rgb) -> None:
        for index, plane in enumerate(out.planes):
            plane[:] = (pixels[..., index % pixels.shape[2]] / white_of(pixels)).clip(0, 1)

    def pack(self, picture: Rgb, original: np.ndarray, out: np.ndarray) -> None:
        red, green, blue = picture.planes
        planes = [red, green, blue]
        if out.shape[2] == 1:
            planes = [green + BT601[0] * (red - green) + BT601[1] * (blue - green)]
        for index, plane in enumerate(planes):
            scaled = plane.clip(0, 1) * white_of(out)
            out[..., index] = scaled if out.dtype.kind == "f" else np.floor(scaled + 0.5)
        out[..., 3:] = original[..., 3:]

"""LATIDRA's two passes."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.colour import repaint
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Picture
from rtenhance.ops.colour import SHARES
from rtenhance.ops.gammas import Gammas, GammasOps, sharpening_taps


@final
class Operations(Group[CudaDevice], GammasOps[Array]):
    def fuse(self, picture: Picture, gammas: Gammas) -> Array:
        out = self.device.empty(picture.shape)
        shares = [share / gammas.peak for share in SHARES[gammas.kind]]
        given = picture, shares, gammas.dark, gammas.bright, *sharpening_taps(), out
        self.device.launch("gammas.fuse", out.shape, *given, tile=(32, 32))
        return out

    def restore_colour(self, picture: Picture, gammas: Gammas, fused: Array, out: Picture) -> None:
        settings = SHARES[gammas.kind], gammas.peak, gammas.bright
        repaint(self.device, "gammas.restore_colour", picture, out, *settings, fused)

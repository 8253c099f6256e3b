"""LATIDRA's work on each pixel, in two passes."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.colour import repaint
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Picture
from rtenhance.ops.colour import SHARES
from rtenhance.ops.gammas import Gammas, GammasOps, sharpening_taps


@final
class Operations(Group[CudaDevice], GammasOps):
    def enhance(self, picture: Picture, gammas: Gammas, out: Picture) -> None:
        fused = self.device.empty(picture.shape)
        shares = [share / gammas.peak for share in SHARES[gammas.kind]]
        given = picture, shares, gammas.dark, gammas.bright, *sharpening_taps(), fused
        self.device.launch("gammas.fuse", fused.shape, *given, tile=(32, 32))
        settings = SHARES[gammas.kind], gammas.peak, gammas.bright
        repaint(self.device, "gammas.restore_colour", picture, out, *settings, fused)

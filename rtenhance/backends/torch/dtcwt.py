"""The DT-CWT, by pytorch_wavelets."""

import warnings
from typing import Any, final

from torch import Tensor

from rtenhance.backends.base import Backend, Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.dtcwt import DtcwtOps, Pyramid

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "pkg_resources is deprecated")
    from pytorch_wavelets import DTCWTForward, DTCWTInverse

_FILTERS = {"biort": "antonini", "qshift": "qshift_b"}
_SWAP = (1, 0, 3, 2)  # between its (6, rows, columns, 2) and our (rows, 6, 2, columns)


@final
class Operations(Group[TorchDevice], DtcwtOps[Tensor]):
    def __init__(self, ops: Backend, device: TorchDevice) -> None:
        super().__init__(ops, device)
        self._forward: dict[int, Any] = {}
        self._inverse = DTCWTInverse(**_FILTERS).float().to(device.place)

    def forward(self, plane: Tensor, levels: int) -> Pyramid[Tensor]:
        if levels not in self._forward:
            self._forward[levels] = DTCWTForward(J=levels, **_FILTERS).float().to(plane.device)
        low, details = self._forward[levels](plane[None, None])
        return Pyramid(low[0, 0], [level[0, 0].permute(_SWAP).contiguous() for level in details])

    def inverse(self, pyramid: Pyramid[Tensor], shape: tuple[int, int]) -> Tensor:
        details = [level.permute(_SWAP)[None, None] for level in pyramid.details]
        plane: Tensor = self._inverse((pyramid.low[None, None], details))
        return plane[0, 0, : shape[0], : shape[1]].contiguous()

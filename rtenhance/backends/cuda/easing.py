"""Holding back a field's change, with no wait for the host."""

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.backends.reference.easing import ROW_STRIDE, TOUCH, Held
from rtenhance.media.frame import Array


class Operations(Group[CudaDevice]):
    def ease(self, held: Held, field: Array, guide: Array, most: float, longest: float) -> None:
        device, planes = self.device, (*held, field, guide)
        sums = device.clear(device.empty((3,)))
        surveyed = *planes, ROW_STRIDE, TOUCH, sums
        device.launch("easing.survey", field.shape[:1], *surveyed, block=(128,), tile=(ROW_STRIDE,))
        device.launch("easing.approach", field.shape, *planes, sums, most, longest)

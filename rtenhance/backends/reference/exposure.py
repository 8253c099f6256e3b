"""`ops/exposure.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.blur import enlarged
from rtenhance.backends.reference.colour import decode, encode
from rtenhance.media.frame import Picture
from rtenhance.ops.device import Shape
from rtenhance.ops.exposure import ARCTANGENT_DETAIL, LEAST_WEIGHT, LINEAR_DETAIL, ExposureOps


@final
class Operations(Group[Device], ExposureOps[np.ndarray]):
    def step(self, shape: Shape) -> int:
        return 1

    def arctangent(self, plane: np.ndarray, steepness: float) -> np.ndarray:
        return np.asarray(2 / np.pi * np.arctan(steepness * plane), np.float32)

    def weights(self, stack: np.ndarray) -> np.ndarray:
        exposed = stack * np.exp(-((stack - 0.5) ** 2) / (2 * 0.25**2)) + LEAST_WEIGHT
        return np.asarray(exposed / exposed.sum(axis=0), np.float32)

    def residue(self, fused: np.ndarray, light: np.ndarray, steepness: float) -> np.ndarray:
        return np.asarray(fused - self._model(light, steepness), np.float32)

    def relight(
        self,
        picture: Picture,
        light: np.ndarray,
        rest: np.ndarray,
        step: int,
        steepness: float,
        out: Picture,
    ) -> None:
        fused = self._model(light, steepness) + enlarged(rest, step, picture.shape)
        encode(decode(picture) * fused / light, out)

    def _model(self, plane: np.ndarray, steepness: float) -> np.ndarray:
        curved = self.arctangent(plane, steepness)
        return np.asarray(LINEAR_DETAIL * plane + ARCTANGENT_DETAIL * curved)

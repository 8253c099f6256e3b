"""The pointwise steps of Fu et al.'s fusion of illuminations."""

import numpy as np

from rtenhance.backends.base import Device, Group, Shape
from rtenhance.backends.reference.blur import enlarged
from rtenhance.backends.reference.colour import decode, encode
from rtenhance.backends.tones import ARCTANGENT_DETAIL, LEAST_WEIGHT, LINEAR_DETAIL
from rtenhance.media.frame import Picture


class Operations(Group[Device]):
    def step(self, shape: Shape) -> int:
        """By how much illuminations may be shrunk to be fused: 1 or 2. The reference keeps all."""
        return 1

    def arctangent(self, plane: np.ndarray, steepness: float) -> np.ndarray:
        """`2/π atan(steepness * plane)`, for a plane that is not negative."""
        return np.asarray(2 / np.pi * np.arctan(steepness * plane), np.float32)

    def weights(self, stack: np.ndarray) -> np.ndarray:
        """`x exp(-(x - 0.5)² / (2 × 0.25²))` of each plane in [0, 1], as a share of their sum."""
        exposed = stack * np.exp(-((stack - 0.5) ** 2) / (2 * 0.25**2)) + LEAST_WEIGHT
        return np.asarray(exposed / exposed.sum(axis=0), np.float32)

    def residue(self, fused: np.ndarray, light: np.ndarray, steepness: float) -> np.ndarray:
        """What a curve on the illumination `light` leaves out. It is smooth, and enlarges well."""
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
        """`picture * fused / light`, clipped, where `rest` is a residue shrunk by `step`."""
        fused = self._model(light, steepness) + enlarged(rest, step, picture.shape)
        encode(decode(picture) * fused / light, out)

    def _model(self, plane: np.ndarray, steepness: float) -> np.ndarray:
        curved = self.arctangent(plane, steepness)
        return np.asarray(LINEAR_DETAIL * plane + ARCTANGENT_DETAIL * curved)

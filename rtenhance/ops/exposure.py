"""The pointwise steps of Fu et al.'s fusion of illuminations."""

from typing import Protocol

from rtenhance.media.frame import Picture
from rtenhance.ops.device import A, Shape

# A fused illumination's finest detail is close to this much of the illumination's own and this
# much of its arctangent's (a fit on night photographs).
LINEAR_DETAIL, ARCTANGENT_DETAIL = 0.8, 0.35
# Keeps the sum of the weights above zero where every input is black.
LEAST_WEIGHT = 1e-12


class ExposureOps(Protocol[A]):
    def step(self, shape: Shape) -> int:
        """By how much illuminations may be shrunk to be fused: 1 or 2. The reference keeps all."""

    def arctangent(self, plane: A, steepness: float) -> A:
        """`2/π atan(steepness * plane)`, for a plane that is not negative."""

    def weights(self, stack: A) -> A:
        """`x exp(-(x - 0.5)² / (2 × 0.25²))` of each plane in [0, 1], as a share of their sum."""

    def residue(self, fused: A, light: A, steepness: float) -> A:
        """What a curve on the illumination `light` leaves out. It is smooth, and enlarges well."""

    def relight(
        self,
        picture: Picture,
        light: A,
        rest: A,
        step: int,
        steepness: float,
        out: Picture,
    ) -> None:
        """`picture * fused / light`, clipped, where `rest` is a residue shrunk by `step`."""

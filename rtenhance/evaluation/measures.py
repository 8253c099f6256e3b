"""Every measure of one enhanced picture, and how each is shown."""

from typing import NamedTuple

import numpy as np

from rtenhance.backends import open_backend
from rtenhance.evaluation.quality import appearance, fidelity
from rtenhance.evaluation.quality.levels import WHITE, luma
from rtenhance.evaluation.quality.niqe import NiqeModel, niqe

Scores = dict[str, float]


class Column(NamedTuple):
    head: str
    form: str


# By name in the JSON, in the order of the table.
COLUMNS = {
    "ms": Column("ms", ".1f"),
    "psnr": Column("PSNR", ".2f"),
    "ssim": Column("SSIM", ".3f"),
    "niqe": Column("NIQE", ".2f"),
    "lightness": Column("Light", ".1f"),
    "contrast": Column("Contrast", ".1f"),
    "entropy": Column("Entropy", ".2f"),
    "noise": Column("Noise", ".2f"),
    "saturation": Column("Clipped", ".1%"),
    "colourfulness": Column("Colour", ".1f"),
    "ambe": Column("AMBE", ".1f"),
    "weighted_ssim": Column("wSSIM", ".3f"),
    "gmsd": Column("GMSD", ".3f"),
    "step": Column("Step", ".2f"),
    "step_unsteadied": Column("Step off", ".2f"),
}


class Scorer:
    """It measures on the CPU, whichever back end made the picture."""

    def __init__(self, model: NiqeModel | None = None) -> None:
        self._model = model
        self._ops = open_backend("cpu")

    def scores(
        self, picture: np.ndarray, original: np.ndarray, reference: np.ndarray | None = None
    ) -> Scores:
        grey, before = luma(picture) / WHITE, luma(original) / WHITE
        scores = {
            "lightness": appearance.lightness(grey),
            "contrast": appearance.contrast(grey),
            "entropy": appearance.entropy(grey),
            "noise": appearance.noise(grey, self._finest_details),
            "saturation": appearance.saturation(picture),
            "colourfulness": appearance.colourfulness(picture),
            "ambe": fidelity.ambe(grey, before),
            "weighted_ssim": fidelity.weighted_ssim(grey, before),
            "gmsd": fidelity.gmsd(grey, before),
        }
        if reference is not None:
            scores["psnr"] = fidelity.psnr(picture, reference)
            scores["ssim"] = fidelity.ssim(picture, reference)
        if self._model is not None:
            scores["niqe"] = niqe(grey, self._model)
        return scores

    def _finest_details(self, plane: np.ndarray) -> np.ndarray:
        self._ops.device.begin_frame()
        return np.asarray(self._ops.dtcwt.forward(plane, 1).details[0]).view(np.float32)

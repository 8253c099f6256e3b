"""NIQE (Mittal, Soundararajan and Bovik, 2013): how far a picture is from natural statistics."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as ZlibError

import cv2
import numpy as np

from rtenhance.errors import BadInput
from rtenhance.evaluation.quality.levels import luma

_PATCH = 96
_ARRAYS = {"mu_pris_param": (36,), "cov_pris_param": (36, 36), "gaussian_window": (7, 7)}
_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))
# The cubic kernel stretched to twice its width: the model was fitted on pictures halved with it.
_HALVING = np.array([-3, -9, 29, 111, 111, 29, -9, -3]) / 256


@dataclass(frozen=True)
class NiqeModel:
    """The mean and covariance of the features of pristine photographs."""

    mean: np.ndarray
    covariance: np.ndarray
    window: np.ndarray


def load_model(path: Path) -> NiqeModel:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
            arrays = [stored[name].astype(float).reshape(size) for name, size in _ARRAYS.items()]
    except OSError as error:
        raise BadInput(f"cannot read the NIQE model {path}: {error.strerror}") from None
    except (BadZipFile, ZlibError, KeyError, ValueError, EOFError):
        arrays = []
    if not arrays or not all(np.isfinite(array).all() for array in arrays):
        raise BadInput(f"{path} is no NIQE model: it must be an .npz with {', '.join(_ARRAYS)}")
    return NiqeModel(*arrays)


def niqe(picture: np.ndarray, model: NiqeModel) -> float:
    """Lower is more natural. NaN for a picture with fewer than two 96 x 96 patches of detail."""
    plane = np.rint(luma(picture))
    rows, columns = (length // _PATCH for length in plane.shape)
    if rows * columns < 2:
        return math.nan
    plane = plane[: rows * _PATCH, : columns * _PATCH]
    half = cv2.sepFilter2D(
        plane, -1, _HALVING, _HALVING, anchor=(3, 3), borderType=cv2.BORDER_REFLECT
    )
    scales = (plane, _PATCH), (half[::2, ::2], _PATCH // 2)
    features = np.hstack([_features(_normalised(p, model.window), side) for p, side in scales])
    usable = features[np.isfinite(features).all(axis=1)]
    if len(usable) < 2:
        return math.nan
    gap = model.mean - usable.mean(axis=0)
    pooled = (model.covariance + np.cov(usable, rowvar=False)) / 2
    return math.sqrt(max(gap @ np.linalg.pinv(pooled) @ gap, 0))


def _normalised(plane: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Each pixel less its local mean, over its local deviation."""
    mean, square = (
        cv2.filter2D(power, -1, window, borderType=cv2.BORDER_REPLICATE)
        for power in (plane, plane * plane)
    )
    # The fit counts signs, so a flat area must give 0 and not the filter's rounding error.
    detail = np.round(plane - mean, 9)
    return np.asarray(detail / (np.sqrt(np.abs(square - mean * mean)) + 1))


def _features(plane: np.ndarray, side: int) -> np.ndarray:
    """Eighteen numbers for each patch."""
    patches = (
        plane.reshape(len(plane) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side, side)
    )
    shape, _, left, right = _fit(patches)
    features = [shape, (left + right) / 2]
    for step in _NEIGHBOURS:
        features += _fit(patches * np.roll(patches, step, axis=(1, 2)))
    return np.stack(features, axis=1)


@cache
def _shapes() -> tuple[np.ndarray, ...]:
    """Candidate shapes a, with gamma(1/a), gamma(2/a) and gamma(3/a)."""
    shapes = np.arange(200, 10001) / 1000
    return shapes, *(np.array([math.gamma(k / shape) for shape in shapes]) for k in (1, 2, 3))


def _fit(patches: np.ndarray) -> list[np.ndarray]:
    """The shape, mean and two scales of each patch's asymmetric generalised Gaussian."""
    samples = patches.reshape(len(patches), -1)
    squares = samples * samples
    shapes, first, second, third = _shapes()
    ratios = second**2 / (first * third)  # rises with the shape
    with np.errstate(invalid="ignore", divide="ignore"):
        left, right = (
            np.sqrt((squares * side).sum(axis=1) / side.sum(axis=1))
            for side in (samples < 0, samples > 0)
        )
        skew = left / right
        ratio = np.abs(samples).mean(axis=1) ** 2 / squares.mean(axis=1)
        ratio *= (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2
    best = np.searchsorted((ratios[1:] + ratios[:-1]) / 2, ratio)
    left, right = (spread * np.sqrt(first[best] / third[best]) for spread in (left, right))
    return [shapes[best], (right - left) * second[best] / first[best], left, right]

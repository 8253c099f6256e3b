"""How near a picture is to another of the same size."""

import math

import cv2
import numpy as np

from rtenhance.evaluation.quality.levels import WHITE, check_same_size, levels, luma

_C1, _C2 = (0.01 * WHITE) ** 2, (0.03 * WHITE) ** 2
_SSIM_RADIUS, _SSIM_SIGMA = 5, 1.5
_GMSD_CONSTANT = 170


def psnr(picture: np.ndarray, reference: np.ndarray) -> float:
    """Peak signal-to-noise ratio over all channels, in dB; infinite for equal pictures."""
    check_same_size(picture, reference)
    error = float(np.mean(np.square(levels(picture) - levels(reference))))
    return 10 * math.log10(WHITE**2 / error) if error else math.inf


def ssim(picture: np.ndarray, reference: np.ndarray) -> float:
    """Structural similarity (Wang et al., 2004), averaged over channels.

    It equals scikit-image's with Gaussian weights and `use_sample_covariance=False`. A picture
    smaller than the 11 x 11 window has none: NaN.
    """
    check_same_size(picture, reference)
    side = 2 * _SSIM_RADIUS + 1
    if min(picture.shape[:2]) < side:
        return math.nan
    inner = slice(_SSIM_RADIUS, -_SSIM_RADIUS)

    def local_mean(plane: np.ndarray) -> np.ndarray:
        return cv2.GaussianBlur(plane, (side, side), _SSIM_SIGMA)[inner, inner]

    scores = []
    both = np.broadcast_arrays(levels(picture), levels(reference))
    for x, y in zip(*(np.moveaxis(each, 2, 0) for each in both), strict=True):
        mean_x, mean_y = local_mean(x), local_mean(y)
        product, squares = mean_x * mean_y, mean_x**2 + mean_y**2
        covariance, variances = local_mean(x * y) - product, local_mean(x * x + y * y) - squares
        similarity = (2 * product + _C1) * (2 * covariance + _C2)
        scores.append(np.mean(similarity / ((squares + _C1) * (variances + _C2))))
    return float(np.mean(scores))


def weighted_ssim(picture: np.ndarray, original: np.ndarray) -> float:
    """luminance^0.25 × contrast^0.5 × structure^0.25, with the whole picture as one window."""
    check_same_size(picture, original)
    x, y = luma(picture), luma(original)
    mean_x, mean_y, spread_x, spread_y = x.mean(), y.mean(), x.std(), y.std()
    covariance = np.mean((x - mean_x) * (y - mean_y))
    luminance = (2 * mean_x * mean_y + _C1) / (mean_x**2 + mean_y**2 + _C1)
    contrast = (2 * spread_x * spread_y + _C2) / (spread_x**2 + spread_y**2 + _C2)
    structure = (covariance + _C2 / 2) / (spread_x * spread_y + _C2 / 2)
    return float(luminance**0.25 * contrast**0.5 * max(structure, 0) ** 0.25)


def ambe(picture: np.ndarray, original: np.ndarray) -> float:
    """Absolute mean brightness error."""
    return float(abs(luma(picture).mean() - luma(original).mean()))


def gmsd(picture: np.ndarray, original: np.ndarray) -> float:
    """Gradient magnitude similarity deviation (Xue et al., 2014); 0 for equal pictures."""
    check_same_size(picture, original)
    x, y = _gradient_magnitude(luma(picture)), _gradient_magnitude(luma(original))
    return float(np.std((2 * x * y + _GMSD_CONSTANT) / (x * x + y * y + _GMSD_CONSTANT)))


def _gradient_magnitude(plane: np.ndarray) -> np.ndarray:
    """Prewitt's, at half size. Beyond the edge is black, as in the authors' figures."""
    even = np.pad(plane, [(0, length % 2) for length in plane.shape])
    half = (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / 4
    prewitt = np.array([[1, 0, -1]] * 3) / 3
    across, down = (
        cv2.filter2D(half, -1, taps, borderType=cv2.BORDER_CONSTANT)
        for taps in (prewitt, prewitt.T)
    )
    return np.asarray(np.sqrt(across * across + down * down))

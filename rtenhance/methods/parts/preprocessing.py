"""What may come before `fusion`: white balance, and the removal of haze."""

from collections.abc import Callable

import numpy as np

from rtenhance.media.frame import Picture, Rgb
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops
from rtenhance.ops.colour import Colour
from rtenhance.ops.dehaze import PATCH_RADIUS

_SECONDS = 2.0
_STOPS_A_SECOND = 0.1
# A channel that is nearly empty, as blue is under sodium lamps, holds only noise.
_MOST_GAIN = 4.0
_DARKEST = 1e-3

# He, Sun and Tang's values.
_GUIDE_RADIUS, _GUIDE_EPS, _LEAST_TRANSMISSION = 60, 1e-4, 0.1
_HAZIEST_SHARE = 0.001
_AIRLIGHT_ROWS = 128  # at least; the airlight is looked for in a picture shrunk to about this


def _steadied(steady: Normaliser, name: str, take: Callable[[], np.ndarray]) -> Colour:
    """A positive factor for each channel."""
    red, green, blue = (
        2 ** steady.follow_adaptive(f"{name} {channel}", stops, _SECONDS, _STOPS_A_SECOND)
        for channel, stops in enumerate(np.log2(steady.measure(name, take)).tolist())
    )
    return red, green, blue


def balanced(ops: Ops, steady: Normaliser, picture: Picture) -> Rgb:
    """Grey-world balance: the three channels are given one mean."""

    def take() -> np.ndarray:
        planes = ops.colour.to_rgb(picture).planes
        means = np.maximum([ops.statistics.mean(plane) for plane in planes], _DARKEST)
        return np.asarray((means.mean() / means).clip(1 / _MOST_GAIN, _MOST_GAIN))

    return ops.colour.tint(picture, _steadied(steady, "balance", take))


def dehazed(ops: Ops, steady: Normaliser, picture: Picture, amount: float) -> Rgb:
    """Dark-channel dehazing (He, Sun and Tang, 2011), which takes out `amount` of the haze."""
    rgb = ops.colour.to_rgb(picture)
    airlight = _steadied(steady, "airlight", lambda: _airlight(ops, rgb))
    dark = ops.dehaze.dark_channel(rgb, airlight)
    step = ops.blur.step(PATCH_RADIUS, rgb.shape)
    luma = ops.colour.brightness(rgb, "luma")
    haze = ops.guided.filter(luma, dark, _GUIDE_RADIUS, _GUIDE_EPS, step, 0.0)
    return ops.dehaze.recover(rgb, airlight, haze, amount, _LEAST_TRANSMISSION)


def _airlight(ops: Ops, rgb: Rgb) -> np.ndarray:
    """The mean colour where the dark channel is brightest."""
    step = max(min(rgb.shape) // _AIRLIGHT_ROWS, 1)
    planes = (ops.dehaze.dark_channel(rgb, (1, 1, 1)), *rgb.planes)
    dark, *channels = ops.device.download_all(*(ops.blur.shrink(plane, step) for plane in planes))
    # Flat areas tie, and rounding must not choose among them.
    haziest = dark >= np.quantile(dark, 1 - _HAZIEST_SHARE) - 1e-5
    return np.asarray(np.maximum([channel[haziest].mean() for channel in channels], _DARKEST))

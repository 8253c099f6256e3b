"""From a scene's levels and noise to the curve that lights it. Levels are in codes out of 255."""

import math

import numpy as np

from rtenhance.methods.auto.scene import Scene
from rtenhance.methods.auto.tuning import Tuning
from rtenhance.ops.relight import Lighting, curve

# Enhancement fades out between these mean levels, so that it can stay on all day.
_DUSK, _DAY = 55.0, 102.0
# The most gain for a picture whose grain carries detail, and for one that a codec has flattened.
_GRAIN_GAIN, _CODEC_GAIN = 40.0, 11.0
# The brightest that true black may become; and any shadow, where a codec has flattened it.
_GRAIN_BLACK, _CODEC_BLACK, _CODEC_SHADOWS = 26.0, 16.0, 32.0
# Cameras crush their blacks, which exaggerates dark colours; this many codes undo it. A fit to
# PSNR would take more, and drain the colour.
_GRAIN_PEDESTAL, _CODEC_PEDESTAL = 8.0, 5.0
# The odds that the mean is given in an unevenly lit scene, whose curve is a plain one.
_UNEVEN_ODDS = 0.7
# The share of the untouched picture in a scene with lit patches.
_STRAIGHT = 0.36
# The share of an overall tint that is taken away, and the most: a red wall stays red.
_CAST_SHARE, _MOST_CAST = 0.45, 0.08
# The shares of the shadows' level that may be left above the black point.
_SHARES = np.linspace(0.15, 1, 24)
_PLAIN_TOE, _PLAIN_TOE_RATIO = 0.08, 4.0


def _ramp(value: float, low: float, high: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def _between(start: float, end: float, share: float) -> float:
    return start + (end - start) * share


def _signal(scene: Scene) -> float:
    """Behind a lens cap there is neither contrast nor level: only noise, which stays black."""
    return max(scene.highlights - min(scene.shadows, 6), 0)


def is_day(scene: Scene) -> bool:
    return scene.mean >= _DAY


def choose_gain(scene: Scene, grain: float, strength: float, most: float, tuning: Tuning) -> float:
    """The gain that brings the scene's key to the target, as far as the signal holds."""
    key = scene.mean + 1
    wanted = _between(tuning.odds, _UNEVEN_ODDS, _unevenness(scene)) * max(255 - key, 1) / key

    holds = 1.5 + (_signal(scene) / 1.8) ** 2
    gain = max(min(wanted, holds, _between(_CODEC_GAIN, _GRAIN_GAIN, grain)), 1)
    night = 1 - _ramp(scene.mean, _DUSK, _DAY)
    gain = gain**strength if strength <= 1 else gain * 2 ** (strength - 1)
    return float(min(gain**night, most))


def engagement(gain: float) -> float:
    """From 0 at no gain to 1 at one stop: how far denoising and the rest are called for."""
    return _ramp(math.log2(gain), -1, 1) * 2 - 1


def _lit_patches(scene: Scene) -> float:
    """1 where part of the scene is already bright, and one steep curve would wash it out."""
    return _ramp(scene.brightest, 60, 190)


def _unevenness(scene: Scene) -> float:
    """1 where highlights are far above the mean, and an S would wash them out."""
    spread = _ramp(math.log2((scene.highlights + 1) / (scene.mean + 1)), 1.6, 2.6)
    return max(spread, _lit_patches(scene))


def choose_contrast(scene: Scene, grain: float, tuning: Tuning) -> float:
    return _between(_between(0.6, tuning.contrast, grain), 0.9, _lit_patches(scene))


def choose_lighting(
    scene: Scene, grain: float, gain: float, saturation: float, tuning: Tuning
) -> Lighting:
    engaged = engagement(gain)
    straight = _STRAIGHT * engaged * _lit_patches(scene)
    gain /= 1 - straight
    # A steep toe would show every step of a codec, and without it an S would bury the shadows.
    shaped = grain * (1 - _unevenness(scene)) * _ramp(_signal(scene), 2, 9)
    cast = scene.cast * engaged * min(_CAST_SHARE, _MOST_CAST / (math.hypot(*scene.cast) + 1e-9))
    plan = Lighting(
        gain=gain,
        bend=tuning.bend * shaped * engaged,
        toe_gain=gain * _between(_PLAIN_TOE_RATIO, tuning.toe_ratio, shaped) ** engaged,
        toe=_between(_PLAIN_TOE, tuning.toe, shaped),
        straight=straight,
        saturation=_between(1, saturation, engaged),
        pedestal=engaged * _between(_CODEC_PEDESTAL, _GRAIN_PEDESTAL, grain) / 255,
        coring=engaged * _between(1.9, 0.3, grain) / 255,
        grey_below=engaged * _between(15, 1, grain) / 255,
        shadow_below=engaged * _between(70, 20, grain) / 255,
        cast_u=float(cast[0]),
        cast_v=float(cast[1]),
    )
    black = engaged * _black_point(scene, grain, plan, tuning)
    return plan._replace(scale=scene.steadying**engaged / (1 - black), black=black / (1 - black))


def _black_point(scene: Scene, grain: float, plan: Lighting, tuning: Tuning) -> float:
    """What to take away so that shadows stay dark. An evenly lit wall has no shadows."""
    depth = scene.shadows / (scene.highlights + 1)
    flattened = _between(_CODEC_BLACK, _CODEC_SHADOWS, _ramp(depth, 0, 0.2))
    brightest = _between(flattened, _GRAIN_BLACK + tuning.shadow_slope * depth, grain) / 255
    levels = _SHARES * scene.shadows / 255
    allowed = float(np.interp(brightest, curve(levels, plan), levels))
    return (1 - _ramp(depth, 0.45, 0.75)) * (scene.shadows / 255 - allowed)

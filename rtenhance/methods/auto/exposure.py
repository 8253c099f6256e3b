"""From a scene's levels to its lighting. Levels are in codes out of 255."""

import math
from typing import NamedTuple

from rtenhance.methods.auto.scene import Levels
from rtenhance.methods.auto.shadows import Shadows
from rtenhance.ops.relight import LEAK, TOE, BlackLevel, Colour, Lighting, LocalContrast, ToneCurve

# Enhancement fades out between these mean levels, so that it can stay on all day.
_DUSK, _DAY = 34.0, 102.0
# The gain is halfway between the two that would bring the mean and the highlights to these levels,
_MEAN, _HIGHLIGHTS = 118.0, 194.0
# and then more, if the result's mean would be under this.
_LEAST_MEAN, _LEAST_UNEVEN_MEAN = 101.0, 88.0
# A picture that lies mostly on the camera's black gets this share of those levels.
_CRUSHED_SHARE, _LIT_SHARE = 0.5, 0.94
_EMPTY_MEAN = 24.0  # the most for a picture of noise alone
_MOST_GAIN, _MOST_SHADOW_GAIN = 8.5, 72.0
# The brightest that shadows may become: as a rule, beside lit areas, and in a crushed picture.
_SHADOWS, _UNEVEN_SHADOWS, _CRUSHED_SHADOWS = 50.0, 36.0, 22.0
# The knee softens, and its ceiling falls, as the gain takes the brightest areas so far past white.
_EVEN, _UNEVEN, _CEILING, _UNEVEN_CEILING = 1.25, 2.0, 0.86, 0.68
# So it does, in part, where those areas are this bright to begin with, and lamps are in view.
_UNLIT, _LIT, _MOST_BY_LIT = 45.0, 85.0, 0.6
_NO_LAMPS, _LAMPS = 150.0, 220.0
_COLOUR_TOE, _COLOUR_FADE, _PROTECTION = 0.085, 1.2, 0.6
_FLATTENED_CONTRAST, _CONTRAST = 1.1, 0.1


class Controls(NamedTuple):
    strength: float
    max_gain: float
    contrast: float
    saturation: float


class _Character(NamedTuple):
    """What kind of scene it is."""

    weakest: float  # the shadows' darkest channel, as a share of their luma
    crushed: float  # 1 where half of it is hardly above its shadows, so more gain shows only noise
    piled: float  # the same, where a third of it is
    uneven: float  # 1 where it has lit areas that the gain would wash out


class _Exposure:
    """What a gain does to a scene."""

    def __init__(self, levels: Levels, character: _Character, gain: float, most: float) -> None:
        weakest, _, piled, self.uneven = character
        # The darkest levels are multiplied by the cube of the gain, or by `most`.
        self.gain, self.toe = gain, TOE * max(1 / gain, gain * gain / most)
        self.ceiling = _between(_CEILING, _UNEVEN_CEILING, self.uneven)
        allowed = _between(_SHADOWS, _UNEVEN_SHADOWS, self.uneven)
        allowed = _light(_between(allowed, _CRUSHED_SHADOWS, piled), self.toe) / gain**2
        darkest = _light(levels.shadows * weakest)
        # An evenly lit wall has no shadows.
        has_shadows = 1 - _ramp(levels.shadows / (levels.highlights + 1), 0.45, 0.75)
        self.black = has_shadows * min(max(darkest - allowed, 0), 0.92 * darkest)

    def gained(self, level: float) -> float:
        """A level after the gain alone, where white is 1."""
        light = _light(level)
        light = max(light - self.black, LEAK * light)
        return math.sqrt(self.toe**2 + self.gain**2 * light) - self.toe

    def shown(self, level: float) -> float:
        """About what the knee leaves of that, in codes."""
        lift, room = max(255 * self.gained(level) - level, 0), self.ceiling * (255 - level)
        return level + lift * room / (max(lift, room) + self.uneven * min(lift, room) + 1e-6)

    def gain_for(self, level: float, wanted: float) -> float:
        light = _light(level)
        return math.sqrt(_light(wanted, self.toe) / (max(light - self.black, LEAK * light) + 1e-9))


def _ramp(value: float, low: float, high: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def _between(start: float, end: float, share: float) -> float:
    return start + (end - start) * share


def _light(level: float, toe: float = TOE) -> float:
    return level / 255 * (level / 255 + 2 * toe)


def is_day(levels: Levels) -> bool:
    return levels.mean >= _DAY


def _meter(levels: Levels, shadows: Shadows) -> tuple[float, _Character]:
    """The gain that the scene calls for, and its character."""

    def exposed(gain: float) -> _Exposure:
        return _Exposure(levels, character, min(max(gain, 1), _MOST_GAIN), _MOST_SHADOW_GAIN)

    above = levels.median - levels.shadows
    spread = above / (levels.mean - levels.shadows + 1)
    crushed = (1 - _ramp(spread, 0.14, 0.26)) * (1 - _ramp(above, 1.2, 3))
    piled = 1 - _ramp(
        (levels.dim - levels.shadows) / (levels.mean - levels.shadows + 1), 0.04, 0.18
    )
    character = _Character(shadows.weakest, crushed, piled, crushed)
    lit = _ramp(levels.brightest, _UNLIT, _LIT) * _ramp(levels.lamps, _NO_LAMPS, _LAMPS)
    share, trial = _between(_between(1, _LIT_SHARE, lit), _CRUSHED_SHARE, crushed), exposed(4.0)
    for _ in range(3):  # the toe and the black level depend on the gain in their turn
        for_mean = trial.gain_for(levels.mean, share * _MEAN)
        trial = exposed((for_mean * trial.gain_for(levels.highlights, share * _HIGHLIGHTS)) ** 0.5)
    washed_out = _ramp(trial.gained(levels.brightest), _EVEN, _UNEVEN)
    uneven = max(washed_out, _MOST_BY_LIT * lit, crushed)
    character = character._replace(uneven=uneven)
    trial, least = exposed(trial.gain), share * _between(_LEAST_MEAN, _LEAST_UNEVEN_MEAN, uneven)
    least *= 1 - trial.black / (_light(levels.mean) + 1e-9) / 2  # a veil is not given back
    for _ in range(2):
        mean = sum(map(trial.shown, levels.fifths)) / len(levels.fifths)
        trial = exposed(trial.gain * min(max(least / (mean + 1e-6), 1), 1.3))
    # Behind a lens cap there is no contrast but that of noise.
    signal = _ramp(levels.brightest - levels.darkest - 5 * shadows.unrest, 1, 5)
    empty = max(min(1.6, _EMPTY_MEAN / (levels.mean + 1e-6)), 1) ** 0.4
    return empty * (trial.gain / empty) ** signal, character


def choose(levels: Levels, shadows: Shadows, controls: Controls) -> tuple[Lighting, float]:
    """The lighting, and how far it calls for denoising: from 0 at no gain to 1 at one stop."""
    strength, max_gain, contrast, saturation = controls
    (wanted, character), beyond = _meter(levels, shadows), 2 ** max(strength - 1, 0)
    gain = beyond * wanted ** min(strength, 1)
    gain = min(gain ** (1 - _ramp(levels.mean, _DUSK, _DAY)), max_gain)
    engaged = 2 * _ramp(2 * math.log2(gain), -1, 1) - 1
    most = min(_MOST_SHADOW_GAIN * beyond**2, max_gain)
    chosen = _Exposure(levels, character, gain, most)
    fade = _COLOUR_FADE + character.crushed * min(levels.median, 3)
    lighting = Lighting(
        BlackLevel(engaged * chosen.black, engaged * shadows.u, engaged * shadows.v),
        ToneCurve(1.0, gain, chosen.toe, chosen.ceiling, chosen.uneven),
        LocalContrast(
            min(contrast, 1.2) * _FLATTENED_CONTRAST,
            contrast**2 * engaged * _CONTRAST,
            chosen.shown(levels.median) / 255,
        ),
        Colour(
            _between(1.0, saturation, engaged),
            engaged * _COLOUR_TOE,
            engaged * fade / 255,
            engaged * _PROTECTION,
        ),
    )
    return lighting, engaged

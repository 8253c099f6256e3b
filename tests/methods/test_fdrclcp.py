import math

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from rtenhance import Enhancer, enhance
from rtenhance.errors import BadInput
from rtenhance.methods.parts.tone_curves import t1, t2

PICTURE = data.coffee()[::4, ::4] / 255 * 0.5 + 0.2
LUMA = PICTURE @ [0.299, 0.587, 0.114]
SURROUND = np.mean([ndimage.gaussian_filter(LUMA, s / 2**0.5) for s in (16, 32, 64)], axis=0)
Z = (255 * np.percentile(LUMA, 10) - 50) / 100


def recoloured(after):
    return (PICTURE * (after.clip(0, 1) / LUMA)[..., None]).clip(0, 1)


@pytest.mark.parametrize("lookup", [False, True])
@pytest.mark.parametrize(
    ("curve", "toned"), [("T1", t1(SURROUND, Z)), ("t2", t2(SURROUND, Z, 0.35))]
)
def test_fdrclcp_is_the_papers_formula(curve, toned, lookup):
    assert 0 < Z < 1
    result = enhance(PICTURE, "fdrclcp", "reference", curve=curve, lookup=lookup)
    np.testing.assert_allclose(result, recoloured(toned / SURROUND * LUMA), atol=2e-3)


def test_aindane_is_the_papers_formula():
    expected = recoloured(t1(LUMA, Z) ** (SURROUND / LUMA))
    np.testing.assert_allclose(enhance(PICTURE, "aindane", "reference"), expected, atol=1e-3)


@pytest.mark.parametrize(("deviation", "power"), [(2, 3), (6.5, 2), (12, 1)])
def test_aindane_adds_more_contrast_to_a_flatter_picture(deviation, power):
    grey = (25 + deviation * (np.indices((64, 64)).sum(axis=0) % 2 * 2 - 1)) / 255
    expected = t1(grey, 0) ** ((25 / 255 / grey) ** power)
    np.testing.assert_allclose(enhance(grey, "aindane", "reference"), expected, atol=3e-3)


@pytest.mark.parametrize("curve", [np.sqrt, math.sqrt, lambda x, z: x**0.5, "x^0.5", "sqrt(x)"])
def test_own_curve_is_used(curve):
    result = enhance(PICTURE, "fdrclcp", "cpu", curve=curve)
    np.testing.assert_allclose(result, recoloured(LUMA / np.sqrt(SURROUND)), atol=3e-3)


def test_identity_curve_changes_nothing():
    np.testing.assert_allclose(enhance(PICTURE, "fdrclcp", "cpu", curve="0,1"), PICTURE, atol=1e-5)


@pytest.mark.parametrize(
    "settings", [{"scale": 1}, {"scale": 256}, {"phi": 1}, {"percentile": 100}]
)
def test_parameter_acts_at_its_limit(settings):
    usual, changed = (enhance(PICTURE, "fdrclcp", "cpu", **given) for given in ({}, settings))
    assert 0.01 < np.abs(changed - usual).max() < 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"phi": "0"}, "phi='0'.*above 0 and at most 1"), ({"curve": "T3"}, "curve='T3'.*T1, T2")],
)
def test_bad_parameter_is_named(settings, message):
    with pytest.raises(BadInput, match=message):
        Enhancer("fdrclcp", **settings)

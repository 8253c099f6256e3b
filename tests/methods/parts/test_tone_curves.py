import math

import numpy as np
import pytest

from rtenhance.methods.parts.tone_curves import curve_from

X = np.linspace(0, 1, 501)


@pytest.mark.parametrize("name", ["T1", "T2"])
@pytest.mark.parametrize("z", [0.0, 0.3, 1.0])
def test_papers_curves_rise_to_white(name, z):
    curve = curve_from(name, 0.35)(X, z)
    assert (np.diff(curve) > 0).all()
    assert curve[-1] == 1
    assert curve[0] == (0 if name == "T2" else pytest.approx(0.2 * (1 - z)))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0:0, 0.25:0.75, 1:1", np.interp(X, [0, 0.25, 1], [0, 0.75, 1])),
        ([(0, 0), (0.25, 0.75), (1, 1)], np.interp(X, [0, 0.25, 1], [0, 0.75, 1])),
        ("0,0.8,1", np.interp(X, [0, 0.5, 1], [0, 0.8, 1])),
        (X**2, X**2),
        ("min(2*x, 1) - -z/4", np.minimum(2 * X, 1) + 0.125),
        ("2/pi*atan(10*x)", 2 / np.pi * np.arctan(10 * X)),
        (lambda x: 1 if x > 0.5 else 2 * x, np.minimum(2 * X, 1)),
        (lambda x, gamma=0.25: x**gamma, X**0.25),
        (math.tanh, np.tanh(X)),
    ],
)
def test_curve_from_each_form(given, expected):
    np.testing.assert_allclose(curve_from(given, 0.35)(X, 0.5), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("", "it must be T1, T2"),
        ("x +", "it must be T1, T2"),
        ("gamma", "'gamma' is not understood"),
        ("x.real", "'x.real' is not understood"),
        ("sqrt(x, x)", "is not understood"),
        ("x+" * 150 + "x", "at most 200 characters"),
        ("0.5", "one value for each x"),
        ("log(x)", "finite and not negative"),
        ("x*9**9**9", "finite and not negative"),
        ("x - 0.5", "finite and not negative"),
        (lambda x: 255 * x, "scale of 0 to 1"),
        ("0,128,255", "from 0 to 1"),
        ("0:0,0.5,1:1", "only some"),
        ("0.5:0,0.2:1", "x rising"),
        ("0.1:0.5", "two points or more"),
        ([0.5], "two points or more"),
        (None, "two points or more"),
        ({"x": 1}, "it must be T1, T2"),
        (math.log, "domain error|positive"),
        (lambda: 0, "it must be T1, T2"),
    ],
)
def test_curve_from_refuses(given, message):
    with pytest.raises(ValueError, match=message):
        curve_from(given, 0.35)

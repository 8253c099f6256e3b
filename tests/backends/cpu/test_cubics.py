import numba
import numpy as np
import pytest

from rtenhance.backends.cpu import cubics


@pytest.mark.parametrize(
    ("name", "exact", "low", "high", "error"),
    [
        ("exp2", np.exp2, -20, 0, 1e-4),
        ("log2", np.log2, 1e-6, 4, 1.3e-4),
        ("unit_arctangent", lambda x: 2 / np.pi * np.arctan(x), 0, 30, 1.2e-4),
        ("bell", lambda x: np.exp(-2 * x**2), -1, 1, 3e-4),
        ("one_less_tanh", lambda x: 1 - np.tanh(x), 0, 1, 1e-4),
    ],
)
def test_function_keeps_its_digits(name, exact, low, high, error):
    function, xs = getattr(cubics, name), np.linspace(low, high, 2001, dtype=np.float32)
    compiled = numba.njit(lambda x: function(x))  # a helper cannot be called from Python
    if name == "unit_arctangent":
        compiled = numba.njit(lambda x: function(x, np.float32(1) / x), error_model="numpy")
    np.testing.assert_allclose([compiled(x) for x in xs], exact(xs), atol=error, rtol=0)

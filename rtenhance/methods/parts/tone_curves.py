"""Tone curves for `fdrclcp`: the paper's two, and a user's own.

A curve maps luma `x` in [0, 1] to [0, 1]. It may use `z`, from 0 for a dark picture to 1 for a
bright one.
"""

import ast
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from rtenhance.ops.curves import NEAR_BLACK_POINTS

Curve: TypeAlias = Callable[[np.ndarray, float], np.ndarray]

_FORMS = (
    "T1, T2, a formula in x and z such as x**0.5, points such as 0:0,0.1:0.4,1:1, "
    "a table of evenly spaced values, or a function"
)
_LONGEST_FORMULA = 200
_MOST = 100.0  # a curve may overshoot white, but beyond this it was meant for levels of 255
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "tanh": np.tanh,
    "atan": np.arctan,
    "min": np.minimum,
    "max": np.maximum,
}


def t1(x: np.ndarray, z: float) -> np.ndarray:
    """AINDANE's curve. It lifts black itself, and the noise in it."""
    return np.asarray((x ** (0.75 * z + 0.25) + x ** (2 - z) + 0.4 * (1 - z) * (1 - x)) / 2)


def t2(x: np.ndarray, z: float, phi: float) -> np.ndarray:
    """Tsai's curve, which keeps black."""
    lift = 0.4 * (1 - z) * x**phi * (1 - x)
    return np.asarray((x ** ((1 - phi) * z + phi) + x ** (2 - z) + lift) / 2)


def curve_from(given: Any, phi: float) -> Curve:
    """The curve that `given` describes, or a ValueError that says what is wrong with it."""
    if isinstance(given, str) and given.upper() in ("T1", "T2"):
        return t1 if given.upper() == "T1" else lambda x, z: t2(x, z, phi)
    try:
        curve = _defined_by(given)
        with np.errstate(all="ignore"):
            samples = np.array([curve(NEAR_BLACK_POINTS.copy(), z) for z in (0.0, 0.5, 1.0)], float)
    except (ArithmeticError, SyntaxError, TypeError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else error
        raise ValueError(f"{reason}; it must be {_FORMS}") from None
    if samples.shape[1:] != NEAR_BLACK_POINTS.shape:
        raise ValueError("it must give one value for each x")
    if not (np.isfinite(samples).all() and samples.min() > -1e-6):
        raise ValueError("it must be finite and not negative for every x from 0 to 1")
    if samples.max() > _MOST:
        raise ValueError(f"it reaches {samples.max():g}: it must work on a scale of 0 to 1")

    def safe(x: np.ndarray, z: float) -> np.ndarray:
        with np.errstate(all="ignore"):  # it was tried at three values of z, not at all
            return np.asarray(np.nan_to_num(curve(x.copy(), z)).clip(0, _MOST), float)

    return safe


def _defined_by(given: Any) -> Curve:
    if callable(given):
        return _function(given)
    if not isinstance(given, str):
        return _through(np.array(given, float))
    if "x" in given or not {",", ":"} & set(given):
        if len(given) > _LONGEST_FORMULA:
            raise ValueError(f"a formula has at most {_LONGEST_FORMULA} characters")
        formula = ast.parse(given.strip().replace("^", "**"), mode="eval").body
        return lambda x, z: _evaluate(formula, {"x": x, "z": z, "pi": np.pi})
    points = [[float(number) for number in point.split(":")] for point in given.split(",")]
    if len({len(point) for point in points}) > 1:
        raise ValueError("only some of the points have an x")
    return _through(np.array([point if len(point) > 1 else point[0] for point in points]))


def _function(function: Callable[..., Any]) -> Curve:
    """`function(x)` or `function(x, z)`, on arrays or on one number at a time."""
    try:
        inspect.signature(function).bind(0.5)
        takes_z = False
    except TypeError:
        takes_z = True
    except ValueError:  # written in C, with no signature
        takes_z = False

    def curve(x: Any, z: float) -> Any:
        return function(x, z) if takes_z else function(x)

    try:
        with np.errstate(all="ignore"):
            curve(NEAR_BLACK_POINTS.copy(), 0.0)
    except (TypeError, ValueError):
        return np.vectorize(curve, otypes=[float])
    return curve


def _through(points: np.ndarray) -> Curve:
    """Straight lines through (x, y) pairs, or through values at evenly spaced x."""
    if points.ndim == 1:
        points = np.column_stack([np.linspace(0, 1, len(points)), points])
    if points.shape[1:] != (2,) or len(points) < 2:
        raise ValueError("a curve needs two points or more")
    if not (((points >= 0) & (points <= 1)).all() and (np.diff(points[:, 0]) > 0).all()):
        raise ValueError("points must lie from 0 to 1, with x rising")
    return lambda x, z: np.interp(x, points[:, 0], points[:, 1])


def _evaluate(node: ast.expr, names: dict[str, Any]) -> Any:
    """Arithmetic and nothing else: the text may come from a configuration file or a request."""
    match node:
        case ast.Constant(int() | float() as number):
            return np.float64(number)
        case ast.Name(name) if name in names:
            return names[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_evaluate(operand, names)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_evaluate(left, names), _evaluate(right, names))
        case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
            if len(arguments) == _FUNCTIONS[name].nin:
                return _FUNCTIONS[name](*(_evaluate(argument, names) for argument in arguments))
    raise ValueError(f"{ast.unparse(node)!r} is not understood")

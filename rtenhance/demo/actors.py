"""What moves: a walker on the pavement, and a car with its lights on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from rtenhance.demo.materials import colour, tinted
from rtenhance.demo.painter import Painter, Span, Window, flare, overlap

Outline = Sequence[tuple[float, float]]

_BITS = 4
_LINEAR = ((np.arange(256) / 255) ** 2.2).astype(np.float32)


@dataclass
class Sprite:
    """Turns what is behind it into `behind * through + added`."""

    left: int
    top: int
    through: np.ndarray
    added: np.ndarray

    def window(self, shape: tuple[int, ...]) -> Window | None:
        height, width = self.added.shape[:2]
        return overlap(shape, self.left, self.top, self.left + width, self.top + height)

    def paint(self, image: np.ndarray, left: int, top: int) -> None:
        """Paint on the part of the picture whose corner is at `left`, `top`."""
        moved = Sprite(self.left - left, self.top - top, self.through, self.added)
        if (window := moved.window(image.shape)) is not None:
            rows, columns = window
            own = (
                slice(rows.start - moved.top, rows.stop - moved.top),
                slice(columns.start - moved.left, columns.stop - moved.left),
            )
            image[window] *= self.through[own]
            image[window] += self.added[own]


class _Sketch:
    """A side view in metres, `distance` from the camera, with its origin on the ground."""

    def __init__(self, stage: Painter, distance: float, x: Span, y: Span) -> None:
        self.scale = stage.focal / distance
        self._corner = np.array([x[0], y[1]])
        height, width = (math.ceil((high - low) * self.scale) for low, high in (y, x))
        self._rgba = np.zeros((height, width, 4), np.uint8)
        self.x = x[0] + np.arange(width, dtype=np.float32)[None, :] / self.scale
        self.y = y[1] - np.arange(height, dtype=np.float32)[:, None] / self.scale

    def _points(self, outline: Outline) -> list[np.ndarray]:
        pixels = (np.array(outline) - self._corner) * (self.scale, -self.scale)
        return [(pixels * (1 << _BITS)).astype(np.int32)]

    def shape(self, outline: Outline, code: str) -> None:
        ink = (*bytes.fromhex(code), 255)
        cv2.fillPoly(self._rgba, self._points(outline), ink, cv2.LINE_AA, _BITS)

    def stroke(self, path: Outline, width: float, code: str) -> None:
        ink, thickness = (*bytes.fromhex(code), 255), max(round(width * self.scale) - 1, 1)
        cv2.polylines(self._rgba, self._points(path), False, ink, thickness, cv2.LINE_AA, _BITS)

    def disc(self, x: float, y: float, radius: float, code: str) -> None:
        self.stroke([(x, y), (x, y)], 2 * radius, code)

    def spot(self, x: float, y: float, across: float, up: float) -> np.ndarray:
        """A soft patch that is 1 in its middle, and 0 from `across` and `up` away."""
        squared = ((self.x - x) / across) ** 2 + ((self.y - y) / up) ** 2
        return np.asarray(np.maximum(1 - squared, 0) ** 2)

    def flare(self, x: float, y: float, radius: float) -> np.ndarray:
        return flare(((self.x - x) ** 2 + (self.y - y) ** 2) / radius**2)

    def layers(self) -> tuple[np.ndarray, np.ndarray]:
        """Linear colour, and the share of the background that shows."""
        albedo = cv2.LUT(cv2.cvtColor(self._rgba, cv2.COLOR_RGBA2RGB), _LINEAR)
        return albedo, 1 - self._rgba[..., 3] / np.float32(255)


def _light_on(stage: Painter, x: np.ndarray, distance: float) -> np.ndarray:
    """The light on a rounded thing, for one row of places along the street."""
    return stage.light((x, x * 0 + 1.2, x * 0 + distance), np.array([0, 0.6, -0.8]))


class Walker:
    _DISTANCE, _SPEED, _STRIDE, _TURN = 12.5, 1.2, 1.35, 8.2

    def __init__(self, stage: Painter) -> None:
        self._stage = stage

    def at(self, time: float) -> Sprite:
        # To the right and back again, turning out of sight.
        walked = (self._SPEED * time + 3.6) % (4 * self._TURN)
        heading = 1 if walked < 2 * self._TURN else -1
        x = self._TURN - abs(walked - 2 * self._TURN)
        left, top = self._stage.project([(x - 0.8, 2.05, self._DISTANCE)])[0]
        sketch = _Sketch(self._stage, self._DISTANCE, (-0.8, 0.8), (-0.15, 1.95))
        self._draw(sketch, 2 * math.pi * walked / self._STRIDE, left % 1 / sketch.scale, heading)
        albedo, through = sketch.layers()
        through *= 1 - 0.7 * sketch.spot(0, 0.01, 0.7, 0.09)
        rounding = np.exp(0.15 * sketch.y - 1.3 * sketch.x - 0.15)[..., None]
        lit = albedo * rounding * _light_on(self._stage, sketch.x + x, self._DISTANCE)
        return Sprite(math.floor(left), round(top), cv2.merge([through] * 3), lit)

    @staticmethod
    def _draw(sketch: _Sketch, phase: float, nudge: float, heading: int) -> None:
        bob = 0.02 * math.cos(2 * phase)

        def placed(outline: Outline) -> Outline:
            return [(heading * x + nudge, y + bob) for x, y in outline]

        def limb(start: tuple[float, float], *bones: tuple[float, float]) -> Outline:
            joints = [start]
            for length, angle in bones:
                x, y = joints[-1]
                joints.append((x + length * math.sin(angle), y - length * math.cos(angle)))
            return placed(joints)

        def leg(turn: float, cloth: str) -> None:
            thigh = 0.08 + 0.38 * math.sin(turn)
            shin = thigh - 0.1 - 0.85 * max(math.cos(turn + 0.6), 0) ** 2
            joints = limb((0, 0.93), (0.45, thigh), (0.43, shin), (0.15, shin + 1.5))
            sketch.stroke(joints[:2], 0.165, cloth)
            sketch.stroke(joints[1:3], 0.12, cloth)
            sketch.stroke(joints[2:], 0.08, "d4d4d0")

        def arm(turn: float, cloth: str) -> None:
            swing = -0.4 * math.sin(turn)
            joints = limb(
                (0.01, 1.42), (0.29, swing), (0.23, 1.3 * swing + 0.4), (0.08, swing + 0.5)
            )
            sketch.stroke(joints[2:], 0.07, "c89878")
            sketch.stroke(joints[:3], 0.105, cloth)

        arm(phase + math.pi, "98481c")
        leg(phase + math.pi, "2e4264")
        leg(phase, "3f5a88")
        sketch.stroke(placed([(-0.17, 1.35), (-0.18, 1.12)]), 0.2, "2c6c70")
        sketch.stroke(placed([(0.02, 1.48), (0.04, 1.6)]), 0.09, "b08468")
        coat = [(-0.13, 0.86), (0.14, 0.86), (0.145, 1.3), (0.08, 1.5), (-0.06, 1.53), (-0.12, 1.4)]
        sketch.shape(placed(coat), "dc7028")
        sketch.disc(*placed([(0.03, 1.69)])[0], 0.105, "4a3424")
        face = [
            (0.07, 1.73),
            (0.135, 1.72),
            (0.135, 1.67),
            (0.155, 1.64),
            (0.12, 1.56),
            (0.02, 1.6),
        ]
        sketch.shape(placed(face), "d4a484")
        arm(phase, "bc5a20")


class Car:
    _DISTANCE, _SPEED, _EVERY = 9.2, 4.2, 12.0
    _X, _Y = (-2.9, 7.4), (-0.25, 1.6)

    def __init__(self, stage: Painter) -> None:
        self._stage = stage
        sketch = _Sketch(stage, self._DISTANCE, self._X, self._Y)
        self._draw(sketch)
        albedo, through = sketch.layers()
        # Paint mirrors the sky along the shoulder, and the dark road below it.
        sheen = 0.35 + 0.7 * sketch.y + 0.9 * np.exp(-(((sketch.y - 0.84) / 0.05) ** 2))
        beam = 10 * sketch.spot(4.4, 0.2, 3, 0.42)
        through *= 1 - 0.92 * np.minimum(2.5 * sketch.spot(0, 0.08, 2.6, 0.25), 1)
        white, red = colour("fff6e4"), colour("ff2814")
        headlamp = 400 * sketch.spot(2.02, 0.7, 0.15, 0.05) + 14 * sketch.flare(2.08, 0.7, 0.9)
        headlamp += 0.25 * sketch.spot(3.6, 0.55, 1.8, 0.35)
        tail = 120 * sketch.spot(-2.06, 0.86, 0.09, 0.08) + 8 * sketch.flare(-2.1, 0.86, 0.7)
        layers = (
            albedo * np.maximum(sheen, 0.45)[..., None],
            tinted(through, np.ones(3, np.float32)) * (1 + tinted(beam, white)),
            tinted(headlamp, white) + tinted(tail, red),
        )
        shutter = (max(round(self._SPEED / 120 * sketch.scale), 1), 1)
        self._albedo, self._through, self._glow = (cv2.blur(layer, shutter) for layer in layers)
        self._x = sketch.x

    def at(self, time: float) -> Sprite:
        x = self._SPEED * (time % self._EVERY) - 18
        left, top = self._stage.project([(x + self._X[0], self._Y[1], self._DISTANCE)])[0]
        sprite = Sprite(round(left), round(top), self._through, self._glow)
        if sprite.window(self._stage.image.shape) is not None:
            light = _light_on(self._stage, self._x + x, self._DISTANCE + 2.5)
            sprite.added = self._albedo * light + self._glow
        return sprite

    @staticmethod
    def _draw(sketch: _Sketch) -> None:
        body = [
            (-2.02, 0.26),
            (-2.12, 0.42),
            (-2.1, 0.9),
            (-1.98, 1.04),
            (-1.62, 1.42),
            (-1.2, 1.5),
        ]
        body += [(-0.3, 1.53), (0.2, 1.49), (0.42, 1.42), (1.08, 1.03), (1.7, 0.91), (2.04, 0.77)]
        sketch.shape([*body, (2.15, 0.58), (2.14, 0.3), (2.0, 0.22), (-1.0, 0.2)], "b8282c")
        glass = [
            (-1.66, 1.07),
            (-1.42, 1.36),
            (-0.3, 1.43),
            (0.28, 1.38),
            (0.86, 1.0),
            (-0.9, 1.01),
        ]
        sketch.shape(glass, "34424f")
        sketch.disc(-0.02, 1.22, 0.1, "1c2026")
        sketch.stroke([(-0.1, 1.06), (0.04, 1.06)], 0.1, "1c2026")
        sketch.stroke([*glass, glass[0]], 0.025, "a4a8ac")
        for x in (-1.12, -0.26):
            sketch.stroke([(x, 1.02), (x + 0.03, 1.39)], 0.07, "16161a")
            sketch.stroke([(x + 0.12, 0.88), (x + 0.28, 0.88)], 0.035, "c8c8cc")
        for seam in (
            [(-0.26, 1), (-0.24, 0.3)],
            [(0.88, 0.98), (0.86, 0.3)],
            [(-1.14, 1), (-1.1, 0.7)],
        ):
            sketch.stroke(seam, 0.012, "581416")
        sketch.stroke([(0.66, 1.05), (0.76, 1.05)], 0.1, "8c1c20")
        sketch.stroke([(-2.02, 0.28), (2.08, 0.25)], 0.09, "222226")
        for x in (-1.3, 1.36):
            sketch.disc(x, 0.36, 0.38, "0c0c0e")
            for radius, code in (
                (0.33, "2a2a2c"),
                (0.22, "b4b8bc"),
                (0.19, "7c8084"),
                (0.06, "c4c8cc"),
            ):
                sketch.disc(x, 0.32, radius, code)

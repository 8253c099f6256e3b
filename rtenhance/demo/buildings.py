"""The house and the shop."""

import numpy as np

from rtenhance.demo.materials import colour, courses, mottled, noise, stripes, tinted
from rtenhance.demo.painter import Painter, Span

_TRIM = "dcd8cc"


def _glass(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return tinted(np.exp(0.45 * noise(u + v, v * 0.3, 0.05, 1.7)), colour("2c3a4a"))


def _window(paint: Painter, x: float, y: float, z: float, curtain: str, glow: float = 0) -> None:
    left, right, top = x - 0.55, x + 0.55, y + 1.45
    paint.front((left - 0.16, right + 0.16), (top + 0.05, top + 0.26), z, mottled("b3a892"))
    paint.front((left - 0.07, right + 0.07), (y - 0.05, top + 0.06), z, _TRIM)
    paint.front(
        (left, right), (y, top), z, mottled("ffcf8c", 0.2, 0.1, 2) if glow else _glass, glow
    )
    for edge, inward in ((left, 1), (right, -1)):
        outline = [(0, y), (0.16, y), (0.13, y + 0.45), (0.42, top), (0, top)]
        drape = [(edge + inward * across, up, z) for across, up in outline]
        paint.face(drape, stripes(curtain, "554c44", 0.09, 0.75), glow * 0.7)
    paint.front((x - 0.02, x + 0.02), (y, top), z, _TRIM)
    paint.front((left, right), (y + 0.86, y + 0.9), z, _TRIM)
    _shade_below(paint, (left - 0.1, right + 0.2), y - 0.1, z, 0.14)
    paint.front((left - 0.15, right + 0.15), (y - 0.15, y - 0.05), z, "c4bdac")


def _shade_below(paint: Painter, x: Span, y: float, z: float, reach: float) -> None:
    corners = [(x[0], y, z), (x[1], y, z), (x[1], y - reach, z), (x[0], y - reach, z)]
    paint.shadow(corners, 0.65, reach / 3)


def _roof(paint: Painter, x: Span, eaves: float, ridge: float, z: float, tiles: str) -> None:
    """A hipped roof over a front wall at `z`, with its gutter and the shade under it."""
    _shade_below(paint, x, eaves, z, 0.4)
    left, right, near = x[0] - 0.3, x[1] + 0.3, z - 0.3
    slope = [(left, eaves, near), (right, eaves, near)]
    slope += [(right - 1.2, ridge, z + 3.5), (left + 1.2, ridge, z + 3.5)]
    paint.face(slope, courses(tiles, "1c1a1a", 0.3, 0.17, 0.035))
    paint.front((left, right), (eaves - 0.12, eaves + 0.02), near, "b8b6b0")


def house(paint: Painter) -> None:
    bricks, z = courses("9a5540", "9c9485", 0.3, 0.105, 0.016), 18.0
    paint.box((-9.3, -1.9), (0, 5.6), (z, 25), bricks)
    _roof(paint, (-9.3, -1.9), 5.6, 8.2, z, "5d6270")
    paint.box((-4.6, -3.8), (7.2, 8.5), (20.2, 20.9), bricks)
    paint.front((-4.68, -3.72), (8.5, 8.62), 20.15, "8c877c")
    paint.front((-2.2, -2.11), (0, 5.5), z - 0.1, "3a3d40")
    _window(paint, -7.9, 3.55, z, "c8c0a8")
    _window(paint, -5.6, 3.55, z, "a8b8c8")
    _window(paint, -3.3, 3.55, z, "e8a060", glow=26)
    _window(paint, -7.9, 0.95, z, "c8c0a8")
    _window(paint, -3.3, 0.95, z, "b86a60")
    paint.halo((-3.3, 4.3, z), 2.2, 2 * colour("ffcf8c"))

    paint.front((-6.25, -4.95), (0.2, 2.55), z, _TRIM)
    paint.front((-6.1, -5.1), (0.2, 2.4), z, mottled("2465a8", 0.05))
    for left in (-5.98, -5.53):
        paint.front((left, left + 0.32), (1.45, 2.2), z, _glass)
        paint.front((left, left + 0.32), (0.4, 1.15), z, "1b4f88")
    paint.front((-5.75, -5.45), (1.26, 1.33), z, "d8b858")
    _shade_below(paint, (-6.4, -4.7), 2.65, z, 0.2)
    paint.face([(-6.5, 2.62, z - 0.3), (-4.7, 2.62, z - 0.3), (-5.6, 3.15, z - 0.3)], _TRIM)
    paint.text("27", (-5.6, 2.8, z - 0.3), 0.28, "202020")
    paint.box((-6.4, -4.8), (0, 0.2), (17.3, z), mottled("999488"))


def shop(paint: Painter) -> None:
    z = 16.0
    paint.box((3.3, 11), (0, 5.7), (z, 23), mottled("cdb98e", 0.09, 0.03, 1.2))
    _roof(paint, (3.3, 11), 5.7, 7.7, z, "96543c")
    for x, curtain in ((4.7, "d0d0c8"), (6.7, "88a890"), (8.7, "d0d0c8")):
        for side in (-0.95, 0.63):
            paint.front(
                (x + side, x + side + 0.32), (3.8, 5.2), z, stripes("3f7a68", "24483e", 0.11, 0.8)
            )
        _window(paint, x, 3.78, z, curtain)

    paint.front((3.5, 11), (0, 3.45), z, mottled("1f5546", 0.05))
    paint.text("CORNER BAKERY", (6.4, 3.13, z), 0.52, "f4dc94")
    paint.front((3.8, 7.6), (0.65, 2.5), z, _glass)
    random = np.random.default_rng(3)
    for shelf in (0.75, 1.3):
        paint.front((3.8, 7.6), (shelf - 0.04, shelf), z, "8c7858")
        for x in np.arange(4.1, 7.5, 0.42):
            wide, tall = random.uniform(0.13, 0.19), random.uniform(0.13, 0.26)
            turns = np.linspace(0, np.pi, 9)
            loaf = [(x + wide * np.cos(a), shelf + tall * np.sin(a) ** 0.7, z) for a in turns]
            paint.face(loaf, mottled(random.choice(["c08a48", "a86a34", "d8b070", "d88898"]), 0.2))
    for x in (5.05, 6.3):
        paint.front((x, x + 0.06), (0.65, 2.5), z, "1f5546")
    paint.front((8.0, 8.9), (0.35, 2.4), z, _glass)
    paint.front((8.15, 8.75), (1.35, 1.62), z, "e8e4d8")
    paint.text("CLOSED", (8.45, 1.48, z), 0.15, "b02020")

    _shade_below(paint, (3.6, 11), 2.2, z, 0.4)
    canvas = stripes("c03a34", "e6e0d2", 0.6)
    paint.face([(3.5, 2.8, z), (11, 2.8, z), (11, 2.3, z - 0.9), (3.5, 2.3, z - 0.9)], canvas)
    paint.front((3.5, 11), (2.1, 2.3), z - 0.9, stripes("a02c28", "c8c2b4", 0.6))

"""Everything that stands still."""

import numpy as np

from rtenhance.demo import buildings
from rtenhance.demo.materials import colour, courses, mottled, noise, tinted
from rtenhance.demo.painter import Lamp, Painter, Point, Span

KERB, FENCE = 11.3, 14.0  # distances from the camera
_LAMPLIGHT = colour("ffdcaa")
STREET_LAMP = Lamp((1.0, 5.25, 12.9), 150 * _LAMPLIGHT)
_PORCH_LAMP = Lamp((-6.65, 2.3, 17.6), 5 * _LAMPLIGHT)
_WIDE = (-14.0, 14.0)


def paint_street(width: int, height: int) -> Painter:
    paint = Painter(width, height, (STREET_LAMP, _PORCH_LAMP))
    random = np.random.default_rng(5)
    _sky(paint, random)
    _ground(paint)
    for x in np.arange(-4, 10, 1.5):
        _foliage(paint, random, (x, random.uniform(1.5, 3), 42), (1.5, 2), "34493f", 4)
    _tree(paint, random, (-13.2, 7, 23), 3, "42603a")
    _tree(paint, random, (2.4, 5.6, 26), 2.7, "4f7038")
    paint.box((-1.9, 3.6), (0, 1.7), (24, 24.1), courses("7a6248", "2a2018", 0.2, 9, 0.03))
    buildings.house(paint)
    buildings.shop(paint)
    _garden(paint, random)
    _furniture(paint)
    _lamps(paint)
    return paint


def _sky(paint: Painter, random: np.random.Generator) -> None:
    height, width = paint.image.shape[:2]
    window = slice(0, min(height // 2 + int(0.06 * paint.focal) + 1, height)), slice(0, width)
    right, up = paint.rays(window)
    far = 1 / (np.maximum(up, 0) + 0.25)
    cloud = np.clip(noise(right * far, far * 1.6, 0.012, 1.75) * 0.45 + 0.2, 0, 1.3)
    clear = np.exp(-3.2 * up) + 0.05
    stars = (random.random(cloud.shape, np.float32) < 4e-4) * np.maximum(0.2 - cloud, 0)
    haze = cloud * cloud * 0.075 + stars * 5
    paint.image[window] = tinted(clear, colour("5a76a4")) + tinted(haze, colour("f0ecf4"))


def _ground(paint: Painter) -> None:
    paint.floor((-30, 30), 0, (FENCE, 48), mottled("4a6a36", 0.3, 0.05, 0.7))
    paint.floor((-1.3, 14), 0, (FENCE, 24), courses("84796c", "403a34", 0.3, 0.4, 0.04))
    paint.floor(_WIDE, 0, (7, KERB), mottled("58585c", 0.16, 0.025, 0.75))
    paint.floor((-3.4, -1.2), 0, (9.6, 10.5), mottled("4a4a4e", 0.14, 0.02, 0.5))
    for x in np.arange(-6.5, 7, 3):
        paint.floor((x, x + 1.6), 0, (8.55, 8.7), mottled("c8c8c0", 0.2))
    paint.floor(_WIDE, 0, (KERB - 0.42, KERB - 0.3), mottled("bfa03c", 0.25))
    paint.floor(_WIDE, 0.1, (KERB, FENCE), courses("8c8880", "45423c", 0.8, 0.6, 0.035))
    paint.box(_WIDE, (0, 0.11), (KERB, KERB + 0.2), courses("a09c94", "45423c", 1, 5, 0.02))
    _ground_shade(paint, _WIDE, KERB - 0.06, 0.4)


def _ground_shade(paint: Painter, x: Span, z: float, depth: float = 0.7) -> None:
    near, far = z - 0.15, z + 0.3
    corners = [(x[0], 0.05, near), (x[1], 0.05, near), (x[1], 0.05, far), (x[0], 0.05, far)]
    paint.shadow(corners, depth, 0.05)


def _foliage(
    paint: Painter, random: np.random.Generator, centre: Point, reach: Span, code: str, count: int
) -> None:
    """`count` clumps within `reach` across and up; the lower ones are in shade."""
    for _ in range(count):
        turn, out = random.uniform(0, 2 * np.pi), random.random() ** 0.5
        dx, dy = float(out * np.cos(turn)), float(out * np.sin(turn))
        place = float(centre[0] + dx * reach[0]), centre[1] + dy * reach[1], centre[2]
        radius = min(reach) * random.uniform(1.5, 2.3) / count**0.45
        tone = colour(code) * random.uniform(0.85, 1.15, 3) * np.exp(0.45 * dy - 0.2 * dx)
        paint.leaves(place, radius, tone.astype(np.float32))


def _tree(
    paint: Painter, random: np.random.Generator, crown: Point, size: float, code: str
) -> None:
    x, y, z = crown
    bark = mottled("54463a", 0.3, 0.04, 0.6)
    for lean in (-1.3, 0.1, 1.2):
        limb = [
            (x - 0.22, 0),
            (x + 0.22, 0),
            (x + 0.15, 0.4 * y),
            (x + lean, y),
            (x - 0.15, 0.4 * y),
        ]
        paint.face([(across, up, z) for across, up in limb], bark)
    _foliage(paint, random, crown, (size, size * 0.8), code, 60)


def _garden(paint: Painter, random: np.random.Generator) -> None:
    for x, blossom in ((-9.6, "d8d0e0"), (-7.7, "d85c8c"), (-3.9, "e8c840"), (-2.5, "9070d0")):
        _foliage(paint, random, (x, 0.6, 16.8), (0.6, 0.4), "477038", 9)
        for dx, dy in random.uniform(-1, 1, (12, 2)).tolist():
            paint.leaves((x + 0.65 * dx, 0.8 + 0.3 * dy, 16.7), 0.05, colour(blossom))
    _foliage(paint, random, (-9.1, 3, 15.5), (1.2, 2.6), "3c6440", 40)
    for left, right in ((-8.6, -5.0), (-3.9, -1.2)):
        _ground_shade(paint, (left, right), FENCE, 0.5)
        for rail in (0.3, 0.7):
            paint.front((left, right), (rail, rail + 0.07), FENCE + 0.03, "8f8c84")
        for x in np.arange(left, right, 0.19).tolist():
            picket = [(x, 0.1), (x + 0.09, 0.1), (x + 0.09, 0.9), (x + 0.045, 0.98), (x, 0.9)]
            paint.face([(across, up, FENCE) for across, up in picket], "cfccc2")


def _furniture(paint: Painter) -> None:
    for x, code in ((-0.75, "2f7a44"), (0.0, "2a5cb0"), (0.75, "d0a828")):
        _ground_shade(paint, (x - 0.36, x + 0.36), 15.6)
        body = [(x - 0.24, 0.05), (x + 0.24, 0.05), (x + 0.3, 1), (x - 0.3, 1)]
        paint.face([(across, up, 15.6) for across, up in body], mottled(code))
        paint.box((x - 0.33, x + 0.33), (0.98, 1.06), (15.55, 16.2), code)
        paint.front((x - 0.11, x + 0.11), (0.55, 0.77), 15.6, "d8d8d0")

    _ground_shade(paint, (2.5, 3.25), 13.6)
    paint.box((2.6, 3.1), (0.1, 0.3), (13.6, 14), "202022")
    paint.box((2.6, 3.1), (0.3, 1.42), (13.6, 14), mottled("c42a24", 0.06))
    paint.box((2.55, 3.15), (1.42, 1.52), (13.55, 14.05), "b02420")
    paint.front((2.69, 3.01), (1.22, 1.28), 13.6, "141010")
    paint.text("POST", (2.85, 1.03, 13.6), 0.15, "f0d890")

    paint.front((-1.03, -0.97), (0.1, 2.9), 13.8, "70747a")
    paint.front((-1.85, -0.15), (2.5, 2.96), 13.75, "e0e0dc")
    paint.front((-1.81, -0.19), (2.54, 2.92), 13.75, "1c4c94")
    paint.text("MILL LANE", (-1.0, 2.73, 13.75), 0.28, "f4f4f0")


def _lamps(paint: Painter) -> None:
    x, y, z = STREET_LAMP.place
    post, iron = x + 0.9, "30383a"
    _ground_shade(paint, (post - 0.15, post + 0.3), 13.7, 0.5)
    paint.front((post - 0.08, post + 0.08), (0.1, 1.1), 13.7, iron)
    paint.front((post - 0.04, post + 0.04), (1.1, y + 0.1), 13.7, iron)
    arm = [
        (post + 0.04, y + 0.1, 13.7),
        (post - 0.04, y + 0.03, 13.7),
        (x, y + 0.1, z),
        (x, y + 0.18, z),
    ]
    paint.face(arm, iron)
    hood = [(x - 0.3, y), (x + 0.3, y), (x + 0.22, y + 0.16), (x - 0.18, y + 0.14)]
    paint.face([(across, up, z) for across, up in hood], iron)
    bulb = [(x - 0.2, y), (x + 0.2, y), (x + 0.12, y - 0.08), (x - 0.12, y - 0.08)]
    paint.face([(across, up, z) for across, up in bulb], "fff0d8", glow=500)
    paint.halo((x, y - 0.04, z), 2.6, 22 * _LAMPLIGHT)

    x, y, z = _PORCH_LAMP.place
    paint.front((x - 0.09, x + 0.09), (y + 0.08, y + 0.14), z, "202020")
    paint.front((x - 0.05, x + 0.05), (y - 0.08, y + 0.08), z, "ffe6b8", glow=200)
    paint.halo((x, y, z), 1.0, 16 * _LAMPLIGHT)

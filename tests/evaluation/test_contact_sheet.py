import cv2
import numpy as np
import pytest

from rtenhance.evaluation import drawing, plot
from rtenhance.evaluation.contact_sheet import ContactSheet

MAGENTA = (255, 0, 255)


def patches(image):
    """The width and height of each magenta area."""
    mask = (image == MAGENTA).all(axis=2).astype(np.uint8)
    return [tuple(stats[2:4]) for stats in cv2.connectedComponentsWithStats(mask)[2][1:]]


@pytest.mark.parametrize(
    ("size", "shown"),
    [
        ((1920, 1080), (640, 360)),
        ((300, 200), (300, 200)),
        ((1, 1), (128, 128)),
        ((7, 5000), (2, 1080)),
    ],
)
def test_place_shows_each_picture_whole_and_apart(size, shown):
    sheet = ContactSheet(list("abcdefghi"), size, (1920, 1080))
    for label in "abcdefghi":
        sheet.place(label, np.full((*size[::-1], 3), MAGENTA, np.uint8))
    assert patches(sheet.image) == [shown] * 9
    assert sheet.image.shape[0] % 2 == sheet.image.shape[1] % 2 == 0


def test_place_letterboxes_a_picture_of_a_new_shape():
    sheet = ContactSheet(["a"], (300, 200), (1920, 1080))
    for shape in ((200, 300, 3), (50, 50, 3)):
        sheet.place("a", np.full(shape, MAGENTA, np.uint8))
    assert patches(sheet.image) == [(200, 200)]


def test_caption_drops_the_notes_that_do_not_fit():
    sheets = [ContactSheet(["a"], (300, 200), (1920, 1080)) for _ in range(3)]
    sheets[1].caption("a", ["1 ms"])
    sheets[2].caption("a", ["1 ms", "far too long " * 9])
    assert not np.array_equal(sheets[0].image, sheets[1].image)
    assert np.array_equal(sheets[1].image, sheets[2].image)


def test_draw_shows_flicker_beside_a_steady_line():
    trace = plot.Trace([50.0] * 20, [30.0, 70.0] * 10)
    area = plot.draw("clip\udcff", [i / 30 for i in range(20)], {"method": trace})[140:]
    steady, flicker = (
        np.flatnonzero((np.abs(area - np.array(colour)).max(axis=2) < 40).any(axis=1))
        for colour in (drawing.BLUE, drawing.AMBER)
    )
    assert np.ptp(steady) < 4 < 150 < np.ptp(flicker)
    assert steady.mean() == pytest.approx(flicker.mean(), abs=3)


def test_ticks_are_round():
    assert plot.ticks(3.7, 41, 5).tolist() == [10, 20, 30, 40]

import numpy as np
import pytest

from rtenhance.media.frame import Yuv
from tests.support.harness import blank, check, pictures


def test_thumbnail(ops):
    for picture in pictures():
        check(ops, "picture.thumbnail", picture)


@pytest.mark.parametrize("share", [0.0, 0.4, 2.0])
def test_mix(ops, share):
    for picture in pictures():
        flipped = picture.with_planes([plane[::-1].copy() for plane in picture.planes])
        check(ops, "picture.mix", picture, flipped, share)


def test_copy_ignores_what_was_there_and_rounds_deep_codes(ops):
    for picture in pictures():
        deep = picture.with_planes([np.float32(plane + 0.75) for plane in picture.planes])
        unwritten = deep.with_planes([np.full_like(plane, np.nan) for plane in deep.planes])
        check(ops, "picture.copy", picture, blank(picture), codes=0)
        check(ops, "picture.copy", deep, unwritten)
        if isinstance(picture, Yuv):
            check(ops, "picture.copy", deep, blank(picture), codes=0)

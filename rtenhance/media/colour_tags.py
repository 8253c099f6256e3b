"""A frame's range and matrix as explicit tags, so that nothing downstream has to guess."""

import av
from av.video.reformatter import ColorRange

from rtenhance.media.frame import BT601, BT709, BT2020, is_full_range, matrix_of

# FFmpeg's AVColorSpace numbers.
BT709_TAG, BT601_TAG, BT2020_TAG = 1, 6, 9
_FCC_TAG, _SMPTE240_TAG = 4, 7
_TAGS = {BT709: BT709_TAG, BT601: BT601_TAG, BT2020: BT2020_TAG}
_SCALER_BT601 = 5


def range_tag(frame: av.VideoFrame) -> ColorRange:
    return ColorRange.JPEG if is_full_range(frame) else ColorRange.MPEG


def matrix_tag(frame: av.VideoFrame) -> int:
    """The tag of the matrix that the frame is read with, whether it is tagged or not."""
    if frame.colorspace in (_FCC_TAG, _SMPTE240_TAG):
        return frame.colorspace
    return _TAGS[matrix_of(frame)]


def scaler_matrix(tag: int) -> int:
    """The same matrix as `reformat` numbers it, which differs for BT.601 alone."""
    return _SCALER_BT601 if tag == BT601_TAG else tag

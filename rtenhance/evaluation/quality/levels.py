"""Any picture on the one scale that the measures use."""

import numpy as np

from rtenhance.errors import BadInput
from rtenhance.media.frame import BT601

WHITE = 255.0
_LUMA_SHARES = np.array([BT601[0], 1 - sum(BT601), BT601[1]])


def levels(picture: np.ndarray) -> np.ndarray:
    """Float64 from 0 to 255, of shape (height, width, 1 or 3). Alpha is left out."""
    white = 1 if picture.dtype.kind == "f" else np.iinfo(picture.dtype).max
    channels = np.atleast_3d(picture)[..., :3].astype(np.float64)
    channels *= WHITE / white
    return channels


def luma(picture: np.ndarray) -> np.ndarray:
    """Float64 from 0 to 255, of shape (height, width)."""
    channels = levels(picture)
    return channels[..., 0] if channels.shape[2] == 1 else np.asarray(channels @ _LUMA_SHARES)


def check_same_size(picture: np.ndarray, other: np.ndarray) -> None:
    if picture.shape[:2] != other.shape[:2]:
        sizes = (f"{each.shape[1]}x{each.shape[0]}" for each in (picture, other))
        raise BadInput("the pictures are {} and {}: they must be the same size".format(*sizes))

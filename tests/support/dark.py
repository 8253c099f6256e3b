"""Small dark pictures, as a caller would hand them to an enhancer."""

import av
import numpy as np
from av.video.reformatter import ColorRange

from rtenhance.media.frame import view


def dark_rgb(width=70, height=45, seed=0, light=1.0):
    """A warm slope of uint8 with a little noise, and a brighter patch that moves with `seed`."""
    rows, columns = np.mgrid[:height, :width]
    grey = 10 + 22 * columns / width + 3 * np.sin(rows / 4)
    grey[height // 3 : height // 2, width // 4 + 2 * seed : width // 2 + 2 * seed] += 50
    noise = np.random.default_rng(seed).normal(0, 1.5, (height, width, 3))
    return np.rint(light * grey[..., None] * (1.25, 1, 0.75) + noise).clip(0, 255).astype(np.uint8)


def dark_frame(width=70, height=45, seed=0, light=1.0, full=False):
    red, green, blue = dark_rgb(width, height, seed, light).transpose(2, 0, 1) / 255
    frame = av.VideoFrame(width, height, "yuv420p")
    frame.color_range = ColorRange.JPEG if full else ColorRange.MPEG
    picture = view(frame)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    picture.planes[0][:] = np.rint(picture.black + picture.luma_span * luma)
    chroma = (blue - luma) / 1.772, (red - luma) / 1.402
    for plane, values in zip(picture.planes[1:], chroma, strict=True):
        plane[:] = np.rint(128 + picture.chroma_span * values[::2, ::2])
    return frame


def levels(picture):
    """A copy of every code of an array or of a planar frame, as floats."""
    planes = view(picture).planes if isinstance(picture, av.VideoFrame) else [picture]
    return np.concatenate([plane.ravel() for plane in planes]).astype(float)

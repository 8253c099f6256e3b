"""`ops/survey.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Yuv
from rtenhance.ops.survey import (
    PATCH,
    STRIPS,
    TILES,
    Survey,
    SurveyOps,
    patch_starts,
    spans,
)


@final
class Operations(Group[Device], SurveyOps):
    def measure(self, picture: Yuv) -> Survey:
        luma = picture.planes[0].astype(np.float32) - picture.black
        down, across = (spans(length, TILES) for length in picture.shape)
        averaged = np.array([luma[rows].mean(axis=0) for rows in down])
        largest = np.array([luma[rows].max(axis=0) for rows in down])
        firsts = np.ix_([s.start // 2 for s in down], [s.start // 2 for s in across])
        return Survey(
            np.array([averaged[:, columns].mean(axis=1) for columns in across]).T,
            np.array([largest[:, columns].max(axis=1) for columns in across]).T,
            np.array([plane[firsts] for plane in picture.planes[1:]], np.float32) - 128,
            averaged.reshape(STRIPS, TILES // STRIPS, -1).mean(axis=1),
            np.array([luma[:, strip].mean(axis=1) for strip in spans(luma.shape[1], STRIPS)]),
        )

    def patches(self, picture: Yuv) -> tuple[np.ndarray, np.ndarray]:
        tops, lefts = (patch_starts(length) for length in picture.shape)

        def gather(plane: np.ndarray, step: int) -> np.ndarray:
            within = np.arange(PATCH // step)[:, None]
            rows = np.minimum(tops // step + within, plane.shape[0] - 1)
            columns = np.minimum(lefts // step + within, plane.shape[1] - 1)
            taken = plane[rows[:, None, :, None], columns[None, :, None, :]]
            return np.asarray(taken, np.float32).reshape(PATCH // step, PATCH // step, -1)

        y, u, v = picture.planes
        return gather(y, 1) - picture.black, np.array([gather(u, 2), gather(v, 2)]) - 128

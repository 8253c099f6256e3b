"""Pictures side by side, each over its label."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from rtenhance.evaluation import drawing

_MIN_TILE = 128  # a smaller picture is enlarged to this, pixel for pixel
_MIN_CELL = 150  # room for a name


class ContactSheet:
    """Cells for pictures of `size`, in the grid that shows them largest within about `room`."""

    def __init__(self, labels: Sequence[str], size: tuple[int, int], room: tuple[int, int]) -> None:
        count = len(labels)

        def zoom(columns: int) -> float:
            return min(room[0] / (columns * size[0]), room[1] / (-(-count // columns) * size[1]))

        def merit(columns: int) -> float:
            filled = count / (columns * math.ceil(count / columns))
            return zoom(columns) * math.pow(filled, 1.5)

        self._columns = max(range(1, count + 1), key=merit)
        scale = min(zoom(self._columns), math.ceil(_MIN_TILE / max(size)))
        # Even sizes throughout, so that in a video no chroma sample straddles a tile's edge.
        width, height = (max(int(side * scale / 2), 1) * 2 for side in size)
        self.tile = max(width, _MIN_CELL), height
        self._type = min(max(self.tile[0] // 56, 7), 14) * 2
        self._gap = 8
        self._pitch = self.tile[0] + self._gap, height + 2 * self._type + self._gap
        rows = -(-count // self._columns)
        self.image = drawing.page(
            self._columns * self._pitch[0] + self._gap, rows * self._pitch[1] + self._gap
        )
        self._labels = list(labels)
        for label in labels:
            self.caption(label, [])

    def _corner(self, label: str) -> tuple[int, int]:
        row, column = divmod(self._labels.index(label), self._columns)
        return self._gap + column * self._pitch[0], self._gap + row * self._pitch[1]

    def place(self, label: str, picture: np.ndarray) -> None:
        """Fit an 8-bit RGB or grey picture of any size into its cell."""
        (left, top), (width, height) = self._corner(label), self.tile
        cell = self.image[top : top + height, left : left + width]
        scale = min(width / picture.shape[1], height / picture.shape[0])
        wide, tall = (max(round(side * scale), 1) for side in picture.shape[1::-1])
        if width - wide <= 3 and height - tall <= 3:
            wide, tall = width, height
        else:
            cell[:] = drawing.PANEL
        how = cv2.INTER_AREA if scale < 1 else cv2.INTER_NEAREST
        x, y = (width - wide) // 2, (height - tall) // 2
        cell[y : y + tall, x : x + wide] = np.atleast_3d(
            cv2.resize(picture, (wide, tall), interpolation=how)
        )

    def caption(self, label: str, notes: Sequence[str]) -> None:
        """Write the label, and as many of the notes as fit beside it."""
        (left, top), (width, height), size = self._corner(label), self.tile, self._type
        self.image[top + height : top + height + 2 * size, left : left + width] = drawing.PANEL
        baseline, margin, small = top + height + 1.36 * size, 0.6 * size, round(0.8 * size)
        used = drawing.write(
            self.image, label, (left + margin, baseline), size, drawing.INK, bold=True
        )
        lines = ("    ".join(notes[:count]) for count in range(len(notes), 0, -1))
        for line in lines:
            if used + drawing.text_width(line, small) + 3 * margin <= width:
                drawing.write(self.image, line, (left + width - margin, baseline), small, anchor=1)
                break

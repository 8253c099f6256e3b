"""The bounded queue between two stages. Live drops, files wait."""

import threading
from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Generic, TypeVar

from rtenhance.media.stream import FramePair, SourceFrame

Item = TypeVar("Item")

_PICTURES = 4
_ITEMS = 512  # with sound: ten seconds of the smallest packets that cameras send
# Cameras deliver in bursts, so a picture may wait this long before a newer one overtakes it.
STALE_SECONDS = 0.1


def _is_picture(item: object) -> bool:
    return isinstance(item, SourceFrame | FramePair)


class Channel(Generic[Item]):
    """If `live`, `put` never waits, and `dropped` hears of each picture that is lost."""

    def __init__(self, live: bool, dropped: Callable[[], None], pictures: int = _PICTURES) -> None:
        self._live = live
        self._dropped = dropped
        self._room = pictures
        self._items: deque[tuple[float, Item]] = deque()
        self._pictures = 0
        self._closed = False
        self._changed = threading.Condition()

    @property
    def closed(self) -> bool:
        return self._closed

    def put(self, item: Item) -> None:
        """Once the channel is closed, this does nothing."""
        picture = _is_picture(item)
        with self._changed:
            while not self._closed and (
                len(self._items) >= _ITEMS or (picture and self._pictures >= self._room)
            ):
                if self._live:
                    self._drop_oldest(picture and self._pictures >= self._room)
                else:
                    self._changed.wait()
            if not self._closed:
                self._items.append((monotonic(), item))
                self._pictures += picture
                self._changed.notify_all()

    def get(self, timeout: float | None = None) -> Item | None:
        """The next item; None at the timeout, or when the channel is closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._closed, timeout)
            while self._items:
                since, item = self._items.popleft()
                picture = _is_picture(item)
                self._pictures -= picture
                self._changed.notify_all()
                overtaken = self._live and picture and self._pictures
                if not (overtaken and monotonic() - since > STALE_SECONDS):
                    return item
                self._dropped()
            return None

    @property
    def finished(self) -> bool:
        with self._changed:
            return self._closed and not self._items

    def close(self, discard: bool = False) -> None:
        with self._changed:
            self._closed = True
            if discard:
                self._items.clear()
                self._pictures = 0
            self._changed.notify_all()

    def _drop_oldest(self, picture: bool) -> None:
        index = next(
            i for i, (_, item) in enumerate(self._items) if _is_picture(item) or not picture
        )
        if _is_picture(self._items[index][1]):
            self._pictures -= 1
            self._dropped()
        del self._items[index]

"""An enhancer that never keeps a camera waiting for the compiler."""

import threading
from contextlib import suppress
from time import monotonic
from typing import TYPE_CHECKING, Any

import av

from rtenhance.enhancer import Enhancer
from rtenhance.pipeline.first_start import compiler

if TYPE_CHECKING:
    from rtenhance.pipeline.first_start.brightener import Brightener

FADE_SECONDS = 4.0


class LiveEnhancer(Enhancer):
    """Until the method has its kernels, frames are only brightened. Then the method fades in.

    Clear `live` for a file, which waits, so that its result is always the same.
    """

    def __init__(
        self,
        method: str = "auto",
        backend: str = "auto",
        *,
        strength: float = 1.0,
        threads: int | None = None,
        **parameters: Any,
    ) -> None:
        super().__init__(method, backend, strength=strength, threads=threads, **parameters)
        self.live = True
        self._recipe = {"method": method, **parameters}
        self._checked: tuple[int, int, bool] | None = None
        self._compiled = threading.Event()
        self._compiled.set()
        self._compiled_at = 0.0

    @property
    def compiling(self) -> bool:
        return not self._compiled.is_set()

    def wait_for_kernels(self) -> None:
        self._compiled.wait()

    def reset(self) -> None:
        super().reset()
        self._brightener: Brightener | None = None

    def process(
        self, frame: Any, time: float | None = None, *, _deep: av.VideoFrame | None = None
    ) -> Any:
        if not self.live or time is None:
            return super().process(frame, time, _deep=_deep)
        self._check(frame, _deep is not None)
        if self.compiling:
            return self._brightened(frame, time)
        enhanced = super().process(frame, time, _deep=_deep)
        share = (monotonic() - self._compiled_at) / FADE_SECONDS
        if self._brightener is None or share >= 1:
            self._brightener = None
            return enhanced
        return self._brightener.fade(self._brightened(frame, time), enhanced, share)

    def _check(self, frame: av.VideoFrame, deep: bool) -> None:
        """A method may use other kernels at another size or depth."""
        kind = frame.width, frame.height, deep
        if kind != self._checked and self.backend == "cpu" and not self.compiling:
            self._checked = kind
            if not compiler.is_compiled(self._recipe, frame, deep):
                self._compiled.clear()
                work = threading.Thread(target=self._compile, args=(frame, deep), name="enhance")
                work.daemon = True
                work.start()

    def _compile(self, frame: av.VideoFrame, deep: bool) -> None:
        with suppress(Exception):  # `process` meets it again, where it can be reported
            compiler.compile_kernels(self._recipe, frame, deep)
        self._compiled_at = monotonic()
        self._compiled.set()

    def _brightened(self, frame: av.VideoFrame, time: float) -> av.VideoFrame:
        from rtenhance.pipeline.first_start.brightener import Brightener  # loads OpenCV

        self._brightener = self._brightener or Brightener()
        return self._brightener.process(frame, time, self.strength)

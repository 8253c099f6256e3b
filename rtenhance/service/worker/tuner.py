"""Change a camera's enhancer while it runs."""

import logging
import threading
from collections.abc import Callable

from rtenhance.media.stream import FramePair
from rtenhance.pipeline.first_start import LiveEnhancer
from rtenhance.service.settings import CameraSettings, Tuning

log = logging.getLogger(__name__)


class Tuner:
    """A method's first frame may take seconds to compile, so a new one is tried on a thread of its
    own while the old one goes on. `install` is then called with it, or with None to pass through.
    """

    def __init__(
        self,
        name: str,
        settings: CameraSettings,
        install: Callable[[LiveEnhancer | None], None],
        latest: Callable[[], FramePair | None],
    ) -> None:
        self.problem: str | None = None
        self._name = name
        self._settings = settings
        self._install = install
        self._latest = latest
        self._wanted = self._made_for = settings.tuning
        self.enhancer = self._make(self._wanted)
        self._preparing = False
        self._lock = threading.RLock()

    @property
    def compiling(self) -> bool:
        return self._preparing or self.enhancer.compiling

    def tune(self, tuning: Tuning) -> None:
        with self._lock:
            self._wanted = tuning
            self.apply()
            if _is_same_method(tuning, self._made_for):
                self.problem = None
            elif not self._preparing:
                self._preparing = True
                threading.Thread(target=self._prepare, name="enhance", daemon=True).start()

    def apply(self) -> None:
        with self._lock:
            self.enhancer.strength = self._wanted.strength
            self._install(self.enhancer if self._wanted.enhance else None)

    def _make(self, tuning: Tuning) -> LiveEnhancer:
        backend, threads = self._settings.backend, self._settings.threads
        return LiveEnhancer(tuning.method, backend, threads=threads, **tuning.parameters)

    def _prepare(self) -> None:
        while True:
            tuning, enhancer, problem = self._wanted, None, None
            try:
                enhancer = self._make(tuning)
                if (pair := self._latest()) is not None:
                    for _ in range(2):  # the first may be only brightened
                        enhancer.process(pair.original, pair.time)
                        enhancer.wait_for_kernels()
                    enhancer.reset()
            except Exception as error:
                enhancer, problem = None, f"cannot change to {tuning.method}: {error}"
                log.warning("%s: %s", self._name, problem)
            with self._lock:
                if _is_same_method(tuning, self._wanted):
                    self.problem = problem
                    if enhancer is not None:
                        self.enhancer, self._made_for = enhancer, tuning
                        self.apply()
                elif not _is_same_method(self._made_for, self._wanted):
                    continue
                self._preparing = False
                return


def _is_same_method(one: Tuning, other: Tuning) -> bool:
    return (one.method, one.parameters) == (other.method, other.parameters)

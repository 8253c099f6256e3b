"""What a process of our own may do to start sooner and run faster, and a library may not."""

import ctypes
import gc
import os
import sys

_USUAL_THRESHOLDS = gc.get_threshold()
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def _keep_freed_frames() -> None:
    """Left alone, glibc hands a freed frame back to the system, and the next faults in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        mallopt(_M_TRIM_THRESHOLD, 48 << 20)


def tune_process() -> None:
    _keep_freed_frames()
    # Numba imports it, if it is installed, for matrix products that no kernel of ours uses.
    sys.modules.setdefault("scipy.linalg", None)  # type: ignore[arg-type]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin as it loads
    gc.set_threshold(100_000)  # imports make many objects and no garbage


def freeze_heap() -> None:
    """Once all is loaded: a collection that walked through it all would hold up a frame."""
    if gc.get_threshold() != _USUAL_THRESHOLDS:
        gc.freeze()
        gc.set_threshold(*_USUAL_THRESHOLDS)

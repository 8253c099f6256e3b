"""Fill the kernel cache: for a camera that waits, or with no argument, for a container's image."""

import json
import os
import signal
import sys
import threading

from rtenhance.pipeline.first_start.compiler import compile_here

_NICENESS = 5
_USUAL_SIZES = (640, 360), (1280, 720), (1920, 1080)


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)


if len(sys.argv) > 1:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # On Windows, a library cannot load while standard input is being waited on.
    parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    recipe, width, height, deep = json.loads(sys.argv[1])
    compile_here(recipe, (width, height), deep=deep)
else:
    compile_here({"method": "auto"}, *_USUAL_SIZES)

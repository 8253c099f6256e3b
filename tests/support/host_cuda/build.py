"""Compiling a CUDA source for the host. Builds are kept, by their content, under build/."""

import ctypes
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from rtenhance.backends.cuda.sources import declarations

HERE = Path(__file__).parent
BUILDS = HERE.parents[2] / "build" / "host-kernels"
# Set for a process that has the address sanitizer's library preloaded.
SANITIZE = "RTENHANCE_TEST_SANITIZE"

_FLAGS = ["-std=c++17", "-O1", "-shared", "-fPIC", "-fno-strict-aliasing", "-fcf-protection=none"]
_SANITIZER_FLAGS = ["-g1", "-fsanitize=address,alignment,bounds", "-fno-sanitize-recover=all"]
_DYNAMIC_SHARED = re.compile(r"extern __shared__ (?:__align__\(\d+\) )?([\w ]+) (\w+)\[\];")


def available():
    return sys.platform == "linux" and shutil.which("g++") is not None


def _build(text, flags, language="c++", name="library.so"):
    headers = [path.read_text() for path in sorted(HERE.glob("*.h"))]
    inputs = text, _FLAGS, flags, headers
    result = BUILDS / hashlib.sha256(repr(inputs).encode()).hexdigest()[:24] / name
    if not result.exists():
        result.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=BUILDS) as folder:
            source, built = Path(folder, "source"), Path(folder, "built")
            source.write_text(text)
            command = ["g++", *_FLAGS, *flags, "-I", HERE, "-x", language, source, "-o", built]
            plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
            done = subprocess.run(command, text=True, capture_output=True, env=plain)
            assert done.returncode == 0, done.stderr
            built.replace(result)
    return str(result)


@cache
def _scheduler():
    return ctypes.CDLL(_build((HERE / "fibers.cpp").read_text(), ["-O2"]), ctypes.RTLD_GLOBAL)


@cache
def _kernel_flags():
    """They bring in cuda.h precompiled, since parsing it takes longer than most kernels do."""
    flags = _SANITIZER_FLAGS if os.environ.get(SANITIZE) else []
    header = _build('#include "cuda.h"', [*flags, "-c"], "c++-header", "cuda.h.gch")
    return [*flags, "-I", str(Path(header).parent)]


@cache
def load(source):
    """A library with `run_NAME` and `sizes_NAME` for each kernel of `source`."""
    _scheduler()
    body = _DYNAMIC_SHARED.sub(r"\1* const \2 = (\1*)fibers::dynamic_shared;", source)
    # With internal linkage, a kernel cannot be mistaken for a C library function of its name.
    body = body.replace('extern "C"', "")
    exports = "\n".join(f"EXPORT({name})" for name in declarations(source))
    text = f'#include "cuda.h"\nnamespace {{ namespace device {{\n{body}\n}} }}\n{exports}\n'
    return ctypes.CDLL(_build(text, _kernel_flags()))

"""Compiled kernels on disk, valid for as long as every source that went into them is unchanged.

Numba's own cache watches only the kernel's file, though the helpers and constants that a kernel
imports are compiled into it. It also numbers its files through a shared index, so two processes
that compile at once can each take the other's machine code. Here a file is named by its inputs.
"""

import hashlib
import os
import pickle
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from rtenhance import __version__

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(
    r"^(?:from (rtenhance[\w.]*) import (\([^)]*\)|.*)|import (rtenhance[\w.]*))", re.MULTILINE
)
# Nearly every kernel's file imports these, and nothing in them is compiled.
_NOT_COMPILED = {"rtenhance.backends.base", "rtenhance.backends.cpu.device", "rtenhance.errors"}


@cache
def _file_of(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


@cache
def _read(file: Path) -> tuple[bytes, set[Path]]:
    """A source's hash, and the files of this package that it imports at its top level."""
    source = file.read_bytes()
    modules = set()
    for parent, names, module in _IMPORT.findall(source.decode()):
        modules.add(parent or module)
        if (home := _file_of(parent or module)) and home.stem == "__init__":
            modules.update(f"{parent}.{name}" for name in re.findall(r"\w+", names))
    files = map(_file_of, modules - _NOT_COMPILED)
    return hashlib.sha256(source).digest(), {file for file in files if file}


@cache
def fingerprint(file: Path) -> str:
    """A hash of our version, Numba's, a source, and all that it imports, however indirectly."""
    seen, waiting = set(), {file}
    while waiting:
        seen |= waiting
        waiting = {imported for each in waiting for imported in _read(each)[1]} - seen
    inputs = __version__, numba.__version__, sorted(_read(each)[0] for each in seen)
    return _short_hash(inputs)


def _short_hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


class _Files:
    """One file for each version of a kernel. A key holds the argument types and the processor."""

    def __init__(self, folder: str, name: str, source: Path) -> None:
        self._folder = Path(folder)
        self._name = name
        self._module = source.stem
        self._fingerprint = fingerprint(source)

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}.{self._fingerprint}.{_short_hash(key)}.nbc"

    def load(self, key: object) -> Any:
        try:
            saved_key, code = pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):  # absent, or cut short by a power loss
            return None
        return code if saved_key == key else None

    def save(self, key: object, code: Any) -> None:
        draft = self._folder / f"{uuid.uuid4().hex}.tmp"
        with suppress(OSError):  # on a full disk the kernel still runs, and is compiled next time
            try:
                draft.write_bytes(dumps((key, code)))
                os.replace(draft, self._path(key))
            finally:
                draft.unlink(missing_ok=True)
            for path in self._folder.glob(f"{self._module}.*.nb[ci]"):
                if self._fingerprint not in path.name:
                    path.unlink(missing_ok=True)


class DiskCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError if none of the folders that Numba tries can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, source)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile, which is a third of a start."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

"""The configuration file as it was last read or written, and how it is replaced."""

import codecs
import contextlib
import os
import stat
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.service import config, yaml_file
from rtenhance.service.settings import CameraSettings, Settings

DEFAULT_NAME = "rtenhance.yaml"

_NEW = "# `rtenhance serve --sample` shows every setting.\ncameras: {}\n"
_PRIVATE = 0o600


class Conflict(RtenhanceError):
    """A sound request that cannot be met as things stand."""


def as_text(cameras: Mapping[str, CameraSettings]) -> dict[str, CameraSettings]:
    """For comparing: a parameter with no fixed type, such as a curve, reads back as text."""

    def text(value: object) -> object:
        return [*map(text, value)] if isinstance(value, list | tuple) else str(value)

    return {
        name: camera.model_copy(
            update={"parameters": {key: text(value) for key, value in camera.parameters.items()}}
        )
        for name, camera in cameras.items()
    }


@dataclass(frozen=True)
class ConfigFile:
    path: Path
    data: bytes | None  # None until the first save makes the file
    settings: Settings

    @classmethod
    def read(cls, path: Path, may_be_absent: bool = False) -> Self:
        if may_be_absent and not os.path.lexists(path):
            return cls(path, None, Settings(cameras={}))
        data = config.read(path)
        return cls(path, data, config.parse(data, path))

    @property
    def text(self) -> str:
        return _NEW if self.data is None else yaml_file.decode(self.data)

    def write(self, text: str, expected: Mapping[str, CameraSettings], private: bool) -> Self:
        """Replace the file, provided that `text` reads back as the `expected` cameras."""
        data = self._encode(text)
        try:
            settings = config.parse(data, self.path)
        except BadInput as error:
            raise Conflict(f"nothing was saved, as the result would not load: {error}") from None
        if (
            as_text(settings.cameras) != as_text(expected)
            or settings.server != self.settings.server
        ):
            raise Conflict(f"the changes cannot be written into {self.path}: make them by hand")
        try:
            self._replace(data, private)
        except OSError as error:
            reason = f"{error.strerror}; the file and its folder must both be writable"
            raise Conflict(f"cannot write {self.path}: {reason}") from None
        return type(self)(self.path, data, settings)

    def refuse_if_edited(self) -> None:
        try:
            now = self.path.read_bytes()
        except FileNotFoundError:
            now = None
        except OSError as error:
            raise Conflict(f"cannot read {self.path}: {error.strerror}") from None
        if now != self.data:
            raise Conflict(
                f"{self.path} has been changed since it was read, so nothing was saved: "
                "reload it, and make your changes again"
            )

    def _encode(self, text: str) -> bytes:
        """In the encoding and with the line ends that the file has."""
        old = self.data or b""
        encoding = "utf-8-sig" if old.startswith(codecs.BOM_UTF8) else yaml_file.encoding_of(old)
        return text.replace("\n", "\r\n" if "\r\n" in old.decode(encoding) else "\n").encode(
            encoding
        )

    def _replace(self, data: bytes, private: bool) -> None:
        target = self.path.resolve()  # a link keeps pointing at the result
        old = None if self.data is None else target.stat()
        if old and not (old.st_mode & stat.S_IWUSR and os.access(target, os.W_OK)):
            raise Conflict(f"{self.path} is read-only, so nothing was saved")
        descriptor, temporary = tempfile.mkstemp(".part", ".rtenhance-", target.parent)
        try:
            with open(descriptor, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(descriptor)
            if old and hasattr(os, "chown"):
                with contextlib.suppress(PermissionError):
                    os.chown(temporary, old.st_uid, old.st_gid)
            os.chmod(temporary, _PRIVATE if private or not old else stat.S_IMODE(old.st_mode))
            self.refuse_if_edited()
            os.replace(temporary, target)
        finally:
            Path(temporary).unlink(missing_ok=True)

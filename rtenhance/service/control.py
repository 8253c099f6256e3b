"""Add and remove cameras while the service runs; save, revert and reload its configuration."""

import json
import re
import threading
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from rtenhance.errors import BadInput
from rtenhance.media.urls import redact
from rtenhance.service import config, tls
from rtenhance.service.access import Access
from rtenhance.service.camera import Camera
from rtenhance.service.saving.config_file import DEFAULT_NAME, ConfigFile, Conflict
from rtenhance.service.settings import CameraSettings, Settings, folded
from rtenhance.service.supervisor import Supervisor
from rtenhance.service.yaml_file import shown
from rtenhance.sources.dispatch import camera_address

Override = Callable[[Settings], Settings]  # applies the command line's options

_NO_FILE = (
    "the service was started with sources, and has no configuration file: start it with a file, "
    f"or with no source to use {DEFAULT_NAME}"
)


class ConfigReport(BaseModel):
    file: str | None = Field(description="The configuration file's name, if there is one")
    unsaved: list[str] = Field(description="Cameras that were added, changed or removed")
    needs_restart: list[str] = Field(description="Reloaded `server` keys that are not yet in use")


def requested_camera(name: str, given: Mapping[str, Any]) -> CameraSettings:
    """A camera that came through the API, and so may name nothing on this machine's disks."""
    if isinstance(given.get("record"), dict) and "folder" in given["record"]:
        raise BadInput("record.folder names a path, so it can be set only in the configuration")
    if re.search("[\ud800-\udfff]", json.dumps(given, ensure_ascii=False)):
        raise BadInput("a value is not valid Unicode")
    try:
        camera = Settings.model_validate({"cameras": {name: given}}).cameras[name]
    except ValidationError as error:
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        message = config.describe(fault).removeprefix(f"cameras.{shown(name)}")
        raise BadInput(message.lstrip(".: ")) from None
    source = camera.source.get_secret_value()
    leaves_devices = source.startswith("/") and re.search(r"/\.\.(/|$)", source)
    if source != "demo" and (leaves_devices or camera_address(source) is None):
        raise BadInput(
            "source: it must be a camera's URL, a webcam or demo; a file can be named only in the "
            "configuration"
        )
    return camera


class Control:
    """Any thread may call. A change blocks while cameras stop. A refused one changes nothing."""

    def __init__(
        self,
        supervisor: Supervisor,
        settings: Settings,
        file: ConfigFile | None,
        override: Override,
    ) -> None:
        self._supervisor = supervisor
        self._file = file
        self._override = override
        self._running_server = settings.server
        self._saved = settings  # the file's, with the command line's options
        self._added: dict[str, dict[str, Any]] = {}  # unsaved cameras, as they were given
        self._lock = threading.Lock()

    def report(self) -> ConfigReport:
        present, saved = self._supervisor.settings(), self._saved
        return ConfigReport(
            file=self._file.path.name if self._file else None,
            unsaved=[
                name
                for name in present | saved.cameras
                if present.get(name) != saved.cameras.get(name)
            ],
            needs_restart=[
                key for key, value in saved.server if value != getattr(self._running_server, key)
            ],
        )

    def add(self, name: str, given: dict[str, Any]) -> Camera:
        """The command line's options apply to the keys that are not `given`."""
        camera = requested_camera(name, given)
        overridden = self._override(Settings(cameras={name: camera})).cameras[name]
        own = camera.model_fields_set | ({"parameters"} if "method" in given else set())
        if "parameters" in given:
            own.add("method")
        camera = overridden.model_copy(update={key: getattr(camera, key) for key in own})
        with self._lock:
            present = self._supervisor.settings()
            for other in present:
                if folded(other) == folded(name):
                    raise Conflict(f"there is already a camera named {other!r}")
            self._supervisor.change_to(
                config.checked({"cameras": present | {name: camera}}).cameras
            )
            self._added[name] = given
            return self._supervisor.cameras[name]

    def remove(self, name: str) -> None:
        with self._lock:
            present = self._supervisor.settings()
            present.pop(name, None)
            self._supervisor.change_to(present)
            self._added.pop(name, None)

    def revert(self) -> None:
        with self._lock:
            self._supervisor.change_to(self._saved.cameras)
            self._added.clear()

    def reload(self) -> None:
        with self._lock:
            if self._file is None:
                raise Conflict(_NO_FILE)
            file = ConfigFile.read(self._file.path, may_be_absent=self._file.data is None)
            settings = self._override(file.settings)
            if settings.server != self._running_server:
                Access(settings.server)  # the next start must not be the first to refuse it
                tls.server_context(settings.server)
            self._supervisor.change_to(settings.cameras)
            self._supervisor.remember(settings.cameras)
            self._file, self._saved = file, settings
            self._added.clear()

    def save(self) -> None:
        with self._lock:
            if self._file is None:
                raise Conflict(_NO_FILE)
            self._file.refuse_if_edited()
            present = self._supervisor.settings()
            if present != self._saved.cameras or self._file.data is None:
                self._file = self._write(self._file, present)
            self._saved = self._saved.model_copy(update={"cameras": present})
            self._supervisor.remember(present)
            self._added.clear()

    def _write(self, file: ConfigFile, present: dict[str, CameraSettings]) -> ConfigFile:
        """Only what has changed is written, so the command line's options stay out of the file."""
        from rtenhance.service.saving.document import Document  # ruamel.yaml is slow to import

        document, expected = Document(file.text), dict(file.settings.cameras)
        for name in expected.keys() - present.keys():
            document.remove(name)
            del expected[name]
        for name, camera in present.items():
            if name in self._added:
                document.put(name, self._added[name])
                expected[name] = requested_camera(name, self._added[name])
            if name in self._added or camera != self._saved.cameras[name]:
                document.retune(name, expected[name].tuning, camera.tuning)
                expected[name] = expected[name].model_copy(update=dict(camera.tuning))
        private = any(_holds_secret(expected[name]) for name in self._added)
        return file.write(document.text(), expected, private)


def _holds_secret(camera: CameraSettings) -> bool:
    urls = [url.get_secret_value() for url in (camera.source, *camera.outputs)]
    return camera.password is not None or any(redact(url) != url for url in urls)

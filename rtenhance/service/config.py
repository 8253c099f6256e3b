"""The settings, from a YAML file or from sources on the command line."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rtenhance.errors import BadInput, unknown
from rtenhance.media.urls import redact
from rtenhance.service import yaml_file
from rtenhance.service.indentation import check_cameras
from rtenhance.service.settings import (
    MAX_NAME_LENGTH,
    CameraSettings,
    RecordSettings,
    Section,
    ServerSettings,
    Settings,
    is_name_character,
)
from rtenhance.service.yaml_file import LineError, Node, shown

log = logging.getLogger("rtenhance")

SAMPLE = Path(__file__).with_name("sample.yaml")

# Keys that may stand alone on their line, with everything under them commented out.
_SECTIONS = ("server", "cameras", "parameters", "outputs", "allowed_hosts")
_MAPPING = "it must be lines of 'key: value', indented under it, with a space after each ':'"
_UNKNOWN_VALUE = re.compile(
    r"""(unknown (?!key)(?:back end|\w+)) (['"]).*\2(?=: (?:did you mean|choose from))""", re.DOTALL
)
_REASONS = {
    "missing": "it is missing",
    "dict_type": _MAPPING,
    "model_type": _MAPPING,
    "tuple_type": "it must be a list",
    "bool_parsing": "it must be true or false",
    "int_parsing": "it must be a whole number",
    "float_parsing": "it must be a number, such as 1.5",
}


def is_config(argument: str) -> bool:
    return "://" not in argument and Path(argument).suffix.lower() in (".yaml", ".yml")


def load(path: Path) -> Settings:
    return parse(read(path), path)


def read(path: Path) -> bytes:
    with _naming(path):
        return yaml_file.read(path)


def parse(data: bytes, path: Path) -> Settings:
    with _naming(path):
        root = yaml_file.parse(yaml_file.decode(data))
        doubts = list(check_cameras(root.find(("cameras",)))) if _has_cameras(root) else []
        settings = _validate(root)
    for doubt in doubts:
        log.warning("%s, %s", path, doubt)
    return settings


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{path}{', ' if isinstance(error, LineError) else ': '}{error}") from None


def from_sources(sources: Sequence[str]) -> Settings:
    """One camera for each `SOURCE` or `NAME=SOURCE`."""
    cameras: dict[str, str] = {}
    taken: set[str] = set()
    for number, argument in enumerate(sources, 1):
        named = re.fullmatch(r"([^:/\\=@]+)=(.+)", argument)
        if named and not Path(argument).exists():
            name, source = named.groups()
            if name.casefold() in taken:
                raise BadInput(f"two cameras are named {name!r}")
        else:
            name, source = _default_name(argument) or f"camera{number}", argument
            while name.casefold() in taken:
                name += f"-{number}"
        taken.add(name.casefold())
        cameras[name] = source
    return checked({"cameras": cameras})


def overridden(
    settings: Settings, server: Mapping[str, Any], every_camera: Mapping[str, Any]
) -> Settings:
    """`settings` with what the command line gave."""
    cameras = {}
    for name, camera in settings.cameras.items():
        same_method = every_camera.get("method", camera.method) == camera.method
        parameters = (camera.parameters if same_method else {}) | every_camera.get("parameters", {})
        cameras[name] = {**dict(camera), **every_camera, "parameters": parameters}
    return checked({"server": {**dict(settings.server), **server}, "cameras": cameras})


def describe(fault: ErrorDetails) -> str:
    """One of pydantic's faults as a line that names the key, and never quotes a secret."""
    path = [part for part in fault["loc"] if part != "[key]"]
    if fault["type"] == "extra_forbidden":
        reason = str(unknown("key", shown(path.pop()), _section_at(path).model_fields))
    elif fault["input"] is None and fault["type"].endswith("_type"):
        reason = "it needs a value"
    else:
        reason = _REASONS.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    reason = re.sub(r"^(Input|String) should", "it must", reason)
    return f"{'.'.join(map(shown, path))}: {reason}" if path else reason


def _default_name(source: str) -> str:
    # Nothing of a URL is safe to show, even if it is mistyped.
    may_be_url = re.search(r"[@?=]|(?<=..):", source) or redact(source) != source
    if source.isdigit() or (may_be_url and not os.path.exists(source)):
        return ""
    # Other punctuation becomes a dash, as clients already hold URLs with such names.
    stem = "".join(each if is_name_character(each, " ._-") else "-" for each in Path(source).stem)
    return stem[: MAX_NAME_LENGTH - 10].strip(" .-")


def checked(values: Mapping[str, Any]) -> Settings:
    try:
        return Settings(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = f"--{fault['loc'][-1]} {fault['input']}".replace("_", "-", 1)
        fault["loc"] = () if fault["type"] == "value_error" else (flag,)
        raise BadInput(describe(fault)) from None


def _has_cameras(root: Node) -> bool:
    return isinstance(root.value, dict) and "cameras" in root.value


def _validate(root: Node) -> Settings:
    if not isinstance(root.value, dict):
        raise BadInput("it must start with 'cameras:' (rtenhance serve --sample prints a sample)")
    try:
        settings = Settings.model_validate(root.plain())
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        message, node = describe(fault), root.find(fault["loc"])
        if fault["loc"][-1] == "parameters" and isinstance(node.value, dict):
            named = (n for key, n in node.value.items() if re.search(_mention(key), message))
            node = next(named, node)
        raise LineError(node.line, _without_values(message, node)) from None
    _refuse_blanks(root)
    return settings


def _without_values(message: str, node: Node) -> str:
    """A slip of indentation can put a password in any value, and a comma can make a key of it."""
    message = _UNKNOWN_VALUE.sub(r"\1", message)
    for text in node.texts():
        message = message.replace(f"={text!r}", "")
    if isinstance(node.value, list | dict):
        message = re.sub(r"=[\[{].*[\]}]", "", message)
    if node.blank and "did you mean" not in message:
        message = re.sub(
            r"(unknown key|unknown \w+ parameter) .*?(?=: choose|: there)", r"\1", message
        )
    return message


def _mention(parameter: str) -> str:
    return rf"parameter '?{re.escape(parameter)}['=]"


def _refuse_blanks(node: Node) -> None:
    """`password: #1234` is a comment to YAML, and must not pass for no password."""
    for key, child in node.value.items() if isinstance(node.value, dict) else ():
        if child.blank and key not in _SECTIONS:
            advice = "write null for none, and put quotes around a value that starts with # or &"
            raise LineError(child.line, f"{key} has no value: {advice}")
        _refuse_blanks(child)


def _section_at(path: Sequence[object]) -> type[Section]:
    if not path:
        return Settings
    if path[0] == "server":
        return ServerSettings
    return CameraSettings if len(path) == 2 else RecordSettings

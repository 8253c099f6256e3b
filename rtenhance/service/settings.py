"""Every setting of the service, with its default and its bounds."""

import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationInfo,
    field_validator,
)

from rtenhance import backends
from rtenhance.enhancer import MAX_STRENGTH, MAX_THREADS
from rtenhance.errors import BadInput, unknown
from rtenhance.media import encoding
from rtenhance.media.encoding import Encoding
from rtenhance.methods import method_class
from rtenhance.sources.options import (
    DEFAULT_TIMEOUT,
    MAX_TIMEOUT,
    InputOptions,
    Transport,
    parse_aspect,
)

MAX_CAMERAS = 1024
MAX_NAME_LENGTH = 60  # characters: at four bytes each, still a legal file name
# Each is legal in a file name on every system.
_NAME_PUNCTUATION = " ._-'\u2019()[]&+,#!"


def is_name_character(character: str, punctuation: str = _NAME_PUNCTUATION) -> bool:
    return unicodedata.category(character)[0] in "LMN" or character in punctuation


def folded(name: str) -> str:
    """Names that are equal in this form would share a folder on Windows and macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def _check_name(name: str) -> str:
    """A name is one part of a URL and one folder, so it can hold nothing that leaves either."""
    legal = 0 < len(name) <= MAX_NAME_LENGTH and all(map(is_name_character, name))
    if not legal or name != name.strip(" ."):
        raise BadInput(
            f"a camera's name is 1 to {MAX_NAME_LENGTH} letters, digits, spaces and "
            ". _ - ' ( ) [ ] & + , # ! with no space or dot at either end"
        )
    return name


def _switch_or_section(value: Any) -> Any:
    """`record: true` means the defaults."""
    word = str(value).lower()
    return (
        {} if word in ("true", "yes", "on") else None if word in ("false", "no", "off") else value
    )


def _hardware(value: Any) -> str:
    """Some editors save `off` as `false`."""
    word = str(value).lower()
    switches = {"false": "off", "no": "off", "true": "auto", "yes": "auto", "on": "auto"}
    return encoding.check_hardware("auto" if value is None else switches.get(word, word))


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, str) else () if value is None else value


def _source_or_section(value: Any) -> Any:
    return {"source": value} if isinstance(value, str) else _section(value)


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _section(value: Any) -> Any:
    """A section whose every line is commented out is empty, not missing."""
    return {} if value is None else value


def _from_home(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) else path


UserPath = Annotated[Path, AfterValidator(_from_home)]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True
    )


class Tuning(Section):
    """What can be changed while a camera runs."""

    enhance: bool = True
    method: str = "auto"
    strength: float = Field(default=1.0, ge=0, le=MAX_STRENGTH)
    parameters: Annotated[dict[str, Any], BeforeValidator(_section)] = {}

    @field_validator("method")
    @classmethod
    def _known_method(cls, method: str) -> str:
        method_class(method)
        return method

    @field_validator("parameters")
    @classmethod
    def _known_parameters(cls, given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if "method" not in info.data:
            return given
        checked = method_class(info.data["method"]).checked(given)
        return {name: getattr(checked, name) for name in given}


class RecordSettings(Section):
    folder: UserPath = Path("recordings")  # each camera gets a folder of its own name inside
    segment_seconds: float = Field(default=300, ge=1, le=86_400)
    max_days: float | None = Field(default=7, gt=0)
    max_gigabytes: float | None = Field(default=20, gt=0)


class CameraSettings(Tuning):
    source: SecretStr
    username: str | None = None
    password: SecretStr | None = None
    transport: Annotated[Transport, BeforeValidator(_lower_case)] = Transport.AUTO
    timeout: float = Field(default=DEFAULT_TIMEOUT, gt=0, le=MAX_TIMEOUT)
    aspect: str | None = None
    backend: str = "auto"
    threads: int | None = Field(default=None, ge=1, le=MAX_THREADS)
    max_width: int | None = Field(default=None, ge=16, le=65_536)
    max_height: int | None = Field(default=None, ge=16, le=65_536)
    max_fps: float | None = Field(default=None, ge=0.1)
    sound: bool = True
    codec: Annotated[str, AfterValidator(encoding.check_codec)] = "h264"
    quality: Annotated[float, AfterValidator(encoding.check_quality)] | None = None
    bitrate: Annotated[int, BeforeValidator(encoding.parse_bitrate)] | None = None
    preset: Annotated[str, AfterValidator(encoding.check_preset)] | None = None
    hardware: Annotated[str, BeforeValidator(_hardware)] = "auto"
    record: Annotated[RecordSettings | None, BeforeValidator(_switch_or_section)] = None
    outputs: Annotated[tuple[SecretStr, ...], BeforeValidator(_one_or_many)] = ()

    @field_validator("source")
    @classmethod
    def _some_source(cls, source: SecretStr) -> SecretStr:
        if source.get_secret_value().strip() in ("", "-"):
            raise BadInput("it must be a URL, a webcam, a video file or demo")
        return source

    @field_validator("aspect")
    @classmethod
    def _some_shape(cls, aspect: str | None) -> str | None:
        if aspect is not None:
            parse_aspect(aspect)
        return aspect

    @field_validator("backend")
    @classmethod
    def _known_backend(cls, backend: str) -> str:
        if backend not in backends.NAMES:
            raise unknown("back end", backend, backends.NAMES)
        return backend

    @field_validator("outputs")
    @classmethod
    def _endless_outputs(cls, outputs: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
        for output in outputs:
            text = output.get_secret_value().lower()
            if text != "virtualcam" and not text.startswith(_PUBLISHING):
                raise BadInput(
                    "each is an rtsp:// or rtmp:// URL, or virtualcam; for files, use record"
                )
        return outputs

    @property
    def input_options(self) -> InputOptions:
        aspect = None if self.aspect is None else parse_aspect(self.aspect)
        return InputOptions(self.transport, self.timeout, aspect, self.encoding.decoding_device)

    @property
    def encoding(self) -> Encoding:
        return Encoding(self.codec, self.quality, self.bitrate, self.preset, self.hardware)

    @property
    def login(self) -> tuple[str | None, str | None]:
        return self.username, None if self.password is None else self.password.get_secret_value()

    @property
    def tuning(self) -> Tuning:
        return Tuning(**{name: getattr(self, name) for name in Tuning.model_fields})


_PUBLISHING = ("rtsp://", "rtsps://", "rtmp://", "rtmps://")


class ServerSettings(Section):
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8000, ge=0, le=65_535)
    rtsp_port: int = Field(default=8554, ge=0, le=65_535)
    username: str = "admin"
    password: SecretStr | None = None
    no_login: bool = False
    allowed_hosts: Annotated[tuple[str, ...], BeforeValidator(_one_or_many)] = ()
    certificate: UserPath | None = None
    key: UserPath | None = None
    rtsp_udp: bool = True
    onvif_discovery: bool = False

    @field_validator("host")
    @classmethod
    def _one_word(cls, host: str) -> str:
        """YAML joins a more indented line to the one above, and errors show the host."""
        if len(host.split()) > 1:
            raise BadInput("it must be one address; check the indentation of the next line")
        return host

    @field_validator("username")
    @classmethod
    def _sendable(cls, username: str) -> str:
        if not username or ":" in username:
            raise BadInput("it must not be empty or hold ':', which a login cannot carry")
        return username


class Settings(Section):
    server: Annotated[ServerSettings, BeforeValidator(_section)] = ServerSettings()
    cameras: dict[
        Annotated[str, AfterValidator(_check_name)],
        Annotated[CameraSettings, BeforeValidator(_source_or_section)],
    ]

    @field_validator("cameras", mode="before")
    @classmethod
    def _countable(cls, cameras: Any) -> Any:
        count = len(cameras) if isinstance(cameras, dict | list) else 0
        # `cameras: {}` is what saving leaves once the last camera has been removed.
        if cameras != {} and not 0 < count <= MAX_CAMERAS:
            advice = "" if count else "; to start with none, write 'cameras: {}'"
            raise BadInput(f"there must be 1 to {MAX_CAMERAS:,} cameras, not {count:,}{advice}")
        return cameras

    @field_validator("cameras")
    @classmethod
    def _distinct(cls, cameras: dict[str, CameraSettings]) -> dict[str, CameraSettings]:
        seen: dict[str, str] = {}
        for name in cameras:
            other = seen.setdefault(folded(name), name)
            if other != name:
                raise BadInput(f"the names {other!r} and {name!r} are too much alike")
        return cameras

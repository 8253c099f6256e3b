"""What every method has: checked parameters, a back end, and one stream's state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from rtenhance.errors import BadInput, unknown
from rtenhance.media.frame import Picture
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops


class Parameters(BaseModel):
    """A method's parameter record. Text from `--set` is converted to each field's type."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


P = TypeVar("P", bound=Parameters)

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def _allowed(field: FieldInfo) -> str:
    bounds = [
        f"{words} {getattr(limit, name):g}"
        for limit in field.metadata
        for name, words in _BOUNDS.items()
        if hasattr(limit, name)
    ]
    return f" (allowed: {' and '.join(bounds)})" if bounds else ""


class Method(ABC, Generic[P]):
    """One stream's use of a method. To reset it, make a new one."""

    parameter_record: type[P]
    takes_deep_video = False  # whether a `Yuv` picture may have deep planes

    def __init__(self, ops: Ops, parameters: P, steady: Normaliser) -> None:
        self.ops = ops
        self.parameters = parameters
        self.steady = steady

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> P:
        """The parameter record for `given`, or an error that says what is allowed."""
        fields = cls.parameter_record.model_fields
        method = cls.__name__.lower()
        for name in given:
            if name not in fields:
                raise unknown(f"{method} parameter", name, fields)
        try:
            return cls.parameter_record(**given)
        except ValidationError as error:
            fault = error.errors()[0]
            reason = fault["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
            if not fault["loc"]:
                raise BadInput(f"{method} parameters: {reason}") from None
            name = str(fault["loc"][0])
            raise BadInput(
                f"{method} parameter {name}={given.get(name)!r}: {reason}{_allowed(fields[name])}"
            ) from None

    def process(self, picture: Picture, out: Picture, time: float, strength: float) -> None:
        """Write the frame that was taken at `time`, in seconds, to `out`."""
        self.steady.advance(time, self.ops.picture.thumbnail(picture))
        self.apply(picture, out)
        if strength != 1:
            self.ops.picture.mix(picture, out, strength)

    @abstractmethod
    def apply(self, picture: Picture, out: Picture) -> None:
        """Write the enhanced `picture` to `out`, which is of the same kind and size."""

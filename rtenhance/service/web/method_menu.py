"""The methods and their parameters, described so that the page can build controls for them."""

import inspect
from functools import cache
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from rtenhance import methods

_GROUPS = {
    "Recommended": ("auto",),
    "Published methods": methods.PUBLISHED,
    "Variants": methods.VARIANTS,
    "Baselines": methods.BASELINES,
}


@cache
def method_menu() -> list[dict[str, object]]:
    return [
        {"label": label, "methods": [_method(name) for name in names]}
        for label, names in _GROUPS.items()
    ]


def _method(name: str) -> dict[str, object]:
    method = methods.method_class(name)
    summary = inspect.cleandoc(method.__doc__ or "").partition("\n\n")[0]
    return {
        "name": name,
        "summary": " ".join(summary.split()),
        "parameters": [
            {"name": key, "description": field.description or "", "default": field.default}
            | _control(field)
            for key, field in method.parameter_record.model_fields.items()
        ],
    }


def _control(field: FieldInfo) -> dict[str, object]:
    if field.annotation is bool:
        return {"kind": "switch"}
    if get_origin(field.annotation) is Literal:
        return {"kind": "choice", "choices": get_args(field.annotation)}
    bounds = {
        bound: getattr(limit, bound)
        for limit in field.metadata
        for bound in ("ge", "gt", "le", "lt")
        if hasattr(limit, bound)
    }
    if field.annotation not in (int, float) or len(bounds) < 2:
        return {"kind": "text"}
    return {
        "kind": "number",
        "whole": field.annotation is int,
        "minimum": bounds.get("ge", bounds.get("gt")),
        "maximum": bounds.get("le", bounds.get("lt")),
        "excludes_minimum": "gt" in bounds,
        "excludes_maximum": "lt" in bounds,
    }

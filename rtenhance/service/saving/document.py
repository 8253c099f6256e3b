"""The configuration as a document whose cameras can be edited. Variables are never expanded."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import yaml
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import ScalarNode
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scalarstring import DoubleQuotedScalarString
from ruamel.yaml.tag import Tag

from rtenhance.service.saving.comments import Comments
from rtenhance.service.saving.config_file import Conflict
from rtenhance.service.settings import Tuning

_MERGE = "<<"
_PLAIN = re.compile(r"\w([\w ./:@?&=%+,'()-]*[\w/)])?")
# PyYAML takes it, and ruamel.yaml does not.
_TAB_AFTER_KEY = re.compile(r"(?m)^( *[^\s#:][^:\n]*: *)\t[ \t]*")
_LOGIN_KEYS = ("source", "username", "password")


class _AllText(VersionedResolver):
    """As in our reader, every scalar stays text, so that 0123 and null come back as they were."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is ScalarNode and implicit[0] and not value:
            return Tag(suffix="tag:yaml.org,2002:null")
        return super().resolve(kind, value, (False, False))


class Document:
    def __init__(self, text: str) -> None:
        self._comments = Comments(_TAB_AFTER_KEY.sub(r"\1 ", text))
        self._yaml = _styled_like(self._comments.bare)
        try:
            with warnings.catch_warnings(action="ignore"):  # they quote the file
                self._root = self._yaml.load(self._comments.bare)
        except YAMLError:
            raise Conflict(
                "the file is in a form that cannot be edited: change it by hand"
            ) from None
        for node in _collections(self._root):  # an anchor that nothing uses would be dropped
            if node.anchor.value:
                node.anchor.always_dump = True
        self._cameras = self._root.get(_spelling(self._root, "cameras"))
        if self._cameras is None or _MERGE in self._cameras:
            raise Conflict("the list of cameras is merged with '<<', so change the file by hand")
        if not self._cameras:
            self._cameras.fa.set_block_style()

    def text(self) -> str:
        written = io.StringIO()
        self._yaml.dump(self._root, written)
        return self._comments.restore(written.getvalue())

    def put(self, name: str, settings: Mapping[str, Any]) -> None:
        """Add a camera, or replace the one of that name."""
        key = _spelling(self._cameras, name)
        old = self._cameras.get(key)
        self._cameras[key if old is not None else _literal(name, is_key=True)] = _literal(settings)
        self._forget_login(old)

    def remove(self, name: str) -> None:
        self._forget_login(self._cameras.pop(_spelling(self._cameras, name)))

    def retune(self, name: str, old: Tuning, new: Tuning) -> None:
        """Write what differs. Cameras that share this one's anchor keep the values they had."""
        camera = self._own_section(name)
        before = {key: _settings(each) for key, each in self._cameras.items()}
        for key in Tuning.model_fields:
            if key != "parameters" and getattr(old, key) != getattr(new, key):
                camera[_spelling(camera, key)] = _literal(getattr(new, key))
        if old.parameters != new.parameters:
            written = _settings(camera).get("parameters")
            camera[_spelling(camera, "parameters")] = _parameters(written, old, new)
        for other, had in before.items():
            for key in Tuning.model_fields:
                has = _settings(self._cameras[other]).get(key)
                if other.strip() != name and has is not had.get(key):
                    default = _literal(Tuning.model_fields[key].default)
                    self._own_section(other.strip())[key] = had.get(key) or default

    def _own_section(self, name: str) -> Any:
        """The camera's mapping, once it is neither a bare source nor an alias."""
        key = _spelling(self._cameras, name)
        camera = self._cameras[key]
        if not isinstance(camera, dict):
            self._cameras[key] = CommentedMap(source=camera)
            return self._cameras[key]
        aliases = [other for other, each in self._cameras.items() if each is camera][1:]
        for alias in aliases:
            self._cameras[alias] = CommentedMap({_MERGE: camera})
        return self._cameras[key]

    def _forget_login(self, removed: Any) -> None:
        """An anchor moves to the next camera that uses it. It need not bring a password along."""
        if not isinstance(removed, dict):
            return
        for key in _LOGIN_KEYS:
            if key in removed:
                value, removed[key] = removed[key], object()
                if any(_settings(each).get(key) is removed[key] for each in self._cameras.values()):
                    removed[key] = value
                else:
                    del removed[key]


def _styled_like(text: str) -> YAML:
    processor = YAML(pure=True)
    processor.Resolver = _AllText
    processor.preserve_quotes, processor.width = True, 1 << 20
    nested = re.search(r"(?m)^( *)\S.*\n\1( +)[^\s-]", text)
    listed = re.search(r"(?m)^( *)[^\s-].*\n\1( *)- ", text)
    offset = len(listed[2]) if listed else 2
    processor.indent(mapping=len(nested[2]) if nested else 2, sequence=offset + 2, offset=offset)
    return processor


def _collections(node: Any) -> Iterator[Any]:
    if isinstance(node, dict | list):
        yield node
        for child in node.values() if isinstance(node, dict) else node:
            yield from _collections(child)


def _spelling(mapping: Mapping[str, Any], key: str) -> str:
    """Our reader ignores spaces around a key."""
    return next((own for own in mapping if own.strip() == key), key)


def _settings(node: Any) -> dict[str, Any]:
    """A mapping's entries, those that it merges included."""
    if not isinstance(node, dict):
        return {}
    merged = node.get(_MERGE)
    entries: dict[str, Any] = {}
    for part in reversed(merged) if isinstance(merged, list) else [merged]:
        entries |= _settings(part)
    return entries | {key.strip(): value for key, value in node.items() if key != _MERGE}


def _parameters(written: Any, old: Tuning, new: Tuning) -> CommentedMap:
    """A new mapping, since others may share the old one. Unchanged values keep their text."""
    result, kept = CommentedMap(), _settings(written)
    for key, value in new.parameters.items():
        unchanged = key in kept and old.parameters.get(key) == value
        result[key] = kept[key] if unchanged else _literal(value)
    if kept and written.fa.flow_style():
        result.fa.set_flow_style()
    return result


def _literal(value: Any, is_key: bool = False) -> Any:
    """`value` so that both our reader and any other read it back as it is."""
    if isinstance(value, Mapping):
        return CommentedMap((key, _literal(each)) for key, each in value.items())
    if isinstance(value, list | tuple):
        items = CommentedSeq(map(_literal, value))
        items.fa.set_flow_style()
        return items
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if _PLAIN.fullmatch(value) and ": " not in value and _is_text(value):
        return value
    return DoubleQuotedScalarString(value if is_key else value.replace("${", "$${"))


def _is_text(plain: str) -> bool:
    tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, plain, (True, False))  # type: ignore[no-untyped-call]
    return bool(tag.endswith(":str"))

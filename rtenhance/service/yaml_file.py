"""Read a YAML file as text values that remember their lines.

YAML's own typing would turn a camera named `no` into False and the password 0123 into 83, so every
scalar stays text until a setting gives it a type. No message quotes the file: it holds passwords.
"""

import codecs
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from rtenhance.errors import BadInput

MAX_BYTES = 1 << 20
MAX_DEPTH = 16
MAX_VALUES = 100_000  # with every alias written out
MAX_EXPANDED_CHARACTERS = 16 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NULLS = ("null", "Null", "NULL", "~")
_VARIABLE = re.compile(r"\$\$\{|\$\{(?:(?P<name>[A-Za-z_]\w*)(?::-(?P<default>[^${}]*))?\})?")
_ODD_INDENT = re.compile(r" *([^\S ])\s*[^\s#]")
_ODD_SEPARATOR = re.compile(r" *(?:[\w.-]+:|-)([^\S \t])")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep"
_QUOTE_IT = "put quotes around a value that starts with a symbol, or holds ': ' or ' #'"


class LineError(BadInput):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


@dataclass(frozen=True, slots=True)
class Node:
    line: int
    value: "str | list[Node] | dict[str, Node] | None"
    blank: bool = False  # nothing was written after the key

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def texts(self) -> Iterator[str]:
        """Every scalar at or below this node."""
        if isinstance(self.value, str):
            yield self.value
        elif self.value is not None:
            for node in self.value.values() if isinstance(self.value, dict) else self.value:
                yield from node.texts()

    def find(self, path: tuple[str | int, ...]) -> "Node":
        """The node at `path`, or the last one on the way that exists."""
        children = dict(enumerate(self.value)) if isinstance(self.value, list) else self.value
        if path and isinstance(children, dict) and path[0] in children:
            return children[path[0]].find(path[1:])  # type: ignore[index]
        return self


def shown(key: object) -> str:
    """A key that is safe to print: a line with a space missing can put a password in one."""
    return re.sub(r"(?si)([:=@]|\b(?:pass\w*|pwd?)\W).*", r"\1...", str(key))[:80]


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise BadInput(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise BadInput(f"it is larger than {MAX_BYTES >> 20} MiB")
    return data


def encoding_of(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:  # UTF-16 with no mark
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise LineError(line, f"this is not {encoding.upper()}: save the file as UTF-8") from None
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def parse(text: str) -> Node:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if fault := _invisible_character_error(line):
            raise LineError(number, fault)
    # YAML refuses a tab on a line that is otherwise empty or a comment, which nobody can see.
    text = "\n".join("" if line.lstrip()[:1] in ("", "#") else line.rstrip() for line in lines)
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))).document()
    except yaml.MarkedYAMLError as error:
        unfinished = "quoted" in str(error.context) or "simple key" in str(error.context)
        mark = error.context_mark if unfinished else error.problem_mark
        number, problem = (
            mark.line + 1 if mark else 1,
            re.sub(r"'.{2,}'", "here", error.problem or ""),
        )
        if "nesting" in problem:  # the scanner looks ahead, and has a limit of its own
            raise LineError(number, _TOO_DEEP) from None
        raise LineError(
            number,
            f"not valid YAML ({problem}): check the indentation and the space after each ':', "
            f"and {_QUOTE_IT}",
        ) from None


def _invisible_character_error(line: str) -> str | None:
    """What pasting from a web page brings, and YAML's own message would not explain."""
    if odd := _ODD_INDENT.match(line):
        kind = "a tab" if odd[1] == "\t" else f"a special space (U+{ord(odd[1]):04X})"
        return f"it is indented with {kind}: use plain spaces"
    if odd := _ODD_SEPARATOR.match(line):
        return f"a special space (U+{ord(odd[1]):04X}) follows the key: use a plain one"
    if control := _CONTROL.search(line):
        return f"it holds the control character U+{ord(control[0]):04X}"
    return "remove the ``` that came with the text" if line.startswith("```") else None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Node, int, int, int]] = {}
        self._values = 0
        self._characters = 0
        self._deepest = 0

    def document(self) -> Node:
        root = Node(1, None)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, 0)
                if root.value is not None and node.value is not None:
                    raise LineError(node.line, "a second document starts here: remove the '---'")
                root = root if node.value is None else node
        return root

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise LineError(line, f"'*' refers to no earlier '&' anchor: {_QUOTE_IT}")
            node, values, characters, height = self._anchors[event.anchor]
            self._spend(line, values, characters, depth + height)
            return node
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise LineError(line, f"'!' tags are not supported: {_QUOTE_IT}")
        values, characters, deepest = self._values, self._characters, self._deepest
        self._deepest = 0
        self._spend(line, 1, 0, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = self._scalar(event, line)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(line, [self._node(item, depth + 1) for item in self._children()])
        else:
            node = Node(line, self._mapping(depth + 1))
        if event.anchor:
            cost = (self._values - values, self._characters - characters, self._deepest - depth)
            self._anchors[event.anchor] = (node, *cost)
        self._deepest = max(self._deepest, deepest)
        return node

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self._children():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise LineError(line, f"a key must be plain text: {_QUOTE_IT}")
            key, node = event.value.strip(), self._node(next(self._events), depth)
            self._spend(line, 0, len(key), depth)
            if key in own:
                raise LineError(line, f"{shown(key)!r} is repeated from line {own[key].line}")
            if key != "<<":
                own[key] = Node(line, node.value, node.blank)
                continue
            for part in node.value if isinstance(node.value, list) else [node]:
                if not isinstance(part.value, dict):
                    raise LineError(line, "'<<' must merge a mapping")
                for name, value in part.value.items():
                    merged.setdefault(name, value)
        return merged | own

    def _scalar(self, event: yaml.ScalarEvent, line: int) -> Node:
        if not event.style and not event.tag and event.value in ("", *_NULLS):
            return Node(line, None, blank=not event.value)
        if not event.style and event.value[:1] in ("\u201c", "\u2018", "\u201e"):
            raise LineError(line, "the value starts with a curly quote: use straight ones")

        def substitute(match: re.Match[str]) -> str:
            if match[0] == "$${":
                return "${"
            if match["name"] is None:
                raise LineError(line, "write a variable as ${NAME}, and a plain '${' as '$${'")
            value = os.environ.get(match["name"])
            if match["default"] is not None:
                value = value or match["default"]
            if value is None:
                raise LineError(line, f"the environment variable {match['name']} is not set")
            self._spend(line, 0, len(value), 0)
            return value

        self._spend(line, 0, len(event.value), 0)
        return Node(line, _VARIABLE.sub(substitute, event.value))

    def _spend(self, line: int, values: int, characters: int, depth: int) -> None:
        self._values += values
        self._characters += characters
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise LineError(line, _TOO_DEEP)
        if self._values > MAX_VALUES or self._characters > MAX_EXPANDED_CHARACTERS:
            raise LineError(
                line,
                f"with aliases and variables written out, it holds more than {MAX_VALUES:,} "
                f"values or {MAX_EXPANDED_CHARACTERS >> 20} MiB",
            )

"""Lift the comments off a YAML text, and put each back beside its key in an edited one.

ruamel.yaml ties a comment to the value before it. Left to it, removing a camera would take the next
one's heading along, and a comment after an alias would move to another line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import yaml

KeyPath: TypeAlias = tuple[str | int, ...]

_MARKER = re.compile(r"(---|\.\.\.)\s*(#.*)?|%.*")
_COMMENT = re.compile(r"\s+#.*")


@dataclass
class _Line:
    text: str
    path: KeyPath | None  # of the first key or list item that starts here
    comment: str = ""
    column: int = 0  # of the comment
    above: list[str] = field(default_factory=list)
    below: list[str] = field(default_factory=list)


class Comments:
    def __init__(self, text: str) -> None:
        self._lines, self._last = _split(text)
        self.bare = "".join(f"{line.text}\n" for line in self._lines)

    def restore(self, edited: str) -> str:
        """Comments on lines of their own outlive a removed key, as they may be about anything."""
        lines, _ = _split(edited)
        by_path = {line.path: line for line in lines if line.path is not None}
        orphans: list[str] = []
        for old in self._lines:
            if new := by_path.get(old.path or ()):
                new.above, new.below, orphans = _joined(orphans, old.above), old.below, []
                new.comment, new.column = old.comment, old.column
            else:  # if its key is still there, it has been joined to the line before
                alone = [old.comment] if old.comment else []
                orphans = _joined(orphans, [*old.above, *alone, *old.below])
        written = []
        for line in lines:
            padded = f"{line.text} ".ljust(line.column) + line.comment
            written += [*line.above, padded if line.comment else line.text, *line.below]
        return "\n".join([*written, *_joined(orphans, self._last)]).rstrip("\n") + "\n"


def _joined(first: list[str], second: list[str]) -> list[str]:
    return first + second if any(first) else second


def _split(text: str) -> tuple[list[_Line], list[str]]:
    """The lines that hold YAML, and the comments at the end that belong to none of them."""
    raw = [line.rstrip() for line in text.split("\n")]
    is_content = [line.lstrip()[:1] not in ("", "#") for line in raw]
    events = yaml.parse(
        "\n".join(line if content else "" for line, content in zip(raw, is_content, strict=True)),
        getattr(yaml, "CBaseLoader", yaml.BaseLoader),
    )
    paths: dict[int, KeyPath] = {}
    value_ends: dict[int, int] = {}  # the column after which a # on each line starts a comment
    for path, event in _walk(events):
        start, end = event.start_mark, event.end_mark
        if path is not None:
            paths.setdefault(start.line, path)
        if isinstance(event, yaml.ScalarEvent) and event.value:
            value_ends |= {number: len(raw[number]) for number in range(start.line, end.line)}
            value_ends[end.line] = end.column

    lines: list[_Line] = []
    waiting: list[str] = []
    for number, line in enumerate(raw):
        if not is_content[number] or _MARKER.fullmatch(line):
            waiting.append(line)
            continue
        comment = _COMMENT.search(line, value_ends.get(number, 0))
        found = _Line(line[: comment.start()] if comment else line, paths.get(number))
        if comment:
            found.comment = comment[0].lstrip()
            found.column = len(line) - len(found.comment)
        found.above, waiting = _share(waiting, lines, _indent(line)), []
        lines.append(found)
    return lines, _share(waiting, lines, 0)


def _share(comments: list[str], lines: list[_Line], next_indent: int) -> list[str]:
    """Give the last line the comments that are indented into its block, and return the others."""
    while lines and comments and _indent(comments[0]) > next_indent:
        lines[-1].below.append(comments.pop(0))
    return comments


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _walk(events: Iterator[Any]) -> Iterator[tuple[KeyPath | None, Any]]:
    """Each node's event, with its path if it is a key or an item of a list."""

    def within(event: Any, path: KeyPath) -> Iterator[tuple[KeyPath | None, Any]]:
        if not isinstance(event, yaml.CollectionStartEvent):
            return
        for index, child in enumerate(events):
            if isinstance(child, yaml.CollectionEndEvent):
                return
            is_key = isinstance(event, yaml.MappingStartEvent)
            own = (*path, child.value.strip() if is_key else index)
            yield own, child
            if is_key:
                yield None, (child := next(events))
            yield from within(child, own)

    for event in events:
        yield from within(event, ())

"""Read JSON and JSON Lines one object at a time, so that a huge array needs little memory."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from identity.imports.files.layout import (
    MAX_RECORD_CHARACTERS,
    Layout,
    Notes,
    Problem,
    Record,
    UnreadableFile,
)

_CHUNK_CHARACTERS = 1 << 16
_MAX_KEY_ORDERS = 1000
_SPACE = re.compile(r"[\s\ufeff\x1a]*")
# A list, bare or under one key as SQL Server's FOR JSON ... ROOT writes it.
_LIST_START = re.compile(r'(\{\s*"[^"]*"\s*:\s*)?\[')


class _Pairs(list[tuple[str, Any]]):
    """An object's members as written: a dict would hide a key that appears twice."""


class _BadJson(Exception):
    def __init__(self, line: int, reason: str) -> None:
        self.problem = Problem(line, None, f"is not valid JSON: {reason}")


class _Scanner:
    def __init__(self, text: TextIO) -> None:
        self._text = text
        self._decoder = json.JSONDecoder(object_pairs_hook=_Pairs)
        self._buffer = ""
        self._position = 0
        self.line = 1

    def peek(self) -> str:
        """Skip white space and return the next character, or nothing at the end."""
        while True:
            self.take(_SPACE)
            if self._position < len(self._buffer) or not self._read_more():
                return self._buffer[self._position : self._position + 1]

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._buffer, self._position):
            self._advance(found.end())
        return found

    def skip(self, character: str) -> bool:
        if present := self.peek() == character:
            self._position += 1
        return present

    def skip_line(self) -> None:
        while (end := self._buffer.find("\n", self._position)) < 0:
            self._position = len(self._buffer)
            if not self._read_more():
                return
        self._advance(end + 1)

    def value(self) -> Any:
        while True:
            try:
                value, end = self._decoder.raw_decode(self._buffer, self._position)
            except json.JSONDecodeError as error:
                # No token spans lines, so a fault with a line end after it is not a short read.
                if self._buffer.find("\n", error.pos) < 0:
                    if len(self._buffer) - self._position > MAX_RECORD_CHARACTERS:
                        raise UnreadableFile(
                            f"The record on line {self.line} is not valid JSON, or is longer "
                            f"than {MAX_RECORD_CHARACTERS:,} characters."
                        ) from None
                    if self._read_more():
                        continue
                raise _BadJson(self.line, error.msg.removesuffix(" at").lower()) from None
            except (RecursionError, ValueError):
                raise _BadJson(self.line, "nested too deeply, or a number too long") from None
            self._advance(end)
            return value

    def _advance(self, position: int) -> None:
        self.line += self._buffer.count("\n", self._position, position)
        self._position = position

    def _read_more(self) -> bool:
        more = self._text.read(_CHUNK_CHARACTERS)
        self._buffer = self._buffer[self._position :] + more
        self._position = 0
        return bool(more)


def read_json(text: TextIO, layout: Layout, notes: Notes) -> Iterator[Record | Problem]:
    """The text must have its line ends translated to line feeds."""
    names_by_keys: dict[tuple[str, ...], list[str | None]] = {}
    for found in _values(_Scanner(text)):
        if isinstance(found, Problem):
            yield found
            continue
        line, item, pairs = found
        if not isinstance(pairs, _Pairs):
            yield Problem(line, None, "is not a JSON object", item)
            continue
        keys = tuple(key for key, _ in pairs)
        if keys not in names_by_keys:
            if len(names_by_keys) == _MAX_KEY_ORDERS:
                names_by_keys.clear()
            names_by_keys[keys] = layout.match(keys, line, notes)
        yield _record(line, pairs, names_by_keys[keys], layout)._replace(item=item)


def _values(scanner: _Scanner) -> Iterator[tuple[int, int, Any] | Problem]:
    scanner.peek()
    if start := scanner.take(_LIST_START):
        try:
            yield from _list_items(scanner, wrapped=bool(start[1]))
        except _BadJson as error:
            yield error.problem
        return
    while scanner.peek():
        try:
            yield scanner.line, 0, scanner.value()
        except _BadJson as error:
            yield error.problem
            scanner.skip_line()


def _list_items(scanner: _Scanner, *, wrapped: bool) -> Iterator[tuple[int, int, Any]]:
    item = 0
    while not scanner.skip("]"):
        item += 1
        yield scanner.line, item, scanner.value()
        if not scanner.skip(",") and scanner.peek() != "]":
            raise _BadJson(scanner.line, "expecting ',' or ']'; the file may be cut short")
    if (wrapped and not scanner.skip("}")) or scanner.peek():
        raise _BadJson(scanner.line, "the file must hold one list of objects and nothing else")


def _record(line: int, pairs: _Pairs, names: list[str | None], layout: Layout) -> Record | Problem:
    cells = {}
    for name, (_, value) in zip(names, pairs, strict=True):
        if name is None:
            continue
        if isinstance(value, str):
            cells[name] = value
        # Windows PowerShell writes a database NULL as an empty object.
        elif value is None or value == []:
            cells[name] = ""
        elif not isinstance(value, list):
            cells[name] = str(value)
        elif name == layout.json_column:
            try:
                cells[name] = json.dumps(_plain(value), ensure_ascii=False)
            except RecursionError:
                return Problem(line, name, "is nested too deeply")
        else:
            return Problem(line, name, "holds a list or an object instead of one value")
    return Record(line, cells)


def _plain(value: Any) -> Any:
    if isinstance(value, _Pairs):
        return {key: _plain(member) for key, member in value}
    return [_plain(item) for item in value] if isinstance(value, list) else value

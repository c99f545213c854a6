"""What every reader is told, and what it hands back."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tenancy.errors import InvalidValue

MAX_RECORD_CHARACTERS = 1_000_000

_NOT_IN_A_NAME = re.compile(r"[\W_]+")


class UnreadableFile(InvalidValue):
    """A fault of the whole file. The message names the cause and what settles it."""


class Record(NamedTuple):
    """One row: the text of each known column that it has, exactly as saved."""

    line: int
    cells: dict[str, str]
    item: int = 0  # its number in a JSON list, which may be all on one line


class Problem(NamedTuple):
    """Why a row is refused. A misplaced cell may be a password, so none is quoted."""

    line: int
    column: str | None
    message: str
    item: int = 0

    def __str__(self) -> str:
        column = f", column {self.column}" if self.column else ""
        return f"{place(self.line, self.item)}{column}: {self.message}"


def place(line: int, item: int) -> str:
    return f"line {line} (record {item})" if item else f"line {line}"


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open."""

    encoding: str | None = None
    columns: tuple[str, ...] = ()
    sheet: str | None = None


@dataclass
class Notes:
    """Whatever was assumed or left out, so that nothing is guessed silently."""

    remarks: list[str] = field(default_factory=list)

    def add(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)


class Layout:
    """The columns of one kind of table, under any case or spacing of their names."""

    def __init__(
        self,
        *,
        key: str,
        columns: Iterable[str],
        ignored: Iterable[str] = (),
        aliases: Mapping[str, str] | None = None,
        json_column: str | None = None,
    ) -> None:
        self.key = key
        self.json_column = json_column
        self._ignored = frozenset(ignored)
        self._names = {_fold(name): name for name in (*columns, *self._ignored)}
        self._names |= {_fold(alias): name for alias, name in (aliases or {}).items()}

    def header_score(self, headings: Iterable[str]) -> int:
        """Count the known columns in a row; without the key column it is no header."""
        known = {self._names.get(_fold(heading)) for heading in headings} - {None}
        return len(known) if self.key in known else 0

    def match(self, headings: Iterable[str], line: int, notes: Notes) -> list[str | None]:
        """Name the column under each heading, with None for one that is not read."""
        names: list[str | None] = []
        unknown: list[str] = []
        for heading in headings:
            name = self._names.get(_fold(heading))
            if name is None and heading.strip():
                unknown.append(ascii(heading.strip()[:60]))
            if name is not None and name in names:
                raise UnreadableFile(f"Line {line} names the column {name} twice. Remove one.")
            names.append(None if name in self._ignored else name)
        if unknown:
            notes.add(f"Unknown columns, not imported: {', '.join(unknown)}.")
        return names


def _fold(heading: str) -> str:
    return _NOT_IN_A_NAME.sub("", heading).casefold()

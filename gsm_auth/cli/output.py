"""Prints for a terminal or a script. Users' text cannot act on the terminal."""

import json
import sys
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from identity.paging import Page

T = TypeVar("T")
Row = Mapping[str, Any]

_PAGE_SIZE = 1000


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    print(printable(message), flush=True)


def warn(message: str) -> None:
    print(f"Warning: {printable(message)}", file=sys.stderr, flush=True)


def cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else printable(str(value))


class Listing:
    """A table of `columns` (key to heading), or a JSON array of whole rows, printed as it grows."""

    def __init__(self, columns: Mapping[str, str], as_json: bool) -> None:
        self._columns = columns
        self._as_json = as_json
        self._widths = [0] * len(columns)
        self._started = False

    def add(self, rows: Iterable[Row]) -> None:
        if not self._as_json:
            lines = [[cell(row[key]) for key in self._columns] for row in rows]
            self._print_lines(lines if self._started else [list(self._columns.values()), *lines])
            self._started = True
            return
        for row in rows:
            print(",\n " if self._started else "[", json.dumps(row), sep="", end="")
            self._started = True

    def finish(self) -> None:
        if self._as_json:
            print("]" if self._started else "[]")

    def _print_lines(self, lines: Sequence[Sequence[str]]) -> None:
        for line in lines:
            self._widths = [max(pair) for pair in zip(self._widths, map(len, line), strict=True)]
        for line in lines:
            print("  ".join(map(str.ljust, line, self._widths)).rstrip())


def print_rows(rows: Iterable[Row], columns: Mapping[str, str], as_json: bool) -> None:
    listing = Listing(columns, as_json)
    listing.add(rows)
    listing.finish()


async def print_pages(
    fetch: Callable[[int, str | None], Awaitable[Page[T]]],
    to_row: Callable[[T], Row],
    listing: Listing,
    limit: int,
) -> None:
    """Up to `limit` rows, or with 0 all of them, in the memory of one page."""
    cursor, left = None, limit or sys.maxsize
    while left:
        page = await fetch(min(left, _PAGE_SIZE), cursor)
        listing.add(map(to_row, page.items))
        cursor = page.next_cursor
        left = left - len(page.items) if cursor else 0
    listing.finish()

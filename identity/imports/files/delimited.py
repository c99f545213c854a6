"""Read text tables: separated by comma, semicolon, tab or bar, or aligned in columns."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import TextIO

from identity.imports.files import grid
from identity.imports.files.grid import Header, Row
from identity.imports.files.layout import (
    MAX_RECORD_CHARACTERS,
    Layout,
    Notes,
    Problem,
    ReadOptions,
    Record,
    UnreadableFile,
)

_DELIMITERS = ",;\t|"
_RULER = re.compile(r"-+( -+)+\s*")
_BAD_QUOTES = 'has a quote that is not closed, or text after a closing quote; write " as ""'


def read_delimited(
    text: TextIO, layout: Layout, options: ReadOptions, notes: Notes
) -> Iterator[Record | Problem]:
    csv.field_size_limit(MAX_RECORD_CHARACTERS)
    rest = _bounded_lines(text)
    top = list(islice(rest, grid.HEADER_SEARCH_ROWS))
    lines = chain(top, rest)
    if not any(line.strip() for line in top) and len(top) < grid.HEADER_SEARCH_ROWS:
        raise UnreadableFile("The file is empty.")

    if aligned := _find_aligned_header(top, layout):
        header, spans = aligned
        rows = _aligned_rows(lines, spans, header.line)
    else:
        header, delimiter = _find_header(top, layout, options)
        ends_in_json = layout.match(header.headings, header.line, Notes())[-1] == layout.json_column
        rows = _separated_rows(
            lines, delimiter, header, ends_in_json=ends_in_json and bool(layout.json_column)
        )
    return grid.records_under(header, rows, layout, notes)


def _bounded_lines(text: TextIO) -> Iterator[str]:
    number = 0
    while line := text.readline(MAX_RECORD_CHARACTERS + 1):
        number += 1
        if len(line) > MAX_RECORD_CHARACTERS:
            raise UnreadableFile(
                f"Line {number} is longer than {MAX_RECORD_CHARACTERS:,} characters."
            )
        # Files that were joined end to end each bring their own byte-order mark.
        yield line.removeprefix("\ufeff")


def _find_header(top: list[str], layout: Layout, options: ReadOptions) -> tuple[Header, str]:
    samples = {
        delimiter: [
            Row(number, next(csv.reader([line], delimiter=delimiter), []))
            for number, line in enumerate(top, 1)
        ]
        for delimiter in _DELIMITERS
    }
    if options.columns:
        width = len(options.columns)
        delimiter = max(
            samples, key=lambda option: sum(len(row.cells) >= width for row in samples[option])
        )
        return grid.given_header(options.columns, layout), delimiter
    found = [
        (header, delimiter)
        for delimiter, rows in samples.items()
        if (header := grid.find_header(rows, layout))
    ]
    if not found:
        raise grid.missing_header(layout)
    return max(found, key=lambda candidate: candidate[0].score)


def _separated_rows(
    lines: Iterable[str], delimiter: str, header: Header, *, ends_in_json: bool
) -> Iterator[Row | Problem]:
    latest = ""

    def remembered() -> Iterator[str]:
        nonlocal latest
        for number, latest in enumerate(lines, 1):
            # A stray quote in a title must not swallow the header.
            yield latest.replace('"', "") if number < header.line else latest

    spaced = all(heading.startswith(" ") for heading in header.headings[1:])
    reader = csv.reader(remembered(), delimiter=delimiter, strict=True, skipinitialspace=spaced)
    width = len(header.headings)
    while True:
        line = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        if ends_in_json and reader.line_num == line and (cells is None or len(cells) > width):
            # sqlcmd quotes nothing, but JSON in the last column can only be the rest of the line.
            unquoted = latest.rstrip("\r\n").split(delimiter, width - 1)
            if unquoted[-1].lstrip().startswith("{"):
                cells = unquoted
        yield Problem(line, None, _BAD_QUOTES) if cells is None else Row(line, cells)


def _find_aligned_header(top: list[str], layout: Layout) -> tuple[Header, list[slice]] | None:
    """SQL Server's text output has no separator: its row of dashes shows where the columns are."""
    for number, (line, ruler) in enumerate(pairwise(top), 1):
        if _RULER.fullmatch(ruler):
            starts = [dashes.start() for dashes in re.finditer("-+", ruler)]
            spans = [slice(start, end) for start, end in pairwise([*starts, None])]
            headings = [line[span].strip() for span in spans]
            if score := layout.header_score(headings):
                return Header(score, number, headings), spans
    return None


def _aligned_rows(
    lines: Iterable[str], spans: list[slice], header_line: int
) -> Iterator[Row | Problem]:
    for number, line in enumerate(lines, 1):
        if number < header_line or grid.is_footer(line.strip()):
            yield Row(number, [line])
        elif any(line[span.start - 1 : span.start].strip() for span in spans[1:]):
            yield Problem(number, None, "does not line up with the dashes; save it with tabs")
        else:
            yield Row(number, [line[span].strip() for span in spans])

"""Open a file of any supported form as a stream of records."""

import io
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from identity.imports.files.decoding import open_text
from identity.imports.files.delimited import read_delimited
from identity.imports.files.json_records import read_json
from identity.imports.files.layout import (
    Layout,
    Notes,
    Problem,
    ReadOptions,
    Record,
    UnreadableFile,
)

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
# A table can start with a bracket too: "[IdUser]", or a GUID in braces.
_JSON_START = re.compile(r'[\s\ufeff]*(\[\s*[{\]]|\{\s*["}])')
_ROWS_BETWEEN_REPORTS = 1000


def read_records(
    path: Path,
    layout: Layout,
    options: ReadOptions,
    notes: Notes,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Iterator[Record | Problem]:
    """Yield each row, or what is wrong with it."""
    with ExitStack() as stack:
        source = _open_seekable(path, stack)
        size = source.seek(0, io.SEEK_END)
        count = 0
        for count, item in enumerate(_read(source, path, layout, options, notes, stack), 1):
            if count % _ROWS_BETWEEN_REPORTS == 1:
                on_progress(source.tell(), size)
            yield item
        on_progress(size, size)
        if not count:
            notes.add("The file has no rows.")


def _open_seekable(path: Path, stack: ExitStack) -> BinaryIO:
    try:
        source = stack.enter_context(path.open("rb"))
        if source.seekable():
            return source
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(source, copy)
    except OSError as error:
        raise UnreadableFile(f"Cannot read {path}: {error.strerror}.") from None
    return copy


def _read(
    source: BinaryIO,
    path: Path,
    layout: Layout,
    options: ReadOptions,
    notes: Notes,
    stack: ExitStack,
) -> Iterator[Record | Problem]:
    source.seek(0)
    signature = source.read(4)
    if signature == _ZIP:
        from identity.imports.files.workbook import read_workbook

        return read_workbook(source, layout, options, notes)
    if signature == _OLD_OR_LOCKED_WORKBOOK:
        raise UnreadableFile(
            "The file is an xls or password-protected workbook. Save it as plain xlsx or CSV."
        )
    text = stack.enter_context(open_text(source, options.encoding, notes))
    start = text.read(4096)
    text.seek(0)
    if _JSON_START.match(start) or path.suffix.lower() in (".json", ".jsonl"):
        text.reconfigure(newline=None)
        return read_json(text, layout, notes)
    return read_delimited(text, layout, options, notes)

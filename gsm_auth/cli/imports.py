"""gsm-auth user import, user export and tenant import"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from gsm_auth.cli import groups
from gsm_auth.cli.common import CompanyArgument, run, run_in
from gsm_auth.cli.imports_report import print_outcome, terminal_report
from gsm_auth.cli.output import say
from identity.audit import COMMAND_LINE
from identity.imports import companies, user_rows
from identity.imports.applying import MAX_LIVE_UPDATES
from identity.imports.cells import DateOrder
from identity.imports.exporting import export_users
from identity.imports.files.layout import ReadOptions
from identity.imports.files.writing import FileFormat
from identity.imports.report import ImportOptions
from identity.imports.users import import_users
from tenancy.errors import InvalidValue

_File = Annotated[
    Path, typer.Argument(metavar="FILE", help="A CSV, TSV, JSON, JSON Lines or xlsx file.")
]
_DryRun = Annotated[bool, typer.Option("--dry-run", help="Check and count, but write nothing.")]
_Update = Annotated[bool, typer.Option("--update", help="Also change those that exist already.")]
_Encoding = Annotated[
    str | None, typer.Option(help="For a file with no byte-order mark, such as cp850.")
]
_Columns = Annotated[
    str | None,
    typer.Option(help="For a file with no header: its columns as A,B,C, or the word dotnet."),
]
_Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet to read.")]


def _reading(
    encoding: str | None, columns: str | None, sheet: str | None, dotnet: tuple[str, ...]
) -> ReadOptions:
    names = tuple(columns.split(",")) if columns else ()
    return ReadOptions(encoding, dotnet if names == ("dotnet",) else names, sheet)


@groups.user.command("import")
def import_user_file(
    company: CompanyArgument,
    file: _File,
    dry_run: _DryRun = False,
    update: _Update = False,
    pause_logins: Annotated[
        bool,
        typer.Option(
            "--pause-logins",
            help=f"Let --update change over {MAX_LIVE_UPDATES:,} users, holding up logins.",
        ),
    ] = False,
    date_order: Annotated[
        DateOrder | None, typer.Option(case_sensitive=False, help="How to read 03/04/2026.")
    ] = None,
    encoding: _Encoding = None,
    columns: _Columns = None,
    sheet: _Sheet = None,
) -> None:
    """Import users with their ids and password hashes: all of them, or none."""
    reading = _reading(encoding, columns, sheet, user_rows.DOTNET_COLUMNS)
    options = ImportOptions(dry_run, update, pause_logins, date_order, reading)
    with terminal_report() as report:
        outcome = run_in(
            company, lambda s, t: import_users(s, t, file, options, report, COMMAND_LINE)
        )
    print_outcome("Users", outcome, dry_run)


@groups.tenant.command("import")
def import_company_file(
    file: _File,
    dry_run: _DryRun = False,
    update: _Update = False,
    encoding: _Encoding = None,
    columns: _Columns = None,
    sheet: _Sheet = None,
) -> None:
    """Import companies from an export of the .NET service's Tenants table."""
    reading = _reading(encoding, columns, sheet, companies.DOTNET_COLUMNS)
    options = ImportOptions(dry_run, update, reading=reading)
    with terminal_report() as report:
        outcome = run(lambda s: companies.import_companies(s.registry, file, options, report))
    print_outcome("Companies", outcome, dry_run)


@groups.user.command("export")
def export_user_file(
    company: CompanyArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file. Default: standard output.")
    ] = None,
    form: Annotated[
        FileFormat | None,
        typer.Option("--format", case_sensitive=False, help="Default: the file's ending, or csv."),
    ] = None,
    hashes: Annotated[bool, typer.Option("--hashes", help="Include password hashes.")] = False,
) -> None:
    """Write a company's users in a form that `user import` reads."""
    chosen = form or _format_of(output)
    if chosen is FileFormat.XLSX and output is None and sys.stdout.isatty():
        raise InvalidValue("A workbook cannot be shown on a terminal. Name a file with --output.")
    with _destination(output) as target:
        count = run_in(company, lambda s, t: export_users(s, t, target, chosen, hashes=hashes))
    if output and output.is_file():
        say(f"Users written to {output}: {count:,}.")


def _format_of(output: Path | None) -> FileFormat:
    ending = output.suffix.lower().removeprefix(".") if output else ""
    try:
        return FileFormat(ending or "csv")
    except ValueError:
        raise InvalidValue(f"The ending .{ending} names no format. Pass --format.") from None


@contextmanager
def _destination(output: Path | None) -> Iterator[BinaryIO]:
    """A file is readable by its owner alone, and replaces an older one only once it is whole."""
    if output is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif output.exists() and not output.is_file():
        with output.open("wb") as device:
            yield device
    elif not output.parent.is_dir():
        raise InvalidValue(f"There is no folder {output.parent}.")
    else:
        final = output.resolve()
        with tempfile.TemporaryDirectory(dir=final.parent, prefix=".export-") as folder:
            draft = Path(folder, final.name)
            draft.touch(mode=0o600)
            with draft.open("wb") as target:
                yield target
            draft.replace(final)

"""Imports a file of users: read it, check all of it, and only then write."""

import gc
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from identity.audit import Actor
from identity.imports.applying import MAX_LIVE_UPDATES, Writer
from identity.imports.files.layout import Problem
from identity.imports.files.reading import read_records
from identity.imports.plain_passwords import PlainPasswords
from identity.imports.planning import Planner
from identity.imports.report import ImportOptions, Outcome, Report
from identity.imports.staging import Staging, batches
from identity.imports.user_rows import LAYOUT, RowParser
from identity.services import Services
from tenancy.errors import InvalidValue, Refusal
from tenancy.registry import Tenant


async def import_users(
    services: Services,
    tenant: Tenant,
    path: Path,
    options: ImportOptions,
    report: Report,
    actor: Actor,
) -> Outcome:
    passwords = PlainPasswords(services)
    try:
        with closing(Staging()) as staging, _rare_garbage_collection():
            count = _stage(path, options, staging, passwords, report)
            outcome = await Planner(tenant, staging, passwords, options.update).plan(count, report)
            if outcome.updated > MAX_LIVE_UPDATES and not options.pause_logins:
                raise InvalidValue(
                    f"The file changes {outcome.updated:,} existing users, and more than "
                    f"{MAX_LIVE_UPDATES:,} at once would hold up logins. Split it, or pass "
                    "--pause-logins. Nothing was imported."
                )
            if not options.dry_run and (outcome.added or outcome.updated):
                await _hash_plain(passwords, staging, report)
                await Writer(services, tenant, staging, outcome, actor, report).write()
    except sqlite3.OperationalError as error:
        raise Refusal(
            f"The import's temporary file failed: {error}. Point TMPDIR at a folder with more "
            "room. Nothing was imported."
        ) from None
    return outcome


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Batches of rows hold no cycles, yet each would set off a search for them."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _stage(
    path: Path, options: ImportOptions, staging: Staging, passwords: PlainPasswords, report: Report
) -> int:
    parser = RowParser(options.date_order)
    on_progress = partial(report.show_progress, "Reading")
    count = 0
    for batch in batches(read_records(path, LAYOUT, options.reading, report, on_progress), 100):
        rows = []
        problems = [found for found in batch if isinstance(found, Problem)]
        for found in batch:
            if isinstance(found, Problem):
                continue
            row, password = parser.parse(found, problems)
            if row:
                count += 1
                rows.append((count, row))
            if password:
                passwords.keep(count, password)
                if password != password.strip():
                    report.add("Some passwords begin or end with a space, which was kept.")
        staging.add_rows(rows)
        staging.add_problems(problems)
    return count


async def _hash_plain(passwords: PlainPasswords, staging: Staging, report: Report) -> None:
    done = 0
    async for number, password_hash in passwords.hashes():
        staging.set_hash(number, password_hash)
        done += 1
        report.show_progress("Hashing", done, len(passwords))

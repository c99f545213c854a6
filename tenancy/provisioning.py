"""Adds and removes companies, all or nothing.

A database is built under a new name and belongs to nobody until one registry transaction gives
it to the company. Until then it is noted as loose, so what a killed process left can be dropped.
"""

import asyncio
from collections.abc import Callable
from contextlib import closing, suppress

from peewee import Expression

from models.base import Schema, lock, scope
from models.registry import Company, LooseDatabase
from models.versions import upgrade
from tenancy.connections import Location, faults_as_unavailable
from tenancy.engines import PostgresServer
from tenancy.errors import Conflict, DatabaseUnavailable
from tenancy.names import clean_company_id, fold, new_database_name
from tenancy.registry import Registry, Tenant, clean_company_name, clean_profile
from tenancy.themes import clean_theme

ABANDONED_AFTER_SECONDS = 24 * 3600
_CONDEMNED = 0


async def add_company(
    registry: Registry,
    company_id: str,
    *,
    name: str | None = None,
    styles: str | None = None,
    is_active: bool = True,
    admin_profile: int = 1,
    database_url: str | None = None,
    fill: Callable[[], object] | None = None,
) -> Tenant:
    """`fill` writes the first rows, in the new database's scope, before anyone can see it."""
    company_id, now = clean_company_id(company_id), registry.clock.now()
    sealed_url = registry.vault.seal(PostgresServer(database_url).url) if database_url else None
    company = Company(
        key=fold(company_id),
        company_id=company_id,
        name=company_id if name is None else clean_company_name(name),
        styles=clean_theme(styles) if styles else None,
        is_active=is_active,
        admin_profile=clean_profile(admin_profile),
        database_name=new_database_name(company_id),
        sealed_server_url=sealed_url,
        created_at=now,
        swept_at=now,
    )

    def reserve() -> LooseDatabase:
        _require_unused(company)
        return _note_loose(company, drop_after=now + ABANDONED_AFTER_SECONDS)

    def publish() -> None:
        lock("companies")
        _require_unused(company)
        claimed = _is(loose) & (LooseDatabase.drop_after != _CONDEMNED)
        if not LooseDatabase.delete().where(claimed).execute():
            raise Conflict("Building the database took so long that it was dropped. Try again.")
        company.save(force_insert=True)

    loose = await registry.store.write(reserve)
    location = registry.locate(company.database_name, sealed_url)
    try:
        await asyncio.to_thread(_build, location, registry.store.databases.limits.timeout, fill)
        await registry.store.write(publish)
    except Exception:
        with suppress(DatabaseUnavailable):
            await _drop(registry, loose)
        raise
    return registry.tenant(company)


async def remove_company(registry: Registry, company_id: str) -> None:
    """Delete the company and its database."""
    tenant = await registry.get(company_id)

    def unpublish() -> LooseDatabase:
        company = Company.get_by_id(tenant.key)
        company.delete_instance()
        return _note_loose(company, drop_after=registry.clock.now())

    await _drop(registry, await registry.store.write(unpublish))


async def drop_abandoned_databases(registry: Registry) -> None:
    due = LooseDatabase.drop_after <= registry.clock.now()
    for loose in await registry.store.read(lambda: list(LooseDatabase.select().where(due))):
        with suppress(DatabaseUnavailable):
            await _drop(registry, loose)


def _require_unused(company: Company) -> None:
    if taken := Company.get_or_none(Company.key == company.key):
        raise Conflict(f"Company {taken.company_id} exists already.")


def _note_loose(company: Company, drop_after: int) -> LooseDatabase:
    return LooseDatabase.create(
        database_name=company.database_name,
        sealed_server_url=company.sealed_server_url,
        drop_after=drop_after,
    )


def _build(location: Location, timeout: float, fill: Callable[[], object] | None) -> None:
    with faults_as_unavailable(location):
        location.server.create(location.name, timeout)
        with closing(location.server.connect(location.name, timeout)) as database:
            upgrade(database, Schema.TENANT)
            if fill:
                with scope(Schema.TENANT, database), database.atomic():
                    fill()


async def _drop(registry: Registry, loose: LooseDatabase) -> None:
    def condemn() -> bool:
        # A commit can succeed though its answer was lost; then the database is a company's.
        return bool(LooseDatabase.update(drop_after=_CONDEMNED).where(_is(loose)).execute())

    if await registry.store.write(condemn):
        location = registry.locate(loose.database_name, loose.sealed_server_url)
        timeout = registry.store.databases.limits.timeout
        with faults_as_unavailable(location):
            await asyncio.to_thread(location.server.drop, location.name, timeout)
        await registry.store.write(loose.delete_instance)


def _is(loose: LooseDatabase) -> Expression:
    return LooseDatabase.database_name == loose.database_name

"""Visits every company's database, a few at a time on each server, whichever of them fail."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from typing import NamedTuple

from models.base import current_database
from models.versions import stored_version
from tenancy.connections import require_current_schema, require_known_version
from tenancy.databases import Store
from tenancy.errors import Refusal
from tenancy.registry import Tenant

AT_ONCE = 4


class Visit(NamedTuple):
    tenant: Tenant
    version: int = 0  # as it was found
    failure: str | None = None


async def read_version(store: Store) -> int:
    """Changes nothing. Raises if this release could not use the database."""
    version = await store.visit(lambda: stored_version(current_database()))
    require_known_version(version, store.location)
    return version


async def raise_version(store: Store) -> int:
    """Upgrade the database, and return the version that it had."""
    return await store.visit(lambda: require_current_schema(current_database(), store.location))


async def survey(
    tenants: Iterable[Tenant], step: Callable[[Store], Awaitable[int]]
) -> AsyncIterator[Visit]:
    """In the order in which they finish."""
    turns: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(AT_ONCE))

    async def visit(tenant: Tenant) -> Visit:
        try:
            async with turns[tenant.store.location.server.label]:
                return Visit(tenant, await step(tenant.store))
        except Refusal as refusal:
            return Visit(tenant, failure=str(refusal))
        except Exception as error:
            # Its text could quote a row.
            failure = f"Database {tenant.store.location.name}: {type(error).__name__}."
            return Visit(tenant, failure=failure)

    for finished in asyncio.as_completed([asyncio.create_task(visit(each)) for each in tenants]):
        yield await finished


async def read_allowance(store: Store) -> tuple[int, bool]:
    """How many connections its PostgreSQL server allows us, and whether we may add databases."""
    query = """
        SELECT LEAST(NULLIF(rolconnlimit, -1), current_setting('max_connections')::int
                     - current_setting('superuser_reserved_connections')::int),
               rolcreatedb OR rolsuper
        FROM pg_roles WHERE rolname = current_user
    """
    connections, may_create = await store.visit(
        lambda: current_database().execute_sql(query).fetchone()
    )
    return connections, may_create

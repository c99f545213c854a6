"""Deployments of this service, filled with companies and users, and served as shipped."""

import json
import os
import random
import shutil
import time
import uuid
from collections.abc import Iterable
from functools import cache
from itertools import islice
from pathlib import Path

import httpx

from benchmarks.load import Load, get, post
from identity.passwords.stored import hash_password
from identity.services import Services
from identity.users.search import terms_of
from models.base import current_database
from models.registry import Company
from models.tenant import SearchTerm, Session, User
from tenancy.names import fold, new_database_name
from tests.support.deployment import Deployment
from tests.support.tools import free_port

COST = 10
PASSWORD = "violet kettle harbour"  # noqa: S105
LOGIN = "/api/security/v1/auth/login"
VERIFY = "/api/security/v1/auth/verify"

Account = tuple[int, int]  # a company's number and a user's


@cache
def _hash() -> str:
    return hash_password(PASSWORD, COST)


def company_id(number: int) -> str:
    return f"Company{number}"


def username(number: int) -> str:
    return f"user{number}"


def _id(kind: str, number: int) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{kind}{number}"))


def _insert(table: type, rows: Iterable[dict]) -> None:
    database, rows = current_database(), iter(rows)
    while batch := list(islice(rows, 10_000)):
        names, marks = ", ".join(batch[0]), ", ".join([database.param] * len(batch[0]))
        statement = f"INSERT INTO {table._meta.table_name} ({names}) VALUES ({marks})"  # noqa: S608
        database.cursor().executemany(statement, [tuple(row.values()) for row in batch])


def _fill(users: int, signed_in: Iterable[int]) -> None:
    """Straight into the tables: one hash serves everyone, and nobody has to log in first."""
    now = int(time.time())
    alike = {"profile": 2, "is_active": True, "password_hash": _hash(), "password_version": 0}
    alike |= {"must_change_password": False, "has_demo_password": False, "created_at": now}
    people = [(_id("user", n), username(n), f"Person {n}") for n in range(users)]
    _insert(
        User,
        (
            {"id": i, "username": u, "username_key": u, "full_name": f, **alike}
            for i, u, f in people
        ),
    )
    _insert(
        SearchTerm, ({"term": t, "user_id": i} for i, u, f in people for t in terms_of(u, f, None))
    )
    times = {"epoch": 0, "created_at": now, "expires_at": now + 86_400}
    _insert(
        Session, ({"id": _id("session", n), "user_id": _id("user", n), **times} for n in signed_in)
    )


class Site(Deployment):
    """`companies` alike, each with `users` users, of whom up to 1,000 are signed in."""

    def __init__(
        self, folder: Path, companies: int, users: int, registry_url: str | None = None
    ) -> None:
        folder.mkdir()
        super().__init__(folder, registry_url)
        self.variables |= {"GSM_BCRYPT_COST": COST, "GSM_DATABASE_TIMEOUT_SECONDS": None}
        self.companies = companies
        self.signed_in = range(0, users, max(1, users // 1000))
        first = self.add_company(company_id(0), fill=lambda: _fill(users, self.signed_in))
        if companies > 1:
            self._copy(first.store.location.server, first.store.location.name)
        os.sync()  # or the disk would still be catching up during the first round

    def _copy(self, folder, original: str) -> None:
        now, rows = int(time.time()), []
        alike = {"is_active": True, "session_epoch": 0, "admin_profile": 1, "created_at": now}
        for name in map(company_id, range(1, self.companies)):
            database = new_database_name(name)
            shutil.copy(folder.path(original), folder.path(database))
            names = {"key": fold(name), "company_id": name, "name": name, "database_name": database}
            rows.append(names | alike | {"swept_at": now})
        self.query(lambda: _insert(Company, rows), None)

    def launch(self, **settings: object) -> float:
        """Start `gsm-auth serve`, and return the seconds until it is ready."""
        with httpx.Client(trust_env=False, timeout=60) as client:
            started = time.perf_counter()
            self.node = self.spawn(GSM_METRICS_PORT=free_port(), **settings)
            client.get(f"{self.node.url}/ready").raise_for_status()
            return time.perf_counter() - started

    def accounts(self, count: int, companies: int | None = None) -> list[Account]:
        """`count` of them, spread evenly over `companies`, in no order."""
        spread = companies or self.companies
        step = self.companies // spread
        accounts = [(n % spread * step, self.signed_in[n // spread]) for n in range(count)]
        random.Random(1).shuffle(accounts)
        return accounts

    def logins(self, accounts: list[Account]) -> Load:
        bodies = (
            {"idCompany": company_id(company), "user": username(user), "password": PASSWORD}
            for company, user in accounts
        )
        return Load(self.node.port, (post(LOGIN, json.dumps(body)) for body in bodies))

    def verifies(self, accounts: list[Account]) -> Load:
        async def sign(services: Services) -> list[str]:
            now = int(time.time())
            return [
                await services.logins.tokens.sign(
                    company_id(company),
                    User(id=_id("user", user), profile=2),
                    _id("session", user),
                    now,
                    now + 86_400,
                )
                for company, user in accounts
            ]

        return Load(self.node.port, (get(VERIFY, token) for token in self.run(sign)))

    def worker_megabytes(self) -> float:
        """The resident memory of the largest worker, counting pages that it shares."""
        pid = self.node.process.pid
        workers = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        statuses = (Path(f"/proc/{worker}/status").read_text() for worker in workers)
        return max(int(text.partition("VmRSS:")[2].split()[0]) for text in statuses) * 1024 / 1e6

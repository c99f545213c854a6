"""Compares the staged rows with the company's users, and decides what each row is to do."""

import json
import uuid
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Any, cast

from peewee import SQL, Expression, Field, PostgresqlDatabase

from identity.imports.plain_passwords import PlainPasswords
from identity.imports.report import Outcome, Report
from identity.imports.staging import Staging, batches
from identity.imports.updating import brings_new_hash, changes, has_own_password
from identity.imports.user_rows import UserRow
from identity.users import records
from identity.users.administration import ordinary_profile
from models.base import current_database
from models.tenant import User
from tenancy.registry import Tenant

_ROWS_PER_QUERY = 1000
_Numbered = tuple[int, UserRow]


@dataclass
class Planner:
    tenant: Tenant
    staging: Staging
    passwords: PlainPasswords
    update: bool
    outcome: Outcome = field(default_factory=Outcome)
    _tally: Counter[str] = field(default_factory=Counter)
    _administrators_gained: int = 0
    _last_administrator_lost: UserRow | None = None

    async def plan(self, row_count: int, report: Report) -> Outcome:
        """Raises if any row has a problem, found now or when it was read."""
        done = 0
        for batch in batches(self.staging.rows(), _ROWS_PER_QUERY):
            await self._plan_batch(batch)
            done += len(batch)
            report.show_progress("Comparing", done, row_count)
        await self._require_an_administrator()
        self.staging.find_repeats()
        report.refuse_any(self.staging.problems())
        for remark, count in self._tally.items():
            report.add(f"{remark}: {count:,}.")
        return self.outcome

    async def _plan_batch(self, batch: list[_Numbered]) -> None:
        users = await self.tenant.store.read(partial(_users_like, [row for _, row in batch]))
        by_id = {user.id: user for user in users}
        by_name = {user.username_key: user for user in users}
        additions, matches = [], []
        for number, row in batch:
            namesake = by_name.get(row.username_key)
            user = by_id.get(row.id) if row.id else namesake
            if namesake and namesake is not user and (self.update or user is None):
                message = f"belongs to the user with id {namesake.id}; rename or delete that one"
                self.staging.add_problems([row.problem("Username", message)])
            elif user:
                matches.append((number, row, user))
            else:
                self._count_addition(row, has_plain_password=number in self.passwords)
                additions.append((number, row.id or str(uuid.uuid4())))
        self.staging.add_additions(additions)

        for number, row, user in matches:
            if has_own_password(user) and (number in self.passwords or brings_new_hash(row, user)):
                self._tally["Users who keep a password that was changed here"] += 1
            if has_own_password(user) or not self.update:
                self.passwords.forget(number)
        await self.passwords.forget_current({n: user.password_hash for n, _, user in matches})
        self.staging.add_matches(
            (number, user.id, self._count_match(number, row, user)) for number, row, user in matches
        )

    def _count_addition(self, row: UserRow, *, has_plain_password: bool) -> None:
        self.outcome.added += 1
        if row.id is None:
            self._tally["New users with no IdUser, who get a new id"] += 1
        if row.profile is None:
            profile = ordinary_profile(self.tenant)
            self._tally[f"New users with no IdProfile, who get profile {profile}"] += 1
        if row.is_active is None:
            self._tally["New users with no IsActive, who are active"] += 1
        if row.password_hash is None and not has_plain_password:
            self._tally["New users with no password, who cannot log in until one is set"] += 1
        self._administrators_gained += self._administers(row.profile, row.is_active != 0)

    def _count_match(self, number: int, row: UserRow, user: User) -> bool:
        changed = changes(row, user)
        if not changed and number not in self.passwords:
            self.outcome.unchanged += 1
            return False
        if not self.update:
            self.outcome.differing += 1
            return False
        self.outcome.updated += 1
        gain = self._administers(
            changed.get("profile", user.profile), changed.get("is_active", user.is_active)
        ) - self._administers(user.profile, user.is_active)
        self._administrators_gained += gain
        if gain < 0:
            self._last_administrator_lost = row
        return True

    def _administers(self, profile: int | None, is_active: bool) -> int:
        return int(is_active and profile == self.tenant.admin_profile)

    async def _require_an_administrator(self) -> None:
        if (row := self._last_administrator_lost) is None:
            return
        active = (User.profile == self.tenant.admin_profile) & User.is_active
        count = await self.tenant.store.read(lambda: records.everyone().where(active).count())
        if count + self._administrators_gained <= 0:
            column = "IsActive" if row.is_active == 0 else "IdProfile"
            message = "would leave the company with no active administrator"
            self.staging.add_problems([row.problem(column, message)])


def _users_like(rows: list[UserRow]) -> list[User]:
    def having(column: Field, values: set[str]) -> list[Any]:
        query = records.everyone().where(_among(column, list(values)))
        return list(current_database().execute(query))

    found = having(User.username_key, {row.username_key for row in rows})
    found += having(User.id, {row.id for row in rows if row.id} - {values[0] for values in found})
    # They are only read, so plain objects will do, at a fraction of the cost of models.
    names = User._meta.sorted_field_names
    return [cast(User, SimpleNamespace(**dict(zip(names, row, strict=True)))) for row in found]


def _among(column: Field, values: list[str]) -> Expression:
    """`column.in_(values)` builds a node for each value, which takes longer than the query."""
    if isinstance(current_database(), PostgresqlDatabase):
        listed = "(SELECT json_array_elements_text(%s::json))"
    else:
        listed = "(SELECT value FROM json_each(?))"
    return column.in_(SQL(listed, [json.dumps(values, ensure_ascii=False)]))

"""The demo company. Its password is public, so it is marked, and works only in development."""

from contextlib import suppress

from identity.audit import COMMAND_LINE
from identity.services import Services
from identity.users import records
from identity.users.administration import insert_user
from tenancy.errors import Conflict
from tenancy.provisioning import add_company

COMPANY = "GSM001"
USERNAME = "admin"
PASSWORD = "Admin123*"  # noqa: S105
_ADMINISTRATOR = {
    "username": USERNAME,
    "full_name": "System Administrator",
    "email": "admin@company.com",
    "department": "IT",
    "profile": 1,
    "has_demo_password": True,
}


async def ensure_demo(services: Services) -> bool:
    """Whether the demo login works. A company that exists already is never touched."""
    registry = services.registry
    if await registry.active(COMPANY) is None:
        fields = records.clean_fields(_ADMINISTRATOR)
        fields["password_hash"] = await services.hasher.hash(COMPANY, PASSWORD)
        with suppress(Conflict):
            await add_company(
                registry,
                COMPANY,
                name="GSM Demo",
                fill=lambda: insert_user(fields, COMMAND_LINE, registry.clock.now()),
            )
    tenant = await registry.active(COMPANY)
    user = await tenant.store.read(lambda: records.named(USERNAME)) if tenant else None
    return bool(user and user.is_active and user.has_demo_password)

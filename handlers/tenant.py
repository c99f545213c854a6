"""Operations tagged Tenant."""

from handlers.call import Call, Reply
from handlers.envelope import success


async def resolve_tenant(call: Call) -> Reply:
    theme = await call.services.registry.theme(call.body["idCompany"])
    return success(call, "Tenant is valid.", {"tenantExists": True, "jsonStyles": theme})

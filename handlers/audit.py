"""Operations tagged Audit."""

import math
from datetime import datetime

from handlers.call import Call, Reply
from handlers.dtos import audit_event_dto, page_dto
from handlers.envelope import success
from identity.audit import AuditFilter, list_events


def _seconds(text: str | None) -> int | None:
    return math.ceil(datetime.fromisoformat(text.upper()).timestamp()) if text else None


async def list_audit_events(call: Call) -> Reply:
    query = call.parameters
    only = AuditFilter(
        action=query.get("action"),
        user_id=query["idUser"].lower() if "idUser" in query else None,
        since=_seconds(query.get("since")),
        until=_seconds(query.get("until")),
    )
    page = await list_events(call.principal.tenant, only, query["limit"], query.get("cursor"))
    return success(call, "Events listed.", page_dto(page, audit_event_dto))

"""The six keys around every answer."""

import json

from handlers.call import Call, Headers, Reply

to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def envelope(
    message: str,
    *,
    data: object = None,
    error_type: str | None = None,
    trace_id: str | None = None,
    details: str | None = None,
) -> bytes:
    return to_json(
        {
            "success": error_type is None,
            "message": message,
            "data": data,
            "errorType": error_type,
            "traceId": trace_id,
            "details": details,
        }
    ).encode()


def success(
    call: Call, message: str, data: object = None, *, status: int = 200, headers: Headers = ()
) -> Reply:
    trace_id = call.trace_id if call.traced else None
    return Reply(status, envelope(message, data=data, trace_id=trace_id), headers)

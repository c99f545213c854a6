"""The outermost middleware: every request enters here, and every answer and error leaves here."""

import time

import structlog
from starlette.types import Receive, Scope, Send

from gsm_auth.http.api import build_api
from gsm_auth.http.body import read_body, require_bounded
from gsm_auth.http.document import Operation, operations_of
from gsm_auth.http.exchange import SCOPE_KEY, Exchange
from gsm_auth.http.forwarding import Proxies
from gsm_auth.http.headers import begin_call, response_headers
from gsm_auth.http.origins import require_own_origin
from gsm_auth.http.spelling import Routes, fold_query, local_path
from gsm_auth.metrics import observe_request
from gsm_auth.pages.site import PAGES, serve_page
from gsm_auth.settings import Settings
from handlers.call import Call, Reply
from handlers.errors import failure
from identity.errors import Forbidden
from tenancy.errors import Refusal

# Their successes would drown the log, so they are written at debug level only.
_QUIET = frozenset({"verifyToken", "getHealth", "getReadiness"})


class Edge:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._api = build_api()
        self._routes = Routes(operations_of(self._api.middleware.apis[0].specification))
        self._proxies = Proxies(settings.trusted_proxies)
        self._https_only = settings.production and settings.require_https
        self._log_all = settings.log_level == "debug"
        self._log = structlog.get_logger()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()
        call = begin_call(scope, scope["state"]["services"])
        error = None
        try:
            reply = await self._answer(call, scope, receive, send)
        except Exception as raised:
            error = raised
            reply = failure(call, error, detailed=not self._settings.production)
        self._report(call, reply.status, time.perf_counter() - started, error)
        del error  # it refers to this frame, and would keep the request until a collection
        headers = response_headers(reply, call.trace_id, https=call.https)
        await send({"type": "http.response.start", "status": reply.status, "headers": headers})
        await send({"type": "http.response.body", "body": reply.body})

    async def _answer(self, call: Call, scope: Scope, receive: Receive, send: Send) -> Reply:
        self._proxies.identify(call, scope)
        path = local_path(scope["path"])
        if path in PAGES:
            call.operation_id = "page"
            return await serve_page(path, scope["method"], call)
        operation, path = self._routes.find(scope["method"], path)
        call.operation_id = operation.id
        require_bounded(call)
        if operation.carries_credentials:
            self._guard_credentials(call, operation)
        if operation.body_keys is not None:
            call.body = await read_body(call, receive, operation.body_keys)

        exchange = Exchange(call)
        query = fold_query(scope["query_string"], operation)
        tidied = {"path": path, "root_path": "", "query_string": query}
        await self._api({**scope, **tidied, SCOPE_KEY: exchange}, receive, send)
        if exchange.reply is None:
            raise RuntimeError(f"Connexion did not route {operation.id}.")
        return exchange.reply

    def _guard_credentials(self, call: Call, operation: Operation) -> None:
        if self._https_only and not (call.https or call.local):
            raise Forbidden(
                "Credentials are refused over plain HTTP. Use HTTPS; behind a proxy, list it in "
                "GSM_TRUSTED_PROXIES and have it send X-Forwarded-Proto, "
                "or set GSM_REQUIRE_HTTPS=false if it cannot."
            )
        if operation.method != "GET":
            require_own_origin(call, self._settings.cors_origins)

    def _report(self, call: Call, status: int, seconds: float, error: Exception | None) -> None:
        operation = call.operation_id or "unrouted"
        observe_request(operation, status, seconds, error)
        if operation in _QUIET and status == 200 and not self._log_all:
            return
        # No path, query or header is logged: a client may put a credential in any of them.
        fields: dict[str, object] = {
            "operation": operation,
            "status": status,
            "ms": round(seconds * 1000, 1),
            "address": call.address,
            "trace_id": call.trace_id,
        }
        if call.signed_in:
            fields |= {"company": call.signed_in.tenant.company_id, "user": call.signed_in.user_id}
        if error:
            fields |= {"reason": str(error)} if isinstance(error, Refusal) else {"exc_info": error}
        (self._log.error if status >= 500 else self._log.info)("request", **fields)

"""Enforces each operation's `security` and `x-access`.

It stands in for Connexion's security middleware, which would try the cookie after a bad bearer
token, fail on other sites' cookies, and swallow a database fault in one of the alternatives.
"""

from typing import Any

from connexion.middleware.abstract import RoutedAPI, RoutedMiddleware
from connexion.operations.abstract import AbstractOperation
from starlette.types import ASGIApp, Receive, Scope, Send

from gsm_auth.http.exchange import exchange_of
from handlers.auth import logout_with_dead_token
from handlers.call import Call
from handlers.cookies import TOKEN_COOKIE
from identity.errors import Forbidden, Unauthorized


def _presented_token(call: Call) -> str:
    header = call.header(b"authorization")
    if header is None:
        token = call.cookie(TOKEN_COOKIE)
    else:
        scheme, _, token = header.strip().partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthorized("The Authorization header must be 'Bearer' and a token.")
    if not token:
        raise Unauthorized("A token is required, as 'Authorization: Bearer' or the cookie.")
    return token.strip()


class _Guard:
    def __init__(self, next_app: ASGIApp, operation: AbstractOperation) -> None:
        self._next_app = next_app
        self._access = operation._operation.get("x-access", "user")
        if self._access not in ("any-session", "user", "administrator"):
            raise ValueError(f"{operation.operation_id} has an unknown x-access.")
        self._cached = operation.operation_id == "verifyToken"
        self._is_logout = operation.operation_id == "logout"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = exchange_of(scope)
        call = exchange.call
        try:
            token = _presented_token(call)
            principal = await call.services.sessions.authenticate(token, cached=self._cached)
        except Unauthorized as error:
            if not self._is_logout:
                raise
            exchange.reply = await logout_with_dead_token(call, error)
            return
        call.signed_in = principal
        if principal.must_change_password and self._access != "any-session":
            raise Forbidden("The password must be changed first.")
        if self._access == "administrator" and not principal.is_administrator:
            raise Forbidden("Only an administrator may do this.")
        await self._next_app(scope, receive, send)


class _AccessAPI(RoutedAPI[ASGIApp]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.add_paths()

    def make_operation(self, operation: AbstractOperation) -> ASGIApp:
        schemes = {name for alternative in operation.security or () for name in alternative}
        # Checking a refresh cookie is spending it, which is its operation's own work.
        return _Guard(self.next_app, operation) if schemes - {"refreshCookie"} else self.next_app


class AccessMiddleware(RoutedMiddleware[_AccessAPI]):
    api_cls = _AccessAPI

"""The Connexion application: it routes each request, checks it and calls its handler."""

import copy
import importlib
import re
from functools import cache
from typing import Any

from connexion.apps.asynchronous import AsyncApp
from connexion.middleware.abstract import RoutedAPI, RoutedMiddleware
from connexion.middleware.routing import RoutingMiddleware
from connexion.operations.abstract import AbstractOperation
from connexion.resolver import Resolution, Resolver
from starlette.types import ASGIApp, Receive, Scope, Send

from gsm_auth.http.access import AccessMiddleware
from gsm_auth.http.document import load_document
from gsm_auth.http.exchange import exchange_of
from gsm_auth.http.validation import ValidationMiddleware
from handlers.call import Handler


class _HandlerResolver(Resolver):
    """`listUsers`, tagged Users, is `handlers.users.list_users`."""

    def resolve(self, operation: AbstractOperation) -> Resolution:
        module = importlib.import_module(f"handlers.{operation._operation['tags'][0].lower()}")
        name = re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", operation.operation_id)
        return Resolution(getattr(module, name), operation.operation_id)


class _HandlerAPI(RoutedAPI[ASGIApp]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.add_paths()

    def make_operation(self, operation: AbstractOperation) -> ASGIApp:
        handler: Handler = operation.function

        async def call_handler(scope: Scope, _receive: Receive, _send: Send) -> None:
            exchange = exchange_of(scope)
            exchange.reply = await handler(exchange.call)

        return call_handler


class _HandlerMiddleware(RoutedMiddleware[_HandlerAPI]):
    """Connexion's own last step inspects the handler and parses the body again, every time."""

    api_cls = _HandlerAPI


# In order. There is no error middleware here: every error rises to the edge.
_MIDDLEWARES = [RoutingMiddleware, AccessMiddleware, ValidationMiddleware, _HandlerMiddleware]


@cache
def build_api() -> AsyncApp:
    """It holds no state, so one serves the whole process, and the workers forked from it."""
    api = AsyncApp(__name__, middlewares=_MIDDLEWARES, resolver=_HandlerResolver())
    api.add_api(copy.deepcopy(load_document()), base_path="")
    return api

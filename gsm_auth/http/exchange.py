"""Carries the call into Connexion's middleware, and the reply back out to the edge."""

from dataclasses import dataclass

from starlette.types import Scope

from handlers.call import Call, Reply

SCOPE_KEY = "gsm_auth"


@dataclass(slots=True)
class Exchange:
    call: Call
    reply: Reply | None = None


def exchange_of(scope: Scope) -> Exchange:
    exchange: Exchange = scope[SCOPE_KEY]
    return exchange

"""What a handler is given, and what it gives back."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from identity.audit import Actor
from identity.services import Services
from identity.sessions import Principal

_MAX_USER_AGENT = 200


@dataclass(slots=True)
class Call:
    """One request, once the edge has put it into the document's spelling."""

    services: Services
    headers: dict[bytes, bytes]
    trace_id: str
    traced: bool  # the trace id is the caller's own
    address: str | None = None
    host: bytes = b""
    https: bool = False
    local: bool = False  # straight from this machine, through no proxy
    operation_id: str | None = None
    body: Any = None
    parameters: dict[str, Any] = field(default_factory=dict)
    signed_in: Principal | None = None

    @property
    def principal(self) -> Principal:
        if self.signed_in is None:
            raise RuntimeError("The document gives this operation no security scheme.")
        return self.signed_in

    @property
    def actor(self) -> Actor:
        agent = self.header(b"user-agent")
        return Actor(
            name=self.signed_in.username if self.signed_in else None,
            user_id=self.signed_in.user_id if self.signed_in else None,
            session_id=self.signed_in.session_id if self.signed_in else None,
            address=self.address,
            trace_id=self.trace_id,
            user_agent=agent and agent[:_MAX_USER_AGENT].replace("\0", ""),
        )

    def header(self, name: bytes) -> str | None:
        value = self.headers.get(name)
        return None if value is None else value.decode("latin-1")

    def cookie(self, name: str) -> str | None:
        # Not a library's parser: those choke on others' cookies, or unescape in quadratic time.
        # Of two, the last has the shorter path, as ours does.
        for pair in reversed((self.header(b"cookie") or "").split(";")):
            key, _, value = pair.partition("=")
            if key.strip() == name:
                return value.strip().strip('"')
        return None

    def id_in_path(self, name: str) -> str:
        return str(self.parameters[name]).lower()


Headers = Sequence[tuple[bytes, bytes]]


@dataclass(slots=True)
class Reply:
    status: int
    body: bytes
    headers: Headers = ()
    media_type: bytes = b"application/json"
    cache_control: bytes = b"no-store"
    content_policy: bytes = b"default-src 'none'; frame-ancestors 'none'"


Handler = Callable[[Call], Awaitable[Reply]]

"""Prometheus metrics. Under `serve` each worker writes files, and one process adds them up."""

import socket
from functools import cache
from wsgiref.simple_server import WSGIRequestHandler

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, make_wsgi_app
from prometheus_client.exposition import ThreadingWSGIServer
from prometheus_client.multiprocess import MultiProcessCollector

from identity.errors import (
    CodeRequired,
    InactiveUser,
    InvalidCredentials,
    Overloaded,
    Throttled,
    UnknownUser,
)
from identity.services import Services
from tenancy.errors import DatabaseUnavailable, SchemaTooNew, UnknownCompany

_LOGIN_OUTCOMES: dict[type, str] = {
    InvalidCredentials: "invalid_credentials",
    InactiveUser: "inactive_user",
    UnknownUser: "unknown_account",
    UnknownCompany: "unknown_account",
    CodeRequired: "code_required",
    Throttled: "throttled",
    Overloaded: "overloaded",
    DatabaseUnavailable: "database_unavailable",
    SchemaTooNew: "database_unavailable",
}

_logins = Counter("gsm_logins", "Login requests, by outcome.", ["outcome"])
_latency = Histogram(
    "gsm_request_duration_seconds",
    "Time from a request's headers to its answer.",
    ["operation", "status"],
    buckets=(0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10),
)
_hash_queue = Gauge("gsm_hash_queue", "Hashes waiting for a thread.", multiprocess_mode="livesum")
_connections = Gauge(
    "gsm_database_connections", "Open database connections.", multiprocess_mode="livesum"
)


@cache
def _latency_of(operation: str, status: int) -> Histogram:
    return _latency.labels(operation, status)


def observe_request(operation: str, status: int, seconds: float, error: Exception | None) -> None:
    _latency_of(operation, status).observe(seconds)
    if operation == "login":
        other = "success" if error is None else "bad_request" if status < 500 else "error"
        _logins.labels(_LOGIN_OUTCOMES.get(type(error), other)).inc()


def observe_load(services: Services) -> None:
    _hash_queue.set(services.hasher.pool.waiting)
    _connections.set(services.registry.store.databases.open_connections)


class _QuietHandler(WSGIRequestHandler):
    timeout = 10

    def log_message(self, format: str, *args: object) -> None:
        pass


def serve_metrics(listener: socket.socket) -> None:
    """On a port of its own, so that no gateway rule can expose it by mistake."""
    registry = CollectorRegistry()
    MultiProcessCollector(registry)
    server = ThreadingWSGIServer(listener.getsockname()[:2], _QuietHandler, bind_and_activate=False)
    server.socket = listener
    server.server_name, server.server_port = listener.getsockname()[:2]
    server.setup_environ()
    server.set_app(make_wsgi_app(registry))
    server.serve_forever()

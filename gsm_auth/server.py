"""Runs the service: a worker process for each listening socket, and the metrics port."""

import asyncio
import ctypes
import gc
import os
import select
import socket
import ssl
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress

import uvicorn
from starlette.types import ASGIApp

from gsm_auth.http.protocol import BoundedProtocol
from gsm_auth.listeners import ignore_new_connections, listen
from gsm_auth.settings import Settings
from gsm_auth.supervisor import Job, Supervisor
from tenancy.errors import Misconfigured

# Longer than deploy/nginx keeps an idle connection.
LAME_DUCK_SECONDS = 2
HANDSHAKE_SECONDS = 0.2
FINISH_REQUESTS_SECONDS = 20
# Longer than a gateway keeps an idle connection, so that the gateway is the one to close it.
KEEP_ALIVE_SECONDS = 75
_M_ARENA_MAX = -8


class _DrainingServer(uvicorn.Server):
    """Stops without losing a request that a client has sent, or is about to.

    uvicorn's lame duck goes on accepting, and so ends with the very race that it is to avoid:
    a connection is closed just as its request arrives. Here the listener is closed first.
    """

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for listener in sockets or []:
            ignore_new_connections(listener)
        await asyncio.sleep(HANDSHAKE_SECONDS)
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                while select.select(sockets or [], [], [], 0)[0]:  # noqa: ASYNC110 - no event tells
                    await asyncio.sleep(0.01)
        for server in self.servers:
            server.close()
        await asyncio.sleep(0.01)  # until the last one that was accepted is counted
        if self.server_state.connections:
            self.config.timeout_lame_duck = LAME_DUCK_SECONDS
        await super().shutdown(sockets)


def require_usable_tls(settings: Settings) -> None:
    if settings.tls_cert is None:
        if settings.tls_key:
            raise Misconfigured("A TLS key needs its certificate: --tls-cert or GSM_TLS_CERT.")
        return
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError as error:
        is_content = isinstance(error, ssl.SSLError)
        cause = "they must be a matching, unencrypted PEM pair" if is_content else error.strerror
        raise Misconfigured(f"The TLS certificate and key cannot be loaded: {cause}.") from None


def uvicorn_config(app: ASGIApp, settings: Settings) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        loop="uvloop",
        http=BoundedProtocol,
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,  # it would believe any client on 127.0.0.1
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=FINISH_REQUESTS_SECONDS,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )


def share_one_heap() -> None:
    """glibc gives each thread a heap, and SQLite's connections would fragment every one."""
    with suppress(AttributeError):  # other C libraries lack the function
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def run_server(
    settings: Settings, listeners: Sequence[socket.socket], on_ready: Callable[[], None]
) -> None:
    with tempfile.TemporaryDirectory(prefix="gsm-auth-metrics-") as folder:
        # prometheus_client reads this when it is first imported.
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        from prometheus_client.multiprocess import mark_process_dead

        from gsm_auth.app import create_app
        from gsm_auth.metrics import serve_metrics

        config = uvicorn_config(create_app(settings, workers=len(listeners)), settings)
        config.load()
        server = _DrainingServer if settings.production else uvicorn.Server
        jobs = [Job(lambda own: server(config).run([own]), each) for each in listeners]
        if settings.metrics_port:
            jobs.append(Job(serve_metrics, *listen(settings.metrics_host, settings.metrics_port)))
        gc.freeze()  # collections would otherwise copy the shared pages into each worker
        on_ready()
        Supervisor(jobs, mark_process_dead).run(LAME_DUCK_SECONDS + FINISH_REQUESTS_SECONDS + 3)

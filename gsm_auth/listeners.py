"""The listening sockets."""

import socket
import sys

from tenancy.errors import Misconfigured

_BACKLOG = 2048


def listen(host: str, port: int, count: int = 1) -> list[socket.socket]:
    """One for each of `count` workers."""
    try:
        # IPv4 first, so that "localhost" is reachable as 127.0.0.1.
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        first = socket.create_server(address, family=family, backlog=_BACKLOG)
        if count == 1 or sys.platform != "linux":
            return [first] * count
        # From a shared socket, one worker tends to take nearly every connection. Linux spreads
        # them over sockets of their own. The plain bind above showed that the port was free.
        address = first.getsockname()
        first.close()
        return [
            socket.create_server(address, family=family, backlog=_BACKLOG, reuse_port=True)
            for _ in range(count)
        ]
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise Misconfigured(f"Cannot listen on {host}:{port}: {cause}.") from None

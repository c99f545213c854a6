"""Raw bytes to a node, for requests that an HTTP client would refuse to send."""

import json
import socket
from http.client import HTTPResponse

from tests.support.client import COMPANY, PASSWORD

LOGIN = "/api/security/v1/auth/login"
CREDENTIALS = {"idCompany": COMPANY, "user": "ann", "password": PASSWORD}
LOGIN_BODY = json.dumps(CREDENTIALS).encode()
JSON = b"Content-Type: application/json"


def head(target, *headers, method=b"POST"):
    target = target.encode() if isinstance(target, str) else target
    return b"\r\n".join(
        [b"%s %s HTTP/1.1" % (method, target), b"Host: auth.test", *headers, b"", b""]
    )


def request(target, *headers, body=b"", method=b"POST"):
    return head(target, *headers, b"Content-Length: %d" % len(body), method=method) + body


def connect(node):
    return socket.create_connection(("127.0.0.1", node.port), timeout=60)


def read_answer(link):
    response = HTTPResponse(link)
    response.begin()
    return response.status, json.loads(response.read())


def exchange(node, raw):
    with connect(node) as link:
        link.sendall(raw)
        return read_answer(link)

"""uvicorn's HTTP/1.1, with the limits that it lacks and with envelopes for its own errors."""

import asyncio

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from gsm_auth.http.headers import new_trace_id, response_headers
from handlers.call import Reply
from handlers.envelope import envelope

MAX_HEAD_BYTES = 64 * 1024
MAX_REQUEST_SECONDS = 10
MAX_PIPELINED = 32
MAX_UNREAD_SECONDS = 30


class BoundedProtocol(HttpToolsProtocol):
    _timer: asyncio.TimerHandle | None = None
    _write_timer: asyncio.TimerHandle | None = None
    _in_request = True  # a new connection owes its first request
    _unconsumed = 0  # bytes since the last piece of a body or the end of a request
    _head_too_large = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        self._unwatch()
        self._unwatch_writing()
        super().connection_lost(exc)

    def pause_writing(self) -> None:
        self._write_timer = self.loop.call_later(MAX_UNREAD_SECONDS, self.transport.abort)
        super().pause_writing()

    def resume_writing(self) -> None:
        self._unwatch_writing()
        super().resume_writing()

    def data_received(self, data: bytes) -> None:
        self._unconsumed += len(data)
        self._in_request = True
        self._unset_keepalive_if_required()
        self._parse(data)
        if self._in_request and not self.transport.is_closing():
            if self._unconsumed > MAX_HEAD_BYTES:
                self._refuse_head()
            else:
                self._watch()

    def _parse(self, data: bytes) -> None:
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as upgrade:
                if self.parser.get_method() == b"CONNECT":
                    return self._refuse(400, "This is not a proxy.")
                data = self._head_without_upgrade() + data[upgrade.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
            except httptools.HttpParserError:
                if len(self.pipeline) >= MAX_PIPELINED:
                    return self.transport.abort()
                if self._head_too_large:
                    return self._refuse_head()
                if self.cycle and not (self._in_request or self.cycle.keep_alive):
                    return None  # stray bytes after the connection's last request
                return self._refuse(400, "The request is not valid HTTP/1.1.")

    def _head_without_upgrade(self) -> bytes:
        # Java's client and curl --http2 offer HTTP/2 so, and the parser would drop their body.
        version = self.parser.get_http_version().encode()
        lines = [b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)]
        lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join(lines) + b"\r\n\r\n"

    def on_message_begin(self) -> None:
        self._in_request = True
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        if self._unconsumed > MAX_HEAD_BYTES:
            size = len(self.url) + sum(len(name) + len(value) + 4 for name, value in self.headers)
            if size > MAX_HEAD_BYTES:
                self._head_too_large = True
                raise ValueError  # stops the parser
        if len(self.pipeline) >= MAX_PIPELINED:
            raise ValueError  # uvicorn would queue requests faster than it answers them
        self._unconsumed = 0
        if not self.parser.should_upgrade():
            super().on_headers_complete()
            self.headers = []  # or a chunked body's trailers would join the request's headers

    def on_body(self, body: bytes) -> None:
        self._unconsumed = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if self.parser.should_upgrade():
            return
        self._unconsumed, self._in_request = 0, False
        self._unwatch()
        super().on_message_complete()
        if self.cycle.response_complete:
            self._in_request = True  # answered early, so uvicorn's idle timer has been cancelled

    def _refuse_head(self) -> None:
        self._refuse(431, f"The request's headers are larger than {MAX_HEAD_BYTES // 1024} KiB.")

    def _refuse(self, status: int, message: str) -> None:
        body = envelope(message, error_type="BadRequest")
        reply = Reply(status, body, [(b"connection", b"close")])
        headers = response_headers(reply, new_trace_id(), https=self.scheme == "https")
        lines = b"".join(b"%s: %s\r\n" % header for header in headers)
        self.transport.write(STATUS_LINE[status] + lines + b"\r\n" + body)
        self.transport.close()

    def _watch(self) -> None:
        if self._timer is None:
            self._timer = self.loop.call_later(MAX_REQUEST_SECONDS, self.transport.abort)

    def _unwatch(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _unwatch_writing(self) -> None:
        if self._write_timer is not None:
            self._write_timer.cancel()

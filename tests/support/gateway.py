"""deploy/nginx in a real nginx, over TLS, with an echo service as each guarded service.

    node = acme.start(**BEHIND_GATEWAY)
    with Gateway(tmp_path, [node]) as gateway:
        api = acme.client(gateway, verify=gateway.trust)

gsm-gateway.conf runs as it is. In its two site files only addresses and paths are replaced.
"""

import json
import re
import socket
import ssl
import subprocess
import tempfile
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.support.certificates import self_signed
from tests.support.tools import ROOT, free_port, require_tool, wait_for

BEHIND_GATEWAY = {"GSM_TRUSTED_PROXIES": "127.0.0.1"}
DEPLOYED = ROOT / "deploy" / "nginx"

_MAIN = """
daemon off;
master_process off;
pid nginx.pid;
events {{ }}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    include "{gateway}";
}}
"""


class _EchoHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        seen = {
            "service": self.server.name,
            "method": self.command,
            "path": self.path,
            "headers": {
                name.lower(): ", ".join(self.headers.get_all(name)) for name in self.headers
            },
            "bodyLength": len(self.rfile.read(int(self.headers.get("content-length", 0)))),
        }
        self.server.requests.append(seen)
        body = json.dumps(seen).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    def log_message(self, *_arguments):
        pass


class _Echo(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, name, requests):
        super().__init__(("127.0.0.1", 0), _EchoHandler)
        self.name, self.requests = name, requests
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()


class Gateway(ExitStack):
    """`url` is its origin, `trust` accepts its certificate, `echoed` is what the services got."""

    def __init__(self, folder, nodes):
        super().__init__()
        self._nginx = require_tool("nginx")
        self._nodes = nodes
        self.folder = Path(tempfile.mkdtemp(prefix="gateway-", dir=folder))
        self.certificate, self._key = self_signed(self.folder)
        self.trust = ssl.create_default_context(cafile=self.certificate)
        self.port = free_port()
        self.url = f"https://127.0.0.1:{self.port}"
        self.echoed = []

    def __enter__(self):
        try:
            self._configure(self._echo("application"), self._echo("operations"))
            command = [self._nginx, "-p", self.folder, "-c", "nginx.conf", "-e", "error.log"]
            self._process = self.enter_context(subprocess.Popen(command))
            self.callback(self._process.terminate)
            wait_for(self._listening, "nginx to listen")
        except BaseException:
            self.close()
            raise
        return self

    @property
    def access_log(self):
        return [json.loads(line) for line in (self.folder / "access.log").read_text().splitlines()]

    @property
    def error_log(self):
        return (self.folder / "error.log").read_text()

    def _echo(self, name):
        echo = self.enter_context(_Echo(name, self.echoed))
        self.callback(echo.shutdown)
        return echo.server_port

    def _configure(self, application_port, operations_port):
        (self.folder / "gsm").mkdir()
        (self.folder / "nginx.conf").write_text(_MAIN.format(gateway=DEPLOYED / "gsm-gateway.conf"))
        nodes = "".join(rf"server 127.0.0.1:{node.port}\1" for node in self._nodes)
        self._adapt(
            "upstreams.conf",
            {
                r"server \S+:8080(.*\n).*:8081.*\n": nodes,
                r":5001;": f":{application_port};",
                r":5002;": f":{operations_port};",
            },
        )
        self._adapt(
            "site.conf",
            {
                r"listen 443": f"listen 127.0.0.1:{self.port}",
                r"\S+/fullchain.pem": f'"{self.certificate}"',
                r"\S+/privkey.pem": f'"{self._key}"',
                r"\S+/gsm-access.log": "access.log",
            },
        )

    def _adapt(self, name, replacements):
        text = (DEPLOYED / "gsm" / name).read_text()
        for pattern, replacement in replacements.items():
            text, count = re.subn(pattern, replacement, text)
            assert count == 1, f"{name} no longer has {pattern}"
        (self.folder / "gsm" / name).write_text(text)

    def _listening(self):
        assert self._process.poll() is None, self.error_log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

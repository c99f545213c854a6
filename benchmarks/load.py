"""Load from wrk, on loopback and for a fixed time."""

import json
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

CONNECTIONS = 32
_SCRIPT = Path(__file__).with_name("load.lua")


@dataclass
class Outcome:
    seconds: float
    p99_ms: float
    answers: Counter[str]

    @property
    def rate(self) -> float:
        """Only a 200 counts."""
        return self.answers["200"] / self.seconds


def get(path: str, token: str) -> str:
    return f"GET {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n\r\n"


def post(path: str, body: str, media_type: str = "application/json") -> str:
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {media_type}"
    return f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}"


class Load:
    """Each run carries on through `requests` from where the last one stopped."""

    def __init__(self, port: int, requests: Iterable[str]) -> None:
        self._url = f"http://127.0.0.1:{port}"
        self._requests = "".join(f"{request}\0" for request in requests).encode()
        self._sent = 0

    def run(self, seconds: int, connections: int = CONNECTIONS, pause_ms: int = 0) -> Outcome:
        with tempfile.NamedTemporaryFile() as file:
            file.write(self._requests)
            file.flush()
            options = ["-t1", f"-c{connections}", f"-d{seconds}", "--timeout=30", "-s", _SCRIPT]
            command = ["wrk", *options, self._url, "--", file.name, str(self._sent), str(pause_ms)]
            printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        result = json.loads(printed.splitlines()[-1])
        answers = +Counter(result["answers"])
        self._sent += answers.total()
        return Outcome(result["seconds"], result["p99_ms"], answers)


def wait_until_idle() -> None:
    """A server goes on hashing for the requests that wrk left behind."""

    def busy_ticks() -> int:
        return sum(map(int, Path("/proc/stat").read_text().split()[1:4]))

    for _ in range(25):
        before = busy_ticks()
        time.sleep(0.2)
        if busy_ticks() - before <= 4:
            return

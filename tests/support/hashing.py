"""Watching and holding up the real hashing, to put races into a known order."""

import threading
from contextlib import contextmanager
from unittest import mock

from identity.passwords import stored


@contextmanager
def counted_checks():
    with mock.patch.object(stored, "matches", wraps=stored.matches) as checks:
        yield checks


class HeldChecks:
    """While entered, password checks compute their answer and then wait for `release`."""

    def __init__(self):
        self.held = 0
        self._released = threading.Event()
        self._matches = stored.matches
        self._patch = mock.patch.object(stored, "matches", self._check)

    def __enter__(self):
        self._patch.start()
        return self

    def __exit__(self, *_error):
        self.release()
        self._patch.stop()

    def release(self):
        self._released.set()

    def _check(self, password, hashed):
        answer = self._matches(password, hashed)
        self.held += 1
        assert self._released.wait(60)
        return answer

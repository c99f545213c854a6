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
    """While entered, calls of one of `stored`'s functions compute their answer and then wait."""

    def __init__(self, function="matches"):
        self.held = 0
        self._released = threading.Event()
        self._real = getattr(stored, function)
        self._patch = mock.patch.object(stored, function, self._hold)

    def __enter__(self):
        self._patch.start()
        return self

    def __exit__(self, *_error):
        self._released.set()
        self._patch.stop()

    def _hold(self, *arguments):
        answer = self._real(*arguments)
        self.held += 1
        assert self._released.wait(60)
        return answer

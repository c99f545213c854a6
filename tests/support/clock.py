import time

from tenancy.clock import Clock


class StoppedClock(Clock):
    """Moves only when told to. So do the caches of a node that runs on it."""

    def __init__(self):
        self._seconds = int(time.time())

    def now(self):
        return int(self._seconds)

    def monotonic(self):
        return self._seconds

    def advance(self, seconds=0, *, minutes=0, days=0):
        self._seconds += seconds + 60 * minutes + 86_400 * days

import asyncio

import pytest

from tenancy.cache import FreshCache
from tests.support.clock import StoppedClock


class Table:
    def __init__(self, **rows):
        self.rows, self.reads, self.clock = rows, [], StoppedClock()
        self.cache = FreshCache(self.clock, size=10)

    async def load(self, keys):
        self.reads.append(sorted(keys))
        found = {key: self.rows[key] for key in keys if key in self.rows}
        await asyncio.sleep(0)
        return found

    def get(self, *keys, database="db"):
        async def together():
            return await asyncio.gather(*(self.cache.get(database, key, self.load) for key in keys))

        return asyncio.run(together())


def test_callers_share_a_read_and_a_change_shows_within_a_second():
    table = Table(a=1)
    assert table.get("a", "a") == [1, 1]
    table.rows["a"] = 2

    assert (table.get("a"), table.reads) == ([1], [["a"]])
    table.clock.advance(1)
    assert table.get("a") == [2]


def test_the_keys_in_use_are_read_again_in_one_query():
    table = Table(a=1, b=2, c=3)
    table.get("a", "b", "c")
    del table.rows["c"]
    table.clock.advance(1)

    assert table.get("a", "b", "c") == [1, 2, None]
    assert table.reads[3:] == [["a", "b", "c"]]


def test_neither_an_absence_nor_an_error_is_kept():
    table = Table()
    assert table.get("a") == [None]
    table.rows = None
    with pytest.raises(TypeError):
        table.get("a")
    table.rows = {"a": 1}

    assert (table.get("a"), len(table.cache)) == ([1], 1)


def test_it_is_bounded_in_size():
    table = Table(**{str(number): number for number in range(50)})

    for number in range(50):
        assert table.get(str(number), database=f"db{number % 3}") == [number]
        assert table.get("absent", database=f"other{number}") == [None]
        assert len(table.cache) <= 10

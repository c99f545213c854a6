import random

import pytest

from identity.audit import COMMAND_LINE
from identity.users import records, search
from identity.users.administration import insert_user

WORDS = ["ana", "Anabel", "ANA-MARÍA", "Pérez", "perea", "Lee", "李", "o'neil"]


@pytest.mark.parametrize("most_scanned", [search.MAX_SCANNED, 8])
def test_paging_a_search_finds_exactly_those_who_match_once_each(
    deployment, monkeypatch, most_scanned
):
    monkeypatch.setattr(search, "MAX_SCANNED", most_scanned)
    monkeypatch.setattr(search, "_BATCH", 4)
    pick = random.Random(1)
    people = {f"an{number}": " ".join(pick.sample(WORDS, 3)) for number in range(40)}

    def fill():
        for username, full_name in people.items():
            fields = {"username": username, "full_name": full_name, "profile": 2}
            insert_user(records.clean_fields(fields) | {"password_hash": ""}, COMMAND_LINE, 0)

    def all_pages(text):
        page = search.page_of_users(text, 3, None)
        found = page.items
        while page.next_cursor:
            page = search.page_of_users(text, 3, page.next_cursor)
            assert len(page.items) <= 3
            found += page.items
        return sorted(user.username for user in found)

    deployment.add_company(fill=fill)

    for text, matches in {
        "AN": lambda name: True,
        "ana": lambda name: "ana" in name.lower(),
        "peréz": lambda name: "Pérez" in name,
        "pere lee": lambda name: "Lee" in name and ("Pérez" in name or "perea" in name),
        "李 an": lambda name: "李" in name,
        "nabel": lambda name: False,
    }.items():
        expected = sorted(username for username, name in people.items() if matches(name))
        assert deployment.query(lambda text=text: all_pages(text)) == expected, text

from models.base import current_database
from tenancy.clock import utc_text
from tests.support.client import PASSWORD, data
from tests.support.dump import everything_stored

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"


def events(api, headers, **query):
    return data(api.get("/v1/audit", params=query, headers=headers))["items"]


def test_an_event_has_its_time_actor_address_and_trace_id(acme, node, api):
    boss = api.sign_in("boss") | {"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"}
    office = acme.client(node, source="127.0.0.9")

    office.patch(f"/v1/users/{acme.ann.id}", json={"idProfile": 5, "email": "a@b.c"}, headers=boss)

    (event,) = events(api, boss, limit=1)
    assert event == {
        "id": 4,
        "atUtc": utc_text(acme.clock.now()),
        "action": "user.updated",
        "idActor": acme.boss.id,
        "actor": "boss",
        "idUser": acme.ann.id,
        "username": "ann",
        "address": "127.0.0.9",
        "traceId": TRACE,
        "detail": "email, profile=5",
    }


def test_a_users_whole_story_is_kept_after_the_user_is_deleted(acme, api):
    url, boss = f"/v1/users/{acme.ann.id}", api.sign_in("boss")
    api.login(password="wrong")
    ann = api.sign_in()
    for old in ("wrong", PASSWORD):
        api.put(
            f"{url}/password", json={"oldPassword": old, "newPassword": "other words"}, headers=ann
        )
    api.post("/v1/auth/logout", headers=ann)
    api.post(f"{url}/password-reset", json={"newPassword": "temporary words"}, headers=boss)
    api.post(f"{url}/unlock", headers=boss)
    api.delete(f"{url}/sessions", headers=boss)
    api.delete(url, headers=boss)

    story = [(e["action"], e["actor"]) for e in reversed(events(api, boss, idUser=acme.ann.id))]

    assert story == [
        ("user.created", "command line"),
        ("login.failed", None),
        ("login", "ann"),
        ("password.failed", "ann"),
        ("password.changed", "ann"),
        ("logout", "ann"),
        ("password.reset", "boss"),
        ("user.unlocked", "boss"),
        ("session.ended", "boss"),
        ("user.deleted", "boss"),
    ]


def test_an_unknown_username_is_stored_nowhere(acme):
    for conceal in (False, True):
        api = acme.serve(GSM_CONCEAL_ACCOUNTS=conceal)
        api.login("my-real-password")

    failed = events(api, api.sign_in("boss"), action="login.failed")

    assert [(e["username"], e["detail"]) for e in failed] == [(None, "unknown user")] * 2
    assert "my-real-password" not in everything_stored(acme) + everything_stored(acme, None)


def test_events_are_filtered_by_time_and_paged(acme, api):
    times = []
    for _ in range(4):
        acme.clock.advance(100)
        times.append(utc_text(acme.clock.now()))
        boss = api.sign_in("boss")
    query = {"since": times[0], "until": times[3], "limit": 2}

    first = data(api.get("/v1/audit", params=query, headers=boss))
    rest = data(api.get("/v1/audit", params=query | {"cursor": first["nextCursor"]}, headers=boss))

    assert [event["atUtc"] for event in first["items"] + rest["items"]] == times[2::-1]
    assert rest["nextCursor"] is None


def test_a_change_whose_event_cannot_be_written_is_not_made(acme, api):
    url, boss = f"/v1/users/{acme.ann.id}", api.sign_in("boss")
    acme.query(lambda: current_database().execute_sql("DROP TABLE audit_events").rowcount)

    assert api.patch(url, json={"idProfile": 1}, headers=boss).status_code == 503

    assert data(api.get(url, headers=boss))["idProfile"] == 2

"""deploy/nginx over TLS, in front of two nodes on PostgreSQL."""

import http.client
import json
import socket
import ssl

import httpx
import pytest

from identity.throttle import FREE_FAILURES
from models.tenant import AuditEvent
from tests.support.client import PASSWORD, cookies_set, data, outcome
from tests.support.contract import assert_envelope
from tests.support.deployment import Deployment
from tests.support.gateway import BEHIND_GATEWAY, Gateway

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"
TRACED = {"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"}
ORDERS = "/api/application/v1/orders"


@pytest.fixture(scope="module")
def site(postgres, tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("site"), postgres.new_database()) as site:
        site.add_company()
        site.ann = site.add_user("ann", profile=7)
        site.nodes = [site.start(**BEHIND_GATEWAY) for _ in range(2)]
        yield site


@pytest.fixture(scope="module")
def gateway(site):
    with Gateway(site.folder, site.nodes) as gateway:
        yield gateway


@pytest.fixture
def api(site, gateway):
    return site.client(gateway, verify=gateway.trust)


@pytest.fixture
def web(gateway):
    """For the routes that are not this service's."""
    gateway.echoed.clear()
    with httpx.Client(base_url=gateway.url, verify=gateway.trust, trust_env=False) as web:
        web.timeout = 60
        yield web


@pytest.fixture
def cookie(api):
    return {"Cookie": f"gsm_token={data(api.login())['token']}"}


def refusal(response):
    assert response.headers["content-type"] == "application/json"
    assert response.headers["cache-control"] == "no-store"
    assert len(response.headers["x-trace-id"]) == 32
    assert_envelope(response.status_code, response.json())
    return outcome(response)


def node_behind(gateway, response):
    # nginx writes the line before it turns to another request.
    httpx.get(f"{gateway.url}/", verify=gateway.trust, trust_env=False)
    trace = response.headers["x-trace-id"]
    return next(line["upstream"] for line in gateway.access_log if line["trace_id"] == trace)


def test_a_login_on_one_node_is_ended_by_a_logout_on_the_other(site, gateway, api):
    login = api.login()
    token = {"Cookie": f"gsm_token={data(login)['token']}"}
    logout = api.post("/v1/auth/logout", headers=token)

    assert logout.status_code == 200
    assert node_behind(gateway, login) != node_behind(gateway, logout)
    assert [site.client(node).verify(token) for node in site.nodes] == [401, 401]


def test_the_cookie_is_secure_although_the_nodes_speak_plain_http(api):
    assert cookies_set(api.login())["gsm_token"]["secure"]


def test_both_nodes_keep_one_throttle_count_whatever_address_is_claimed(site, gateway, api):
    site.add_user("guessed")
    guesses = [
        api.login("guessed", "wrong", headers={"X-Forwarded-For": f"203.0.113.{number}"})
        for number in range(FREE_FAILURES + 2)
    ]

    assert [guess.status_code for guess in guesses] == [401] * FREE_FAILURES + [429, 429]
    assert len({node_behind(gateway, guess) for guess in guesses[-2:]}) == 2


def test_the_audit_trail_has_the_real_address_and_not_the_claimed_one(site, gateway):
    api = site.client(gateway, verify=gateway.trust, source="127.0.0.9")
    trace = api.login(headers={"X-Forwarded-For": "203.0.113.5"}).headers["x-trace-id"]

    assert site.query(lambda: AuditEvent.get(trace_id=trace)).address == "127.0.0.9"


@pytest.mark.parametrize("service", ["application", "operations", "Operations"])
def test_a_guarded_service_gets_the_real_identity_and_no_forged_one(site, web, cookie, service):
    forged = ["X-Company-Id", "x-company-id", "X_Company_Id", "X-Profile-Id", "X-User-Id"]
    forged += ["X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Forwarded"]
    headers = [*cookie.items(), *((name, "forged") for name in forged)]

    seen = web.get(f"/api/{service}/v1/a%20b?page=2", headers=headers).json()

    assert (seen["service"], seen["path"]) == (service.lower(), f"/api/{service}/v1/a%20b?page=2")
    identity = [seen["headers"][f"x-{name}-id"] for name in ("company", "profile", "user")]
    assert identity == ["Acme", "7", site.ann.id]
    assert seen["headers"]["x-forwarded-for"] == "127.0.0.1"
    assert "forged" not in json.dumps(seen)


def test_a_large_body_reaches_a_guarded_service_whole(api, web):
    seen = web.post(ORDERS, headers=api.sign_in(), content=b"x" * 3_000_000).json()

    assert (seen["method"], seen["bodyLength"]) == ("POST", 3_000_000)


@pytest.mark.parametrize(
    ("sent", "passed"),
    [
        (["gsm_refresh=r; TOKEN; a=1"], "TOKEN; a=1"),
        (["TOKEN; gsm_refresh=r; a=1"], "TOKEN; a=1"),
        (["TOKEN;gsm_refresh=r"], "TOKEN"),
        (["TOKEN", "gsm_refresh=r", "a=1"], "TOKEN; a=1"),
        (["gsm_refresh=r; TOKEN; gsm_refresh=s"], "TOKEN"),
        (['a={"x":1}; TOKEN; my_gsm_refresh=1'], 'a={"x":1}; TOKEN; my_gsm_refresh=1'),
    ],
)
def test_the_refresh_cookie_is_kept_from_guarded_services(web, cookie, sent, passed):
    headers = [("Cookie", each.replace("TOKEN", cookie["Cookie"])) for each in sent]

    seen = web.get(ORDERS, headers=headers).json()

    assert seen["headers"]["cookie"] == passed.replace("TOKEN", cookie["Cookie"])


def test_the_refresh_cookie_reaches_the_nodes_from_the_gateways_own_origin(gateway, api):
    refresh = cookies_set(api.login(rememberMe=True))["gsm_refresh"].value
    headers = {"Cookie": f"gsm_refresh={refresh}", "Origin": gateway.url}

    assert api.post("/v1/auth/refresh", headers=headers).status_code == 200


def test_without_a_live_token_nothing_reaches_a_guarded_service(gateway, api, web):
    ended = api.sign_in()
    api.post("/v1/auth/logout", headers=ended)

    for headers in ({}, ended, {"X-Company-Id": "Acme"}, {"Authorization": "Bearer x"}):
        response = web.post(ORDERS, headers=headers, json={})
        assert refusal(response)[0] == 401
        assert response.headers["www-authenticate"] == "Bearer"
        assert response.json()["traceId"] is None
    assert gateway.echoed == []


@pytest.mark.parametrize(
    "route", ["/api/application/v1/users/{}/password", "/API/Application/V1/Users/{}/Password/"]
)
def test_the_password_change_is_routed_here_and_opens_the_guarded_services(site, api, web, route):
    user = site.add_user(f"new{len(route)}", must_change_password=True)
    token = api.sign_in(user.username)
    assert refusal(web.get(ORDERS, headers=token)) == (403, "The password must be changed first.")

    change = {"oldPassword": PASSWORD, "newPassword": "amber lantern meadow"}
    changed = web.put(route.format(user.id), headers=token, json=change)

    assert outcome(changed) == (200, "Password updated successfully.")
    assert web.get(ORDERS, headers=token).json()["service"] == "application"


def test_the_browser_apps_spelling_of_the_login_is_routed(web):
    body = {"IDCompany": "Acme", "User": "ann", "Password": PASSWORD}

    assert web.post("/API/Security/v1/Auth/login", json=body).status_code == 200


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {"Sec-Fetch-Site": "same-site", "Origin": "https://blog.example.com"}, 403),
        ("DELETE", {"Origin": "https://blog.example.com"}, 403),
        ("POST", {"Origin": "https://127.0.0.1"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("POST", {"Sec-Fetch-Site": "same-origin", "Origin": "OWN"}, 200),
        ("POST", {"Origin": "OWN"}, 200),
        ("POST", {}, 200),
        ("GET", {"Sec-Fetch-Site": "same-site"}, 200),
    ],
)
def test_the_cookie_authorises_changes_only_from_the_gateways_origin(
    gateway, web, cookie, method, headers, status
):
    headers = {name: value.replace("OWN", gateway.url) for name, value in headers.items()}

    response = web.request(method, ORDERS, headers=cookie | headers)

    assert (response.status_code, len(gateway.echoed)) == (status, status == 200)
    if status == 403:
        assert "another origin" in refusal(response)[1]


def test_a_bearer_token_authorises_changes_from_any_origin(api, web):
    headers = api.sign_in() | {"Origin": "https://blog.example.com"}

    assert web.post(ORDERS, headers=headers).status_code == 200


@pytest.mark.parametrize(
    ("method", "path", "options", "status"),
    [
        ("GET", "/", {}, 404),
        ("GET", "/api/other/v1/page.html", {}, 404),
        ("GET", "/api/applications", {}, 404),
        ("GET", "/.gsm/verify", {}, 404),
        ("GET", "/.gsm/error", {}, 404),
        ("GET", "/metrics", {}, 404),
        ("GET", "/api/security/metrics", {}, 404),
        ("TRACE", ORDERS, {}, 405),
        ("GET", "/api/security/%00", {}, 400),
        ("POST", "/api/security/v1/auth/login", {"content": b"x" * 1_100_000}, 413),
        ("GET", ORDERS, {"headers": {"Cookie": "a=" + "x" * 40_000}}, 431),
        ("GET", ORDERS, {"params": {"q": "x" * 40_000}}, 431),
    ],
)
def test_the_gateways_own_errors_are_envelopes(web, method, path, options, status):
    assert refusal(web.request(method, path, **options))[0] == status


@pytest.mark.parametrize(("over_tls", "line"), [(False, b"GET / HTTP/1.1"), (True, b"?? /")])
def test_plain_or_unreadable_http_gets_an_envelope(gateway, over_tls, line):
    link = socket.create_connection(("127.0.0.1", gateway.port))
    with gateway.trust.wrap_socket(link, server_hostname="localhost") if over_tls else link as link:
        link.sendall(line + b"\r\nHost: localhost\r\n\r\n")
        response = http.client.HTTPResponse(link)
        response.begin()
        assert response.status == 400
        assert_envelope(400, json.load(response))


def test_the_certificate_is_the_one_configured(gateway):
    with pytest.raises(httpx.ConnectError, match="CERTIFICATE_VERIFY_FAILED"):
        httpx.get(gateway.url, verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), trust_env=False)


@pytest.mark.parametrize("path", ["/", ORDERS])
def test_the_callers_trace_id_is_given_back_only_if_valid(web, path):
    traced = web.get(path, headers=TRACED)
    assert traced.json()["traceId"] == traced.headers["x-trace-id"] == TRACE

    invalid = web.get(path, headers={"traceparent": TRACED["traceparent"] + '-"'})
    assert invalid.json()["traceId"] is None


def test_the_access_log_holds_no_query_string(gateway, web):
    node_behind(gateway, web.get("/api/security/health?token=hidden"))

    assert "hidden" not in json.dumps(gateway.access_log)


@pytest.mark.sqlite_only
def test_a_database_or_every_node_being_down_is_a_503_envelope(acme, tmp_path):
    node = acme.start(**BEHIND_GATEWAY)
    with Gateway(tmp_path, [node]) as gateway:
        api = acme.client(gateway, verify=gateway.trust)
        token, options = api.sign_in(), {"verify": gateway.trust, "trust_env": False}
        next(acme.data_dir.glob("gsm_acme_*.db")).unlink()
        answers = [httpx.get(gateway.url + ORDERS, headers=token, **options)]
        node.stop()
        answers += [httpx.get(gateway.url + ORDERS, headers=token, **options)]
        answers += [api.login()]

    for answer in answers:
        assert refusal(answer)[0] == 503
        assert answer.headers["retry-after"] == "2"
        assert answer.json()["traceId"] == answer.headers["x-trace-id"]
    assert gateway.echoed == []

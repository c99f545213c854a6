"""An HTTP client for the API that keeps no cookies, so each test says what it sends."""

import ssl
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import CookieJar, DefaultCookiePolicy
from http.cookies import SimpleCookie
from threading import Barrier

import httpx

from tests.support.contract import assert_conforms

COMPANY = "Acme"
PASSWORD = "violet kettle harbour"
_PLAIN_HTTP = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # spares loading the system's roots


class Api(httpx.Client):
    def __init__(self, url, *, source="127.0.0.1", verify=_PLAIN_HTTP, **options):
        """`source` is the loopback address that the requests come from."""
        self.url = url
        super().__init__(
            base_url=f"{url}/api/security",
            transport=httpx.HTTPTransport(local_address=source, verify=verify),
            cookies=CookieJar(DefaultCookiePolicy(allowed_domains=[])),
            event_hooks={"response": [assert_conforms]},
            timeout=60,
            trust_env=False,
            **options,
        )

    def login(self, user="ann", password=PASSWORD, company=COMPANY, headers=None, **fields):
        body = {"idCompany": company, "user": user, "password": password, **fields}
        return self.post("/v1/auth/login", json=body, headers=headers)

    def sign_in(self, user="ann", password=PASSWORD, company=COMPANY, **fields):
        """The headers that present the new token."""
        response = self.login(user, password, company, **fields)
        assert response.status_code == 200, response.text
        return bearer(data(response)["token"])

    def verify(self, headers):
        return self.get("/v1/auth/verify", headers=headers).status_code


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def data(response):
    assert response.is_success, response.text
    return response.json()["data"]


def outcome(response):
    return response.status_code, response.json()["message"]


def cookies_set(response):
    jar = SimpleCookie()
    for header in response.headers.get_list("set-cookie"):
        jar.load(header)
    return jar


def at_once(calls):
    """Run the calls on a thread each, released together, and return their results."""
    calls = list(calls)
    barrier = Barrier(len(calls))

    def released(call):
        barrier.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as threads:
        return list(threads.map(released, calls))

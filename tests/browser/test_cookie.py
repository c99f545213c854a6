"""What the browser lets scripts and other sites do with the token."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.browser.sign_in_page import PATH, SignInPage, cookie_names

pytestmark = pytest.mark.sqlite_only

ME = "/api/security/v1/auth/me"


@pytest.fixture
def other_site(node, tmp_path):
    """A second site on loopback, whose page points at the service in several ways."""
    folder = tmp_path / "other-site"
    folder.mkdir()
    (folder / "index.html").write_text(f"""
        <a href="{node.url}{ME}">link</a>
        <a href="{node.url}{PATH}?next={ME}">link by way of the page</a>
        <form method="post" action="{node.url}/api/security/v1/auth/logout">
            <button>form</button>
        </form>
        <button onclick="fetch('{node.url}{ME}', {{mode: 'no-cors', credentials: 'include'}})">
            fetch
        </button>""")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://other.test:{server.server_port}"
        server.shutdown()


def test_scripts_can_read_neither_cookie_and_the_page_keeps_no_copy(ui, page):
    ui.open().field("Keep me signed in").check()
    ui.sign_in()
    ui.expect_screen("Your account")
    assert cookie_names(page) == {"gsm_token", "gsm_refresh"}

    assert page.evaluate("document.cookie") == ""
    assert page.evaluate("cookieStore.getAll()") == []
    assert page.evaluate("({...localStorage, ...sessionStorage})") == {
        "gsm-sign-in.company": "Acme"
    }
    assert not any(cookie["value"] in page.content() for cookie in page.context.cookies())


def test_a_request_from_another_site_does_not_carry_the_cookie(node, visit, other_site):
    page = visit(node.url, other_origins=[other_site])
    SignInPage(page).open_account()
    assert "gsm_token=" in page.goto(ME).request.header_value("cookie")

    for way in ("fetch", "link", "form"):
        page.goto(other_site)
        with page.expect_response(f"{node.url}/**") as answer:
            page.get_by_text(way, exact=True).click()
        assert answer.value.request.header_value("cookie") is None, way
        assert answer.value.status == 401, way


def test_a_link_from_another_site_reaches_the_app_without_a_new_sign_in(node, visit, other_site):
    page = visit(node.url, other_origins=[other_site])
    SignInPage(page).open_account()
    page.goto(other_site)

    page.get_by_text("link by way of the page").click()

    expect(page.get_by_text("ann@example.com")).to_be_visible()

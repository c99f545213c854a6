import re

import pytest
from playwright.sync_api import expect

from tests.browser.sign_in_page import PATH, SignInPage
from tests.support.client import PASSWORD
from tests.support.gateway import BEHIND_GATEWAY, Gateway
from tests.support.tools import ROOT

pytestmark = pytest.mark.sqlite_only


class GuardedApp(Gateway):
    """The gateway with the configuration that docs/sign-in.md gives."""

    def _configure(self, *ports):
        super()._configure(*ports)
        (documented,) = re.findall(
            r"```nginx\n(.*?)```", (ROOT / "docs/sign-in.md").read_text(), re.S
        )
        site = self.folder / "gsm" / "site.conf"
        site.write_text(site.read_text().partition("location / {")[0] + documented)


def test_next_never_leads_to_another_origin(node, ui, page):
    host = f"127.0.0.1:{node.port}"
    ui.open_account()

    for hostile in [
        "https://other.test/",
        "//other.test",
        "/\\other.test",
        "\\\\other.test",
        "/\t/other.test",
        "/\r\n/other.test",
        " \x01//other.test",
        "/.//other.test",
        "/a/%2e%2e//other.test",
        "http:other.test",
        "javascript:alert(1)",
        "data:text/html,hello",
        "http://[",
        f"blob:http://{host}/1",
        f"http://{host}@other.test/",
        f"http://user:word@{host}/health",
        f"https://{host}/health",
        "/API/security/sign-in/?next=/health",
    ]:
        ui.open(next=hostile)
        ui.expect_screen("Your account")
        assert ui.button("Continue to the app").count() == 0, hostile


def test_next_keeps_its_query_and_fragment(node, ui, page):
    ui.open(next=f"{node.url}/health?a=1&b=x%26y#part").sign_in()

    expect(page).to_have_url("/health?a=1&b=x%26y#part")


@pytest.mark.parametrize("remembered", [True, False])
def test_an_expired_token_is_renewed_unasked_only_if_remembered(acme, ui, page, remembered):
    ui.open().field("Keep me signed in").set_checked(remembered)
    ui.sign_in()
    ui.expect_screen("Your account")
    acme.clock.advance(minutes=61)

    ui.open(next="/v1/auth/me")

    expect(page.get_by_text("ann@example.com" if remembered else "Company ID")).to_be_visible()


def test_an_app_that_sends_the_user_straight_back_causes_no_loop(acme, ui, page):
    visits = []

    def bounce(route):
        visits.append(route.request.url)
        route.fulfill(status=302, headers={"Location": f"{PATH}?next=/app/{len(visits)}"})

    page.clock.set_fixed_time(acme.clock.now())
    page.route("/app/*", bounce)
    ui.open(next="/app/0").sign_in()

    ui.expect_problem("the app sent you back here")
    assert len(visits) == 1
    with page.expect_request("/app/1"):
        ui.press("Continue to the app")


def test_a_guarded_app_sends_the_browser_to_the_page_and_gets_it_back(acme, visit, tmp_path):
    newcomer = acme.add_user("new", must_change_password=True)
    address = "/reports/c++?from=a%26b&lang=es&company=Other#totals"
    with GuardedApp(tmp_path, [acme.start(**BEHIND_GATEWAY)]) as gateway:
        page = visit(gateway.url)
        ui = SignInPage(page)

        page.goto(address)
        expect(ui.field("Company ID")).to_be_empty()
        ui.sign_in("new")
        ui.expect_screen("Choose a new password")
        page.goto(address)
        ui.choose_password(current=PASSWORD)

        expect(page).to_have_url(address)
        arrival = next(seen for seen in gateway.echoed if seen["path"].startswith("/reports"))
        assert arrival["headers"]["x-user-id"] == newcomer.id

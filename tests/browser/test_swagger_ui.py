import pytest
from playwright.sync_api import expect

from tests.support.gateway import BEHIND_GATEWAY, Gateway

pytestmark = pytest.mark.sqlite_only


def try_out(page, operation_id, prefilled=None):
    """Execute an operation as it is prefilled, and return the response as Swagger UI shows it."""
    operation = page.locator(f"#operations-Auth-{operation_id}")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    if prefilled:
        expect(operation.get_by_role("textbox")).to_contain_text(prefilled)
    operation.get_by_role("button", name="Execute").click()
    return operation.locator(".live-responses-table tbody")


@pytest.mark.parametrize("route", ["direct", "gateway"])
def test_login_works_as_prefilled_and_its_cookie_opens_the_rest(deployment, visit, tmp_path, route):
    server = deployment.spawn("--demo", "--workers", 1, **BEHIND_GATEWAY)
    if route == "gateway":
        server = deployment.enter_context(Gateway(tmp_path, [server]))
    page = visit(server.url)
    page.goto("/api/security/ui/")

    expect(try_out(page, "login", prefilled="GSM001")).to_contain_text("Login successful.")
    with page.expect_request("**/auth/me") as sent:
        expect(try_out(page, "getCurrentUser")).to_contain_text("System Administrator")

    assert sent.value.header_value("authorization") is None
    # Unlike a read, a change through the cookie must also pass the check of its origin.
    expect(try_out(page, "logout")).to_contain_text("Logged out successfully.")

import pytest
from playwright.sync_api import expect

from tests.browser.sign_in_page import NEW_PASSWORD, cookie_names
from tests.support.client import PASSWORD

pytestmark = pytest.mark.sqlite_only

EDGE = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/126.0.0.0 Safari/537.36 Edg/126.0.0.0"


def open_remembered_account(ui):
    ui.open().field("Keep me signed in").check()
    ui.sign_in()
    ui.expect_screen("Your account")


def test_a_password_is_changed_once_each_mistake_is_put_right(api, ui):
    ui.open_account()
    ui.press("Change password")

    for attempt, words in [
        ({"current": "not the password"}, "That password is not right."),
        ({"current": PASSWORD, "new": "short"}, "at least 8 characters"),
        ({"new": "long" * 300}, "at most 1024 characters"),
        ({"repeated": "something else"}, "do not match"),
        ({"new": PASSWORD}, "must be different"),
        ({"new": "password1"}, "too easy to guess"),
    ]:
        ui.choose_password(**attempt)
        ui.expect_problem(words)
    ui.choose_password()

    expect(ui.notice).to_have_text("Your password has been changed.")
    assert api.login(password=NEW_PASSWORD).status_code == 200


def test_an_ended_session_is_not_taken_for_a_wrong_password(api, ui):
    open_remembered_account(ui)
    ui.press("Change password")
    api.delete("/v1/auth/sessions", headers=api.sign_in())

    ui.choose_password(current=PASSWORD)

    ui.expect_problem("Your session has ended. Sign in again.")
    ui.expect_screen("Sign in")


def test_a_remembered_session_outlives_its_token_in_the_middle_of_a_task(acme, ui):
    open_remembered_account(ui)
    ui.press("Change password")
    acme.clock.advance(minutes=61)

    ui.choose_password(current=PASSWORD)

    expect(ui.notice).to_have_text("Your password has been changed.")


def test_signing_out_with_an_expired_token_ends_the_remembered_session(acme, ui, page):
    open_remembered_account(ui)
    cookies = page.context.cookies()
    acme.clock.advance(minutes=61)

    ui.press("Sign out")

    expect(ui.notice).to_have_text("You have signed out.")
    page.context.add_cookies(cookies)
    page.reload()
    expect(ui.field("Username")).to_be_focused()


def test_sessions_are_listed_as_text_and_ended_singly_or_all_at_once(api, ui, page):
    laptop = api.sign_in(headers={"User-Agent": EDGE})
    script = api.sign_in(headers={"User-Agent": "<img src=x onerror=alert(1)>"})
    ui.open_account()
    expect(ui.sessions).to_have_count(3)
    expect(ui.sessions.first).to_contain_text("This device")
    expect(ui.sessions.filter(has_text="<img src=x onerror=alert(1)>")).to_have_count(1)

    ui.sessions.filter(has_text="Edge on Windows").get_by_role("button").click()

    expect(ui.sessions).to_have_count(2)
    expect(page.get_by_role("heading", name="Where you are signed in")).to_be_focused()
    assert (api.verify(laptop), api.verify(script)) == (401, 200)

    ui.press("Sign out everywhere")

    expect(ui.notice).to_have_text("You have signed out on every device.")
    assert api.verify(script) == 401
    assert cookie_names(page) == set()

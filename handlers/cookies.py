"""The two cookies."""

from email.utils import formatdate

from handlers.call import Call
from identity.login import SignedIn

TOKEN_COOKIE = "gsm_token"  # noqa: S105
REFRESH_COOKIE = "gsm_refresh"

_Header = tuple[bytes, bytes]


def _cookie(call: Call, name: str, value: str, expires_at: int) -> _Header:
    expires, secure = formatdate(expires_at, usegmt=True), "; Secure" if call.https else ""
    cookie = f"{name}={value}; Expires={expires}; HttpOnly; Path=/; SameSite=Strict{secure}"
    return b"set-cookie", cookie.encode()


def set_cookies(call: Call, signed_in: SignedIn) -> list[_Header]:
    cookies = [_cookie(call, TOKEN_COOKIE, signed_in.token, signed_in.expires_at)]
    if refresh := signed_in.refresh:
        cookies.append(_cookie(call, REFRESH_COOKIE, refresh.text, signed_in.session_expires_at))
    elif call.cookie(REFRESH_COOKIE):
        # Left in place, it would bring back whoever used this browser before.
        cookies.append(_cookie(call, REFRESH_COOKIE, "", 0))
    return cookies


def clear_cookies(call: Call) -> list[_Header]:
    return [_cookie(call, name, "", 0) for name in (TOKEN_COOKIE, REFRESH_COOKIE)]

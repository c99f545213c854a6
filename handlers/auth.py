"""Operations tagged Auth."""

from urllib.parse import quote

from handlers.call import Call, Reply
from handlers.cookies import REFRESH_COOKIE, clear_cookies, set_cookies
from handlers.dtos import authenticated_user_dto
from handlers.envelope import success
from handlers.errors import failure
from identity.errors import Unauthorized
from identity.login import SignedIn
from tenancy.clock import utc_text


async def login(call: Call) -> Reply:
    signed_in = await call.services.logins.log_in(
        call.body["idCompany"],
        call.body["user"],
        call.body["password"],
        call.actor,
        remember=bool(call.body.get("rememberMe")),
        code=call.body.get("otp"),
    )
    return _signed_in(call, signed_in)


async def refresh_token(call: Call) -> Reply:
    presented = call.cookie(REFRESH_COOKIE) or ""
    return _signed_in(call, await call.services.logins.refresh(presented, call.actor))


def _signed_in(call: Call, signed_in: SignedIn) -> Reply:
    data = {
        "token": signed_in.token,
        "expiresAtUtc": utc_text(signed_in.expires_at),
        "user": authenticated_user_dto(signed_in.user),
    }
    return success(call, "Login successful.", data, headers=set_cookies(call, signed_in))


async def verify_token(call: Call) -> Reply:
    principal = call.principal
    headers = (
        (b"x-company-id", quote(principal.tenant.company_id).encode()),
        (b"x-profile-id", b"%d" % principal.profile),
        (b"x-user-id", principal.user_id.encode()),
    )
    return success(call, "Token is valid.", headers=headers)


async def logout(call: Call) -> Reply:
    await call.services.sessions.log_out(call.principal, call.actor)
    return success(call, "Logged out successfully.", headers=clear_cookies(call))


async def logout_with_dead_token(call: Call, error: Unauthorized) -> Reply:
    """A remembered session outlives its token, and must not outlive the logout."""
    await call.services.logins.abandon(call.cookie(REFRESH_COOKIE) or "", call.actor)
    reply = failure(call, error)
    reply.headers = [*reply.headers, *clear_cookies(call)]
    return reply


async def get_current_user(call: Call) -> Reply:
    user = await call.services.users.get(call.principal.tenant, call.principal.user_id)
    return success(call, "User is signed in.", authenticated_user_dto(user))


async def change_password(call: Call) -> Reply:
    await call.services.users.change_own_password(
        call.principal,
        call.id_in_path("idUser"),
        call.body["oldPassword"],
        call.body["newPassword"],
        call.actor,
    )
    return success(call, "Password updated successfully.", data=True)

"""Signs and reads JWTs. Whether a token's session is alive is for `identity.sessions` to say."""

import hashlib
import uuid
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import jwt
from cachetools import FIFOCache

from identity.errors import InvalidToken
from identity.keys import Keys
from identity.policy import Policy
from models.tenant import User
from tenancy.clock import Clock
from tenancy.names import UNSTORABLE

ROLE_CLAIM = "http://schemas.microsoft.com/ws/2008/06/identity/claims/role"
CLOCK_AHEAD_SECONDS = 60
_MAX_LENGTH = 4096


class Claims(NamedTuple):
    company_id: str
    user_id: str
    session_id: str
    issued_at: float
    expires_at: float
    kid: str | None


class Tokens:
    def __init__(self, keys: Keys, policy: Policy, clock: Clock) -> None:
        self._keys = keys
        self._policy = policy
        self._clock = clock
        # A signature that was good stays good; the key and the times are checked on every use.
        self._verified: FIFOCache[bytes, Claims] = FIFOCache(maxsize=10_000)

    async def sign(
        self, company_id: str, user: User, session_id: str, now: int, expires_at: int
    ) -> str:
        kid, key = await self._keys.signer()
        claims = {
            "iss": self._policy.issuer,
            "aud": self._policy.audience,
            "sub": user.id,
            "companyId": company_id,
            "idProfile": str(user.profile),
            ROLE_CLAIM: str(user.profile),
            "sid": session_id,
            "jti": str(uuid.uuid4()),
            "iat": now,
            "exp": expires_at,
        }
        return jwt.encode(claims, key, self._policy.algorithm, headers={"kid": kid})

    async def read(self, token: str) -> Claims:
        digest = hashlib.sha256(token.encode()).digest()  # a twentieth of the token's size
        claims = self._verified.get(digest)
        if claims is None:
            claims = self._verified[digest] = await self._verify(token)
        elif not await self._keys.verifiers(claims.kid):
            raise InvalidToken
        if not claims.issued_at - CLOCK_AHEAD_SECONDS <= self._clock.now() < claims.expires_at:
            raise InvalidToken
        return claims

    async def _verify(self, token: str) -> Claims:
        if len(token) <= _MAX_LENGTH and token.isascii():
            with suppress(jwt.PyJWTError, RecursionError, ValueError):
                kid = _kid_in(token.partition(".")[0])
                for key in await self._keys.verifiers(kid):
                    with suppress(jwt.InvalidSignatureError):
                        return _claims(self._decode(token, key), kid)
        raise InvalidToken

    def _decode(self, token: str, key: Any) -> dict[str, Any]:
        return jwt.decode(
            token,
            key,
            algorithms=[self._policy.algorithm],
            issuer=self._policy.issuer,
            audience=self._policy.audience,
            # `read` checks the times, against the clock that was handed in.
            options={"verify_exp": False, "verify_iat": False},
        )


@lru_cache(maxsize=64)
def _kid_in(header: str) -> str | None:
    """Every token of one key has the same header, and PyJWT would decode the whole token."""
    return jwt.get_unverified_header(f"{header}..").get("kid")


def _is_name(claim: object) -> bool:
    return isinstance(claim, str) and 0 < len(claim) <= 100 and not UNSTORABLE.search(claim)


def _claims(payload: dict[str, Any], kid: str | None) -> Claims:
    names = [payload.get(name) for name in ("companyId", "sub", "sid")]
    if not all(map(_is_name, names)):
        raise InvalidToken
    if not all(isinstance(payload.get(name), int | float) for name in ("iat", "exp")):
        raise InvalidToken
    return Claims(
        payload["companyId"], payload["sub"], payload["sid"], payload["iat"], payload["exp"], kid
    )

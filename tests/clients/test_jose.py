"""Tokens are checked here by a library that shares no code with the one that signs them."""

import json

import pytest

from tests.clients.programs import run_javascript
from tests.support.client import data
from tests.support.deployment import SECRET

VERIFIER = """
import { createRemoteJWKSet, jwtVerify } from "jose";

const [algorithm, source, ...tokens] = process.argv.slice(2);
const key =
  algorithm === "HS256" ? new TextEncoder().encode(source) : createRemoteJWKSet(new URL(source));
const rules = { algorithms: [algorithm], issuer: "GSMAuth", audience: "GSMClients" };
const verdict = (token) => jwtVerify(token, key, rules).then((ok) => ok.payload, (no) => no.code);
console.log(JSON.stringify(await Promise.all(tokens.map(verdict))));
"""


@pytest.mark.sqlite_only
@pytest.mark.parametrize("algorithm", ["HS256", "ES256", "RS256"])
def test_jose_accepts_a_token_and_refuses_it_with_another_users_claims(acme, algorithm):
    api = acme.serve(GSM_JWT_ALGORITHM=algorithm)
    token = data(api.login())["token"]
    header, _, signature = token.split(".")
    altered = ".".join([header, data(api.login("boss"))["token"].split(".")[1], signature])
    source = SECRET if algorithm == "HS256" else f"{api.url}/.well-known/jwks.json"
    program = acme.folder / "verify.mjs"
    program.write_text(VERIFIER)

    claims, refusal = json.loads(run_javascript(program, algorithm, source, token, altered))

    assert (claims["sub"], claims["companyId"], claims["idProfile"]) == (acme.ann.id, "Acme", "2")
    assert refusal == "ERR_JWS_SIGNATURE_VERIFICATION_FAILED"

"""Operations tagged Otp."""

import asyncio

import segno

from handlers.call import Call, Reply
from handlers.envelope import success


async def get_otp_status(call: Call) -> Reply:
    left = await call.services.second_factors.recovery_codes_left(call.principal)
    data = {"enabled": left is not None, "recoveryCodesLeft": left or 0}
    return success(call, "Second factor read.", data)


async def enrol_otp(call: Call) -> Reply:
    factors = call.services.second_factors
    enrolment = await factors.enrol(call.principal, call.body["password"], call.actor)
    data = {
        "otpauthUri": enrolment.uri,
        "secret": enrolment.secret,
        "qrCode": await asyncio.to_thread(_qr_code, enrolment.uri),
    }
    return success(call, "Confirm with a code from the authenticator.", data)


def _qr_code(text: str) -> str:
    return segno.make_qr(text).svg_data_uri(scale=4, light="#fff")


async def confirm_otp(call: Call) -> Reply:
    codes = await call.services.second_factors.confirm(call.principal, call.body["otp"], call.actor)
    return success(call, "The second factor is on.", {"recoveryCodes": codes})


async def disable_otp(call: Call) -> Reply:
    await call.services.second_factors.disable(
        call.principal, call.body["password"], call.body["otp"], call.actor
    )
    return success(call, "The second factor is off.")

import stat
from pathlib import Path

import pytest

from gsm_auth.data_folder import prepare_folder, signing_secrets
from gsm_auth.settings import VARIABLES, load_settings, parse_settings, read_env_file
from tenancy.errors import Misconfigured, Refusal
from tests.support.client import at_once
from tests.support.deployment import SECRET
from tests.support.tools import ROOT


def test_the_defaults_are_the_safe_ones():
    settings = parse_settings({"GSM_BCRYPT_COST": "", "PATH": "/bin"})

    assert (settings.env, settings.bcrypt_cost, settings.token_minutes) == ("production", 12, 60)
    assert (settings.jwt_issuer, settings.jwt_audience) == ("GSMAuth", "GSMClients")
    assert (settings.require_https, settings.trusted_proxies, settings.cors_origins) == (
        True,
        (),
        (),
    )
    assert settings.warnings == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("GSM_ENV", "staging"),
        ("GSM_JWT_SECRET", "s" * 31),
        ("GSM_JWT_SECRET", ""),
        ("GSM_JWT_PREVIOUS_SECRET", "hush-hush"),
        ("GSM_JWT_ALGORITHM", "none"),
        ("GSM_TOKEN_MINUTES", "-5"),
        ("GSM_BCRYPT_COST", "3"),
        ("GSM_CONCEAL_ACCOUNTS", "perhaps"),
        ("GSM_TRUSTED_PROXIES", "10.0.0.1, gateway"),
        ("GSM_CORS_ORIGINS", "https://*.example.org"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not_repeated(name, value):
    with pytest.raises(Misconfigured, match=f"^{name}: ") as raised:
        parse_settings({name: value})

    assert not value or value not in str(raised.value)


def test_the_secret_is_measured_in_bytes_and_is_also_read_as_jwt_secret():
    def secret(*sources):
        return parse_settings(*sources).jwt_secret.get_secret_value()

    assert secret({"JWT_SECRET": "é" * 16}) == "é" * 16
    assert secret({"JWT_SECRET": "x" * 32, "GSM_JWT_SECRET": SECRET}) == SECRET
    assert SECRET not in repr(parse_settings({"JWT_SECRET": SECRET}))


def test_a_low_cost_and_a_misspelt_name_are_warned_of():
    assert parse_settings({"GSM_BCRYPT_COST": "9", "GSM_TOKEN_MINUTE": "5"}).warnings == [
        "GSM_BCRYPT_COST=9 is for tests. Use 10 or more.",
        "GSM_TOKEN_MINUTE is not a setting. Did you mean GSM_TOKEN_MINUTES?",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_env_file_is_read_however_saved_and_the_environment_wins(
    tmp_path, monkeypatch, encoding, newline
):
    lines = ["GSM_JWT_ISSUER = Señal ${HOME}", "# a note", "", "export GSM_TOKEN_MINUTES='5'"]
    (tmp_path / ".env").write_bytes(newline.join([*lines, "GSM_BCRYPT_COST=11"]).encode(encoding))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GSM_BCRYPT_COST", "13")

    settings = load_settings()

    assert (settings.jwt_issuer, settings.token_minutes) == ("Señal ${HOME}", 5)
    assert settings.bcrypt_cost == 13


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"A=1\n\nGSM_ENV: development\n", "line 3: expected NAME=value"),
        (b"A=1\nGSM_JWT_ISSUER=Se\xf1al\n", r"not UTF-8 \(line 2\)"),
    ],
)
def test_an_env_file_that_cannot_be_read_names_the_line(tmp_path, content, complaint):
    (tmp_path / ".env").write_bytes(content)

    with pytest.raises(Refusal, match=complaint):
        read_env_file(tmp_path / ".env")


def test_first_starts_at_once_generate_one_secret_that_only_the_owner_reads(tmp_path):
    settings = parse_settings({"GSM_DATA_DIR": str(tmp_path / "data")})

    ((secret,),) = set(at_once([lambda: signing_secrets(settings)] * 8))

    assert len(secret) == 64
    modes = {p.name: stat.S_IMODE(p.stat().st_mode) for p in tmp_path.rglob("*")}
    assert modes == {"data": 0o700, "jwt-secret": 0o600}


def test_an_open_folder_is_closed_unless_it_holds_other_things(tmp_path):
    tmp_path.chmod(0o755)
    assert stat.S_IMODE(prepare_folder(tmp_path).stat().st_mode) == 0o700

    tmp_path.chmod(0o755)
    Path(tmp_path, "holiday.jpg").touch()
    with pytest.raises(Misconfigured, match="holds other files"):
        prepare_folder(tmp_path)


def test_every_setting_is_documented():
    manual = (ROOT / "docs/configuration.md").read_text()

    assert [name for name in VARIABLES if f"| `{name}` |" not in manual] == []

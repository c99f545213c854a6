"""What can be checked of the systemd unit and the Dockerfile without running them."""

import subprocess
import tomllib

import pytest

from gsm_auth.settings import parse_settings, read_env_file
from tenancy.errors import Misconfigured
from tests.support.deployment import SECRET
from tests.support.tools import GSM_AUTH, ROOT, require_tool


def test_systemd_finds_nothing_wrong_in_the_unit(tmp_path):
    unit = tmp_path / "gsm-auth.service"
    text = (ROOT / "deploy" / unit.name).read_text()
    unit.write_text(text.replace("/opt/gsm-auth/bin/gsm-auth", GSM_AUTH))

    checked = subprocess.run(
        [require_tool("systemd-analyze"), "verify", unit], capture_output=True, text=True
    )

    assert checked.returncode == 0, checked.stderr
    assert unit.name not in checked.stderr


def test_the_sample_settings_lack_only_the_secret():
    sample = read_env_file(ROOT / "deploy" / "gsm-auth.env")

    with pytest.raises(Misconfigured, match="GSM_JWT_SECRET"):
        parse_settings(sample)
    assert parse_settings(sample, {"GSM_JWT_SECRET": SECRET}).warnings == []


def test_the_image_is_built_from_every_package_and_nothing_private():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if line[0] != "#"]

    assert rules[0] == "*"
    let_in = {rule[1:] for rule in rules if rule.startswith("!")}
    assert let_in == {*packages, "pyproject.toml", "constraints.txt", "README.md"}

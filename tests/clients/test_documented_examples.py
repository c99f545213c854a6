"""Runs each example in docs/clients.md, and expects the output that is printed under it."""

import re

import pytest

from identity import demo
from tests.clients.programs import output_of, run_javascript, run_python, run_typescript
from tests.support.client import data
from tests.support.tools import ROOT, require_tool

PAGE = (ROOT / "docs" / "clients.md").read_text()
_EXAMPLE = re.compile(r"```(\w+)\n((?:(?!```).)+)```\n\n```text\n(.+?)```", re.DOTALL)
EXAMPLES = {
    section.partition("\n")[0]: found.groups()
    for section in re.split(r"(?m)^#+ ", PAGE)
    if (found := _EXAMPLE.search(section))
}


def run_shell(program, **variables):
    require_tool("curl")
    return output_of("bash", "-euo", "pipefail", program, cwd=program.parent, **variables)


RUNNERS = {
    "sh": ("example.sh", run_shell),
    "js": ("example.mjs", run_javascript),
    "ts": ("example.mts", run_typescript),
    "python": ("example.py", run_python),
}


def test_every_example_that_calls_the_service_is_run():
    blocks = re.findall(r"```\w+\n(.+?)```", PAGE, re.DOTALL)
    calling = [code for code in blocks if re.search("GSM_URL(?!=)", code)]

    assert calling and calling == [code for _, code, _ in EXAMPLES.values()]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("heading", EXAMPLES)
def test_an_example_prints_what_the_page_says(deployment, heading):
    language, code, expected = EXAMPLES[heading]
    deployment.run(demo.ensure_demo, GSM_ENV="development")
    algorithm = "ES256" if "jwks" in code else "HS256"
    api = deployment.serve(GSM_ENV="development", GSM_JWT_ALGORITHM=algorithm)
    token = data(api.login(demo.USERNAME, demo.PASSWORD, demo.COMPANY))["token"]
    name, run = RUNNERS[language]
    (deployment.folder / name).write_text(code)

    printed = run(deployment.folder / name, GSM_URL=api.url, TOKEN=token)

    assert printed.splitlines() == expected.splitlines()

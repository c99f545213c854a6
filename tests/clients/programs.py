"""Runs client programs in a folder that is laid out like a checkout after `make sdk`."""

import sys

from tests.clients.generate import generate_python, generate_typescript
from tests.clients.toolchain import install_python_tools, run
from tests.support.node_tools import installed, node_modules

_STRICT = (
    *("--strict", "--exactOptionalPropertyTypes", "--noUncheckedIndexedAccess"),
    *("--module", "node16", "--target", "es2022", "--types", "node", "--noEmitOnError"),
    "--skipDefaultLibCheck",
)


def output_of(*command, **options):
    done = run(*command, NO_PROXY="*", no_proxy="*", **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def run_javascript(program, *arguments, **variables):
    _link_packages(program.parent)
    return output_of("node", program, *arguments, cwd=program.parent, **variables)


def run_typescript(program, *arguments, **variables):
    """Generate the client, compile it and the program under strict typing, and run that."""
    folder = program.parent
    generate_typescript(folder / "build" / "sdk" / "typescript", node_modules())
    _link_packages(folder)
    output_of(node_modules() / ".bin" / "tsc", *_STRICT, program, cwd=folder)
    return run_javascript(program.with_suffix(".mjs"), *arguments, **variables)


def run_python(program, *arguments, **variables):
    """Generate the client, check it and the program with strict mypy, and run the program."""
    folder, tools = program.parent, installed(install_python_tools)
    sdk = folder / "build" / "sdk" / "python"
    generate_python(sdk, tools)
    mypy = (sys.executable, "-m", "mypy", "--strict", "--python-executable", tools / "python")
    output_of(*mypy, program, sdk / "gsm_security", cwd=folder)
    return output_of(tools / "python", program, *arguments, PYTHONPATH=str(sdk), **variables)


def _link_packages(folder):
    if not (folder / "node_modules").exists():
        (folder / "node_modules").symlink_to(node_modules())

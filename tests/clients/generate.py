"""Generates the TypeScript and Python clients from the OpenAPI document: `make sdk`."""

import json
import os
import re
import shutil
import sys

from tests.clients.toolchain import (
    HERE,
    ROOT,
    ToolUnavailable,
    install_node_tools,
    install_python_tools,
    run,
)

DOCUMENT = ROOT / "openapi" / "security.yaml"


class GenerationFailed(Exception):
    pass


def generate_typescript(folder, node_modules, document=DOCUMENT):
    _empty(folder)
    shutil.copy(HERE / "typescript" / "transport.ts", folder)
    output = {
        "target": "security.ts",
        "client": "fetch",
        "baseUrl": "/api/security",
        "override": {"mutator": {"path": "transport.ts", "name": "send"}},
    }
    config = folder / "orval.config.cjs"
    config.write_text(
        "module.exports = " + json.dumps({"security": {"input": str(document), "output": output}})
    )
    done = run(node_modules / ".bin" / "orval", "--config", config, cwd=folder)
    config.unlink()
    _require_clean(done)


def generate_python(folder, tools, document=DOCUMENT):
    _empty(folder)
    done = run(
        *(tools / "openapi-python-client", "generate", "--path", document, "--meta", "setup"),
        *("--config", HERE / "python" / "generator.yaml", "--fail-on-warning"),
        *("--output-path", ".", "--overwrite"),
        cwd=folder,
        PATH=f"{tools}{os.pathsep}{os.environ['PATH']}",  # it formats its output with ruff
        RUFF_NO_CACHE="true",
    )
    _require_clean(done)


def _empty(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)


def _require_clean(done):
    # orval exits with 0 after a warning, and after some errors.
    if done.returncode or re.search(r"(?i)\bwarning|⚠|🛑", done.stdout):
        raise GenerationFailed(done.stdout)


if __name__ == "__main__":
    try:
        generate_typescript(ROOT / "build" / "sdk" / "typescript", install_node_tools())
        generate_python(ROOT / "build" / "sdk" / "python", install_python_tools())
    except (GenerationFailed, ToolUnavailable) as error:
        sys.exit(str(error))
    print("The clients are in build/sdk/typescript and build/sdk/python.")

"""The npm packages that tests use, pinned in tests/clients/package.json."""

from pathlib import Path

from tests.clients.toolchain import ToolUnavailable, install_node_tools
from tests.support.tools import missing, require_tool


def node_modules() -> Path:
    require_tool("node")
    require_tool("npm")
    return installed(install_node_tools)


def installed(install) -> Path:
    try:
        return install()
    except ToolUnavailable as error:
        return missing(str(error))

"""axe-core, run in the page as it stands."""

from functools import cache

from tests.support.node_tools import node_modules

_VIOLATIONS = """async (options) => (await axe.run(options)).violations.flatMap(
    (rule) => rule.nodes.map((node) => `${rule.id} at ${node.target}: ${node.failureSummary}`))"""
# Every default rule, and WCAG 2.2's size of targets, which is off by default.
_EVERY_RULE = {"rules": {"target-size": {"enabled": True}}}


@cache
def _axe_source():
    return (node_modules() / "axe-core" / "axe.min.js").read_text()


def violations(page, only=None):
    if not page.evaluate("'axe' in window"):
        page.evaluate(_axe_source())
    rules = {"runOnly": [only]} if only else _EVERY_RULE
    return page.evaluate(_VIOLATIONS, rules | {"preload": False})


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")

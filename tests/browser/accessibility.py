"""axe-core, run in the page as it stands."""

from functools import cache

from tests.support.node_tools import node_modules

# axe leaves text in the very colour of its ground for a person to judge. Here that fails too.
_VIOLATIONS = """async (options) => {
    const { violations, incomplete } = await axe.run(options);
    const unseen = (node) => node.any.some((check) => check.data?.messageKey === "equalRatio");
    const told = (rules, counts) => rules.flatMap((rule) => rule.nodes.filter(counts).map(
        (node) => `${rule.id} at ${node.target}: ${node.failureSummary}`));
    return [...told(violations, () => true), ...told(incomplete, unseen)];
}"""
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

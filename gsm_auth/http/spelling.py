"""Folds the prefixes, letter case and trailing slashes that clients send into the document's."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar
from urllib.parse import parse_qsl, urlencode

from gsm_auth.http.document import Operation
from handlers.errors import BadRequest
from tenancy.errors import InvalidValue, NotFound
from tenancy.names import UNSTORABLE

T = TypeVar("T")

PUBLIC_PREFIX = "/api/security"


def local_path(path: str) -> str:
    """`path` in lower case, without the prefix that a browser or a gateway puts before it."""
    path = path.lower().rstrip("/")
    if path.startswith(PUBLIC_PREFIX + "/"):
        return path.removeprefix(PUBLIC_PREFIX)
    return path.removeprefix("/api") if path.startswith("/api/v1/") else path


def wrong_method(allowed: Iterable[str]) -> BadRequest:
    listed = ", ".join(sorted(allowed))
    return BadRequest(f"This route takes only {listed}.", 405, [(b"allow", listed.encode())])


class Routes:
    def __init__(self, operations: Iterable[Operation]) -> None:
        by_path: dict[str, dict[str, Operation]] = {}
        for operation in operations:
            for prefix in {"", operation.extra_prefix or ""}:
                by_path.setdefault(prefix + operation.path, {})[operation.method] = operation
        self._fixed = {path: methods for path, methods in by_path.items() if "{" not in path}
        self._templates = [
            (re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", path)), methods)
            for path, methods in by_path.items()
            if "{" in path
        ]

    def find(self, method: str, path: str) -> tuple[Operation, str]:
        """The operation at a `local_path`, and the path as the document would write it."""
        methods = self._fixed.get(path)
        values: dict[str, str] = {}
        if methods is None:
            methods, values = self._match(path)
        operation = methods.get("GET" if method == "HEAD" else method)
        if operation is None:
            raise wrong_method(methods)
        return operation, operation.path.format_map(values)

    def _match(self, path: str) -> tuple[dict[str, Operation], dict[str, str]]:
        for pattern, methods in self._templates:
            if (found := pattern.fullmatch(path)) and path.isprintable():
                return methods, found.groupdict()
        raise NotFound("There is no such route.")


def fold_keys(pairs: Iterable[tuple[str, T]], known: Mapping[str, str], kind: str) -> dict[str, T]:
    """The known keys, as the document spells them. The others are dropped."""
    folded: dict[str, T] = {}
    for key, value in pairs:
        name = known.get(key.lower())
        if name is None:
            continue
        if name in folded:
            raise BadRequest(f"The {kind} '{name}' is given more than once.")
        if isinstance(value, str) and (odd := UNSTORABLE.search(value)):
            what = "a NUL character" if odd[0] == "\0" else "a lone surrogate"
            raise InvalidValue(f"The {kind} '{name}' holds {what}.")
        folded[name] = value
    return folded


def fold_query(query: bytes, operation: Operation) -> bytes:
    if not (query and operation.query_keys):
        return b""
    try:
        pairs = parse_qsl(query.decode(), keep_blank_values=True, errors="strict")
    except UnicodeError:
        raise BadRequest("The query string is not valid UTF-8.") from None
    return urlencode(fold_keys(pairs, operation.query_keys, "parameter")).encode()

"""Keeping out the machine's other users, and the browser's other pages."""

import secrets
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import parse_qs

Application = Callable[[dict[str, Any], Callable[..., Any]], Iterable[bytes]]  # as WSGI has it
LOOPBACK = "127.0.0.1"
_HEADERS = [
    ("Content-Security-Policy", "default-src 'self'; img-src data:; base-uri 'self'; frame-ancestors 'none'"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "same-origin"),
    ("Cache-Control", "no-store"),
]


def guarded(application: Application, port: int, token: str) -> Application:
    """The page is /?token=TOKEN, and all else lies below /TOKEN/, which the application does not see.

    A cookie would not do, as a browser sends it to every server on this machine.
    """
    hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}

    def refusal(environ: dict[str, Any], given: str) -> str:
        host = environ.get("HTTP_HOST", "")
        if host not in hosts:  # a site may point its own name at this machine
            return "The Host is not this server's."
        if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "The request comes from another page."
        if not secrets.compare_digest(given.encode(), token.encode()):
            return "Open the whole address that `phonemark review` printed, with its token."
        return ""

    def guard(environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        given, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if not given and not rest:
            given = parse_qs(environ.get("QUERY_STRING", "")).get("token", [""])[0]
        if reason := refusal(environ, given):
            start_response("403 Forbidden", [("Content-Type", "text/plain"), *_HEADERS])
            return [reason.encode() + b"\n"]
        return application(
            environ | {"PATH_INFO": "/" + rest},
            lambda status, headers, *error: start_response(status, [*headers, *_HEADERS], *error),
        )

    return guard

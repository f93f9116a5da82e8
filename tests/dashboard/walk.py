"""Every route, and who is refused it."""

import re

from fastapi.routing import iter_route_contexts

from tests.support.cells import ROOT

OPEN = {
    ("GET", "/healthz"),
    ("GET", "/login"),
    ("GET", "/page/login/login.css"),
    ("GET", "/page/login/login.js"),
    ("GET", "/page/style/theme.css"),
    ("GET", "/api/v1/login/labels"),
    ("POST", "/api/v1/login"),
}


def every_route(app):
    """From the application itself, so that a new route is walked without being named here."""
    found = set()
    for route in iter_route_contexts(app.routes):
        if "Mount" not in type(route.original_route).__name__:
            path = re.sub(r"\{.*?\}", "1", route.path or route.starlette_route.path)
            found |= {(method, path) for method in route.methods or ["WS"]}
    files = (each for each in (ROOT / "dashboard" / "page").rglob("*") if each.is_file())
    return found | {
        ("GET", f"/{each.relative_to(ROOT / 'dashboard').as_posix()}") for each in files
    }


def walk(routes, role, status_of):
    """`status_of(path, method, params=…)` asks as that role. It is logged out at the end."""
    in_order = sorted(routes, key=lambda route: ("logout" in route[1], route))
    idle = {"lang": "none"}  # so that a route, once reached, does no work
    found = {(how, path): status_of(path, how, params=idle) for how, path in in_order}
    refused = {route: status for route, status in found.items() if status in (303, 401, 403)}
    commands = {route for route in routes if route[0] not in ("GET", "HEAD", "WS")}
    expected = {
        None: dict.fromkeys(routes - OPEN, 401) | {("GET", "/"): 303},
        "viewer": dict.fromkeys(commands - OPEN - {("POST", "/api/v1/logout")}, 403),
        "director": {},
    }[role]
    assert refused == expected, refused.items() ^ expected.items()
    assert 429 not in found.values()

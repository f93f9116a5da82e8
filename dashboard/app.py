"""The web application. Its routes are `async`, so that they read the service from its own loop."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from config.catalogue import say
from config.errors import InputError
from dashboard.access.gate import Gate
from dashboard.access.keeper import Keeper
from dashboard.bodies import BodyLimit
from dashboard.feed import Feed
from dashboard.guard import LOOPBACK_ONLY, Guard, Hosts
from dashboard.limits import LIMITS, FeedLimit, Limits, RateLimit
from dashboard.metrics import CountResponses, Metrics
from dashboard.port import NotStoredError, Service
from dashboard.refusal import Refusal, refusal, refusal_for
from dashboard.routes import (
    alarms,
    baselines,
    demo,
    operations,
    page,
    readings,
    recordings,
    runs,
    session,
    terms,
)
from monitors.procedure import RefusedError, UnknownError


def create_app(
    service: Service,
    keeper: Keeper | None = None,
    hosts: Hosts = LOOPBACK_ONLY,
    limits: Limits = LIMITS,
) -> FastAPI:
    """With no `keeper`, there are no accounts."""
    # FastAPI's own documentation pages load scripts from the internet, so they are off.
    app = FastAPI(
        title="cellwatch",
        version=version("cellwatch"),
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Refusal}, "503": {"model": Refusal}},
    )
    app.state.service, app.state.feed = service, Feed(service)
    app.state.keeper, app.state.metrics = keeper, Metrics(service, app.state.feed)
    # A request passes these from the last to the first.
    app.add_middleware(BodyLimit, limits)
    app.add_middleware(FeedLimit, limits)
    app.add_middleware(Gate, keeper)
    app.add_middleware(RateLimit, limits)
    app.add_middleware(Guard, hosts)
    app.add_middleware(CountResponses, app.state.metrics)
    for kind in (RefusedError, NotStoredError, InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    for group in (readings, recordings, terms, alarms, baselines, runs, session):
        app.include_router(group.router, prefix="/api/v1")
    if service.faults:
        app.include_router(demo.router, prefix="/api/v1")
    app.include_router(operations.router)
    page.add_to(app)
    return app


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal_for(request, error)
    status, detail = 422, str(error)
    if isinstance(error, RefusedError):
        status, detail = 404 if isinstance(error, UnknownError) else 409, error.why
    elif isinstance(error, NotStoredError):
        status, detail = 503, say("service.not_saved", cause=error.args[0])
    elif isinstance(error, RequestValidationError):
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"][1:] or first["loc"]))
        detail = say(
            "service.bad_request", field=field.encode(errors="replace").decode(), cause=first["msg"]
        )
        if first["type"] == "model_attributes_type":
            detail = say("service.not_json")
    return refusal(request, status, detail)

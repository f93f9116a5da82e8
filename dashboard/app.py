"""The web application. Its routes are `async`, so that they read the service from its own loop."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from config.catalogue import Language, say
from config.errors import InputError
from dashboard.call import json_response
from dashboard.feed import Feed
from dashboard.guard import Guard
from dashboard.port import NotStoredError, Service
from dashboard.routes import alarms, baselines, demo, page, readings, recordings, runs, terms
from monitors.procedure import RefusedError, UnknownError


def create_app(service: Service) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet, so they are off.
    app = FastAPI(title="cellwatch", version=version("cellwatch"), docs_url=None, redoc_url=None)
    app.state.service, app.state.feed = service, Feed(service)
    app.add_middleware(Guard)
    for kind in (RefusedError, NotStoredError, InputError, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    for group in (readings, recordings, terms, alarms, baselines, runs):
        app.include_router(group.router, prefix="/api/v1")
    if service.faults:
        app.include_router(demo.router, prefix="/api/v1")
    app.include_router(readings.probes)
    page.add_to(app)
    return app


async def _explain(request: Request, error: Exception) -> Response:
    """Every refusal is one sentence under `detail`."""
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
    language: Language = "zh" if request.query_params.get("lang") == "zh" else "en"
    return json_response({"detail": detail}, language, status)

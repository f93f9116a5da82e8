"""The routes. All are `async`, so that they read the service from its own loop."""

import mimetypes
from importlib.metadata import distribution, version
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response, WebSocket
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from dashboard.feed import Feed
from dashboard.guard import Guard
from dashboard.port import NotStoredError, Service
from monitors.journal import alarm_record
from monitors.records import Record, cell_record, trend_record
from monitors.trend import TrendKind

_PAGE = Path(__file__).parent / "page"
_PLOTLY = "plotly/package_data/plotly.min.js"


def create_app(service: Service) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet, so they are off.
    app = FastAPI(title="cellwatch", version=version("cellwatch"), docs_url=None, redoc_url=None)
    app.add_middleware(Guard)
    _add_readings(app, service)
    _add_commands(app, service)
    _add_page(app)
    return app


def _add_readings(app: FastAPI, service: Service) -> None:
    feed = Feed(service)

    @app.get("/healthz")
    async def health() -> JSONResponse:
        """200 while the service runs and its run file is being written; otherwise 503."""
        if error := service.view().run.error:
            return JSONResponse({"status": "failing", "detail": error}, 503)
        return JSONResponse({"status": "ok"})

    @app.get("/api/v1/state")
    async def state() -> Response:
        """The verdict on the current window, with the alarms and the sources."""
        return Response(feed.state_json(), media_type="application/json")

    @app.websocket("/api/v1/live")
    async def live(client: WebSocket) -> None:
        await feed.serve(client)

    @app.get("/api/v1/cell")
    async def cell() -> Record:
        """What does not change during a run: names, units, groups and points."""
        return cell_record(service.view().snapshot.assessment.cell)

    @app.get("/api/v1/trend")
    async def trend(name: str, kind: TrendKind = "channel") -> Record:
        """The recent values of a channel, steadiness entry or result, and its checked figure."""
        if (found := service.trend(kind, name)) is None:
            raise HTTPException(404, f"The cell has no such {kind}.")
        return trend_record(found)


def _add_commands(app: FastAPI, service: Service) -> None:
    @app.post("/api/v1/alarms/{id}/ack")
    async def acknowledge(id: int, request: Request) -> Record:  # noqa: A002 - the public name
        """Acknowledge an alarm. One that had returned ends, and its state is `ended`."""
        before = next((each for each in service.view().snapshot.alarms if each.id == id), None)
        if before is None:
            raise HTTPException(404, f"No alarm {id} is standing.")
        try:
            await service.acknowledge(id, request.client.host if request.client else "local")
        except NotStoredError as error:
            raise HTTPException(503, f"Acknowledged, but not saved: {error}") from None
        after = next((each for each in service.view().snapshot.alarms if each.id == id), None)
        return alarm_record(after) if after else alarm_record(before) | {"state": "ended"}


def _add_page(app: FastAPI) -> None:
    plotly = Path(str(distribution("plotly").locate_file(_PLOTLY)))

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html")

    @app.get("/plotly.min.js", include_in_schema=False)
    async def charts() -> FileResponse:
        return FileResponse(plotly, media_type="text/javascript")

    # The Windows registry may call .js plain text, which browsers refuse as a module.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/page", StaticFiles(directory=_PAGE))

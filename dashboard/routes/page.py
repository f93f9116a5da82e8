"""The page's own files."""

import mimetypes
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_PAGE = Path(__file__).parents[1] / "page"
_PLOTLY = "plotly/package_data/plotly.min.js"


def add_to(app: FastAPI) -> None:
    plotly = Path(str(distribution("plotly").locate_file(_PLOTLY)))

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html")

    @app.get("/login", include_in_schema=False)
    async def log_in_page() -> FileResponse:
        return FileResponse(_PAGE / "login" / "index.html")

    @app.get("/plotly.min.js", include_in_schema=False)
    async def charts() -> FileResponse:
        return FileResponse(plotly, media_type="text/javascript")

    # The Windows registry may call .js plain text, which browsers refuse as a module.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/page", StaticFiles(directory=_PAGE))

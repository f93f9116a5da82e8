"""For whatever watches over the service."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from dashboard.call import Lang, json_response

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def health(request: Request, lang: Lang = "en") -> Response:
    """200 while every part of the service runs and its run file is being written; otherwise 503.

    It needs no account, but tells the cause only to those who may read the state.
    """
    view = request.app.state.service.station.view()
    if error := view.fault or view.run.error:
        cause = {"detail": error} if request.user else {}
        return json_response({"status": "failing", **cause}, lang, 503)
    return json_response({"status": "ok"}, lang)


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """The service's figures, for Prometheus."""
    return Response(request.app.state.metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

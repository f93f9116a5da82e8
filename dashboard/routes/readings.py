"""The state, and what is needed to show it."""

from fastapi import APIRouter, Request, Response, WebSocket

from config.calibrated import calibrations_record, today
from config.catalogue import entries
from dashboard.call import Call, Lang
from monitors.procedure import UnknownError
from monitors.records import cell_record, trend_record
from monitors.trend import TrendKind

router = APIRouter(tags=["state"])


@router.get("/state")
async def state(request: Request, lang: Lang = "en") -> Response:
    """The verdict on the current window, with the alarms, the recording and the sources."""
    return Response(request.app.state.feed.state_json(lang), media_type="application/json")


@router.websocket("/live")
async def live(client: WebSocket, lang: Lang = "en") -> None:
    await client.app.state.feed.serve(client, lang)


@router.get("/cell")
async def cell(call: Call) -> Response:
    """What does not change during a run: names, units, groups and points."""
    cell, is_demo = call.service.station.cell, call.service.faults is not None
    calibrations = calibrations_record(cell.calibrations, today())
    return call.reply(cell_record(cell) | {"demo": is_demo, "calibrations": calibrations})


@router.get("/trend")
async def trend(call: Call, name: str, kind: TrendKind = "channel") -> Response:
    """The recent values of one subject, and its checked figure against its limit."""
    if (found := call.service.station.trend(kind, name)) is None:
        raise UnknownError("unknown_subject", name=name)
    return call.reply(trend_record(found))


@router.get("/labels", include_in_schema=False)
async def labels(call: Call) -> Response:
    return call.reply({key: texts[call.language] for key, texts in entries("page").items()})

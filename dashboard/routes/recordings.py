"""Taking recordings, and reading them back."""

import asyncio

from fastapi import APIRouter, Response
from pydantic import BaseModel

from dashboard.call import Call, Name
from dashboard.state import published
from monitors.inputs import AbortRecording, Command, KeepWindow, StartRecording
from monitors.procedure import RefusedError

router = APIRouter(prefix="/recordings", tags=["recordings"])


class Where(BaseModel):
    """A `point` is a safeguard: the command is refused unless that is the current one."""

    point: Name | None = None


@router.get("")
async def recordings(call: Call) -> Response:
    """Every attempt of this run, oldest first."""
    view = call.service.station.view()
    return call.reply([published(each, view) for each in view.snapshot.recordings])


@router.post("")
async def start(call: Call, body: Where | None = None) -> Response:
    """Record the next full window at the current point. This ends standby."""
    _require_point(call, body)
    return await _latest_after(call, StartRecording())


@router.post("/keep")
async def keep(call: Call, body: Where | None = None) -> Response:
    """Make a recording of the window that has just passed, in place of one that is running."""
    _require_point(call, body)
    return await _latest_after(call, KeepWindow())


@router.post("/{id}/abort")
async def abort(call: Call, id: int) -> Response:
    """End a running recording. It stays in the list, as incomplete."""
    return await _latest_after(call, AbortRecording(id))


@router.get("/{id}")
async def recording(call: Call, id: int) -> Response:
    """One recording, with every figure, and the baseline, limits and exclusions that it had."""
    view = call.service.station.view()
    for each in view.snapshot.recordings:
        if each.id == id and (each.ending is None or id in view.unsaved):
            return call.reply(published(each, view))
    return call.reply(await asyncio.to_thread(call.service.archive.recording, view.run.file, id))


def _require_point(call: Call, body: Where | None) -> None:
    if body and body.point not in (None, call.snapshot.assessment.terms.point):
        raise RefusedError("other_point", name=body.point)


async def _latest_after(call: Call, command: Command) -> Response:
    snapshot = await call.obey(command)
    return call.reply(published(snapshot.recordings[-1], call.service.station.view()))

"""Taking recordings, and reading them back."""

import asyncio

from fastapi import APIRouter, Response

from dashboard.call import Call
from dashboard.state import published
from monitors.inputs import AbortRecording, Command, KeepWindow, StartRecording

router = APIRouter(prefix="/recordings", tags=["recordings"])


@router.get("")
async def recordings(call: Call) -> Response:
    """Every attempt of this run, oldest first."""
    view = call.service.station.view()
    return call.reply([published(each, view) for each in view.snapshot.recordings])


@router.post("")
async def start(call: Call) -> Response:
    """Record the next full window at the current point. This ends standby."""
    return await _latest_after(call, StartRecording())


@router.post("/keep")
async def keep(call: Call) -> Response:
    """Make a recording of the window that has just passed, in place of one that is running."""
    return await _latest_after(call, KeepWindow())


@router.post("/{id}/abort")
async def abort(call: Call, id: int) -> Response:
    """End a running recording. It stays in the list, as incomplete."""
    return await _latest_after(call, AbortRecording(id))


@router.get("/{id}")
async def recording(call: Call, id: int) -> Response:
    """One recording, with every figure, and the baseline, limits and exclusions that it had."""
    run = call.service.station.view().run.file
    return call.reply(await asyncio.to_thread(call.service.archive.recording, run, id))


async def _latest_after(call: Call, command: Command) -> Response:
    snapshot = await call.obey(command)
    return call.reply(published(snapshot.recordings[-1], call.service.station.view()))

"""`cellwatch ARGS…`, but a task dies once a file of its name appears. The file says how."""

import asyncio
from pathlib import Path

from service.launch import main
from service.live import serve

_ERRORS = {"error": ZeroDivisionError, "cancellation": asyncio.CancelledError}
_watched = serve._watched


async def _sabotaged(name, job, station):
    async def doomed():
        running = asyncio.create_task(job())
        try:
            while not (how := Path(name).exists() and Path(name).read_text()):  # noqa: ASYNC110, ASYNC240
                await asyncio.sleep(0.05)
        finally:
            running.cancel()
            await asyncio.wait([running])
        if how in _ERRORS:
            raise _ERRORS[how]

    await _watched(name, doomed, station)


serve._watched = _sabotaged
main()

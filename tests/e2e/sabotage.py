"""`cellwatch ARGS…` with faults that a test cannot cause from outside.

Leading arguments such as `service.live.scribe._PATIENCE=1` change a constant. Files in the working
folder set the faults off:

    NAME OF A TASK   it dies, in the way that the file says; the process lives until the file goes
    free             the disk has this many bytes free
    hang             writes to the run file do not return
    step             the host's clock is an hour back
"""

import asyncio
import shutil
import sys
import time
from pathlib import Path
from pkgutil import resolve_name

_ERRORS = {"error": ZeroDivisionError, "cancellation": asyncio.CancelledError}
_POLL = 0.05  # s


def sabotaged(start, *constants):
    """Makes the fixture `start` start this instead."""
    return lambda *args: start(__file__, *constants, *args, program=sys.executable)


def _text_of(name):
    try:
        return Path(name).read_text()
    except FileNotFoundError:
        return ""


def _doom_tasks(serve):
    watched = serve._watched

    async def doomed(name, job):
        running = asyncio.create_task(job())
        try:
            while not (how := _text_of(name)):  # noqa: ASYNC110
                await asyncio.sleep(_POLL)
        finally:
            running.cancel()
            await asyncio.wait([running])
        if how in _ERRORS:
            raise _ERRORS[how]

    async def watch(name, job, station):
        try:
            await watched(name, lambda: doomed(name, job), station)
        except serve.FailedError:
            while _text_of(name):
                await asyncio.sleep(_POLL)
                station.revise()
            raise

    serve._watched = watch


def _spoil_disk(run_file):
    usage, write = shutil.disk_usage, run_file.write

    def write_unless_hanging(self, entries):
        while Path("hang").exists():
            time.sleep(_POLL)
        write(self, entries)

    run_file.write = write_unless_hanging
    shutil.disk_usage = lambda path: usage(path)._replace(free=int(_text_of("free") or 10**12))


if __name__ == "__main__":
    host_time = time.time
    time.time = lambda: host_time() - 3600 * Path("step").exists()  # before anything binds it
    _doom_tasks(resolve_name("service.live.serve"))
    _spoil_disk(resolve_name("service.runfile.writer:RunFile"))
    while "=" in sys.argv[1]:
        name, value = sys.argv.pop(1).split("=")
        owner, constant = name.rsplit(".", 1)
        getattr(resolve_name(owner), constant)  # a constant that was renamed must not pass unseen
        object.__setattr__(resolve_name(owner), constant, float(value))
    resolve_name("service.launch:main")()

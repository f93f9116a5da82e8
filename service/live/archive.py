"""The data folder's runs, to look back along and download."""

import asyncio
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from config.catalogue import Language
from config.errors import InputError
from config.exporting import Selection
from monitors.baseline import Baseline
from monitors.inputs import SourceChange
from monitors.journal import command_record
from monitors.procedure import UnknownError
from monitors.recordings import Recording, recording_record
from monitors.records import Record, assessment_record, cell_record, numbers
from service.live import paperwork
from service.live.errand import Errands
from service.runfile import StoredRun, open_run
from service.runfile.attempts import cut_off, frame_time_at
from service.runfile.folder import run_paths
from service.runfile.reader import StoredEvent
from service.runfile.recall import judge_at


class Archive:
    """It implements `dashboard.port.Archive`."""

    def __init__(self, current: Path, errands: Errands) -> None:
        self._current, self._errands = current, errands

    def runs(self) -> list[Record]:
        """Newest first. One that cannot be read is listed with the cause."""
        listed = []
        for path in reversed(run_paths(self._current.parent)):
            try:
                with open_run(path) as run:
                    listed.append(self._summary(run))
            except InputError as error:
                listed.append({"file": path.name, "error": str(error)})
        return listed

    def overview(self, run: str) -> Record:
        with self._open(run) as stored:
            span, seconds = stored.frame_span(), stored.cell.window.time_of
            return self._summary(stored) | {
                "cell": cell_record(stored.cell),
                "start": seconds(span[0]) if span else None,
                "end": seconds(span[-1]) if span else None,
                "verdicts": [_timed(stored, event) for event in stored.events("verdict")],
                "recordings": [recording_record(each) for each in self._recordings(stored)],
                "gaps": [
                    {"start": seconds(gap.first), "end": seconds(gap.first + gap.count - 1)}
                    for _, gap in stored.gaps()
                ],
            }

    def log(self, run: str) -> list[Record]:
        with self._open(run) as stored:
            commands = (command for _, command in stored.commands())
            return [command_record(c) for c in commands if not isinstance(c, SourceChange)]

    def alarm_history(self, run: str) -> list[Record]:
        with self._open(run) as stored:
            events = stored.events("alarm")
            return [each.record | {"when": each.time, "who": each.who} for each in events]

    def recording(self, run: str, number: int) -> Record:
        with self._open(run) as stored:
            found = next((each for each in self._recordings(stored) if each.id == number), None)
            if found is None:
                raise UnknownError("unknown_recording", name=number)
            _, detail = stored.recording_detail(number) or (0, {})
            return detail | recording_record(found)

    def window(self, run: str, time: float, channel: str | None) -> Record:
        with self._open(run) as stored:
            judge, cell = judge_at(stored, time), stored.cell
        now = judge.assess() if judge else None
        # In an outage the last window before it says nothing of that moment.
        if (
            judge is None
            or now is None
            or time - (now.extent.end or 0) > 1 + cell.window.time_of(1)
        ):
            raise UnknownError("no_frames")
        record = assessment_record(now)
        if channel is not None:
            if channel not in record["channels"]:
                raise UnknownError("unknown_channel", name=channel)
            values = judge.window.series(list(record["channels"]).index(channel))
            times = np.array(judge.window.span) / float(cell.window.frame_rate)
            record["frames"] = {
                "channel": channel,
                "times": numbers(times),
                "values": numbers(values),
            }
        return record

    async def export(self, run: str, selection: Selection, to: Path) -> None:
        await self._errands.run(paperwork.export, self.path_of(run), selection, to)

    async def report(self, run: str, language: Language, to: Path) -> None:
        await self._errands.run(paperwork.report, self.path_of(run), language, to)

    async def pretest(
        self, baselines: Mapping[str | None, Baseline], language: Language, to: Path
    ) -> None:
        await self._errands.run(paperwork.pretest, self._current, baselines, language, to)

    async def monte_carlo(self, run: str, number: int, seed: int, trials: int) -> Record:
        await asyncio.to_thread(self.recording, run, number)  # refuses one that there is not
        path = self.path_of(run)
        return await self._errands.run(paperwork.monte_carlo, path, number, seed, trials)

    def path_of(self, run: str) -> Path:
        for path in run_paths(self._current.parent):
            if path.name == run:
                return path
        raise UnknownError("unknown_run", name=run)

    def _open(self, run: str) -> AbstractContextManager[StoredRun]:
        return open_run(self.path_of(run))

    def _summary(self, run: StoredRun) -> Record:
        verdicts = [each.verdict for each in run.recordings()]
        log = run.path.with_name(f"{run.path.name}-wal")
        return {
            "file": run.path.name,
            "error": None,
            "current": run.path == self._current,
            "started": run.started,
            "ended": run.ended,
            "bytes": sum(each.stat().st_size for each in (run.path, log) if each.exists()),
            "attempts": len(verdicts),
            "valid": verdicts.count("valid"),
        }

    def _recordings(self, run: StoredRun) -> list[Recording]:
        is_going = run.path == self._current
        return [each if each.ending or is_going else cut_off(each) for each in run.recordings()]


def _timed(run: StoredRun, change: StoredEvent) -> Record:
    """A verdict on an empty window has no time of its own, so it takes the last frame's."""
    if change.record["time"] is not None:
        return change.record
    span, time = run.frame_span(), frame_time_at(run, change.seq)
    start = run.cell.window.time_of(span.start) if span else None
    return change.record | {"time": start if time is None else time}

"""The data folder's runs, to look back along and download."""

from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np

from config.catalogue import say
from config.errors import InputError
from monitors.inputs import SourceChange
from monitors.journal import command_record
from monitors.procedure import UnknownError
from monitors.recordings import Recording, recording_record
from monitors.records import Record, assessment_record, cell_record, numbers
from service.errand import Errands
from service.runfile import StoredRun, open_run
from service.runfile.folder import run_paths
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
                "verdicts": [event.record for event in stored.events("verdict")],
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
        if judge is None:
            raise UnknownError("no_frames")
        record = assessment_record(judge.assess())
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

    def path_of(self, run: str) -> Path:
        for path in run_paths(self._current.parent):
            if path.name == run:
                return path
        raise UnknownError("unknown_run", name=run)

    def _open(self, run: str) -> AbstractContextManager[StoredRun]:
        return open_run(self.path_of(run))

    def _summary(self, run: StoredRun) -> Record:
        verdicts = [each.verdict for each in run.recordings()]
        return {
            "file": run.path.name,
            "error": None,
            "current": run.path == self._current,
            "started": run.started,
            "ended": run.ended,
            "bytes": run.path.stat().st_size,
            "attempts": len(verdicts),
            "valid": verdicts.count("valid"),
        }

    def _recordings(self, run: StoredRun) -> list[Recording]:
        """In a run that was killed and never carried on, nothing has ended the last one."""
        why = say("recordings.cut_off_stop")
        return [
            each
            if each.ending or run.path == self._current
            else replace(each, verdict="incomplete", ending="cut_off", headline=why)
            for each in run.recordings()
        ]

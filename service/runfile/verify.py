"""`cellwatch replay --verify`: every stored event against one recomputed from the stored inputs."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from pathlib import Path

from config.catalogue import Phrase
from config.catalogue.encoding import from_stored, to_stored
from monitors.inputs import Interrupt
from monitors.monitor import Event, Monitor
from monitors.records import Record
from service.runfile import StoredRun, open_run
from service.runfile.reader import AlteredError, StoredEvent
from service.runfile.recall import restore_monitor
from service.runfile.schema import Gap, event_row

_TOLERANCE = 1e-9  # another machine's libraries may round differently
_MOST_LISTED = 20

_Row = tuple[str, Record]


@dataclass(slots=True)
class Audit:
    """`unchecked` counts the events that rest on frames which never reached the disk."""

    checked: Counter[str] = field(default_factory=Counter)
    unchecked: int = 0
    differences: list[str] = field(default_factory=list)


def run_verify(path: Path) -> bool:
    with open_run(path) as run:
        audit, has_ended = audit_run(run), run.ended is not None
    for difference in audit.differences[:_MOST_LISTED]:
        print(difference)
    if audit.unchecked:
        print(f"{audit.unchecked} events follow a gap in the stored frames and cannot be checked.")
    if not has_ended:
        print(
            "The run has not ended cleanly. A copy made without its -wal file lacks its last part."
        )
    if not audit.checked:
        print("It holds nothing to check.")
    counts = ", ".join(
        f"{audit.checked[kind]} {kind}" for kind in ("verdict", "alarm", "recording")
    )
    print(f"{run.path}: recomputed {counts} events; {len(audit.differences)} differences.")
    return bool(audit.checked) and not (audit.differences or audit.unchecked)


def audit_run(run: StoredRun) -> Audit:
    audit = Audit()
    try:
        with run.reading("its inputs and events"):
            _go_through(run, audit)
    except AlteredError as error:
        audit.differences.append(str(error))
    return audit


def _go_through(run: StoredRun, audit: Audit) -> None:
    stored = groupby(run.events(), key=lambda event: event.seq)
    upcoming = next(stored, None)
    for seq, events, is_whole in _recompute(run):
        theirs: list[_Row] = []
        while upcoming and upcoming[0] <= seq:
            theirs += [_stored_row(run, event) for event in upcoming[1]]
            upcoming = next(stored, None)
        _compare(audit, seq, theirs, [_row(event) for event in events], is_whole)
    if upcoming:
        audit.differences.append(f"input {upcoming[0]}: it has events, but is not stored.")


def _recompute(run: StoredRun) -> Iterator[tuple[int, list[Event], bool]]:
    """Each input's events, and whether every frame since the last start was stored."""
    monitor, is_whole, previous = Monitor(run.cell), True, 0
    for seq, change in run.entries():
        if seq != previous + 1 and not isinstance(change, Gap):
            raise AlteredError.at(run.path, f"input {previous + 1}", "it is missing.")
        if isinstance(change, Interrupt) and change.cause == "restart" and not is_whole:
            monitor, is_whole = restore_monitor(run, until=previous), True
        is_whole &= not isinstance(change, Gap)
        yield seq, [] if isinstance(change, Gap) else monitor.apply(change), is_whole
        previous = seq


def _compare(audit: Audit, seq: int, theirs: list[_Row], ours: list[_Row], is_whole: bool) -> None:
    if not is_whole:  # a recording never spans a gap, and owes nothing to what came before it
        audit.unchecked += sum(kind != "recording" for kind, _ in theirs)
        theirs, ours = ([row for row in rows if row[0] == "recording"] for rows in (theirs, ours))
    for their, our in zip_longest(theirs, ours):
        if their is None or our is None or their[0] != our[0]:
            stored, recomputed = (row[0] if row else "nothing" for row in (their, our))
            audit.differences.append(f"input {seq}: stored {stored}, recomputed {recomputed}.")
            continue
        audit.checked[their[0]] += 1
        if difference := next(_differences(their[1], our[1], their[0]), None):
            audit.differences.append(f"input {seq}: {difference}")


def _differences(stored: object, recomputed: object, place: str) -> Iterator[str]:
    """Wording and advice may be improved, and fields added, without changing what was found."""
    if isinstance(stored, dict) and isinstance(recomputed, dict):
        for key in sorted(stored.keys() - {"advice"}):
            yield from _differences(stored[key], recomputed.get(key), f"{place}.{key}")
    elif isinstance(stored, list) and isinstance(recomputed, list):
        for index, pair in enumerate(zip_longest(stored, recomputed)):
            yield from _differences(*pair, f"{place}[{index}]")
    elif not _is_same(stored, recomputed):
        yield f"{place} is stored as {stored!r:.80}, and recomputes as {recomputed!r:.80}."


def _is_same(stored: object, recomputed: object) -> bool:
    if isinstance(stored, float) and isinstance(recomputed, float):
        return math.isclose(stored, recomputed, rel_tol=_TOLERANCE)
    return stored == recomputed or (isinstance(stored, Phrase) and isinstance(recomputed, Phrase))


def _stored_row(run: StoredRun, event: StoredEvent) -> _Row:
    has_detail = event.kind == "recording" and event.record.get("ending")
    found = run.recording_detail(event.record["id"]) if has_detail else None
    return event.kind, event.record | {"detail": found[1] if found else None}


def _row(event: Event) -> _Row:
    kind, _, record, detail = event_row(event)
    return kind, from_stored(to_stored(record | {"detail": detail}))

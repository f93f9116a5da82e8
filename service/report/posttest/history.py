"""What happened during the run: changes to its terms, alarms and losses."""

from collections.abc import Iterator, Sequence

from config.catalogue import join
from config.catalogue.encoding import from_stored, to_stored
from config.cell import Cell
from monitors.inputs import (
    AcceptProfile,
    ChangeLimits,
    Command,
    ExcludeProbe,
    Interrupt,
    LimitChange,
    RestoreLimits,
    RestoreProbe,
    SetBaseline,
    WithdrawProfile,
)
from monitors.journal import command_record
from service.report.document import Block, Entry, Facts, Heading, Paragraph, Row, Table
from service.report.posttest.entries import Recorded
from service.report.rounding import significant
from service.report.words import heads, label, moment, quantity, symbol
from service.runfile import StoredRun
from service.runfile.reader import StoredEvent

_INTERRUPTIONS = ("restart", "silence", "storage")
_Change = (
    ChangeLimits | RestoreLimits | ExcludeProbe | RestoreProbe | AcceptProfile | WithdrawProfile
)


def change_blocks(run: StoredRun, entries: Sequence[Recorded]) -> Iterator[Block]:
    commands = [command for _, command in run.commands()]
    changes = [block for each in commands for block in _change(run.cell, each, entries)]
    yield from changes or [Paragraph(label("no_changes"))]
    rows: list[Row] = [
        [
            moment(c.when),
            c.who,
            c.point or label("all_points"),
            c.baseline.origin,
            max(c.baseline.n),
            len(c.baseline.learned),
        ]
        for c in commands
        if isinstance(c, SetBaseline)
    ]
    if rows:
        yield Table(
            heads("time by point baseline frames learned_windows"), rows, label("baselines")
        )


def alarm_blocks(run: StoredRun) -> Iterator[Block]:
    lives: dict[int, list[StoredEvent]] = {}
    during: dict[int, list[int]] = {}
    holding: set[int] = set()
    for event in run.events():
        record = event.record
        if event.kind == "alarm":
            lives.setdefault(record["id"], []).append(event)
            stands = record["state"] not in ("returned", "ended")
            (holding.add if stands else holding.discard)(record["id"])
            if stands and record["recording"]:
                during.setdefault(record["id"], []).append(record["recording"])
        elif event.kind == "recording":
            for alarm in holding:
                during.setdefault(alarm, []).append(record["id"])
    if lives:
        rows = [_alarm_row(life, during.get(alarm, ())) for alarm, life in lives.items()]
        yield Table(heads("number raised alarm during cleared handling"), rows)
    else:
        yield Paragraph(label("no_alarms"))
    seconds = run.cell.window.time_of
    losses: list[Row] = [
        [moment(seconds(gap.first)), label("frames_lost", count=gap.count)] for _, gap in run.gaps()
    ]
    losses += [
        [moment(command.when), label(f"interrupt_{command.cause}")]
        for _, command in run.commands()
        if isinstance(command, Interrupt) and command.cause in _INTERRUPTIONS
    ]
    if losses:
        yield Table(heads("time what"), losses, label("interruptions"))


def _change(cell: Cell, command: Command, entries: Sequence[Recorded]) -> Iterator[Block]:
    if not isinstance(command, _Change):
        return
    facts: list[tuple[str, Entry]] = [
        (label("time"), moment(command.when)),
        (label("by"), command.who),
        (label("reason"), command.reason or None),
    ]
    match command:
        case ChangeLimits():
            yield Heading(label(f"by_{command.basis}", point=command.point or label("all_points")))
            facts.append((label("agreed_by"), join(command.agreed_by)))
            yield Facts([*facts, _users(command, "amendments", entries)])
            rows = [_limit_row(cell, change) for change in command.changes]
            yield Table(heads("subject limit unit old new"), rows)
        case ExcludeProbe():
            unit = next(each.unit.text for each in cell.channels if each.name == command.channel)
            yield Heading(label("probe_excluded", name=command.channel))
            facts.append((label("shift"), quantity(significant(command.shift, 2), unit)))
            yield Facts([*facts, _users(command, "exclusions", entries)])
        case RestoreProbe():
            yield from (Heading(label("probe_restored", name=command.channel)), Facts(facts))
        case AcceptProfile():
            point = command.point or label("all_points")
            yield Heading(label("profile_accepted", name=command.parameter, point=point))
            yield Facts([*facts, _users(command, "profiles", entries)])
            units = {channel.name: symbol(channel.unit.text) for channel in cell.channels}
            rows = [[name, units[name], significant(x, 3)] for name, x in command.places.items()]
            yield Table(heads("channel unit above_median"), rows)
        case WithdrawProfile():
            yield from (Heading(label("profile_withdrawn", name=command.parameter)), Facts(facts))
        case RestoreLimits():
            yield from (Heading(label("limits_restored")), Facts(facts))


def _users(command: Command, part: str, entries: Sequence[Recorded]) -> tuple[str, Entry]:
    """The recordings that kept this change among their terms."""
    kept = from_stored(to_stored(command_record(command)))
    users = [str(e.recording.id) for e in entries if kept in e.attempt.detail.get(part, ())]
    return label("used_by"), join(users) or label("none")


def _limit_row(cell: Cell, change: LimitChange) -> Row:
    units = {
        "alpha": "",
        "absolute": cell.result_units.get(change.subject, ""),
        "watch": next((w.unit.text for w in cell.watches if w.name == change.subject), ""),
    }
    for entry in (each for each in cell.steadiness if each.name == change.subject):
        in_percent = entry.drift and entry.drift.is_percent
        units |= {
            "deviation": entry.unit.text,
            "drift": f"{'%' if in_percent else entry.unit.text}/min",
        }
    unit = symbol(units.get(change.kind, "%"))
    return [change.subject, label(f"limit_{change.kind}"), unit, change.old, change.new]


def _alarm_row(life: Sequence[StoredEvent], recordings: Sequence[int]) -> Row:
    """In frame time, like the recordings; by the host's clock only where there was none."""
    first, cleared, handling = life[0], None, []
    for event in life:
        step = event.record["step"]
        if step in ("cleared", "recurred") or event.record["state"] == "ended":
            cleared = None if step == "recurred" else cleared or _time_of(event)
        if step == "acknowledged":
            handling.append(label("acknowledged_by", who=event.who))
        elif step == "shelved":
            reason = event.record["shelving"]["reason"]
            handling.append(label("shelved_by", who=event.who, reason=reason))
    messages = join(dict.fromkeys(event.record["message"] for event in life), "sentences")
    during = dict.fromkeys(map(str, recordings))
    ended = moment(cleared) or label("standing")
    dealt = join(dict.fromkeys(handling), "sentences")
    return [first.record["id"], moment(_time_of(first)), messages, join(during), ended, dealt]


def _time_of(event: StoredEvent) -> float:
    time: float | None = event.record["time"]
    return event.time if time is None else time

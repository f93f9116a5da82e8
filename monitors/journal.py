"""Alarms, terms and what a recording keeps, as plain data under the public field names."""

from dataclasses import replace
from typing import get_args

import msgspec

from monitors.advice import advice_record, advise
from monitors.alarms import Alarm
from monitors.assessment import Assessment
from monitors.inputs import Command, LimitKind, SetBaseline
from monitors.judge import Judge
from monitors.records import Record, assessment_record, fields_of
from monitors.subjects import Finding
from monitors.terms import Terms, limits_of
from monitors.verdict import Verdict


def alarm_record(alarm: Alarm) -> Record:
    shelving = alarm.shelving
    return {
        "id": alarm.id,
        **fields_of(alarm.finding),
        "state": alarm.state,
        "step": alarm.step,
        "raised": alarm.raised,
        "group": alarm.group,
        "severity": alarm.severity,
        "sounding": alarm.sounding,
        "silenced": alarm.silenced,
        "shelving": shelving and msgspec.structs.asdict(shelving),
        "time": alarm.time,
        "recording": alarm.recording,
    }


def alarm_from(record: Record) -> Alarm:
    """Undoes `alarm_record`."""
    finding = Finding(**{name: record[name] for name in Finding.__slots__})
    return replace(msgspec.convert(record | {"finding": finding}, Alarm), finding=finding)


def command_record(command: Command) -> Record:
    """A baseline is named, not listed: it has figures for every channel."""
    record: Record = msgspec.to_builtins(command, enc_hook=str)
    if isinstance(command, SetBaseline):
        baseline = command.baseline
        record |= {"baseline": baseline.origin, "frames": max(baseline.n)}
        record |= {"learned": len(baseline.learned)}
    return record


def terms_record(terms: Terms) -> Record:
    return {
        "baselines": [command_record(each) for each in terms.baselines.values()],
        "amendments": [command_record(each) for each in terms.amendments_in_force],
        "exclusions": [command_record(each) for each in terms.exclusions.values()],
        "profiles": [command_record(each) for each in terms.profiles_in_force],
    }


def limits_record(assessment: Assessment) -> Record:
    record: Record = {kind: {} for kind in get_args(LimitKind)}
    for (kind, subject), limit in limits_of(assessment.cell, assessment.terms.point).items():
        record[kind][subject] = limit
    return record


def recording_detail(judge: Judge, assessment: Assessment, verdict: Verdict) -> Record:
    record = assessment_record(assessment, verdict)
    checks = {(c.name, c.subject_kind): c for c in assessment.checks if c.name != c.unknown_as}
    for reason in verdict.reasons:  # a foreseen failure is in no figure of the part-filled window
        if check := checks.get((reason.check, reason.subject_kind)):
            table = record[check.table] if check.table else record["checks"][check.name]["subjects"]
            table[reason.subject]["ok"] = False
    advice = [advice_record(each) for each in advise(assessment, judge.window, verdict)]
    limits = limits_record(assessment)
    return record | terms_record(assessment.terms) | {"limits": limits, "advice": advice}

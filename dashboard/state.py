"""The service as it stands, as plain data under the public field names."""

from acquisition.frames import Integers
from config.catalogue import say
from dashboard.focus import MOST_REASONS
from dashboard.port import Service, View
from monitors.advice import advice_record
from monitors.journal import terms_record
from monitors.procedure import attempts_at
from monitors.recordings import Recording, recording_record
from monitors.records import Record, assessment_record
from monitors.verdict import Verdict, decide


def state_record(service: Service, view: View, columns: Integers | None) -> Record:
    """But for its alarms. With `columns` it has only those channels, and the first reasons."""
    snapshot, assessment = view.snapshot, view.snapshot.assessment
    latest = snapshot.recordings[-1] if snapshot.recordings else None
    if view.fault:
        verdict = Verdict("incomplete", view.fault, ())
    else:
        verdict = decide(assessment, None if columns is None else MOST_REASONS)
    passing = (
        assessment.gating & assessment.channels.outcome.passed & ~assessment.failing_channels()
    )
    return assessment_record(assessment, verdict, columns) | {
        "gating": {"count": int(assessment.gating.sum()), "passing": int(passing.sum())},
        "advice": [advice_record(each) for each in service.station.advice()],
        "standby": snapshot.standby,
        "recording": latest and published(latest, view),
        "attempts": attempts_at(snapshot, assessment.terms.point),
        "may_keep": assessment.extent.is_full and snapshot.judged_by is None,
        **terms_record(assessment.terms),
        "baseline_draft": service.baselines.progress(),
        "sources": view.sources,
        "notifications": service.notifications.status,
        "run": view.run,
        "logged": view.logged,
        "fault": view.fault,
        "replay": view.replay,
        "data_age": view.data_age,
    }


def published(recording: Recording, view: View) -> Record:
    """One that has ended has no verdict until it is on disk: a crash would leave it incomplete."""
    if recording.id not in view.unsaved:
        return recording_record(recording)
    withheld = {"verdict": None, "headline": say("recordings.unsaved")}
    return recording_record(recording) | withheld

from config.catalogue import say
from monitors.alarms import Alarm
from monitors.recordings import Recording
from monitors.subjects import Finding


def alarm(number=1, name="PT0_3", *, group=None, recording=1, **fields):
    message = say("verdict.alarm_level1_channel", name=name)
    finding = Finding("level1", "channel", name, message)
    return Alarm(number, finding, 0.0, group or number, recording=recording, **fields)


def started(number=1, **fields):
    return Recording(number, "cruise", 2, "next_window", "Li", 0.0, 600, **fields)


def ended(number=1, verdict="valid", **fields):
    fields = {"headline": say("verdict.valid"), "detail": {"reasons": [], "results": {}}} | fields
    return started(number, verdict=verdict, ending="full", **fields)

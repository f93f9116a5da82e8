"""The run file's own troubles, as alarm conditions beside those of the window."""

import numpy as np

from config.catalogue import say
from monitors.conditions import Conditions, Slot
from monitors.subjects import Finding

# Two alarms, so that acknowledging the warning cannot hide the failure.
_STATES = ("low", "failing")
STORAGE_SLOTS: list[Slot] = [("data", "storage", state) for state in _STATES]


def with_storage(window: Conditions, state: str) -> Conditions:
    holds = np.array([state == each for each in _STATES])
    return Conditions(
        holds=np.concatenate((window.holds, holds)),
        clears=np.concatenate((window.clears, (state == "ok", state != "failing"))),
        urgent=np.concatenate((window.urgent, holds)),
        varies=np.concatenate((window.varies, (False, False))),
        severity=np.concatenate((window.severity, (1.0, 1.0))),
    )


def describe_storage(row: int) -> Finding:
    return Finding(*STORAGE_SLOTS[row], say(f"recordings.storage_{_STATES[row]}"))

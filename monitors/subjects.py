"""The words that reasons and alarms are filed under."""

from dataclasses import dataclass
from typing import Literal

from acquisition.framer import SourceState

Check = Literal["level1", "frozen", "steadiness", "level2", "data"]
SubjectKind = Literal["channel", "steadiness", "result", "source"]

SOURCE_TROUBLES: dict[SourceState, str] = {
    "waiting": "Waiting for data from source {}.",
    "silent": "Source {} is silent.",
    "clock": "The clock of source {} disagrees with the others.",
    "valve": "The valve of source {} is out of RUN.",
}


@dataclass(frozen=True, slots=True)
class Finding:
    """Something amiss. `subject_kind` tells a channel from a result or source of the same name."""

    check: Check
    subject_kind: SubjectKind
    subject: str
    message: str

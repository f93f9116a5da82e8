"""The words that reasons and alarms are filed under."""

from dataclasses import dataclass
from typing import Literal

Check = Literal["level1", "frozen", "steadiness", "watch", "level2", "data"]
SubjectKind = Literal["channel", "steadiness", "watch", "result", "source", "storage"]


@dataclass(frozen=True, slots=True)
class Finding:
    """Something amiss. `subject_kind` tells a channel from a result or source of the same name."""

    check: Check
    subject_kind: SubjectKind
    subject: str
    message: str

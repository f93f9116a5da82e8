"""A reason for a verdict, or the subject of an alarm."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Finding:
    """Something amiss. `subject_kind` tells a channel from a result or source of the same name.

    `check` is the name of the check that failed, or "data" if one could not be made.
    """

    check: str
    subject_kind: str
    subject: str
    message: str

"""The three answers a check can give."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats


@dataclass(frozen=True, slots=True)
class Outcome:
    """An entry a subject. Where neither flag is set the check could not be made."""

    passed: Flags
    failed: Flags
    ratio: Floats

    @classmethod
    def of(cls, figure: Floats, limit: Floats, judged: Flags) -> "Outcome":
        """NaN on either side compares false both ways, so an unknown never passes."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls(judged & (figure <= limit), judged & (figure > limit), figure / limit)

    @property
    def unknown(self) -> Flags:
        return ~(self.passed | self.failed)

    def ok(self) -> list[bool | None]:
        pairs = zip(self.passed.tolist(), self.unknown.tolist(), strict=True)
        return [None if unknown else passed for passed, unknown in pairs]

"""`cellwatch ARGS…` with one more check, which nothing in the product knows by name."""

import numpy as np

from monitors.checks import CHECKS
from monitors.checks.check import Check, Findings
from monitors.outcome import Outcome
from service.launch import main


class OverloadCheck(Check):
    name, subject_kind = "overload", "part"

    def subjects_of(self, cell):
        return {"<b>stand</b>": "N"}

    def judge(self, now):
        peak, limit = now.channels.summary.high[..., 1:2], np.array([1050.0])
        outcome = Outcome.of(peak, limit, now.channels.n[..., 1:2] > 0)
        return Findings(outcome, peak, limit, certain=outcome.failed)


if __name__ == "__main__":
    CHECKS.append(OverloadCheck)
    main()
elif __name__ == "__mp_main__":  # the processes that export and report
    CHECKS.append(OverloadCheck)

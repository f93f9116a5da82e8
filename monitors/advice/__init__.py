"""What to do about a window that does not pass."""

from itertools import chain, islice

from monitors.advice.advice import Advice, advice_record, columns_of
from monitors.advice.data import advise_on_data, advise_on_frozen
from monitors.advice.disturbances import advise_on_disturbances
from monitors.advice.results import advise_on_results
from monitors.advice.watches import advise_on_watches
from monitors.assessment import Assessment
from monitors.verdict import Verdict, decide
from monitors.window import Window

__all__ = ["Advice", "advice_record", "advise"]

_MOST = 8


def advise(
    assessment: Assessment, window: Window, verdict: Verdict | None = None
) -> tuple[Advice, ...]:
    """One piece a cause, in the order of the verdict's reasons, so the first fits its headline.

    `window` is the one that was assessed. Give `verdict` if it was foreseen, or is at hand.
    """
    reasons = (verdict or decide(assessment)).reasons
    disturbances = list(advise_on_disturbances(assessment, window, reasons))
    pieces = chain(
        advise_on_frozen(assessment, window, columns_of(assessment, reasons, "frozen")),
        disturbances,
        advise_on_watches(assessment, reasons),
        advise_on_results(assessment, reasons, disturbances),
        advise_on_data(assessment, window, reasons),
    )
    return tuple(islice(pieces, _MOST))

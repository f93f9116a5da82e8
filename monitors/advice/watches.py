"""Advice on watches that fail. They judge levels, so the frames' shape has nothing to add."""

from collections.abc import Iterator, Sequence

import numpy as np

from config.catalogue import say
from config.watch import Agreement, Spread, Watch
from monitors.advice.advice import Advice, Culprit, subjects_of
from monitors.assessment import Assessment
from monitors.subjects import Finding

_APART = 3  # times the spread of the others


def advise_on_watches(assessment: Assessment, reasons: Sequence[Finding]) -> Iterator[Advice]:
    watches = {watch.name: watch for watch in assessment.cell.watches}
    named = set()
    for name in subjects_of(reasons, "watch", "watch"):
        watch = watches[name]
        odd = _odd_one_out(assessment, watch)
        if odd is None:
            culprit: Culprit = "unclear" if isinstance(watch.rule, Agreement) else "plant"
            yield Advice("watch", name, "watch", culprit, say(f"advice.watch_{watch.rule.kind}"))
        elif odd not in named:
            named.add(odd)
            yield Advice("watch", name, "offset", "probe", say("advice.watch_odd", name=odd))


def _odd_one_out(assessment: Assessment, watch: Watch) -> str | None:
    """Of three or more probes that should read alike, one that stands well apart from the rest."""
    if not isinstance(watch.rule, Spread | Agreement) or watch.formula or len(watch.columns) < 3:
        return None
    channels = [assessment.cell.channels[column] for column in watch.columns]
    readings = zip(assessment.channels.mean[list(watch.columns)], channels, strict=True)
    means = np.array([mean * each.unit.factor + each.unit.offset for mean, each in readings])
    farthest = int(np.argmax(np.abs(means - np.median(means))))
    is_apart = np.ptp(means) > _APART * np.ptp(np.delete(means, farthest))
    return channels[farthest].name if is_apart else None

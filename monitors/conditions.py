"""Every condition that can raise an alarm, as arrays with one slot a check and subject."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats
from config.catalogue import say
from config.cell import Cell
from monitors.judge import Assessment
from monitors.subjects import Check, Finding, SubjectKind
from monitors.verdict import Word

Slot = tuple[Check, SubjectKind, str]

_FAMILIES: tuple[tuple[Check, SubjectKind], ...] = (
    ("data", "source"),
    ("level1", "channel"),
    ("frozen", "channel"),
    ("data", "channel"),
    ("steadiness", "steadiness"),
    ("data", "steadiness"),
    ("watch", "watch"),
    ("data", "watch"),
    ("level2", "result"),
    ("data", "result"),
)


@dataclass(frozen=True, slots=True)
class Conditions:
    """A slot that neither holds nor clears is unknown.

    An `urgent` one skips the on-delay. The sentence of one that `varies` can change as it stands.
    """

    holds: Flags
    clears: Flags
    urgent: Flags
    varies: Flags
    severity: Floats


def is_calm(assessment: Assessment, word: Word) -> bool:
    """If so, no condition holds. It is the usual case, and far quicker to tell than each slot."""
    return word == "valid" and not assessment.troubled and bool(assessment.channels.enough.all())


class ConditionTable:
    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        subjects: dict[SubjectKind, list[str]] = {
            "source": [source.name for source in cell.sources],
            "channel": [channel.name for channel in cell.channels],
            "steadiness": [entry.name for entry in cell.steadiness],
            "watch": [watch.name for watch in cell.watches],
            "result": list(cell.result_units),
        }
        self.slots: list[Slot] = [
            (check, kind, subject) for check, kind in _FAMILIES for subject in subjects[kind]
        ]
        self._sources = subjects["source"]
        self._is_source = np.arange(len(self.slots)) < len(self._sources)
        self._source_of = np.array([self._sources.index(each.source) for each in cell.channels])

    def describe(self, slot: int, assessment: Assessment) -> Finding:
        check, kind, subject = self.slots[slot]
        state = assessment.troubled.get(subject, "waiting") if kind == "source" else "waiting"
        key = f"alarm_{check}_{kind}" if state == "waiting" else f"source_{state}"
        return Finding(check, kind, subject, say(f"verdict.{key}", name=subject))

    def evaluate(self, assessment: Assessment) -> Conditions:
        channels, steady, results = assessment.channels, assessment.steadiness, assessment.results
        gating, extent = assessment.gating, assessment.extent
        # A window that is still filling raises nothing.
        full = extent.is_full
        settled = extent.frames / extent.length >= self._cell.window.min_coverage

        states = np.array([assessment.troubled.get(name, "live") for name in self._sources])
        down = (states != "live") & (states != "waiting")
        covered = channels.coverage >= self._cell.window.min_coverage
        starved = np.bincount(self._source_of, covered, len(self._sources)) == 0
        source_at_fault = down | (starved & full)
        # One alarm for the source stands for those of its channels.
        short = assessment.needed & ~channels.enough & ~source_at_fault[self._source_of]
        scatter, unsteady, imprecise = channels.scatter, steady.outcome, results.outcome
        watches, watched = assessment.watches, assessment.watches.outcome
        undefined = results.limited & results.fed & imprecise.unknown

        # (holds, clears, severity) in the order of _FAMILIES.
        families: tuple[tuple[Flags, Flags, Floats | None], ...] = (
            (source_at_fault, (states == "live") & ~starved, None),
            (gating & scatter.failed, scatter.passed | ~gating, scatter.ratio),
            (gating & channels.frozen, ~scatter.unknown | ~gating, None),
            (short & full, channels.enough | ~assessment.needed, None),
            (unsteady.failed, unsteady.passed, unsteady.ratio),
            (steady.fed & unsteady.unknown & full, ~unsteady.unknown, None),
            (watched.failed, watched.passed | ~watches.applies, watched.ratio),
            (watches.fed & watched.unknown & full, ~watched.unknown | ~watches.applies, None),
            (imprecise.failed & settled, imprecise.passed | ~results.limited, imprecise.ratio),
            (undefined & full, ~imprecise.unknown | ~results.limited, None),
        )
        urgent = np.zeros(len(self.slots), np.bool_)
        urgent[: len(down)] = down
        return Conditions(
            holds=np.concatenate([holds for holds, _, _ in families]),
            clears=np.concatenate([clears for _, clears, _ in families]),
            urgent=urgent,
            varies=self._is_source,
            severity=np.concatenate(
                [np.ones(len(holds)) if ratio is None else ratio for holds, _, ratio in families]
            ),
        )

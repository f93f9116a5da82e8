"""The part of the channels that a client of the feed shows."""

from functools import lru_cache
from typing import Annotated, Literal

import msgspec
import numpy as np

from acquisition.frames import Floats, Integers
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.records import cell_record

MOST_REASONS = 50


class Focus(msgspec.Struct, frozen=True):
    """At most `channels` of those that match `search`: the worst, or the first by group."""

    channels: Annotated[int, msgspec.Meta(ge=0, le=1000)]
    order: Literal["worst", "group"] = "worst"
    search: Annotated[str, msgspec.Meta(max_length=200)] = ""


class Picker:
    def __init__(self, cell: Cell) -> None:
        channels = cell_record(cell)["channels"]
        places = {group: n for n, group in enumerate(dict.fromkeys(c["group"] for c in channels))}
        self._by_group = sorted(range(len(channels)), key=lambda c: places[channels[c]["group"]])
        fields = ("name", "group", "source", "description")
        self._texts = [" ".join(each[key] or "" for key in fields).lower() for each in channels]
        self._matching = lru_cache(maxsize=64)(self._find)

    def columns(self, focus: Focus, now: Assessment) -> Integers:
        columns = self._matching(focus.search.strip().lower())
        if focus.order == "worst" and 0 < focus.channels < len(columns):
            columns = columns[np.argsort(-_badness(now)[columns], kind="stable")]
        return columns[: focus.channels]

    def _find(self, text: str) -> Integers:
        return np.array([c for c in self._by_group if text in self._texts[c]], np.int64)


def _badness(now: Assessment) -> Floats:
    """Gating failures, then gating unknowns, then the rest by how near their limits they are."""
    outcome = now.channels.outcome
    rank = now.gating * np.where(outcome.failed | now.failing_channels(), 2, outcome.unknown)
    ratio = np.where(now.channels.frozen, np.inf, np.nan_to_num(outcome.ratio))
    badness: Floats = 2 * rank + np.arctan(ratio)
    return badness

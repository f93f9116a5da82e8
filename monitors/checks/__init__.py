"""The checks that decide a verdict. To add one, write a `Check` and list it here."""

from config.cell import Cell
from monitors.checks.check import Check
from monitors.checks.condition import ConditionCheck
from monitors.checks.data import CoverageCheck, SourceCheck
from monitors.checks.engine import EngineCheck
from monitors.checks.level1 import FrozenCheck, ScatterCheck
from monitors.checks.level2 import ErrorLimitCheck
from monitors.checks.rake import RakeCheck
from monitors.checks.steadiness import SteadinessCheck
from monitors.checks.watches import WatchCheck

# Alarms that are raised together are numbered in this order, so stored runs depend on it.
CHECKS: list[type[Check]] = [
    SourceCheck,
    EngineCheck,
    RakeCheck,
    ScatterCheck,
    FrozenCheck,
    CoverageCheck,
    SteadinessCheck,
    WatchCheck,
    ConditionCheck,
    ErrorLimitCheck,
]


def checks_of(cell: Cell) -> tuple[Check, ...]:
    """Those that have something to check in this cell, which is as its file states it."""
    return tuple(check for kind in CHECKS if (check := kind(cell)).subjects)

"""Everything that can change a monitor. The run file keeps exactly these, under these tags."""

import msgspec

from acquisition.framer import SourceState
from acquisition.frames import Frames
from monitors.baseline import Baseline


class SetBaseline(msgspec.Struct, frozen=True, tag="set_baseline"):
    baseline: Baseline


class SelectPoint(msgspec.Struct, frozen=True, tag="select_point"):
    """Also starts the window again: frames from before say nothing of this point."""

    point: str


class Acknowledge(msgspec.Struct, frozen=True, tag="acknowledge"):
    alarm: int


class SourceChange(msgspec.Struct, frozen=True, tag="source_change"):
    """How the monitor learns of time passing in silence."""

    source: str
    state: SourceState


Command = SetBaseline | SelectPoint | Acknowledge | SourceChange
Input = Frames | Command

"""The highest rate of blocks that a subscriber holds."""

import ctypes
import math
import time
from collections.abc import Callable

import msgspec
import numpy as np

from benchmarks.rig.cells import BLOCK, Plant
from benchmarks.rig.processes import SPAWN, peer, serving, wait_until
from benchmarks.rig.results import require_same
from benchmarks.rig.stream import A_FRAME, Daq, Send

_TRIAL = 2.0  # s
_GRACE = 0.1  # s after a trial's end by which all of it must have been taken
_FIRST_RATE, _PRECISION = 400.0, 1.05
_MOST_TRIALS = 14


class _Block(msgspec.Struct):
    source: str
    seq: int
    t: float
    dt: float
    channels: list[str]
    dtype: str
    data: memoryview


_decoder = msgspec.msgpack.Decoder(_Block)


class Tally(ctypes.Structure):
    """What a bare subscriber has taken, in shared memory: a count and the newest reading."""

    _fields_ = (("blocks", ctypes.c_int64), ("reading", ctypes.c_double))

    def take(self, payload: bytes | memoryview) -> None:
        block = _decoder.decode(payload)
        samples = np.frombuffer(block.data, block.dtype).reshape(-1, len(block.channels))
        self.reading = samples[-1, -1]
        self.blocks += 1


def bare_rate(plant: Plant, send: Send, script: Callable[[int, Tally], None], port: int) -> float:
    tally, daq = SPAWN.RawValue(Tally), Daq(plant, send)
    with peer(script, port, tally):
        _introduce(daq, lambda: tally.blocks)
        require_same([tally.reading], [daq.latest(1)[-1, -1]])
        return _highest(daq, lambda: tally.blocks)


def service_rate(plant: Plant, send: Send) -> float:
    """A block counts once it has been judged, and none does if the disk has fallen behind."""
    daq, window = Daq(plant, send), plant.cell.window.length * A_FRAME // BLOCK
    with serving(plant) as served:

        def taken() -> int:
            state = served.state()
            source = state["sources"]["daq"]
            shortfall = source["dropped"] + state["run"]["unsaved_frames"]
            return int(source["messages"] - shortfall)

        # The verdict is refreshed at every second block.
        daq.publish(window + _introduce(daq, taken) % 2, _FIRST_RATE / 4)
        _settled(taken)
        frames = daq.latest(window).reshape(plant.cell.window.length, A_FRAME, -1).mean(axis=1)
        ours = [[each["mean"], each["s"]] for each in served.state()["channels"].values()]
        require_same(ours, np.transpose([frames.mean(axis=0), frames.std(axis=0, ddof=1)]))
        return _highest(daq, taken)


def _introduce(daq: Daq, taken: Callable[[], int]) -> int:
    """Sends until the subscriber has come."""

    def is_heard() -> bool:
        daq.publish(1)
        return taken() > 0

    wait_until(is_heard, pause=0.1)
    return _settled(taken)


def _highest(daq: Daq, taken: Callable[[], int]) -> float:
    """Doubles the rate until a trial fails, and then bisects."""
    held, failed, rate = 0.0, math.inf, _FIRST_RATE
    for _ in range(_MOST_TRIALS):
        before, blocks, began = _settled(taken), round(rate * _TRIAL), time.perf_counter()
        daq.publish(blocks, rate)
        spare = began + _TRIAL + _GRACE - time.perf_counter()
        time.sleep(max(0, spare))
        is_held = spare > 0 and taken() - before == blocks
        held, failed = (rate, failed) if is_held else (held, rate)
        if failed < held * _PRECISION:
            break
        rate = min(2 * rate, (held + failed) / 2)
    return held


def _settled(taken: Callable[[], int]) -> int:
    """Waits for a backlog to clear."""
    before = None
    while (now := taken()) != before:
        before = now
        time.sleep(0.3)
    return now

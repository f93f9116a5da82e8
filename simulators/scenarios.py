"""Named faults, each aimed at whatever suits it in the cell at hand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from config.cell import Source
from config.errors import InputError, unknown
from simulators.faults import (
    Drift,
    Fault,
    Hunting,
    MessageLoss,
    Noise,
    OffCondition,
    Oscillation,
    Outage,
    Soak,
    Spikes,
    Step,
    Stuck,
    Throttle,
    ThrottleLine,
    ValveMoved,
)
from simulators.instruments import PressureScanner, kind_of
from simulators.probes import NOISE_RATE
from simulators.rig import Rig

_OPEN_CIRCUIT = 3276.8 + 273.15  # K
_INLET_PRESSURES = ("dp_t0", "dp_s0", "dp_s1", "dp_s1b", "dp_s2")
_LINE = (0, 0.6, 0.7, 0.8, 0.9, 1, 0.9, 0.8, 0.7, 0.6, 0)  # shares of full power


class _Aim:
    """Picks the channels that a fault should strike. `noise` is what their faults are sized by."""

    def __init__(self, rig: Rig) -> None:
        self.cell, self.is_running = rig.cell, rig.running is not None
        self.noise = rig.probes.noise
        if rig.running:  # its limits are wider, so it takes twice the fault to break them
            self.noise = 2 * self.noise * np.hypot(1, rig.running.times_instrument)
        self.readings = rig.probes.true_readings(1) + rig.probes.bias

    def rake(self, parameter: str, si: str) -> Sequence[int]:
        """A parameter's channels; failing that, gating ones of its kind; failing that, any."""
        gating = self.cell.gating_columns
        return self.feeding(parameter) or self.measuring(si, gating) or gating

    def probe(self, parameter: str, si: str, place: int = 0) -> int:
        rake = self.rake(parameter, si)
        return rake[min(place, len(rake) - 1)]

    def feeding(self, *parameters: str) -> list[int]:
        return [c for each in self.cell.parameters if each.name in parameters for c in each.columns]

    def measuring(self, si: str, among: Sequence[int]) -> list[int]:
        return [column for column in among if self.cell.channels[column].unit.measures(si)]

    def source_with(self, column: int) -> Source:
        return next(source for source in self.cell.sources if column in source.columns)

    def sizes(self, columns: Sequence[int], times: float) -> dict[int, float]:
        return {column: times * self.noise[column] for column in columns}

    def noisier(self, columns: Sequence[int], times: float) -> Noise:
        """The columns are of one source."""
        rate = self.source_with(columns[0]).rate
        return Noise(sizes=self.sizes(columns, times * math.sqrt(rate / NOISE_RATE)))

    def hertz(self, wanted: float) -> float:
        """Lower where the frames are too slow to show it."""
        return wanted * min(1, float(self.cell.window.frame_rate) / 5)


def _leaking_line(aim: _Aim) -> Fault:
    """The line creeps towards the reference pressure."""
    column, window = aim.probe("dp_s0", "Pa", 1), aim.cell.window.seconds
    rate = -math.copysign(20 * aim.noise[column] / window, aim.readings[column])
    return Drift(sizes={column: rate}, turn=10 * window)


def _open_thermocouple(aim: _Aim) -> Fault:
    column = aim.probe("T_t1", "K", 1)
    unit = aim.cell.channels[column].unit
    return Stuck(sizes={column: (_OPEN_CIRCUIT - unit.offset) / unit.factor})


def _frozen_channel(aim: _Aim) -> Fault:
    column = aim.probe("F_m", "N")
    return Stuck(sizes={column: aim.readings[column]})


def _speed_drift(aim: _Aim) -> Fault:
    """1.2 % a window: over a 0.2 % limit even in the window where the drift turns."""
    watched = [column for entry in aim.cell.steadiness for column in entry.columns]
    columns = aim.measuring("1/s", range(len(aim.readings))) or watched[:1] or [0]
    window = aim.cell.window.seconds
    return Drift(sizes={c: -0.012 * aim.readings[c] / window for c in columns}, turn=3 * window)


def _inlet_oscillation(aim: _Aim) -> Fault:
    columns = aim.feeding(*_INLET_PRESSURES) or aim.rake("dp_t0", "Pa")
    return Oscillation(sizes=aim.sizes(columns, 5), hertz=aim.hertz(0.7))


def _loose_connector(aim: _Aim) -> Fault:
    column, window = aim.probe("T_t1", "K", 3), aim.cell.window
    seconds = 1 / float(min(window.frame_rate, aim.source_with(column).rate))
    return Spikes(sizes=aim.sizes([column], 40), seconds=seconds, every=window.seconds / 5)


def _ground_loop(aim: _Aim) -> Fault:
    columns = aim.source_with(aim.probe("T_t1", "K")).columns
    return Oscillation(sizes=aim.sizes(columns, 4), hertz=aim.hertz(1.3))


def _zero_shift(aim: _Aim) -> Fault:
    return Step(sizes=aim.sizes(aim.source_with(aim.probe("dp_s2", "Pa")).columns, 8))


def _offset_probe(aim: _Aim) -> Fault:
    column = aim.probe("dp_s0", "Pa", 1)
    unit = aim.cell.channels[column].unit
    return Step(
        sizes={column: 1e3 / unit.factor} if unit.measures("Pa") else aim.sizes([column], 40)
    )


def _soaking_engine(aim: _Aim) -> Fault:
    """The temperatures that have to be steady climb by 10 K a minute at first."""
    watched = [column for entry in aim.cell.steadiness for column in entry.columns]
    columns = aim.measuring("K", watched) or aim.measuring("K", range(len(aim.readings)))
    return Soak(sizes={c: 20 / aim.cell.channels[c].unit.factor for c in columns}, seconds=120)


def _hunting_engine(aim: _Aim) -> Fault:
    """The speed swings about three times as far as its steadiness band allows."""
    band = 0.002
    if engine := aim.cell.engine:
        entry, speed = aim.cell.steadiness[engine.entry], aim.readings[engine.column]
        speed *= aim.cell.channels[engine.column].unit.factor / entry.unit.factor
        band = entry.limit.around(speed, entry.unit) / speed
    return Hunting(amplitude=min(0.3, 10 * band), period=12)


def _throttle_line(aim: _Aim) -> Fault:
    return ThrottleLine(powers=_LINE, hold=max(180, 4 * aim.cell.window.seconds), move=8)


def _scanner_out_of_run(aim: _Aim) -> Fault:
    for source in reversed(aim.cell.sources):
        if kind_of(aim.cell, source) is PressureScanner:
            return ValveMoved(source=source.name, position="CAL")
    cause = "this scenario needs a pressure scanner: a source whose channels are all pressures."
    raise InputError.at(aim.cell.cell_file.name, "sources", cause)


SCENARIOS: dict[str, Callable[[_Aim], Fault]] = {
    "steady": lambda _: Fault(),
    "preload": lambda aim: Throttle(target=0) if aim.is_running else Fault(),
    "noisy-probe": lambda aim: aim.noisier([aim.probe("dp_t0", "Pa", 2)], 3),
    "leaking-line": _leaking_line,
    "open-thermocouple": _open_thermocouple,
    "frozen-channel": _frozen_channel,
    "speed-drift": _speed_drift,
    "inlet-oscillation": _inlet_oscillation,
    "fuel-meter-noise": lambda aim: aim.noisier([aim.probe("W_f", "kg/s")], 3),
    "probe-step": lambda aim: Step(sizes=aim.sizes([aim.probe("dp_s2", "Pa", 2)], 10)),
    "loose-connector": _loose_connector,
    "noisy-source": lambda aim: aim.noisier(aim.source_with(aim.probe("dp_t0", "Pa")).columns, 2),
    "ground-loop": _ground_loop,
    "zero-shift": _zero_shift,
    "low-power": lambda _: Throttle(target=0.3),
    "lost-messages": lambda aim: MessageLoss(
        source=aim.source_with(aim.probe("dp_t0", "Pa")).name, share=0.3
    ),
    "dead-source": lambda aim: Outage(source=aim.source_with(aim.probe("T_t1", "K")).name),
    "scanner-out-of-run": _scanner_out_of_run,
    "throttle-move": lambda _: Throttle(target=0.9, seconds=8),
    "engine-off": lambda _: Throttle(target=0),
    "offset-probe": _offset_probe,
    "soaking-engine": _soaking_engine,
    "hunting-engine": _hunting_engine,
    "off-condition": lambda _: OffCondition(share=0.9),
    "throttle-line": _throttle_line,
}


def make_fault(scenario: str, rig: Rig, start: float) -> Fault:
    if scenario not in SCENARIOS:
        raise InputError(f"--scenario: {unknown('scenario', scenario, SCENARIOS)}")
    return replace(SCENARIOS[scenario](_Aim(rig)), start=start)

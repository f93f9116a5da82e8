"""The whole simulated cell: time in, messages out. It reads no clock and opens no socket."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats
from acquisition.wire import Message, Valve, encode_block, encode_sample
from config.cell import Cell, Point, Source
from config.errors import InputError
from simulators.engine import Engine
from simulators.faults import Fault
from simulators.instruments import Instrument, kind_of
from simulators.probes import Probes
from simulators.running import INSTRUMENT_SHARE, RunningEngine, RunningSignals
from simulators.sensors import Sensors


@dataclass(frozen=True, slots=True)
class Packet:
    source: Source
    payload: bytes


@dataclass(slots=True)
class _Stream:
    instrument: Instrument
    sensors: Sensors | None  # None if it sends engineering units
    running: RunningSignals | None  # None if the engine is quiet
    phase: float  # s: no two instruments sample in step
    rng: np.random.Generator  # for stamps and faults, which so leave the noise as it is
    samples: int = 0
    seq: int = 0


class Rig:
    """Time runs in seconds from 0, which is stamped `epoch`.

    `seed` fixes the hardware's errors and, with `take`, the noise: another take is another
    recording from the same cell. A `quiet` engine adds nothing to its instruments' noise, and
    follows the throttle at once. By default it is quiet unless the cell has the running rule.
    """

    def __init__(
        self,
        cell: Cell,
        point: Point | None,
        *,
        seed: int = 0,
        take: int = 0,
        epoch: float = 0,
        quiet: bool | None = None,
    ) -> None:
        self.cell = cell
        self.epoch = epoch
        self.time = 0.0
        self.faults: list[Fault] = []
        self._seed = seed
        self.engine, self.probes = self._build(point)
        self.running: RunningEngine | None = None
        if not (cell.level1.rule != "running" if quiet is None else quiet):
            self.probes.noise *= INSTRUMENT_SHARE
            traits, wander = (np.random.default_rng([seed, 0, draw]) for draw in (1, take + 2))
            self.running = RunningEngine(cell, self.probes, traits, wander)
        self._streams = []
        for number, source in enumerate(cell.sources, start=1):
            hardware = np.random.default_rng([seed, number])
            noise, chance, own = np.random.default_rng([seed, number, take + 1]).spawn(3)
            instrument = kind_of(cell, source)(cell, source, self.probes, hardware, noise)
            phase = (instrument.jitter + hardware.uniform(0, 0.5)) / float(source.rate)
            running = RunningSignals(self.running, source, own) if self.running else None
            self._streams.append(
                _Stream(instrument, self._sensors(instrument), running, phase, chance)
            )

    def advance(self, until: float, *, buffered: bool = False) -> list[Packet]:
        """The messages due by then, in order. `buffered` sends each source's as one block."""
        due = [each for stream in self._streams for each in self._run(stream, until, buffered)]
        self.time = until
        return [packet for _, packet in sorted(due, key=lambda each: each[0])]

    def fly(self, point: Point | None) -> None:
        """Go to another test point at once. The sensors keep their errors and their noise."""
        before = self.probes
        self.engine, self.probes = self._build(point)
        self.probes.bias, self.probes.noise = before.bias, before.noise
        if self.running:
            self.running.fly(self.probes)

    def _build(self, point: Point | None) -> tuple[Engine, Probes]:
        try:
            engine = Engine(self.cell, point)
            return engine, Probes(self.cell, engine, np.random.default_rng([self._seed, 0]))
        except (ValueError, ArithmeticError):
            cause = "no engine can run with these constants. Check the areas, zeta, gamma and R."
            raise InputError.at(self.cell.cell_file.name, "parameters", cause) from None

    def _sensors(self, instrument: Instrument) -> Sensors | None:
        source = instrument.source
        if not source.conversions:
            return None
        typical = self.probes.true_readings(1)[list(source.columns)]
        try:
            return Sensors(instrument.channels, source.conversions, typical)
        except ValueError as error:
            raise InputError.at(self.cell.cell_file.name, "conversions", str(error)) from None

    def _run(self, stream: _Stream, until: float, buffered: bool) -> Iterator[tuple[float, Packet]]:
        instrument, source = stream.instrument, stream.instrument.source
        taken = math.floor(until * float(source.rate) + 1e-6)
        block_seconds = 0 if source.format else instrument.block_seconds  # only ours has blocks
        rows = max(1, round(block_seconds * float(source.rate)))
        if buffered:
            rows = max(1, taken - stream.samples)
        encode = encode_block if buffered or block_seconds else encode_sample
        while stream.samples + rows <= taken:
            times = stream.phase + (stream.samples + np.arange(rows)) / float(source.rate)
            stream.samples += rows
            faults = [fault for fault in self.faults if fault.start <= times[-1]]
            message = self._measure(stream, times, faults)
            fates = {fault.fate(source.name, stream.rng) for fault in faults}
            stream.seq += "unsent" not in fates
            if fates <= {"sent"}:
                yield float(times[-1]), Packet(source, encode(message))

    def _measure(self, stream: _Stream, times: Floats, faults: list[Fault]) -> Message:
        instrument, source = stream.instrument, stream.instrument.source
        valve: Valve = "RUN"
        for fault in faults:
            valve = fault.valve(source.name, valve)
        signal = self._sense(stream, times, faults, valve)
        for fault in faults:
            rows = times >= fault.start
            for column, size in fault.sizes.items():
                if column in source.columns:
                    cells = (rows, source.columns.index(column))
                    ages = times[rows] - fault.start
                    signal[cells] = fault.disturb(ages, signal[cells], size, stream.rng)
        dt = 1 / float(source.rate)
        stamp = self.epoch + float(times[0]) + instrument.jitter * dt * stream.rng.uniform(-1, 1)
        names = tuple(channel.name for channel in instrument.channels)
        samples = instrument.digitise(signal)
        if stream.sensors:
            samples = stream.sensors.raw(samples)
        return Message(source.name, stream.seq, stamp, dt, names, samples, valve)

    def _sense(self, stream: _Stream, times: Floats, faults: list[Fault], valve: Valve) -> Floats:
        instrument, power, pressure = stream.instrument, np.ones(len(times)), 1.0
        for fault in faults:
            power = np.where(times >= fault.start, fault.power(times - fault.start, power), power)
            pressure = fault.inlet_pressure(pressure)
        if stream.running:
            readings, at_rest = stream.running.advance(times, power, pressure)
            return np.where(at_rest, 0, instrument.sense(readings, len(times), valve))
        readings = self.probes.true_readings(float(power[-1]), pressure)
        return instrument.sense(readings[list(instrument.source.columns)], len(times), valve)

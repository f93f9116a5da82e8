"""The three instruments: how each samples, errs, quantises and stamps."""

import math

import numpy as np
from numpy.random import Generator

from acquisition.frames import Floats
from acquisition.wire import Valve
from config.cell import Cell, Source
from simulators.probes import NOISE_RATE, Probes

_OVERLOAD = 9.9e37
_PORT_PRESSURE = {"CAL": 0.0, "PURGE": 40e3, "LEAK": 20e3}  # Pa, in place of the engine's


class Instrument:
    """Arrays have a row a sample and a column for each of the source's channels.

    The `hardware` generator draws an instrument's fixed errors, and `noise` the rest.
    """

    jitter = 0.0  # the most that a stamp is off, in sample periods
    block_seconds = 0.0  # 0: one sample a message

    def __init__(
        self, cell: Cell, source: Source, probes: Probes, hardware: Generator, noise: Generator
    ) -> None:
        self.source = source
        self.channels = [cell.channels[column] for column in source.columns]
        self._columns = list(source.columns)
        self._rng = noise
        self._bias = probes.bias[self._columns]
        self._quantum = np.array([channel.resolution for channel in self.channels])
        self.noise = probes.noise[self._columns] * math.sqrt(source.rate / NOISE_RATE)

    def sense(self, true_readings: Floats, rows: int, valve: Valve) -> Floats:
        signal: Floats = self.noise * self._unit_noise(rows) + self._bias + true_readings
        return signal

    def digitise(self, signal: Floats) -> Floats:
        step = np.where(self._quantum > 0, self._quantum, 1.0)
        return np.where(self._quantum > 0, np.rint(signal / step) * step, signal)

    def _unit_noise(self, rows: int) -> Floats:
        return self._rng.standard_normal((rows, len(self._columns)))


class VxiAdc(Instrument):
    """A 16-bit scanning A/D, read in blocks from its FIFO."""

    jitter = 0.1
    block_seconds = 0.1

    def __init__(
        self, cell: Cell, source: Source, probes: Probes, hardware: Generator, noise: Generator
    ) -> None:
        super().__init__(cell, source, probes, hardware, noise)
        self._low = np.array([channel.minimum for channel in self.channels])
        self._high = np.array([channel.maximum for channel in self.channels])
        span = self._high - self._low
        self._quantum = np.maximum(self._quantum, np.where(np.isfinite(span), span / 2**16, 0))

    def digitise(self, signal: Floats) -> Floats:
        readings = np.where(signal > self._high, _OVERLOAD, super().digitise(signal))
        return np.where(signal < self._low, -_OVERLOAD, readings)


class Ex1048(Instrument):
    """A thermocouple scanner. Each four channels share a cold junction, and so its error."""

    jitter = 0.2
    _JUNCTION_BIAS = 0.15  # K at most
    _JUNCTION_SHARE = 0.1  # of a channel's noise variance

    def __init__(
        self, cell: Cell, source: Source, probes: Probes, hardware: Generator, noise: Generator
    ) -> None:
        super().__init__(cell, source, probes, hardware, noise)
        self._junction_of = np.arange(len(self.channels)) // 4
        kelvin = hardware.uniform(-1, 1, self._junction_of[-1] + 1) * self._JUNCTION_BIAS
        factors = np.array([channel.unit.factor for channel in self.channels])
        self._bias = self._bias + kelvin[self._junction_of] / factors

    def _unit_noise(self, rows: int) -> Floats:
        # One draw, so that the noise is the same however the samples are split into messages.
        width, share = len(self.channels), self._JUNCTION_SHARE
        draws = self._rng.standard_normal((rows, width + self._junction_of[-1] + 1))
        own, junctions = draws[:, :width], draws[:, width:]
        return math.sqrt(1 - share) * own + math.sqrt(share) * junctions[:, self._junction_of]


class PressureScanner(Instrument):
    """Differential transducers behind a valve. Its packets carry no time, so stamps jitter most."""

    jitter = 0.3

    def sense(self, true_readings: Floats, rows: int, valve: Valve) -> Floats:
        signal = super().sense(true_readings, rows, valve)
        if valve != "RUN":
            factors = np.array([channel.unit.factor for channel in self.channels])
            signal += _PORT_PRESSURE[valve] / factors - true_readings
        return signal


def kind_of(cell: Cell, source: Source) -> type[Instrument]:
    """A source of nothing but temperatures, or pressures, is a scanner; any other is an A/D."""
    units = [cell.channels[column].unit for column in source.columns]
    if all(unit.measures("K") for unit in units):
        return Ex1048
    return PressureScanner if all(unit.measures("Pa") for unit in units) else VxiAdc

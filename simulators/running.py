"""What a running engine adds to the readings: its own noise, wander, lags and rake profiles."""

import math

import numpy as np
from numpy.random import Generator

from acquisition.frames import Flags, Floats, Integers
from config.cell import Cell, Source
from simulators.probes import IDLE_POWER, NOISE_RATE, Probes, measuring

# The quiet engine's noise stands for a whole running cell. An instrument alone has this share.
INSTRUMENT_SHARE = 0.25

_OWN_NOISE = 4.5, 8.0  # times the instrument's at full power; at idle it is 0.6 of that
_SPEED_NOISE = 3.4  # a spool is heavy, so its speed is among the quietest channels
_MATES_DIFFER = 0.25
_CORRELATION = 0.2, 0.7  # from frame to frame; averaging a frame's samples raises it a little
_PROFILE = 12  # times the instrument's noise: the most that a probe lies off its rake's mean

# The power's is 0.02 % in speed. Each is a standard deviation, and a typical period in seconds.
_WANDER = (5e-4, 15), (3e-4, 60), (3e-4, 60)  # of the power, inlet pressure and temperature
_WAVES = 16
_SPOOL_LAG, _HEAT_LAG, _ZERO_LAG = 2, 70, 900  # s
_LAGGING_HEAT = 0.15  # the share of a temperature's change that waits for the metal to soak
_ZERO_SHIFT = 0.25  # of a channel's bias limit, at most
_STILL = 0.01  # the power under which the spools stand
_COLD = 288.0  # K
_STEPS = 40  # to full power, in the table of readings
_POWERS = np.arange(1.15 * _STEPS) / _STEPS


class RunningEngine:
    """The traits of one engine in one cell. Arrays have a figure for each channel, in its unit.

    `hardware` draws what is the same in every recording, and `noise` the wander of this one.
    """

    def __init__(self, cell: Cell, probes: Probes, hardware: Generator, noise: Generator) -> None:
        self.cell, width = cell, len(cell.channels)
        is_speed = measuring(cell, "1/s")
        if cell.engine:
            is_speed[cell.engine.column] = True
        # Tachometers and turbine meters count pulses, so they read exactly nothing at rest.
        self.counts_pulses: Flags = is_speed | measuring(cell, "kg/s", "m^3/s")

        rake = _rake_of_each(cell)
        times = hardware.uniform(*_OWN_NOISE, width)[rake]
        times *= 1 + _MATES_DIFFER * hardware.uniform(-1, 1, width)
        self.times_instrument = np.where(is_speed, _SPEED_NOISE, times)
        a_frame = probes.noise * math.sqrt(cell.window.frame_rate / NOISE_RATE)
        self.own_noise = self.times_instrument * a_frame
        self.correlation = hardware.uniform(*_CORRELATION, width)[rake]

        places = hardware.uniform(-1, 1, width)
        places -= np.bincount(rake, places)[rake] / np.bincount(rake)[rake]
        self._profile = _PROFILE * probes.noise * places
        self.zero_shift = _ZERO_SHIFT * probes.bias_limit * hardware.uniform(-1, 1, width)
        self.lagging_heat = _LAGGING_HEAT * measuring(cell, "K")

        self._size, period = np.array(_WANDER).T
        self._turning = 2 * np.pi / (period[:, None] * 2 ** noise.uniform(-1, 1, (3, _WAVES)))
        self._phase = noise.uniform(0, 2 * np.pi, (3, _WAVES))
        self.fly(probes)

    def fly(self, probes: Probes) -> None:
        """Tabulates the readings at the probes' point, since solving for them is slow."""
        usual, denser, warmer = (
            np.array([probes.true_readings(power, *inlet) for power in _POWERS.tolist()])
            for inlet in ((1, 1), (1.01, 1), (1, 1.01))
        )
        slopes = (denser - usual) / 0.01, (warmer - usual) / 0.01
        usual = self._with_run_down(usual) + _POWERS[:, None] ** 2 * self._profile
        self._table = np.stack([usual, *slopes], axis=1)

    def wander(self, times: Floats) -> Floats:
        """Three rows: the shares by which the power, inlet pressure and temperature are off."""
        waves = np.sin(times[:, None, None] * self._turning + self._phase).sum(axis=-1)
        shares: Floats = (waves * self._size * math.sqrt(2 / _WAVES)).T
        return shares

    def readings(self, power: Floats, columns: list[int]) -> Floats:
        """Three tables: the readings, and their slopes with inlet pressure and temperature."""
        position = np.clip(power * _STEPS, 0, len(_POWERS) - 1.001)
        below, table = position.astype(np.int64), self._table[..., columns]
        between = table[below] + (table[below + 1] - table[below]) * (position % 1)[:, None, None]
        tables: Floats = between.swapaxes(0, 1)
        return tables

    def _with_run_down(self, readings: Floats) -> Floats:
        """From idle down, the spools come to rest and the hot parts cool."""
        at_rest = np.where(self.counts_pulses, 0, readings[0])
        for column, channel in enumerate(self.cell.channels):
            if channel.unit.measures("K"):
                cold = max(channel.unit.from_si(_COLD), channel.minimum + 10)
                at_rest[column] = min(at_rest[column], cold)
        stopping = np.maximum(0, 1 - _POWERS / IDLE_POWER)[:, None]
        table: Floats = readings + stopping * (at_rest - readings[0])
        return table


class RunningSignals:
    """The engine as the channels of one source feel it. It starts soaked at its first power."""

    def __init__(self, engine: RunningEngine, source: Source, rng: Generator) -> None:
        self._engine, self._columns, self._rng = engine, list(source.columns), rng
        lags = np.exp(-1 / (float(source.rate) * np.array([_SPOOL_LAG, _HEAT_LAG, _ZERO_LAG])))
        a_sample = float(engine.cell.window.frame_rate / source.rate)
        memory = engine.correlation[self._columns] ** a_sample
        # The three lags, and then each channel's noise, all follow x = memory · x + gain · input.
        self._memory = np.concatenate([lags, memory])
        self._gain = np.concatenate([1 - lags, np.sqrt(1 - memory**2)])
        self._state: Floats | None = None

    def advance(self, times: Floats, throttle: Floats, pressure: float) -> tuple[Floats, Flags]:
        """The true readings, with a row for each sample, and where they count no pulses."""
        engine, columns = self._engine, self._columns
        followed = self._follow(throttle)
        (spool, heat, warmth), noise = followed[:, :3].T, followed[:, 3:]
        spool = np.where(spool < _STILL, 0, spool)
        off_power, off_pressure, off_temperature = engine.wander(times)

        readings, with_pressure, with_heat = engine.readings(spool * (1 + off_power), columns)
        readings += engine.lagging_heat[columns] * (engine.readings(heat, columns)[0] - readings)
        running = np.minimum(1, spool / IDLE_POWER)
        readings += (pressure - 1 + running * off_pressure)[:, None] * with_pressure
        readings += (running * off_temperature)[:, None] * with_heat
        readings += (running * (1 + spool) / 2)[:, None] * engine.own_noise[columns] * noise
        readings += warmth[:, None] * engine.zero_shift[columns]
        return readings, (spool == 0)[:, None] & engine.counts_pulses[columns]

    def _follow(self, throttle: Floats) -> Floats:
        draws = self._rng.standard_normal((len(throttle), len(self._columns)))
        inputs = np.column_stack([throttle, throttle, throttle, draws])
        state = inputs[0] if self._state is None else self._state
        followed: Floats = self._gain * inputs
        for row in followed:
            row += self._memory * state
            state = row
        self._state = state
        return followed


def _rake_of_each(cell: Cell) -> Integers:
    """For each channel, the first column of those that measure the same thing."""
    first = np.arange(len(cell.channels))
    for columns in (*(e.columns for e in cell.steadiness), *(p.columns for p in cell.parameters)):
        first[list(columns)] = min(columns, default=0)
    return first

"""What each channel of any cell feels, with the fixed error and the noise of its sensor."""

import math

import numpy as np

from acquisition.frames import Flags, Floats
from config.cell import Cell, Channel, EngineRules, Parameter, Point
from config.watch import Bounds, Target, Watch
from simulators.engine import Engine

IDLE_POWER = 0.2
NOISE_RATE = 5  # Hz: noise is stated for averages at this rate, and grows as √rate

# One standard deviation in SI. Force and fuel flow are for a 75 kN engine, and scale with it.
_NOISE = {"p_ref": 1.7, "dp_t0": 10, "dp_s0": 12.5, "dp_s1": 12.5, "dp_s1b": 10, "dp_s2": 15}
_NOISE |= {"dp_sch": 8.5, "T_t1": 0.04, "T_wall": 0.04, "F_m": 34, "W_f": 5.6e-4}
_SCALED_NOISE = ("F_m", "W_f")
_MODELLED_NOISE = 1e-4  # of the reading, for any other parameter
# For a channel outside the model: SI unit, reading at full power, and noise as a share of it.
_TYPICAL = (
    ("1/s", 1200.0, 1.4e-4),
    ("K", 850.0, 4.8e-4),
    ("Pa", 100e3, 2e-4),
    ("N", 50e3, 6e-4),
    ("kg/s", 1.0, 8e-4),
)
# For a parameter that is predicted: its noise as a share of its bias limit, and by its SI unit the
# share of its value that goes with the power.
_PREDICTED_NOISE = 1 / 8
_WITH_POWER = {"N": 1.0, "kg/s": 1.0, "m^3/s": 1.0, "V": 1.0, "1/s": 0.4}


class Probes:
    """Arrays have an entry a channel, in the channel's own unit."""

    def __init__(self, cell: Cell, engine: Engine, rng: np.random.Generator) -> None:
        self._engine = engine
        self._factor = np.array([channel.unit.factor for channel in cell.channels])
        self._offset = np.array([channel.unit.offset for channel in cell.channels])
        modelled = [p for p in cell.parameters if cell.model and p.name in cell.model.parameters]
        self._parameter_of = {column: each for each in modelled for column in each.columns}
        self._rated, self._swing, self.noise = np.array([_unmodelled(c) for c in cell.channels]).T
        self._is_pressure, self._is_temperature = (measuring(cell, si) for si in ("Pa", "K"))
        self._state: tuple[float, ...] = ()
        self._readings: Floats = self._rated
        for watch in cell.watches:
            self._meet(watch, engine.point)
        bias_limit = 2 * self.noise
        for parameter in cell.parameters:
            value = engine.point.predicted.get(parameter.name)
            if value is not None and parameter not in modelled:
                bias_limit[list(parameter.columns)] = self._predict(parameter, value)
        if cell.engine:
            self._keep_above_idle(cell.channels[cell.engine.column], cell.engine)
        at_rating = engine.truth(1).parameters
        for column, parameter in self._parameter_of.items():
            value, factor = at_rating[parameter.name], self._factor[column]
            noise = _NOISE.get(parameter.name, _MODELLED_NOISE * abs(value))
            self.noise[column] = noise * (engine.size if parameter.name in _SCALED_NOISE else 1)
            self.noise[column] /= factor
            bias_limit[column] = _bias_limit(parameter, value) / factor
        self.bias_limit = bias_limit
        # Well inside the declared limit, which leaves room for the instrument's own error.
        self.bias = bias_limit * rng.uniform(-0.5, 0.5, len(cell.channels))

    def true_readings(self, power: float, pressure: float = 1, temperature: float = 1) -> Floats:
        """The arguments are those of `Engine.truth`."""
        if (power, pressure, temperature) != self._state:
            readings = self._rated - self._swing * (1 - power)
            change = self._is_pressure * (pressure - 1) + self._is_temperature * (temperature - 1)
            readings += change * (readings + self._offset / self._factor)
            parameters = self._engine.truth(power, pressure, temperature).parameters
            for column, parameter in self._parameter_of.items():
                si = parameters[parameter.name]
                readings[column] = (si - self._offset[column]) / self._factor[column]
            self._state, self._readings = (power, pressure, temperature), readings
        return self._readings

    def _keep_above_idle(self, speed: Channel, engine: EngineRules) -> None:
        """The engine runs at every power from `IDLE_POWER` up, whatever idle the cell states."""
        column, slowest = engine.column, 1.05 * engine.idle
        if self._rated[column] < 1.1 * slowest:
            self._rated[column] = min(1.5 * slowest, (slowest + speed.maximum) / 2)
        most = (self._rated[column] - slowest) / (1 - IDLE_POWER)
        self._swing[column] = min(0.4 * self._rated[column], most)

    def _meet(self, watch: Watch, point: Point) -> None:
        """A channel that is watched reads what the watch hopes for, unless more is known of it."""
        if watch.formula is None and watch.reference is None:
            level, columns = _hoped_for(watch, point), list(watch.columns)
            if math.isfinite(level):
                self._rated[columns] = (level - self._offset[columns]) / self._factor[columns]

    def _predict(self, parameter: Parameter, value: float) -> Floats:
        """Makes its channels read the value, and gives their bias limits."""
        columns, unit = list(parameter.columns), parameter.unit
        factor, limit = self._factor[columns], _bias_limit(parameter, value)
        shares = (share for si, share in _WITH_POWER.items() if unit.measures(si))
        self._rated[columns] = (value - self._offset[columns]) / factor
        self._swing[columns] = (1 if unit.is_relative else next(shares, 0)) * value / factor
        self.noise[columns] = (_PREDICTED_NOISE * limit or _MODELLED_NOISE * abs(value)) / factor
        limits: Floats = limit / factor
        return limits


def measuring(cell: Cell, *si: str) -> Flags:
    """Marks the channels that measure any of these SI units."""
    return np.array([any(map(channel.unit.measures, si)) for channel in cell.channels])


def _hoped_for(watch: Watch, point: Point) -> float:
    """In SI; NaN if the watch names no level."""
    rule = watch.rule
    if isinstance(rule, Target):
        level = point.targets.get(watch.name, rule.value)
        return level if isinstance(level, float) else math.nan
    if not isinstance(rule, Bounds):
        return math.nan
    if math.isfinite(rule.maximum - rule.minimum):
        return (rule.minimum + rule.maximum) / 2
    bound, inwards = (rule.maximum, -1) if math.isinf(rule.minimum) else (rule.minimum, 1)
    return bound + inwards * 0.2 * abs(bound - watch.unit.offset)


def _unmodelled(channel: Channel) -> tuple[float, float, float]:
    """A plausible reading at full power, its fall from there to no power, and its noise."""
    unit, low, high = channel.unit, channel.minimum, channel.maximum
    typical = (each[1:] for each in _TYPICAL if unit.measures(each[0]))
    si, noise = next(typical, (100 * unit.factor, 3e-4))
    size = si / unit.factor
    reading = size - unit.offset / unit.factor
    if math.isfinite(high - low):
        reading, size = low + 0.7 * (high - low), min(size, 0.7 * (high - low))
    elif not low + 0.5 * size < reading < high - 0.1 * size:
        reading = low + size if math.isfinite(low) else high - 0.3 * size
    return reading, 0.4 * size, noise * size


def _bias_limit(parameter: Parameter, value: float) -> float:
    return math.hypot(*(bias.at(value) for bias in parameter.bias))

"""Scores the running rule on the simulated running engine, on the first day and after learning.

    python benchmarks/running.py [FIRST_SEED [SEEDS]]

A seed is one installation: its noise levels, biases and rake profiles. Seeds below 10 000 are for
tuning. Once the rule has been changed after a look at other seeds, score on new ones.
"""

import argparse
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.random import Generator

from acquisition.frames import Floats, Frames, joined
from config.cell import Cell
from config.load import EXAMPLES, load_cell
from monitors.alarms import Alarm
from monitors.assessment import Assessment
from monitors.baseline import Baseline, BaselineRecorder
from monitors.holds import find_holds
from monitors.inputs import Command, SelectPoint, SetBaseline
from monitors.judge import Judge
from monitors.learning import learn, with_learned
from monitors.level2 import Level2
from monitors.monitor import Monitor
from monitors.verdict import decide, word_of
from service.simulate import simulate_frames
from simulators.faults import Fault, OffCondition, Throttle, ThrottleLine
from simulators.rig import Rig
from simulators.scenarios import make_fault

EXAMPLE = load_cell(EXAMPLES / "altitude" / "cell.toml")
LENGTH = EXAMPLE.window.length
POWERS = (0.65, 0.75, 0.85, 1.0)
WINDOWS = 4  # at each power
RAKES = [each.columns for each in EXAMPLE.parameters if len(each.columns) > 1]
MOVES, HOLD, MOVE = 15, 225, 8  # in the hour; and the seconds of each hold, and of each move
_ROOM = 1.25  # the example's limits at its calibration point leave a noisy installation none
_UNSEEN = 3  # s at the start of a move, before the speed has left its band

BARE, PRELOADED, LEARNED = STAGES = ("First day", "With a preload", "After learning")
HEALTHY = "Healthy steady windows that are valid"
NOISY = "One probe of three or more, 5 times as noisy: named"
SLIGHTLY_NOISY = "Any gating channel, 2.5 times as noisy: named"
OFFSET = "A probe whose offset moves a result by its error limit: named"
NOISY_THEN = "A probe 5 times as noisy while learning: still named"
OFFSET_THEN = "A probe offset while learning: still named"
OFF_CONDITION = "Valid off the flight condition"
UNSTEADY = "Valid with the engine stopped or moving"
STEADY_IN_HOUR = "Windows of the hour that are called steady, and are valid"
ALARMS = "Alarms in a healthy hour with 15 throttle moves"

Score = tuple[str, str, float]  # its row, its stage, and one trial's outcome


def cell_for(power: float) -> Cell:
    """The example, with limits as they would be agreed for this power.

    The pressure drop that measures airflow falls with the square of the power. Its errors do not.
    """
    points = {
        name: replace(
            point, limits_pct={k: x * _ROOM / power**2 for k, x in point.limits_pct.items()}
        )
        for name, point in EXAMPLE.points.items()
    }
    return replace(EXAMPLE, points=points)


class Installation:
    """One seed at one point, with its preload and its throttle line."""

    def __init__(self, seed: int, point: str) -> None:
        self.seed, self.point, self._takes = seed, point, iter(range(1000))
        self.rng = np.random.default_rng([seed, len(point)])
        recorder = BaselineRecorder(len(EXAMPLE.channels))
        recorder.add(self.record(Throttle(target=0), 300))
        self.preload = recorder.finish("preload", EXAMPLE.parameters)
        line = make_fault("throttle-line", Rig(EXAMPLE, EXAMPLE.point(point)), 0)
        self.line = self.record(line, line.lasts)
        self.baselines = dict(
            zip(STAGES, (None, self.preload, self.learned(self.line)), strict=True)
        )

    def record(self, fault: Fault, seconds: float) -> Frames:
        take = next(self._takes)  # each has its own noise, and its own stretch of time
        rig = Rig(EXAMPLE, EXAMPLE.point(self.point), seed=self.seed, take=take, epoch=1e4 * take)
        rig.faults.append(fault)
        frames = joined(list(simulate_frames(rig, seconds + 2, buffered=True)))
        return frames.between(frames.first + 10, frames.first + 10 + round(10 * seconds))

    def learned(self, line: Frames) -> Baseline:
        cell = cell_for(min(POWERS))
        found = find_holds(cell, [*self.opening(self.preload), line])
        windows = learn(cell, [window for window, _ in found.candidates]).windows
        return with_learned(cell, self.preload, windows)

    def opening(self, baseline: Baseline | None) -> list[Command]:
        return [SelectPoint(self.point), *([SetBaseline(baseline)] if baseline else [])]

    def assess(self, power: float, baseline: Baseline | None, window: Frames) -> Assessment:
        judge = Judge(cell_for(power))
        for change in (*self.opening(baseline), window):
            judge.apply(change)
        return judge.assess()


def noisier(frames: Frames, column: int, times: float, rng: Generator) -> Frames:
    """Half the time by white noise that is added, and half by more of the channel's own."""
    swings = np.zeros(len(frames))
    is_white = rng.random() < 0.5
    for part in np.array_split(np.arange(len(frames)), max(1, len(frames) // LENGTH)):
        own = frames.values[part, column]
        if is_white:  # a part with a throttle move in it would have too large an S
            usual = min(own.std(), 3 * np.diff(own).std())
            swings[part] = usual * np.sqrt(times**2 - 1) * rng.standard_normal(len(part))
        elif own.std() < 3 * np.diff(own).std():
            swings[part] = (times - 1) * (own - own.mean())
    return with_added(frames, column, swings)


def with_added(frames: Frames, column: int, change: Floats | float) -> Frames:
    values = frames.values.copy()
    values[:, column] += change
    return Frames(frames.first, values, frames.samples)


def harmful_offset(healthy: Assessment, column: int, sign: int) -> float:
    """The least, to 5 %, that moves a limited result by its error limit, in the probe's unit.

    It is 0 if no offset does so while the readings still describe a possible flow.
    """
    cell, results = healthy.cell, healthy.results
    rake = next(each for each in cell.parameters if column in each.columns)
    values = dict(zip((p.name for p in cell.parameters), results.parameters.value, strict=True))
    model, scatter = Level2(cell, healthy.point), dict.fromkeys(values, 0.0)

    def moves_enough(step: int) -> bool:
        pull = sign * sizes[step] * cell.channels[column].unit.factor / len(rake.columns)
        after = model.predict(values | {rake.name: values[rake.name] + pull}, scatter, LENGTH).value
        moved[step] = (np.abs(after - results.value) / results.figure)[results.limited].max()
        return not moved[step] < 1

    sizes, moved = healthy.channels.s[column] * 1.05 ** np.arange(256), dict[int, float]()
    step = bisect_left(range(len(sizes)), True, key=moves_enough)
    return sign * float(sizes[step]) if moved.get(step, np.nan) >= 1 else 0


def is_named(now: Assessment, column: int) -> bool:
    verdict, name = decide(now), EXAMPLE.channels[column].name
    return verdict.word == "invalid" and any(each.subject == name for each in verdict.reasons)


def score_windows(seed: int, point: str) -> list[Score]:
    site, scores = Installation(seed, point), list[Score]()
    rng = site.rng
    probes = [column for rake in RAKES for column in rake]
    of_three = [column for rake in RAKES if len(rake) > 2 for column in rake]
    for power in POWERS:
        hold = site.record(Throttle(target=power), WINDOWS * EXAMPLE.window.seconds)
        for first in range(hold.first, hold.stop, LENGTH):
            window = hold.between(first, first + LENGTH)
            healthy = site.assess(power, None, window)
            noisy, slight = (int(rng.choice(each)) for each in (of_three, EXAMPLE.gating_columns))
            size = 0.0
            while not size:
                offset = int(rng.choice(probes))
                size = harmful_offset(healthy, offset, rng.choice([-1, 1]))
            faults = {
                NOISY: (noisy, noisier(window, noisy, 5, rng)),
                SLIGHTLY_NOISY: (slight, noisier(window, slight, 2.5, rng)),
                OFFSET: (offset, with_added(window, offset, size)),
            }
            for stage, baseline in site.baselines.items():
                scores.append(
                    (HEALTHY, stage, word_of(site.assess(power, baseline, window)) == "valid")
                )
                for row, (column, faulty) in faults.items():
                    scores.append(
                        (row, stage, is_named(site.assess(power, baseline, faulty), column))
                    )
        lines = {
            NOISY_THEN: noisier(site.line, noisy, 5, rng),
            OFFSET_THEN: with_added(site.line, offset, size),
        }
        for (row, line), same in zip(lines.items(), (NOISY, OFFSET), strict=True):
            column, faulty = faults[same]
            scores.append(
                (row, LEARNED, is_named(site.assess(power, site.learned(line), faulty), column))
            )
    for share in (0.8, 0.94, 1.07):
        window = site.record(OffCondition(share=share), EXAMPLE.window.seconds)
        for stage, baseline in site.baselines.items():
            scores.append(
                (OFF_CONDITION, stage, word_of(site.assess(1, baseline, window)) == "valid")
            )
    return scores


def score_hour(seed: int, point: str) -> list[Score]:
    """It starts, goes from power to power at random, and stops. The whole monitor follows it."""
    site, scores = Installation(seed, point), list[Score]()
    powers = [0.0]
    while len(powers) < MOVES:
        powers.append(float(site.rng.choice([each for each in POWERS if each != powers[-1]])))
    line = ThrottleLine(powers=[*powers, 0], hold=HOLD, move=MOVE)
    hour = site.record(line, line.lasts)
    for stage, baseline in site.baselines.items():
        monitor, alarms = Monitor(cell_for(min(POWERS))), set()
        for command in site.opening(baseline):
            monitor.apply(command)
        for second, first in enumerate(range(hour.first, hour.stop, 10), start=2):
            events = monitor.apply(hour.between(first, first + 10))
            alarms |= {event.group for event in events if isinstance(event, Alarm)}
            now = monitor.snapshot.assessment
            is_valid = word_of(now) == "valid"
            hold, since = divmod(second - _UNSEEN, HOLD)
            if (
                not line.powers[min(max(hold, 0), MOVES)]
                or since + _UNSEEN < MOVE + EXAMPLE.window.seconds
            ):
                scores.append((UNSTEADY, stage, is_valid))
            elif now.engine.is_steady:
                scores.append((STEADY_IN_HOUR, stage, is_valid))
        scores.append((ALARMS, stage, len(alarms)))
    return scores


def sample(first: int, seeds: int) -> Iterator[Score]:
    """Every seed at both points; and an hour for every fourth, at each point in turn."""
    points, numbers = list(EXAMPLE.points), range(first, first + seeds)
    with ProcessPoolExecutor() as pool:
        hours = [pool.submit(score_hour, s, points[n % 2]) for n, s in enumerate(numbers[::4])]
        windows = [pool.submit(score_windows, seed, point) for seed in numbers for point in points]
        yield from chain.from_iterable(job.result() for job in (*windows, *hours))


def report(scores: Sequence[Score]) -> None:
    table: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row, stage, outcome in scores:
        table[row][stage].append(outcome)
    print(f"| | {' | '.join(STAGES)} |\n{'| --- ' * 4}|")
    for row, stages in table.items():
        print(f"| {row} | {' | '.join(_cell(row, stages[stage]) for stage in STAGES)} |")


def _cell(row: str, outcomes: Sequence[float]) -> str:
    if row == ALARMS:
        return f"{sum(outcomes):g} in {len(outcomes)} h"
    if row in (UNSTEADY, OFF_CONDITION):
        return f"{sum(outcomes):g} of {len(outcomes)}"
    return f"{100 * np.mean(outcomes):.1f} % of {len(outcomes)}" if outcomes else ""


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("first", type=int, nargs="?", default=40_000)
    parser.add_argument("seeds", type=int, nargs="?", default=16)
    report(list(sample(**vars(parser.parse_args()))))

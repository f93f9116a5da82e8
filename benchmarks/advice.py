"""Scores the advice on seeded faults, from simulated instruments through messages to frames.

    python benchmarks/advice.py [FIRST_SEED [FAULTS]] [--rule plain]

Under the running rule the engine is the running one, and the reference is learned. Under the plain
rule it is the quiet one, against its preload.

Seeds below 10 000 are for tuning. Once advice has been changed after a look at other seeds,
they are spent too: score on new ones.
"""

import argparse
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import msgspec
import numpy as np

from acquisition.frames import Frames
from config.load import EXAMPLES, load_cell
from monitors.advice import Advice, advise
from monitors.baseline import Baseline, BaselineRecorder
from monitors.holds import find_holds
from monitors.inputs import SelectPoint, SetBaseline
from monitors.judge import Judge
from monitors.learning import learn, with_learned
from monitors.verdict import decide
from service.simulate import simulate_frames
from simulators.faults import Drift, Fault, Noise, Oscillation, Spikes, Step, Throttle
from simulators.rig import Rig

CELL = load_cell(EXAMPLES / "altitude" / "cell.toml")
CELLS = {
    rule: replace(CELL, level1=replace(CELL.level1, rule=rule)) for rule in ("running", "plain")
}
CELLS["plain"] = replace(CELLS["plain"], engine=None)
POINT = "cruise"
KINDS = ("drift", "step", "spike", "oscillation", "noise")
CULPRITS = ("probe", "source", "plant")
RAKES = [each.columns for each in CELL.parameters if len(each.columns) > 1]
SEEDS_A_BASELINE = 30
ON_DELAY = 2  # s


@dataclass(frozen=True)
class Case:
    """The fault is removed at `removed`, if that comes before `end`. Times are in seconds."""

    rule: str
    seed: int
    kind: str
    culprit: str
    fault: Fault
    removed: float
    end: float


@dataclass(frozen=True)
class Answer:
    case: Case
    moment: str
    time: float
    advice: Advice

    @property
    def is_right(self) -> bool:
        if isinstance(self.case.fault, Throttle) and self.advice.kind in ("moving", "settling"):
            return True
        return (self.advice.kind, self.advice.culprit) == (self.case.kind, self.case.culprit)


def rig_of(rule: str, seed: int, take: int) -> Rig:
    return Rig(CELLS[rule], CELL.point(POINT), seed=seed // SEEDS_A_BASELINE, take=take)


@cache
def steady_record(rule: str, hardware: int) -> Baseline:
    """Its S0 is each channel's healthy scatter. Under the running rule it is learned from too."""
    cell, recorder = CELLS[rule], BaselineRecorder(len(CELL.channels))
    rig, is_running = rig_of(rule, hardware * SEEDS_A_BASELINE, take=0), rule == "running"
    batches = list(simulate_frames(rig, 720 if is_running else 300, buffered=is_running))
    for frames in batches:
        recorder.add(frames)
    if not is_running:
        return recorder.finish("preload")
    found = find_holds(cell, [SelectPoint(POINT), *batches]).candidates
    # Its times are those of the cases too, whose frames are others.
    windows = learn(cell, [replace(window, start=-1, end=-1) for window, _ in found]).windows
    # It is no preload, so with an n of 0 its S0 takes no part in the verdict.
    record = msgspec.structs.replace(recorder.finish("steady"), n=(0,) * len(CELL.channels))
    return with_learned(cell, record, windows)


def draw(rule: str, seed: int) -> Case:
    rng = np.random.default_rng(seed)
    kind, culprit = KINDS[seed % 5], CULPRITS[seed % 3]
    start = CELL.window.seconds + rng.uniform(0, 1)
    end = start + rng.uniform(5, 55)
    removed = start + rng.uniform(4, 30) if rng.random() < 0.4 else math.inf

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    if culprit == "plant" and kind in ("drift", "step") and rng.random() < 0.4:
        seconds = between(3, 40) if kind == "drift" else 0
        move = Throttle(start=start, target=1 - between(0.002, 0.1), seconds=seconds)
        return Case(rule, seed, kind, culprit, move, math.inf, end)

    s0 = steady_record(rule, seed // SEEDS_A_BASELINE).s0
    sign = rng.choice([-1, 1]) if kind != "noise" else 1
    scale = {c: sign * (s0[c] or 0) * rng.uniform(0.7, 1.3) for c in _struck(culprit, rng)}

    def sizes(low: float, high: float) -> dict[int, float]:
        """From multiples of each channel's healthy S."""
        size = between(low, high)
        return {column: size * each for column, each in scale.items()}

    fault: Fault
    if kind == "drift":
        fault = Drift(start=start, sizes=sizes(0.05, 3), turn=600)
    elif kind == "step":
        fault = Step(start=start, sizes=sizes(1, 50))
    elif kind == "spike":
        width, every = rng.uniform(0.1, 0.3), between(3, 100)
        fault = Spikes(start=start, sizes=sizes(6, 100), seconds=width, every=every)
    elif kind == "oscillation":
        fault = Oscillation(start=start, sizes=sizes(1, 30), hertz=between(0.2, 4))
    else:
        # A frame averages its samples, and with them the noise that is added to each.
        rate = {
            c: each.rate / CELL.window.frame_rate for each in CELL.sources for c in each.columns
        }
        added = {c: size * math.sqrt(rate[c]) for c, size in sizes(0.7, 15).items()}
        fault = Noise(start=start, sizes=added)
    return Case(rule, seed, kind, culprit, fault, removed, end)


def _struck(culprit: str, rng: np.random.Generator) -> Sequence[int]:
    if culprit == "probe":
        return [int(rng.choice(CELL.gating_columns))]
    if culprit == "source":
        return CELL.sources[rng.integers(len(CELL.sources))].columns
    while True:  # one whole rake, or several on more than one source
        chosen = rng.choice(len(RAKES), rng.choice([1, 1, 2, 3, 4]), replace=False)
        columns = [column for rake in chosen for column in RAKES[rake]]
        if len(chosen) == 1 or len({CELL.channels[column].source for column in columns}) > 1:
            return columns


def frames_of(case: Case) -> Iterator[Frames]:
    rig = rig_of(case.rule, case.seed, take=case.seed + 1)
    rig.faults.append(case.fault)
    for frames in simulate_frames(rig, case.end):
        yield frames
        if rig.time >= case.removed:
            rig.faults.clear()


def answers(case: Case, batches: Iterable[Frames]) -> Iterator[Answer]:
    """The first advice as the alarm comes and at the case's end, if the fault fails the window."""
    judge = Judge(CELLS[case.rule])
    judge.apply(SelectPoint(POINT))
    judge.apply(SetBaseline(steady_record(case.rule, case.seed // SEEDS_A_BASELINE)))
    struck = case.fault.sizes or range(len(CELL.channels))
    names = {CELL.channels[column].name for column in struck}
    names |= {each.name for each in CELL.steadiness if set(each.columns) & set(struck)}

    def answer(moment: str) -> Iterator[Answer]:
        assessment = judge.assess()
        if any(each.subject in names for each in decide(assessment).reasons):
            yield Answer(case, moment, now, advise(assessment, judge.window)[0])

    failing_for = 0
    for frames in batches:
        judge.apply(frames)
        now = CELL.window.time_of(frames.stop)
        if now > case.fault.start and failing_for <= ON_DELAY:
            fails = any(each.subject in names for each in decide(judge.assess()).reasons)
            failing_for = failing_for + 1 if fails else 0
            yield from answer("alarm") if failing_for > ON_DELAY else ()
    yield from answer("later")


def sample(first: int, faults: int, rule: str) -> list[Answer]:
    """Draws until that many faults have failed the window at their case's end."""
    found: list[Answer] = []
    seed = first
    while sum(each.moment == "later" for each in found) < faults:
        case = draw(rule, seed)
        found += answers(case, frames_of(case))
        seed += 1
    return found


def true_end(case: Case, now: float) -> float | None:
    """When the frames last changed, if they have been steady since."""
    fault, removed = case.fault, math.ceil(case.removed) if case.removed < now else math.inf
    if isinstance(fault, Spikes):
        age = min(now, removed) - fault.start
        return fault.start + age // fault.every * fault.every + fault.seconds
    if isinstance(fault, Throttle):
        removed = fault.start + fault.seconds
    elif isinstance(fault, Step) and removed > now:
        removed = fault.start
    return removed if removed < now else None


def report(found: Sequence[Answer]) -> None:
    print(f"Seeds {found[0].case.seed} to {found[-1].case.seed}.")
    for moment in ("later", "alarm"):
        these = [each for each in found if each.moment == moment]
        right = [each for each in these if each.is_right]
        print(f"{moment}: {len(right)} of {len(these)} right, {len(right) / len(these):.1%}")
        for name in (*KINDS, *CULPRITS):
            part = [each.is_right for each in these if name in (each.case.kind, each.case.culprit)]
            print(f"  {name}: {sum(part)} of {len(part)}")
        for each in (each for each in these if not each.is_right):
            case, advice = each.case, each.advice
            print(f"  {case.seed}: {case.kind}, {case.culprit} as {advice.kind}, {advice.culprit}")
    later = [each for each in found if each.moment == "later"]
    misses = [
        abs(each.advice.frequency / each.case.fault.hertz - 1)
        for each in later
        if each.advice.frequency and isinstance(each.case.fault, Oscillation)
    ]
    print(f"frequency: {sum(miss <= 0.05 for miss in misses)} of {len(misses)} within 5 %")
    print("clears_in:", dict(Counter(filter(None, map(_countdown, later)))))


def _countdown(answer: Answer) -> str | None:
    ended, told = true_end(answer.case, answer.time), answer.advice.clears_in
    if ended is None:
        return "going on, and not given" if told is None else "going on, but given"
    if answer.time - ended < 5:
        return None
    if told is None:
        return "over for 5 s, but not given"
    is_close = abs(told - (ended + CELL.window.seconds - answer.time)) <= 2
    return "over, and within 2 s" if is_close else "over, but further off"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("first", type=int, nargs="?", default=30_000)
    parser.add_argument("faults", type=int, nargs="?", default=400)
    parser.add_argument("--rule", choices=list(CELLS), default="running")
    report(sample(**vars(parser.parse_args())))

"""The demo's baseline: a preload and a short throttle line, as if from an earlier day."""

from acquisition.frames import Frames, joined
from config.cell import Cell
from monitors.baseline import Baseline, BaselineRecorder
from monitors.holds import find_holds
from monitors.inputs import SelectPoint
from monitors.learning import learn, with_learned
from service.simulate import simulate_frames
from simulators.faults import Throttle
from simulators.rig import Rig

_POWERS = (0.8, 0.9, 1.0)
_WINDOWS_A_HOLD = 4
_ORIGIN = "simulated preload and throttle line"


def earlier_baseline(cell: Cell, point: str, seed: int) -> Baseline:
    def frames_at(power: float, take: int, windows: int) -> Frames:
        rig = Rig(cell, cell.point(point), seed=seed, take=take)
        rig.faults.append(Throttle(target=power))
        return joined(list(simulate_frames(rig, windows * cell.window.seconds + 1, buffered=True)))

    preload = BaselineRecorder(len(cell.channels))
    preload.add(frames_at(0, take=1, windows=2))
    candidates = [
        window.from_source(_ORIGIN, None)
        for take, power in enumerate(_POWERS, start=2)
        for window, _ in find_holds(
            cell, [SelectPoint(point), frames_at(power, take, _WINDOWS_A_HOLD)]
        ).candidates
    ]
    baseline = preload.finish(_ORIGIN, cell.parameters)
    return with_learned(cell, baseline, learn(cell, candidates).windows)

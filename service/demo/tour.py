"""What happens to the demo's cell: a tour of faults, until the director takes over."""

from itertools import cycle

from config.catalogue import say
from monitors.procedure import UnknownError
from monitors.records import Record
from simulators.faults import Fault
from simulators.rig import Rig
from simulators.scenarios import SCENARIOS, make_fault

# In simulated seconds.
FIRST_CALM = 20
_CALM = 80  # a window for the fault to leave, and then some time valid
# A scenario and how long it lasts. Those that change only a level have to fill a window.
TOUR = (
    ("noisy-probe", 25),
    ("dead-source", 15),
    ("throttle-move", 100),
    ("offset-probe", 80),
    ("inlet-oscillation", 15),
    ("open-thermocouple", 20),
    ("fuel-meter-noise", 20),
    ("hunting-engine", 150),
    ("leaking-line", 35),
    ("scanner-out-of-run", 15),
    ("frozen-channel", 80),
    ("lost-messages", 40),
    ("off-condition", 80),
)
_HEALTHY = ("steady", "preload")


class Tour:
    """It implements `dashboard.port.Faults`."""

    def __init__(self, rig: Rig, start: float) -> None:
        self._rig = rig
        self._stops = cycle(TOUR)
        self._due: float | None = start + FIRST_CALM
        self._active: dict[str, Fault] = {}
        self._point: str | None = None

    def describe(self) -> Record:
        return {
            "touring": self._due is not None,
            "faults": [
                {
                    "scenario": name,
                    "label": say(f"scenarios.{name}"),
                    "active": name in self._active,
                }
                for name in SCENARIOS
                if name not in _HEALTHY
            ],
        }

    def inject(self, scenario: str) -> None:
        if scenario not in SCENARIOS:
            raise UnknownError("unknown_scenario", name=scenario)
        self._due = None
        self._set({scenario: make_fault(scenario, self._rig, self._rig.time)} | self._active)

    def clear(self) -> None:
        self._due = None
        self._set({})

    def step(self, point: str | None) -> None:
        """The plant follows the director to another point, and the tour moves on when it is due."""
        if self._point is not None and point != self._point:
            self._rig.fly(self._rig.cell.point(point))
            self._set({})
        self._point = point
        if self._due is None or self._rig.time < self._due:
            return
        if self._active:
            self._due += _CALM
            self._set({})
        else:
            scenario, seconds = next(self._stops)
            print(f"Simulating {scenario} for {seconds} s.")
            self._set({scenario: make_fault(scenario, self._rig, self._due)})
            self._due += seconds

    def _set(self, active: dict[str, Fault]) -> None:
        self._active = active
        self._rig.faults = list(active.values())

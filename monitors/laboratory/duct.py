"""The flow through a round duct, from rakes at the centres of equal-area rings. All in SI."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats
from config.laboratory.survey import Duct, WallRake
from monitors.models.gas import Gas

_EDGE = 0.99  # of the velocity at the wall rake's tip


@dataclass(frozen=True, slots=True)
class Layer:
    """A profile over its value at the wall rake's tip: a power law from each probe to the next.

    The innermost law goes on to the wall.
    """

    distances: Floats
    ratios: Floats

    @property
    def exponents(self) -> Floats:
        """Of the stretch that ends at each probe."""
        between = np.diff(np.log(self.ratios)) / np.diff(np.log(self.distances))
        return np.concatenate([np.clip(between[:1], 0, 1), between])

    def at(self, distances: Floats) -> Floats:
        within = np.minimum(distances, self.distances[-1])
        end = np.searchsorted(self.distances, within)
        ratios: Floats = self.ratios[end] * (within / self.distances[end]) ** self.exponents[end]
        return ratios

    def displacement(self, radius: float) -> float:
        """δ = ∫ (1 − ratio)(1 − y/R) dy. The second factor makes 4δ/D the exact loss of area."""
        nodes, weights = np.polynomial.legendre.leggauss(32)
        widths = np.diff(self.distances, prepend=0)[:, None]
        along = (nodes + 1) / 2  # cubed below, to crowd the nodes where the profile is steep
        y = self.distances[:, None] - widths * (1 - along**3)
        return float(
            ((1 - self.at(y)) * (1 - y / radius) * widths * 1.5 * along**2 * weights).sum()
        )

    def edge(self) -> float:
        """Where the profile first reaches 99 %."""
        first = int(np.argmax(self.ratios >= _EDGE))
        inner = slice(max(0, first - 1), first + 1)
        logs = np.log([self.ratios[inner], self.distances[inner]])
        return float(np.exp(np.interp(np.log(_EDGE), *logs)))

    @property
    def reaches_core(self) -> bool:
        return bool(self.ratios[-2] >= _EDGE)


class Flow:
    """Static pressure is taken to be the mean of the wall's across the section."""

    def __init__(self, duct: Duct) -> None:
        self.duct = duct
        self.gas = Gas(np.asarray(duct.gamma), np.asarray(duct.gas_constant))
        self.radius, self.area = duct.diameter / 2, np.pi * duct.diameter**2 / 4
        self.static = float(duct.static_pressure.mean())
        centres = ring_centres(duct.total_pressure.shape[1])
        self.radii = self.radius * np.sqrt(centres)
        own = ring_centres(duct.total_temperature.shape[1])
        self.temperature = np.array([np.interp(centres, own, t) for t in duct.total_temperature])
        self.lam = self.lambda_at(duct.total_pressure, self.static)
        self.sectors = _sector_shares(duct.angles)

    def lambda_at(self, total: Floats, static: float) -> Floats:
        if (total <= static).any():
            raise ValueError("a total pressure is not above the static pressure, so no air flows.")
        lam = np.asarray(self.gas.lambda_from_pi(static / total), np.float64)
        if (lam >= 1).any():
            raise ValueError('the flow would be supersonic. Is the pressures\' "reference" given?')
        return lam

    def y(self, lam: Floats) -> Floats:
        return np.asarray(self.gas.y(lam), np.float64)

    def velocities(self) -> Floats:
        return np.asarray(self.gas.velocity(self.lam, self.temperature), np.float64)

    def airflow(self, static: float, y: Floats, temperature: Floats) -> Floats:
        """W = K · A · ps · y(λ) / √T over the whole area."""
        flow: Floats = self.gas.flow_constant * self.area * static * y / np.sqrt(temperature)
        return flow

    def velocity_layer(self, rake: WallRake) -> Layer:
        lam = self.lambda_at(rake.total_pressure, self.static)
        return Layer(rake.distances, lam / lam[-1])

    def flux_layer(self, rake: WallRake) -> Layer:
        y = self.y(self.lambda_at(rake.total_pressure, self.static))
        return Layer(rake.distances, y / y[-1])

    def by_rakes(self) -> Floats:
        """The airflow that each rake gives for the whole section, net of the boundary layer."""
        y, net = self.y(self.lam), 1.0
        if self.duct.wall_rake:
            layer = self.flux_layer(self.duct.wall_rake)
            # A probe inside the layer is raised to its edge, or the loss would count twice.
            y = y / layer.at(self.radius - self.radii)
            net = 1 - 4 * layer.displacement(self.radius) / self.duct.diameter
        flows: Floats = net * self.airflow(self.static, y, self.temperature).mean(axis=1)
        return flows

    def by_grid(self) -> float:
        return float(self.sectors @ self.by_rakes())

    def by_rings(self, rake: WallRake) -> float:
        """From y(λ) weighted by area: the rakes' rings in the core, the wall rake's beyond."""
        tip = float(self.y(self.lambda_at(rake.total_pressure, self.static))[-1])
        core = (1 - rake.distances[-1] / self.radius) ** 2  # of the area
        shares = np.diff(np.minimum(np.linspace(0, 1, len(self.radii) + 1), core))
        in_core = self.radius - self.radii >= rake.distances[-1]
        rings = np.where(in_core, self.sectors @ self.y(self.lam), tip)
        lost = 2 * self.flux_layer(rake).displacement(self.radius) / self.radius
        y = shares @ rings + tip * (1 - core - lost)
        return float(self.airflow(self.static, y, self.sectors @ self.temperature.mean(axis=1)))


def ring_centres(count: int) -> Floats:
    """The share of the area that lies inside each probe."""
    return (np.arange(count) + 0.5) / count


def _sector_shares(angles: Floats) -> Floats:
    """A rake stands for the section up to half-way to each neighbour."""
    order = np.argsort(angles)
    gaps = np.diff(angles[order], append=angles.min() + 360)
    shares: Floats = ((gaps + np.roll(gaps, 1)) / 720)[np.argsort(order)]
    return shares

"""Angles of a hinged surface from the surveyed positions of one target on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats

_CLEAR_OF_SCATTER = 5  # how far an arc must bow, against its scatter about the plane
_FIRST_MOVE = 0.1  # of the largest angle
_STEPS = 50


@dataclass(frozen=True, slots=True)
class Circle:
    """In mm. Angles are right-handed about `normal`. The last two are the largest departures."""

    centre: list[float]
    normal: list[float]
    radius: float
    out_of_plane: float
    out_of_round: float


def surveyed_angles(points: Floats, axis: Sequence[float] | None = None) -> tuple[Floats, Circle]:
    """Each row's signed angle from the first, in radians.

    They are right-handed about a rough `axis`; with none, the first move is the positive one.
    """
    if len(np.unique(points, axis=0)) < 3:
        raise ValueError("a circle needs at least three different positions of the target.")
    middle = points.mean(axis=0)
    _, extents, axes = np.linalg.svd(points - middle, full_matrices=False)
    if extents[1] <= max(_CLEAR_OF_SCATTER * extents[2], 1e-4 * extents[0]):
        raise ValueError("the positions lie on a line, or in no one plane, so they fix no circle.")
    normal = np.cross(axes[0], axes[1])
    flat = (points - middle) @ axes[:2].T
    centre, radius = _fit_circle(flat)
    spokes = (flat - centre) @ np.array([1, 1j])
    angles = _unwrapped(np.angle(spokes))
    sense = _sense(angles, normal, axis)
    circle = Circle(
        (middle + centre @ axes[:2]).tolist(),
        (sense * normal).tolist(),
        radius,
        float(np.abs((points - middle) @ normal).max()),
        float(np.abs(np.abs(spokes) - radius).max()),
    )
    if _CLEAR_OF_SCATTER * circle.out_of_round > np.ptp(flat[:, 1]):
        raise ValueError("the positions scatter too much about their arc to fix a circle.")
    return sense * angles + 0.0, circle


def _fit_circle(flat: Floats) -> tuple[Floats, float]:
    """The algebraic fit shrinks a short arc, so Gauss–Newton steps on the distances follow it."""
    ones = np.ones((len(flat), 1))
    centre = np.linalg.lstsq(np.hstack([2 * flat, ones]), (flat**2).sum(axis=1))[0][:2]
    for _ in range(_STEPS):
        distances = np.linalg.norm(flat - centre, axis=1)
        slopes = np.hstack([(flat - centre) / np.maximum(distances, 1e-300)[:, None], ones])
        centre = centre + np.linalg.lstsq(slopes, distances)[0][:2]
    return centre, float(np.linalg.norm(flat - centre, axis=1).mean())


def _unwrapped(bearings: Floats) -> Floats:
    """The travel is taken not to cross the widest gap between positions."""
    ordered = np.sort(bearings)
    gaps = np.diff(ordered, prepend=ordered[-1] - 2 * np.pi)
    angles = (bearings - ordered[gaps.argmax()]) % (2 * np.pi)
    return np.asarray(angles - angles[0], np.float64)


def _sense(angles: Floats, normal: Floats, axis: Sequence[float] | None) -> float:
    if axis is None:
        return float(np.sign(angles[np.abs(angles) > _FIRST_MOVE * np.abs(angles).max()][0]))
    along = float(normal @ axis / np.linalg.norm(axis))
    if abs(along) < 0.5:
        hinge = ", ".join(f"{each:.2f}" for each in normal)
        raise ValueError(f"the axis is over 60° from the hinge, which lies along [{hinge}].")
    return float(np.sign(along))

"""A map of a round section. Its shades are of one hue, so that it also prints in grey."""

import math
from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from service.report.document import Disc
from service.report.rounding import significant
from service.report.svg.shapes import Wording, text

_PALE, _DEEP = np.array([240, 244, 249]), np.array([39, 73, 109])
_SHADES, _SWATCH = 10, 14


def disc(chart: Disc, width: int, height: int, words: Wording) -> Iterator[Markup]:
    radius, values = height / 2 - 32, np.array(chart.values)
    low, high = float(values.min()), float(values.max())

    def point(share: float, angle: float) -> tuple[float, float]:
        """`share` is of the area inside it."""
        reach, turn = radius * math.sqrt(share), math.radians(angle)
        return width / 2 + reach * math.sin(turn), radius + 16 - reach * math.cos(turn)

    for angle, row in zip(chart.angles, values.tolist(), strict=True):
        others = [(each - angle) % 360 for each in chart.angles if each != angle] or [360]
        sweep = np.linspace(angle + (max(others) - 360) / 2, angle + min(others) / 2, 25).tolist()
        for ring, value in enumerate(row):
            outline = [point((ring + 1) / len(row), each) for each in sweep]
            outline += [point(ring / len(row), each) for each in reversed(sweep)]
            yield _patch(outline, (value - low) / (high - low) if high > low else 0.5)
        x, y = point((1 + 13 / radius) ** 2, angle)
        yield text(x, y + 3.5, f"{angle:g}°", "middle")
    left, top = (width - _SHADES * _SWATCH) / 2, height - 14
    for step in range(_SHADES):
        x, end = left + step * _SWATCH, left + (step + 1) * _SWATCH
        yield _patch([(x, top), (end, top), (end, top + 10), (x, top + 10)], step / (_SHADES - 1))
    yield text(left - 4, top + 8.5, words(significant(low, 2)), "end")
    yield text(width - left + 4, top + 8.5, words(significant(high, 2)))


def _patch(outline: list[tuple[float, float]], depth: float) -> Markup:
    shade = bytes(np.rint(_PALE + depth * (_DEEP - _PALE)).astype(np.uint8)).hex()
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in outline)
    element = Markup('<polygon points="{}" fill="#{}" stroke="#999" stroke-width="0.4"/>')
    return element.format(points, shade)

"""Charts as inline SVG, which needs no script and prints sharply. Lengths are in CSS pixels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from markupsafe import Markup

from service.report.document import Bars, Chart, Disc, Entry, Plot, Series
from service.report.rounding import to_places
from service.report.svg.disc import disc
from service.report.svg.shapes import LIMIT_COLOUR, Wording, colour, line, shortened, text, width_of

PAGE_WIDTH = 680
_MARKERS = (
    "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0",
    "m-2.4-2.4h4.8v4.8h-4.8z",
    "m0-3.2l3 5.4h-6z",
    "m0-3.3l3.3 3.3l-3.3 3.3l-3.3-3.3z",
)
_LINE, _BAR = 14, 16


@dataclass(frozen=True, slots=True)
class _Axis:
    """From `low` at pixel `start` to `high` at pixel `stop`."""

    low: float
    high: float
    start: float
    stop: float

    def at(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.stop - self.start), 1)

    def ticks(self, room: float) -> list[tuple[float, Entry]]:
        """Each one's pixel and label, at least `room` pixels apart."""
        least = (self.high - self.low) * room / abs(self.stop - self.start)
        power = math.floor(math.log10(least))
        factor = next(each for each in (1, 2, 5, 10) if each * 10.0**power >= least)
        step, places = factor * 10.0**power, -power - (factor == 10)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.at(n * step), to_places(n * step, places)) for n in counts]


def draw(chart: Chart, width: int, words: Wording) -> Markup:
    if isinstance(chart, Bars):
        height = _BAR * len(chart.bars) + 4
        shapes = list(_bars(chart, width, words))
        key = [Series(part, (), (), "line") for part in chart.parts]
    elif isinstance(chart, Disc):
        height = min(width, 330)
        shapes, key = list(disc(chart, width, height, words)), []
    else:
        height = min(round(width * 0.68), 270)
        shapes, key = list(_plot(chart, width, height, words)), list(chart.series)
    legend, depth = _legend(key, width, height, words, thick=isinstance(chart, Bars))
    frame = Markup('<svg viewBox="0 0 {0} {1}" width="{0}" role="img" aria-label="{2}">{3}</svg>')
    return frame.format(width, height + depth, words(chart.title), Markup().join(shapes + legend))


def _bars(chart: Bars, width: int, words: Wording) -> Iterator[Markup]:
    labels = [shortened(words(label), width * 0.45) for label, _ in chart.bars]
    left = max(map(width_of, labels), default=0) + 10
    lengths = [[part if part > 0 else 0.0 for part in parts] for _, parts in chart.bars]
    longest = max([chart.full_scale or 0, *map(sum, lengths)]) or 1
    unit = words(chart.unit)
    axis = _Axis(0, longest, left, width - 34 - width_of(unit))
    places = max(0, 2 - math.floor(math.log10(longest * 0.999)))
    for row, (label, parts) in enumerate(zip(labels, lengths, strict=True)):
        y, done = _BAR * row + 10, 0.0
        yield text(left - 5, y + 3.5, label, "end")
        for place, part in enumerate(parts):
            yield line(f"M{axis.at(done)} {y}H{axis.at(done + part)}", colour(place), 11)
            done += part
        total = words(to_places(sum(chart.bars[row][1]), places))
        yield text(axis.at(done) + 4, y + 3.5, f"{total} {unit}")
    yield line(f"M{left} 2v{_BAR * len(labels)}", "#555")


def _plot(chart: Plot, width: int, height: int, words: Wording) -> Iterator[Markup]:
    points = [point for series in chart.series for run in _runs(series) for point in run]
    across, up = _range([x for x, _ in points]), _range([y for _, y in points])
    top, bottom, right = 6, height - 32, width - 14
    rough = _Axis(*up, bottom, top).ticks(28)
    left = 26 + max((width_of(words(label)) for _, label in rough), default=0)
    x, y = _Axis(*across, left, right), _Axis(*up, bottom, top)
    widest = max((width_of(words(label)) for _, label in x.ticks(40)), default=0)
    for pixel, label in x.ticks(max(40, widest + 12)):
        yield line(f"M{pixel} {top}V{bottom}", "#e2e2e2")
        yield text(pixel, bottom + 13, words(label), "middle")
    for pixel, label in y.ticks(28):
        yield line(f"M{left} {pixel}H{right}", "#e2e2e2" if label else "#999")
        yield text(left - 4, pixel + 3.5, words(label), "end")
    yield line(f"M{left} {top}V{bottom}H{right}", "#555")
    yield text((left + right) / 2, height - 4, words(chart.x_label), "middle")
    upright = text(-(top + bottom) / 2, 11, words(chart.y_label), "middle")
    yield Markup('<g transform="rotate(-90)">{}</g>').format(upright)
    for place, series in enumerate(chart.series):
        runs = [[(x.at(a), y.at(b)) for a, b in run] for run in _runs(series)]
        yield from _trace(series, place, runs)


def _trace(
    series: Series, place: int, runs: Sequence[Sequence[tuple[float, float]]], weight: float = 1.3
) -> Iterator[Markup]:
    course = "".join("M" + "L".join(f"{x} {y}" for x, y in run) for run in runs)
    if series.style == "limit":
        yield line(course, LIMIT_COLOUR, dashes="5 3")
    else:
        yield line(course, colour(place), weight)
    if series.style == "marked":
        marker = _MARKERS[place % len(_MARKERS)]
        markers = "".join(f"M{x} {y}{marker}" for run in runs for x, y in run)
        yield Markup('<path d="{}" fill="{}"/>').format(markers, colour(place))


def _legend(
    key: Sequence[Series], width: int, top: int, words: Wording, *, thick: bool
) -> tuple[list[Markup], int]:
    """Its shapes and its height."""
    shapes: list[Markup] = []
    x, y = 4.0, top + 9
    for place, series in enumerate(key):
        if name := shortened(words(series.name), width - 30):
            if x + 22 + width_of(name) > width:
                x, y = 4, y + _LINE
            shapes += _trace(series, place, [[(x, y), (x + 16, y)]], 8 if thick else 1.3)
            shapes.append(text(x + 22, y + 3.5, name))
            x += 36 + width_of(name)
    return shapes, y + 7 - top if shapes else 0


def _runs(series: Series) -> list[list[tuple[float, float]]]:
    """The stretches between gaps."""
    points = zip(series.x, series.y, strict=True)
    return [list(run) for known, run in groupby(points, lambda p: math.isfinite(sum(p))) if known]


def _range(values: Sequence[float]) -> tuple[float, float]:
    low, high = min(values, default=0), max(values, default=0)
    spread = high - low if high - low > 1e-12 * abs(high) else abs(high) or 1
    return low - spread / 16, high + spread / 16

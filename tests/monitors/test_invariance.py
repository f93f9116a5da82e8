"""What must not matter to a verdict: how samples are split into messages, and the units."""

import csv
import io
import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.framer import Framer
from monitors.inputs import SelectPoint, SetBaseline
from monitors.judge import Judge
from monitors.records import assessment_record
from tests.support.cells import (
    CASES,
    CELL_TEXT,
    REFERENCE,
    TABLE_TEXT,
    assert_matches_case,
    baseline_of,
    cell_from,
    frames_of,
    reasons_of,
    reference_baseline,
    reference_rows,
)
from tests.support.messages import T0, block, sample

# By the reference table's unit: others, with a reading's factor and offset, from their definitions.
OTHER_UNITS = {
    "kPa": {"psi": (1e3 * 0.0254**2 / (0.45359237 * 9.80665), 0), "Pa": (1e3, 0), "bar": (0.01, 0)},
    "degC": {"K": (1, 273.15), "degF": (1.8, 32), "degR": (1.8, 491.67)},
    "daN": {"kN": (0.01, 0), "lbf": (10 / (0.45359237 * 9.80665), 0)},
    "kg/h": {"kg/s": (1 / 3600, 0), "pph": (1 / 0.45359237, 0)},
}
TABLE = list(csv.DictReader(io.StringIO(TABLE_TEXT)))


def judged(cell, case, baseline, batches):
    judge = Judge(cell)
    for change in (SelectPoint(case.split("-")[0]), SetBaseline(baseline), *batches):
        judge.apply(change)
    return assessment_record(judge.assess())


def messages(cell, source, rows, cuts):
    """Every sample of a frame has its value. One sample alone goes as JSON."""
    each, dt = int(source.rate / cell.window.frame_rate), 1 / float(source.rate)
    samples = np.repeat(rows[:, list(source.columns)], each, axis=0)
    names = [cell.channels[column].name for column in source.columns]
    borders = sorted({0, len(samples), *(cut % len(samples) for cut in cuts)})
    for seq, (start, stop) in enumerate(pairwise(borders)):
        t = T0 + (start - (each - 1) / 2) * dt
        if stop - start == 1:
            payload = sample(source.name, seq, t, dict(zip(names, samples[start], strict=True)))
        else:
            payload = block(source.name, seq, t, dt, names, samples[start:stop])
        yield stop * dt, source, payload


cuts = st.lists(st.integers(0, 3000), max_size=20).map(lambda at: [*at, *(n + 1 for n in at[::2])])


@settings(max_examples=30)
@given(st.sampled_from(CASES), st.lists(cuts, min_size=4, max_size=4))
def test_the_verdict_does_not_depend_on_how_samples_are_split(reference, case, cuts):
    rows, framer, batches = reference_rows(case), Framer(reference), []
    sent = [
        message
        for source, its_cuts in zip(reference.sources, cuts, strict=True)
        for message in messages(reference, source, rows, its_cuts)
    ]
    for _, source, payload in sorted(sent, key=lambda message: message[0]):
        framer.receive([source], payload, 0)
        batches += iter(lambda: framer.close(0), None)
    batches += iter(framer.flush, None)
    assert_matches_case(judged(reference, case, reference_baseline(), batches), case)


def table_in(units):
    """The reference table in these units, and each channel's factor and offset."""
    scales = [
        OTHER_UNITS.get(row["unit"], {}).get(unit, (1, 0))
        for row, unit in zip(TABLE, units, strict=True)
    ]
    writer = csv.DictWriter(text := io.StringIO(), TABLE[0])
    writer.writeheader()
    for row, unit, (factor, offset) in zip(TABLE, units, scales, strict=True):
        shifts = {"resolution": 0, "min": offset, "max": offset}
        figures = {key: float(row[key]) * factor + by for key, by in shifts.items() if row.get(key)}
        writer.writerow(row | figures | {"unit": unit})
    return text.getvalue(), *np.transpose(scales)


@settings(max_examples=30)
@given(
    st.sampled_from(CASES),
    st.tuples(
        *(st.sampled_from([*OTHER_UNITS.get(row["unit"], ()), row["unit"]]) for row in TABLE)
    ),
)
def test_the_verdict_does_not_depend_on_each_channels_unit(case, units):
    table, factors, offsets = table_in(units)
    cell = cell_from(CELL_TEXT, table)
    baseline = baseline_of(*reference_baseline().s0 * factors)
    record = judged(
        cell, case, baseline, [frames_of(cell, reference_rows(case) * factors + offsets)]
    )
    expected = json.loads((REFERENCE / f"{case}.json").read_text())
    assert (record["verdict"], reasons_of(record)) == (expected["verdict"], reasons_of(expected))
    for name, result in expected["results"].items():
        for figure in ("value", "error_limit"):
            assert record["results"][name][figure] == pytest.approx(result[figure], rel=1e-6)

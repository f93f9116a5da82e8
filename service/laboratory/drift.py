"""`cellwatch drift`: the control chart of one channel's calibration records."""

import math
from collections.abc import Sequence
from pathlib import Path

from config.catalogue import say
from config.errors import InputError
from config.laboratory.record import StoredRecord, parse_record
from config.text import read_text
from monitors.laboratory.drift import LEAST_FOR_LIMITS, Chart, control_charts
from service.laboratory.findings import Findings, labels, mark, with_unit
from service.report.document import Block, Gallery, Plot, Row, Section, Series, Table, Total
from service.report.rounding import significant, to_place_of, uncertainty


def run_drift(paths: Sequence[Path]) -> Findings:
    records = _load(paths)
    try:
        charts = control_charts(records)
    except ValueError as error:
        raise InputError.at(paths[-1], None, str(error)) from None
    first = records[0]
    notes = [
        say(f"drift.{signal.rule}", id=signal.record, level=f"{chart.standard:g} {first.unit}")
        for chart in charts
        for signal in chart.signals
    ]
    is_steady = not notes
    if len(records) < LEAST_FOR_LIMITS:
        notes.append(say("drift.few", count=LEAST_FOR_LIMITS))
    listed = [{"id": each.heading.id, "date": each.heading.date} for each in records]
    blocks: list[Block] = [_table(records, charts), Gallery([_plot(records, c) for c in charts])]
    return Findings(
        say("drift.title"),
        first.channel,
        None,
        {"channel": first.channel, "unit": first.unit, "records": listed, "charts": charts},
        [Section(with_unit(say("drift.shifts"), first.unit), blocks)],
        notes,
        is_steady,
    )


def _load(paths: Sequence[Path]) -> list[StoredRecord]:
    """Oldest first. Those of one day stay in the order given."""
    records: list[StoredRecord] = []
    for path in paths:
        record = parse_record(read_text(path))
        for key in ("channel", "unit", "reading_unit") if records else ():
            if (own := getattr(record, key)) != (first := getattr(records[0], key)):
                raise InputError.at(path, key, f'this is "{own}", but in {paths[0]} "{first}".')
        if record in records:
            raise InputError.at(path, None, f'the record "{record.heading.id}" is given twice.')
        records.append(record)
    if len(records) < 2:
        raise InputError.at(paths[0], None, "a control chart needs at least two records.")
    return sorted(records, key=lambda each: each.heading.date)


def _table(records: Sequence[StoredRecord], charts: Sequence[Chart]) -> Table:
    scale = min(each.limits.total_limit for each in records)
    flagged = {signal.record for chart in charts for signal in chart.signals}
    rows: list[Row] = [
        (
            *(each.heading.id, str(each.heading.date)),
            *(to_place_of(chart.shifts[n], scale) for chart in charts),
            *(uncertainty(each.limits.total_limit), mark(each.heading.id not in flagged)),
        )
        for n, each in enumerate(records)
    ]
    for key in ("centre", "lower", "upper"):
        figures = (to_place_of(getattr(chart, key), scale) for chart in charts)
        rows.append(Total((say(f"drift.{key}"), "", *figures, "", "")))
    rates = (significant(chart.per_year, 2) for chart in charts)
    rows.append(Total((say("drift.per_year"), "", *rates, "", "")))
    levels = [say("drift.at", level=f"{chart.standard:g}") for chart in charts]
    return Table([*labels("id", "date"), *levels, say("calibration.total_limit"), ""], rows)


def _plot(records: Sequence[StoredRecord], chart: Chart) -> Plot:
    first = records[0]
    days = [(each.heading.date - first.heading.date).days for each in records]
    ends = [days[0], days[-1]]
    series = [
        Series("", days, chart.shifts),
        Series(say("drift.centre"), ends, [chart.centre] * 2, "line"),
    ]
    if not math.isnan(chart.upper):
        limits = [chart.lower, chart.lower, math.nan, chart.upper, chart.upper]
        series.append(Series(say("drift.limits"), [*ends, math.nan, *ends], limits, "limit"))
    title = say("drift.at", level=f"{chart.standard:g} {first.unit}")
    shift = with_unit(say("drift.shift"), first.unit)
    return Plot(title, say("drift.days", date=first.heading.date), shift, series)

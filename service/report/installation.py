"""What the cell file says of the equipment, the model and the bias limits."""

from collections.abc import Iterator
from datetime import date
from hashlib import sha256

from config.catalogue import join
from config.cell import Cell, ElementalBias, Parameter
from config.schema import Equipment
from config.text import TextFile
from service.report.calibrations import calibration_blocks, due_entry
from service.report.document import Block, Entry, Facts, Paragraph, Row, Table
from service.report.words import heads, label, quantity, symbol

_DIGEST_LETTERS = 12


def file_facts(cell: Cell) -> list[tuple[str, Entry]]:
    return [
        (label("cell_file"), _identity(cell.cell_file)),
        (label("channel_table"), _identity(cell.channel_table)),
    ]


def equipment_blocks(cell: Cell, day: date) -> Iterator[Block]:
    """What was due before `day` is marked."""
    if rows := [_equipment_row(each, day) for each in cell.equipment]:
        columns = heads("item model serial range accuracy standard calibrated due channels")
        used = [place for place in range(len(columns)) if any(row[place] for row in rows)]
        yield Table([columns[c] for c in used], [[row[c] for c in used] for row in rows])
    else:
        yield Paragraph(label("no_equipment"))
    yield from calibration_blocks(cell, day)


def method_blocks(cell: Cell) -> Iterator[Block]:
    window, level1 = cell.window, cell.level1
    rate = float(window.frame_rate)
    rule = label(f"rule_{level1.rule}", chance=100 * level1.false_alarm)
    facts: list[tuple[str, Entry]] = [
        (label("window"), label("frames_at", frames=window.length, rate=rate, s=window.seconds)),
        (label("level1"), rule),
        (label("outliers"), label("rejected" if level1.reject_outliers else "flagged")),
    ]
    if cell.results:
        facts += [
            (label("level2"), label(f"gate_{cell.gate}")),
            (label("precision"), label(f"precision_{cell.precision}")),
        ]
    if cell.shared_bias:
        facts.append((label("shared_bias"), join(cell.shared_bias)))
    yield Facts(facts)
    model = cell.model.name.replace("-", "_") if cell.model else ""
    defined = [(each.name, each.unit, each.formula) for each in cell.results]
    defined += [(each.name, each.unit, each.formula) for each in cell.parameters if each.formula]
    rows: list[Row] = [
        [name, symbol(unit.text), formula.text if formula else label(f"{model}_{name}")]
        for name, unit, formula in defined
    ]
    if rows:
        yield Table(heads("quantity unit definition"), rows)
        yield Paragraph(label("method_note"), note=True)


def elemental_table(cell: Cell) -> Table:
    rows: list[Row] = []
    for parameter in cell.parameters:
        channels = join(cell.channels[column].name for column in parameter.columns)
        lead = [parameter.name, channels or label(parameter.kind)]
        for bias in parameter.bias:
            rows.append([*lead, element_name(cell, bias.name), limit_text(parameter, bias)])
            lead = ["", ""]
    return Table(heads("parameter from element bias_limit"), rows)


def element_name(cell: Cell, name: str) -> str:
    return label("shared", name=name) if name in cell.shared_bias else name or label("overall")


def limit_text(parameter: Parameter, bias: ElementalBias) -> str:
    absolute = quantity(bias.absolute / parameter.unit.factor, parameter.unit.text)
    if not bias.relative:
        return absolute
    relative = quantity(100.0 * bias.relative, "%")
    return label("of_reading", limit=f"{absolute} + {relative}" if bias.absolute else relative)


def _equipment_row(item: Equipment, day: date) -> list[Entry]:
    due = due_entry(item.due, day) if item.due else ""
    stated = (item.name, item.model, item.serial, item.range, item.accuracy, item.standard)
    return [*stated, str(item.calibrated or ""), due, join(item.channels)]


def _identity(file: TextFile) -> str:
    name = file.name.replace("\\", "/").rpartition("/")[2]
    return f"{name} (SHA-256 {sha256(file.text.encode()).hexdigest()[:_DIGEST_LETTERS]})"

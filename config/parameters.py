"""The cell file's parameters, and the channel groups that they and steadiness entries average."""

from collections.abc import Sequence

from config.cell import Channel, ElementalBias, Parameter
from config.document import Document
from config.errors import unknown
from config.models import Model
from config.schema import CellFile, ParameterSection
from config.units import Unit, UnitError, parse_quantity


def resolve_group(names: Sequence[str], channels: Sequence[Channel]) -> tuple[int, ...]:
    """The columns of channels that are to be averaged. Raises ValueError with the cause."""
    column_of = {channel.name: column for column, channel in enumerate(channels)}
    for name in names:
        if name not in column_of:
            raise ValueError(unknown("channel", name, column_of))
        if names.count(name) > 1:
            raise ValueError(f'"{name}" is listed twice.')
    first, *others = (channels[column_of[name]] for name in names)
    for other in others:
        if other.unit.dimension != first.unit.dimension:
            raise ValueError(
                f'{first.name} in "{first.unit.text}" and {other.name} in "{other.unit.text}" '
                "cannot be averaged. Check their units in the channel table."
            )
    return tuple(column_of[name] for name in names)


def resolve_parameters(
    document: Document, written: CellFile, model: Model | None, channels: Sequence[Channel]
) -> tuple[Parameter, ...]:
    if model:
        _check_names(document, written, model)
    parameters = tuple(
        _resolve(document, name, section, model, channels)
        for name, section in written.parameters.items()
    )
    if model and not any(parameter.columns for parameter in parameters):
        raise document.error(("parameters",), "every parameter is a constant; give some channels.")
    elements = sorted({bias.name for each in parameters for bias in each.bias} - {""})
    for name in written.uncertainty.shared_bias:
        if name not in elements:
            cause = unknown("elemental limit", name, elements)
            raise document.error(("uncertainty", "shared_bias"), cause)
    return parameters


def _check_names(document: Document, written: CellFile, model: Model) -> None:
    missing = [name for name in model.parameters if name not in written.parameters]
    for name in written.parameters:
        if name not in model.parameters:
            cause = unknown("parameter", name, missing or model.parameters)
            raise document.error(("parameters", name), cause)
    if missing:
        cause = f"the {model.name} model also needs {', '.join(missing)}."
        raise document.error(("parameters",), cause)


def _resolve(
    document: Document,
    name: str,
    section: ParameterSection,
    model: Model | None,
    channels: Sequence[Channel],
) -> Parameter:
    keys = ("parameters", name)
    columns: tuple[int, ...] = ()
    value = None
    if section.channels is not None and section.value is None:
        with document.at(*keys, "channels"):
            columns = resolve_group(section.channels, channels)
            for channel in (channels[column] for column in columns):
                _check_unit(channel.unit, name, model, f"channel {channel.name}: ")
        unit = channels[columns[0]].unit
    elif section.value is not None and section.channels is None:
        with document.at(*keys, "value"):
            constant = parse_quantity(section.value)
            _check_unit(constant.unit, name, model)
        unit, value = constant.unit, constant.value
    else:
        raise document.error(keys, 'give either "channels" or "value".')
    if model and columns and not section.bias:
        # Left out, it would count as zero and shrink every error limit.
        raise document.error(keys, 'a measured parameter needs a "bias", even if it is "0 %".')
    bias = []
    for element, limit in section.bias.items():
        with document.at(*keys, "bias", element):
            bias.append(_elemental_bias(element, limit, unit))
    return Parameter(name, columns, value, tuple(bias))


def _check_unit(unit: Unit, parameter: str, model: Model | None, prefix: str = "") -> None:
    if model is None:
        return
    try:
        unit.require(model.parameters[parameter])
    except UnitError as error:
        raise UnitError(f"{prefix}{error}") from None
    if unit.is_relative and parameter in model.absolute:
        raise UnitError(
            f'{prefix}"{unit.text}" is a difference, but {parameter} is absolute. '
            "Use a unit such as psia or degC."
        )


def _elemental_bias(name: str, written: str | float, reading: Unit) -> ElementalBias:
    limit = parse_quantity(written)
    if limit.number < 0:
        raise ValueError("a bias limit cannot be negative.")
    if limit.is_percent:
        return ElementalBias(name, relative=limit.difference)
    if limit.unit.dimension != reading.dimension:
        raise UnitError(
            f'"{written}" is {limit.unit.describe()}, but the parameter is {reading.describe()}. '
            f"Use {reading.alternatives()}, or % of the reading."
        )
    return ElementalBias(name, absolute=limit.difference)

"""From one entry of `[parameters]` to a `Parameter`."""

from collections.abc import Mapping, Sequence

from config.calibrated import SENSOR, calibrated_bias
from config.channel import Channel
from config.document import Document
from config.doubts import warn
from config.groups import resolve_group
from config.limits import parse_bias
from config.models import Model
from config.parameter import ElementalBias, Parameter
from config.quoting import listed
from config.schema import ParameterSection
from config.units import Unit, UnitError, parse_quantity


def check_form(document: Document, name: str, section: ParameterSection) -> None:
    if [section.channels, section.value, section.formula].count(None) != 2:
        cause = 'give either "channels" or "value" or "formula".'
        raise document.error(("parameters", name), cause)
    if section.unit is not None and section.formula is None:
        cause = 'only a formula takes a "unit". A channel has its own; write a value as "30 Pa".'
        raise document.error(("parameters", name, "unit"), cause)


def resolve_given(
    document: Document,
    name: str,
    section: ParameterSection,
    model: Model | None,
    channels: Sequence[Channel],
    calibrated: Mapping[str, float],
) -> Parameter:
    """One that is measured or constant."""
    keys = ("parameters", name)
    columns: tuple[int, ...] = ()
    value = None
    if section.value is None:
        with document.at(*keys, "channels"):
            columns = resolve_group(section.channels or (), channels)
            for channel in (channels[column] for column in columns):
                check_unit(channel.unit, name, model, f"channel {channel.name}: ")
        unit = channels[columns[0]].unit
    else:
        with document.at(*keys, "value"):
            constant = parse_quantity(section.value)
            check_unit(constant.unit, name, model)
        unit, value = constant.unit, constant.value
    limits = {channels[c].name: calibrated.get(channels[c].name) for c in columns}
    with document.at(*keys, "bias"):
        bias = calibrated_bias(resolve_bias(document, keys, section.bias, unit), limits)
    if len(bias) > len(section.bias) > 0:
        cause = f"the calibration's limit is added to {listed(list(section.bias))}"
        remedy = f'Name the element that it replaces "{SENSOR}", or give {SENSOR} = "0 %".'
        warn(str(document.error((*keys, "bias"), f"{cause}. {remedy}")))
    return Parameter(name, columns, value, bias, unit)


def resolve_bias(
    document: Document,
    keys: tuple[str, str],
    elements: Mapping[str, str | float],
    unit: Unit,
    what: str = "the parameter",
) -> tuple[ElementalBias, ...]:
    bias = []
    for element, limit in elements.items():
        with document.at(*keys, "bias", element):
            bias.append(parse_bias(element, limit, unit, what))
    return tuple(bias)


def check_unit(unit: Unit, parameter: str, model: Model | None, prefix: str = "") -> None:
    if model is None or parameter not in model.parameters:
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

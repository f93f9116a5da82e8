"""From the `[conversions]` tables to each channel's `Conversion`."""

from collections.abc import Mapping, Sequence

from config.channel import Channel
from config.document import Document, Keys
from config.errors import unknown
from config.sources.conversions import Conversion, Platinum, Polynomial, Segments, Thermocouple
from config.sources.schema import ConversionSection
from config.units import Unit, parse_quantity, parse_unit

# Each kind's keys: those it needs, and those it may have.
_KEYS = {
    "line": (["slope"], ["intercept"]),
    "polynomial": (["coefficients"], []),
    "segments": (["points"], []),
    "pt100": ([], ["r0", "raw_unit"]),
    "thermocouple": (["type", "raw_unit"], ["cold_junction", "cold_junction_temperature"]),
}
_MOST_COEFFICIENTS = 16
_JUNCTION_RANGE = (-50, 400)  # °C: where all four types have a reference function


def resolve_conversions(
    document: Document, written: Mapping[str, ConversionSection], channels: Sequence[Channel]
) -> dict[str, Conversion]:
    """By channel name. A table without `channels` serves the channel that it is named after."""
    by_name = {channel.name: channel for channel in channels}
    conversions: dict[str, Conversion] = {}
    for name, section in written.items():
        conversion = _conversion(document, ("conversions", name), section)
        with document.at("conversions", name, "channels" if section.channels else ""):
            for each in section.channels or [name]:
                if each not in by_name:
                    raise ValueError(unknown("channel", each, by_name))
                if each in conversions:
                    raise ValueError(f"{each} has a conversion already.")
                if isinstance(conversion, Platinum | Thermocouple):
                    _require_temperature(by_name[each])
                conversions[each] = conversion
    for name, section in written.items():
        if section.cold_junction is not None:
            with document.at("conversions", name, "cold_junction"):
                served = section.channels or [name]
                _check_junction(section.cold_junction, served, by_name, conversions)
    return conversions


def fitted_conversion(section: ConversionSection) -> Polynomial | Segments:
    """One of the two kinds that a calibration record holds."""
    return _segments(section.points) if section.points else _polynomial(section.coefficients)


def _conversion(document: Document, keys: Keys, section: ConversionSection) -> Conversion:
    needed, optional = _KEYS[section.kind]
    for key in sorted(section.model_fields_set - {"kind", "channels", *needed, *optional}):
        raise document.error((*keys, key), f'kind = "{section.kind}" does not take this key.')
    for key in needed:
        if key not in section.model_fields_set:
            raise document.error(keys, f'kind = "{section.kind}" needs the key "{key}".')
    match section.kind:
        case "line":
            with document.at(*keys, "slope"):
                return _polynomial([section.intercept, section.slope])
        case "polynomial":
            with document.at(*keys, "coefficients"):
                return _polynomial(section.coefficients)
        case "segments":
            with document.at(*keys, "points"):
                return _segments(section.points)
        case "pt100":
            return _platinum(document, keys, section)
        case "thermocouple":
            with document.at(*keys, "raw_unit"):
                unit = _require(parse_unit(section.raw_unit or ""), "mV", "a voltage")
            with document.at(*keys, "cold_junction_temperature"):
                junction = _junction(section)
            return Thermocouple(section.type, unit.factor / parse_unit("mV").factor, junction)


def _polynomial(coefficients: Sequence[float]) -> Polynomial:
    if not any(coefficients[1:]):
        raise ValueError("this would give the same reading whatever the raw number.")
    if len(coefficients) > _MOST_COEFFICIENTS:
        raise ValueError(f"at most {_MOST_COEFFICIENTS} coefficients are allowed.")
    return Polynomial(tuple(coefficients))


def _segments(points: Sequence[list[float]]) -> Segments:
    if len(points) < 2 or any(len(point) != 2 for point in points):
        raise ValueError("give two or more pairs of raw number and reading: [[4, 0], [20, 500]].")
    raw, readings = zip(*sorted(points), strict=True)
    if len(set(raw)) < len(raw):
        raise ValueError("two points have the same raw number.")
    # A flat stretch would hold a reading, and a turn is most likely a slip of the pen.
    if list(readings) not in (sorted(set(readings)), sorted(set(readings), reverse=True)):
        raise ValueError("the readings should rise all the way, or fall all the way.")
    return Segments(raw, readings)


def _platinum(document: Document, keys: Keys, section: ConversionSection) -> Platinum:
    with document.at(*keys, "raw_unit"):
        unit = _require(parse_unit(section.raw_unit or "ohm"), "ohm", "a resistance")
    with document.at(*keys, "r0"):
        r0 = parse_quantity(section.r0)
        _require(r0.unit, "ohm", "a resistance")
        if r0.number <= 0:
            raise ValueError("this should be above zero.")
    return Platinum(r0.value / unit.factor)


def _junction(section: ConversionSection) -> str | float:
    if section.cold_junction_temperature is None and section.cold_junction is not None:
        return section.cold_junction
    if section.cold_junction_temperature is None or section.cold_junction is not None:
        raise ValueError(
            "give either cold_junction, which names a channel, "
            'or cold_junction_temperature, such as "0 degC".'
        )
    temperature = parse_quantity(section.cold_junction_temperature)
    temperature.unit.require("K")
    celsius = temperature.value - parse_unit("degC").offset
    lowest, highest = _JUNCTION_RANGE
    if not lowest <= celsius <= highest:
        raise ValueError(f"a cold junction should be between {lowest} and {highest} degC.")
    return celsius


def _check_junction(
    name: str,
    served: Sequence[str],
    channels: Mapping[str, Channel],
    conversions: Mapping[str, Conversion],
) -> None:
    if name not in channels:
        raise ValueError(unknown("channel", name, channels))
    _require_temperature(channels[name])
    if isinstance(conversions.get(name), Thermocouple):
        raise ValueError(f"{name} is a thermocouple, so it needs a cold junction itself.")
    for each in served:
        if channels[each].source != channels[name].source:
            raise ValueError(f"{name} and {each} must come from the same source.")


def _require_temperature(channel: Channel) -> None:
    if not channel.unit.measures("K") or channel.unit.is_relative:
        raise ValueError(f'{channel.name} is in "{channel.unit.text}"; use K, degC or degF.')


def _require(unit: Unit, like: str, quantity: str) -> Unit:
    if not unit.measures(like):
        raise ValueError(f"this should be {quantity}, in a unit such as {like}.")
    return unit

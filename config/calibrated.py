"""`[calibrations]`: the record that a channel names, and the conversion and bias limit it gives."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from config.channel import Channel
from config.document import Document
from config.errors import InputError, unknown
from config.laboratory.record import StoredRecord, parse_record
from config.parameter import ElementalBias
from config.schema import CellFile
from config.sources.conversions import Conversion
from config.sources.resolve_conversions import fitted_conversion
from config.sources.schema import ConversionSection
from config.text import TextFile
from config.units import parse_unit

SENSOR = "sensor"


@dataclass(frozen=True, slots=True)
class ChannelCalibration:
    """`bias_limit` is in SI. A channel that was left as found has no `conversion`."""

    file: TextFile
    record: StoredRecord
    conversion: Conversion | None
    bias_limit: float

    @property
    def correction(self) -> Conversion | None:
        """The conversion, if it starts from readings that are in the channel's unit already."""
        return self.conversion if self.record.reading_unit == self.record.unit else None

    def is_overdue(self, on: datetime.date) -> bool:
        return on > self.record.heading.due


def today() -> datetime.date:
    return datetime.datetime.now().astimezone().date()


def calibrations_record(
    calibrations: Mapping[str, ChannelCalibration], on: datetime.date
) -> list[dict[str, object]]:
    return [
        {
            "channel": name,
            "id": each.record.heading.id,
            "date": str(each.record.heading.date),
            "due": str(each.record.heading.due),
            "overdue": each.is_overdue(on),
            "ok": each.record.ok,
        }
        for name, each in calibrations.items()
    ]


def beyond_range(
    calibrations: Mapping[str, ChannelCalibration], means: Mapping[str, float | None]
) -> Iterator[tuple[StoredRecord, float]]:
    """The channels' means at which their records prove no limit."""
    for name, each in calibrations.items():
        (low, high), mean = each.record.reach, means.get(name)
        if mean is not None and not low <= mean <= high:
            yield each.record, mean


def resolve_calibrations(
    document: Document,
    written: CellFile,
    channels: Sequence[Channel],
    open_record: Callable[[str, str], TextFile],
) -> dict[str, ChannelCalibration]:
    by_name = {channel.name: channel for channel in channels}
    converted = {c for name, each in written.conversions.items() for c in each.channels or [name]}
    calibrations = {}
    for name, path in written.calibrations.items():
        with document.at("calibrations", name):
            if name not in by_name:
                raise ValueError(unknown("channel", name, by_name))
            calibrations[name] = _calibration(open_record(name, path), by_name[name])
            if calibrations[name].conversion and name in converted:
                raise ValueError(
                    f"{name} has a conversion both in [conversions] and in this record. "
                    "Remove that entry, or calibrate with adjust = false."
                )
    return calibrations


def calibrated_bias(
    stated: tuple[ElementalBias, ...], limits: Mapping[str, float | None]
) -> tuple[ElementalBias, ...]:
    """The mean of the channels' `limits` in place of the sensor's element, or of a single limit.

    A channel with no record counts with the limit that is replaced.
    """
    known = [limit for limit in limits.values() if limit is not None]
    if not known:
        return stated
    old = next((each for each in stated if each.name in (SENSOR, "")), None)
    share = 1 - len(known) / len(limits)
    if share and old is None:
        lacking = next(name for name, limit in limits.items() if limit is None)
        raise ValueError(f'{lacking} has no calibration record, so give a "{SENSOR}" limit for it.')
    old = old or ElementalBias(SENSOR)
    absolute = sum(known) / len(limits) + share * old.absolute
    new = replace(old, absolute=absolute, relative=share * old.relative)
    return tuple(({each.name: each for each in stated} | {new.name: new}).values())


def _calibration(file: TextFile, channel: Channel) -> ChannelCalibration:
    record = parse_record(file)
    if record.channel != channel.name:
        raise ValueError(f'{file.name} is the record of "{record.channel}".')
    if replace(parse_unit(record.unit), text=channel.unit.text) != channel.unit:
        raise ValueError(
            f'{file.name} is in "{record.unit}", but the channel in "{channel.unit.text}". '
            f'Calibrate with unit = "{channel.unit.text}".'
        )
    conversion = None
    if record.conversion is not None:
        try:
            conversion = fitted_conversion(ConversionSection.model_validate(record.conversion))
        except ValueError:
            raise InputError.at(file.name, "conversion", "the record is damaged.") from None
    return ChannelCalibration(
        file, record, conversion, record.limits.bias_limit * channel.unit.factor
    )

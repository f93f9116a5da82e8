"""Lists of channels in the cell file."""

from collections.abc import Sequence
from itertools import combinations

from config.channel import Channel
from config.errors import unknown


def find_columns(names: Sequence[str], channels: Sequence[Channel]) -> tuple[int, ...]:
    """Raises ValueError with the cause."""
    column_of = {channel.name: column for column, channel in enumerate(channels)}
    for name in names:
        if name not in column_of:
            raise ValueError(unknown("channel", name, column_of))
        if names.count(name) > 1:
            raise ValueError(f'"{name}" is listed twice.')
    return tuple(column_of[name] for name in names)


def resolve_group(names: Sequence[str], channels: Sequence[Channel]) -> tuple[int, ...]:
    """The columns of channels that are to be averaged or compared."""
    columns = find_columns(names, channels)
    first, *others = (channels[column] for column in columns)
    for other in others:
        if other.unit.dimension != first.unit.dimension:
            raise ValueError(
                f'{first.name} in "{first.unit.text}" and {other.name} in "{other.unit.text}" '
                "cannot be averaged. Check their units in the channel table."
            )
    for one, another in combinations({channels[column].unit: None for column in columns}, 2):
        one.require_alike(another)
    return columns

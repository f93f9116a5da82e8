"""From a message's columns to its source's channels."""

from collections.abc import Mapping, Sequence

import numpy as np

from acquisition.conversion import Converter
from acquisition.frames import Samples
from acquisition.wire import Message
from config.channel import Channel
from config.sources.conversions import Conversion


class Layout:
    """Channels that the cell does not list are ignored; those a message leaves out are missing."""

    def __init__(self, channels: Sequence[Channel], conversions: Mapping[str, Conversion]) -> None:
        self._place_of = {channel.name: place for place, channel in enumerate(channels)}
        self._convert = Converter(channels, conversions)
        self._names: tuple[str, ...] = ()
        self._fits = False
        # The message's column for each of our channels, and those that it leaves out.
        self._theirs = self._absent = np.zeros(0, np.int64)
        self._is_same = False

    def fits(self, message: Message) -> bool:
        """Whether the message names any of our channels, and none twice."""
        names = message.channels
        if names is not self._names and names != self._names:  # seldom, so the map is kept
            named = [name for name in names if name in self._place_of]
            self._names, self._fits = names, 0 < len(named) == len(set(named))
            column_of = {name: column for column, name in enumerate(names)}
            self._theirs = np.array([column_of.get(name, -1) for name in self._place_of])
            self._absent = np.flatnonzero(self._theirs < 0)
            self._is_same = names == tuple(self._place_of)
        return self._fits

    def readings(self, message: Message) -> Samples:
        # Out of RUN a scanner reads its calibration port, steadily enough to pass level 1.
        if message.valve != "RUN" or not self.fits(message):
            shape = len(message.samples), len(self._place_of)
            return self._convert(np.full(shape, np.nan, message.samples.dtype))
        if self._is_same:
            return self._convert(message.samples)
        readings = message.samples.take(self._theirs, axis=1)
        readings[:, self._absent] = np.nan
        return self._convert(readings)

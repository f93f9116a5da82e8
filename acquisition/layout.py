"""From a message's columns to its source's channels."""

from collections.abc import Mapping, Sequence

import numpy as np

from acquisition.conversion import Converter
from acquisition.frames import Floats
from acquisition.wire import Message
from config.channel import Channel
from config.sources.conversions import Conversion


class Layout:
    """Channels that the cell does not list are ignored; those a message leaves out are missing."""

    def __init__(self, channels: Sequence[Channel], conversions: Mapping[str, Conversion]) -> None:
        self._place_of = {channel.name: place for place, channel in enumerate(channels)}
        self._convert = Converter(channels, conversions)
        self._names: tuple[str, ...] = ()
        self._theirs = self._ours = np.zeros(0, np.int64)

    def fits(self, message: Message) -> bool:
        """Whether the message names any of our channels, and none twice."""
        if message.channels != self._names:  # seldom, so the map is kept
            names = self._names = message.channels
            theirs = [column for column, name in enumerate(names) if name in self._place_of]
            ours = [self._place_of[names[column]] for column in theirs]
            if len(set(ours)) < len(ours):
                theirs = ours = []
            self._theirs, self._ours = np.array(theirs, np.int64), np.array(ours, np.int64)
        return len(self._ours) > 0

    def readings(self, message: Message) -> Floats:
        readings = np.full((len(message.samples), len(self._place_of)), np.nan)
        # Out of RUN a scanner reads its calibration port, steadily enough to pass level 1.
        if message.valve == "RUN" and self.fits(message):
            readings[:, self._ours] = message.samples[:, self._theirs]
        return self._convert(readings)

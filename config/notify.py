"""The cell file's `[notify]` table. It names secrets and holds none: run files keep it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from config.access import MqttAccessSection
from config.address import MqttAddress, parse_address
from config.catalogue import Language
from config.section import Section

_PREFIX = r"(?!\$)[^\x00-\x1f]{1,1000}"  # topics that start with $ are the broker's own


class BrokerSection(MqttAccessSection):
    url: str

    def address(self, folder: Path) -> MqttAddress:
        """Its topic is the prefix of those that are published."""
        address = parse_address(self.url) if re.match(r"(?i)\s*mqtts?://.*/.", self.url) else None
        if not isinstance(address, MqttAddress) or not re.fullmatch(_PREFIX, address.topic):
            raise ValueError('write the url as "mqtt://host:port/topic", or "mqtts://…" for TLS')
        access = self.mqtt_access(folder, tls=address.access.tls)
        return replace(address, topic=address.topic.rstrip("/"), access=access)

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        try:
            self.address(Path())
        except ValueError as error:
            raise ValueError(str(error).removesuffix(".")) from None
        return self


class NotifySection(Section):
    """`targets` names environment variables, since an apprise URL holds its own secret."""

    targets: list[str] = []
    alarms: Literal["recording", "always", "never"] = "recording"
    recordings: bool = True
    group_seconds: float = Field(default=10, ge=0, le=600)
    language: Language = "en"
    mqtt: BrokerSection | None = None

    @field_validator("targets")
    @classmethod
    def _name_variables(cls, names: list[str]) -> list[str]:
        if not all(re.fullmatch(r"[A-Za-z_]\w*", name) for name in names):
            raise ValueError("list the names of environment variables, not the URLs in them")
        return list(dict.fromkeys(names))

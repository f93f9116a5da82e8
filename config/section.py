"""What the tables of every TOML file have in common."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator

from config.units import parse_quantity


def _quantity(written: object) -> str | float:
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise ValueError('write a number and its unit in quotes, such as "30 Pa"')
    return written


def _elements(written: object) -> dict[str, str | float]:
    """A single limit is a table of one element with no name."""
    table = written if isinstance(written, dict) else {"": written}
    return {name: _quantity(limit) for name, limit in table.items()}


def _share(written: object) -> object:
    if not isinstance(written, str):
        return written
    if not (share := parse_quantity(written)).is_percent:
        raise ValueError('write a share as 0.1 or as "10 %"')
    return share.number / 100


Share = Annotated[float, BeforeValidator(_share)]
Written = Annotated[str | float, PlainValidator(_quantity)]
Elements = Annotated[dict[str, str | float], PlainValidator(_elements)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True
    )

"""What the tables of every TOML file have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainValidator


def _quantity(written: object) -> str | float:
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise ValueError('write a number and its unit in quotes, such as "30 Pa"')
    return written


def _elements(written: object) -> dict[str, str | float]:
    """A single limit is a table of one element with no name."""
    table = written if isinstance(written, dict) else {"": written}
    return {name: _quantity(limit) for name, limit in table.items()}


Written = Annotated[str | float, PlainValidator(_quantity)]
Elements = Annotated[dict[str, str | float], PlainValidator(_elements)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

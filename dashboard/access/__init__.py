"""Who may read, and who may command."""

from typing import Literal

Role = Literal["viewer", "director"]

"""The words of a formula."""

import re
from dataclasses import dataclass

_LONGEST = 4000  # characters
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<quoted>`[^`]+`)
      | (?P<unit>\[[^\[\]]*\])
      | (?P<sign>\*\*|<=|>=|[-+*/^(),<>])""",
    re.VERBOSE,
)
# As they come out of a word processor or a Chinese keyboard.
_LOOKALIKES = str.maketrans("−–×·⋅÷（），", "--***/(),")  # noqa: RUF001
_HINTS = {
    "=": 'Write only the right-hand side, and compare with "<", "<=", ">" or ">=".',
    "%": "Write a percentage as 5 [%].",
    "²": "Write a power as x^2.",
    "³": "Write a power as x^3.",
    ";": "Separate arguments with commas.",
}


class FormulaError(ValueError):
    """The cause alone: the caller knows the file and the place."""


@dataclass(frozen=True, slots=True)
class Token:
    """`kind` is a group of `_TOKEN`, or "end"."""

    kind: str
    text: str
    start: int

    def refuse(self, wanted: str) -> FormulaError:
        if self.kind == "end":
            return FormulaError(f"the formula ends where it needs {wanted}.")
        return FormulaError(f'"{self.text}" at character {self.start + 1} should be {wanted}.')


def tokenise(text: str) -> list[Token]:
    if len(text) > _LONGEST:
        raise FormulaError(
            f"a formula may have {_LONGEST} characters, and this has {len(text)}. "
            "Give parts of it names of their own."
        )
    # Python counts ² as a letter, so x² would otherwise be taken for a name.
    plain = text.translate(_LOOKALIKES).replace("²", "\0").replace("³", "\0")
    tokens, place = [], 0
    while (place := _skip_space(plain, place)) < len(text):
        if not (match := _TOKEN.match(plain, place)) or not match.lastgroup:
            cause = f"{text[place]!r} at character {place + 1} has no meaning in a formula."
            raise FormulaError(f"{cause} {_HINTS.get(text[place], '')}".strip())
        spelling = plain if match.lastgroup == "sign" else text
        tokens.append(Token(match.lastgroup, spelling[place : match.end()], place))
        place = match.end()
    return [*tokens, Token("end", "", len(text))]


def _skip_space(text: str, place: int) -> int:
    return len(text) - len(text[place:].lstrip())

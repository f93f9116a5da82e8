"""The grammar of a formula, by recursive descent.

sum       = product {("+" | "-") product}
product   = signed {("*" | "/") signed}
signed    = ("+" | "-") signed | atom ["^" signed]
atom      = number ["[" unit "]"] | name | "(" sum ")" | function "(" sum {"," sum} ")"
          | "if" "(" condition "," sum "," {condition "," sum ","} sum ")"
condition = sum comparison sum {comparison sum}
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from config.errors import unknown
from config.formula.functions import COMPARISONS, FUNCTIONS
from config.formula.tokens import FormulaError as FormulaError
from config.formula.tokens import Token, tokenise
from config.units import Quantity, UnitError, parse_unit

_DEEPEST = 32


@dataclass(frozen=True, slots=True)
class Number:
    """Every node keeps its `text`, for error messages."""

    text: str
    quantity: Quantity


@dataclass(frozen=True, slots=True)
class Name:
    text: str


@dataclass(frozen=True, slots=True)
class Chain:
    """Operands of one rank, with a sign between each two. Being flat, a long sum is not deep."""

    text: str
    signs: tuple[str, ...]
    operands: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A function, or "-" for negation, or "^" for a power."""

    text: str
    function: str
    operands: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Choice:
    """The branch of the first condition that holds, or else the last branch."""

    text: str
    conditions: tuple[Chain, ...]
    branches: tuple["Node", ...]


Node = Number | Name | Chain | Call | Choice


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Choice):
        return node.conditions + node.branches
    return node.operands if isinstance(node, Chain | Call) else ()


def parse(text: str) -> Node:
    return _Parser(text).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, tokenise(text)
        self._place = self._depth = 0

    def whole(self) -> Node:
        tree = self._sum()
        if self._next.text in COMPARISONS:
            raise FormulaError("a comparison belongs in a choice: if(x < 1, a, b).")
        if self._next.kind != "end":
            raise self._next.refuse('an operator such as "*". A unit goes in brackets: 2 [kPa]')
        return tree

    def _sum(self) -> Node:
        return self._chain(("+", "-"), self._product)

    def _product(self) -> Node:
        return self._chain(("*", "/"), self._signed)

    def _chain(self, rank: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        first, signs, operands = self._next, [], [operand()]
        while sign := self._take(*rank):
            signs.append(sign)
            operands.append(operand())
        return Chain(self._since(first), tuple(signs), tuple(operands)) if signs else operands[0]

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise FormulaError(
                f"this is nested more than {_DEEPEST} deep. Give parts of it names of their own."
            )
        first = self._next
        if sign := self._take("+", "-"):
            node = self._signed()
            node = _negated(self._since(first), node) if sign == "-" else node
        else:
            node = self._atom()
            if self._take("^", "**"):
                operands = (node, self._signed())
                node = Call(self._since(first), "^", operands)
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        token = self._advance()
        if token.kind == "number":
            unit = self._advance().text[1:-1].strip() if self._next.kind == "unit" else ""
            return _number(self._since(token), float(token.text), unit)
        if token.kind == "quoted":
            return Name(token.text[1:-1])
        if token.kind == "name" and self._take("("):
            return self._choice(token) if token.text == "if" else self._call(token)
        if token.kind == "name":
            return _number("pi", math.pi, "") if token.text == "pi" else Name(token.text)
        if token.text != "(":
            raise token.refuse('a number, a name or "("')
        inner = self._sum()
        self._close()
        return inner

    def _call(self, name: Token) -> Call:
        if name.text not in FUNCTIONS:
            hint = "Write ln or log10." if name.text == "log" else ""
            refusal = unknown("function", name.text, [*FUNCTIONS, "if"])
            raise FormulaError(f'"log" could mean two things. {hint}' if hint else refusal)
        operands = [self._sum()]
        while self._take(","):
            operands.append(self._sum())
        self._close()
        count = FUNCTIONS[name.text].operands
        if count != len(operands) and (count or len(operands) < 2):
            takes = {1: "one argument", 2: "two arguments"}.get(count, "two arguments or more")
            raise FormulaError(f'"{self._since(name)}": {name.text} takes {takes}.')
        return Call(self._since(name), name.text, tuple(operands))

    def _choice(self, name: Token) -> Choice:
        parts = [self._chain(tuple(COMPARISONS), self._sum)]
        while self._take(","):
            parts.append(self._chain(tuple(COMPARISONS), self._sum))
        self._close()
        conditions = [p for p in parts if isinstance(p, Chain) and p.signs[0] in COMPARISONS]
        if not conditions or len(parts) % 2 == 0 or conditions != parts[:-1:2]:
            raise FormulaError(
                f'"{self._since(name)}": write if(condition, value, …, value otherwise), '
                "with conditions such as x < 2 [kPa]."
            )
        return Choice(self._since(name), tuple(conditions), (*parts[1::2], parts[-1]))

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _advance(self) -> Token:
        self._place += 1
        return self._tokens[self._place - 1]

    def _take(self, *signs: str) -> str | None:
        return self._advance().text if self._next.text in signs else None

    def _close(self) -> None:
        if not self._take(")"):
            raise self._next.refuse('an operator or ")"')

    def _since(self, first: Token) -> str:
        return " ".join(self._text[first.start : self._next.start].split())


def _number(text: str, number: float, unit: str) -> Number:
    try:
        quantity = Quantity(number, parse_unit(unit))
    except UnitError as error:
        raise FormulaError(str(error)) from None
    if not math.isfinite(quantity.value):
        raise FormulaError(f'"{text}" is too large a number.')
    return Number(text, quantity)


def _negated(text: str, node: Node) -> Node:
    """-40 [degC] is a temperature below zero, and not the negative of 313 K."""
    if isinstance(node, Number):
        return Number(text, Quantity(-node.quantity.number, node.quantity.unit))
    return Call(text, "-", (node,))

"""Formulas of the inputs, such as gamma / (gamma - 1). They are parsed, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from typing import Any, final

_LARGEST_WHOLE = 2**53  # up to which a float holds every integer
_CONSTANTS = {"pi": math.pi, "e": math.e}
_FUNCTIONS: dict[str, Callable[..., Any]] = {each.__name__: each for each in (
    abs, min, max, round, int, float, math.floor, math.ceil, math.sqrt, math.cbrt, math.hypot,
    math.exp, math.expm1, math.log, math.log2, math.log10, math.log1p, math.erf, math.erfc,
    math.sin, math.cos, math.tan, math.asin, math.acos, math.atan, math.atan2,
    math.sinh, math.cosh, math.tanh, math.asinh, math.acosh, math.atanh, math.radians, math.degrees,
)}  # fmt: skip


def _power(base: float, exponent: float) -> float:
    """Unlike **, it gives no complex root, and no integer that fills the memory."""
    power = math.pow(base, exponent)
    whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base**exponent if whole and abs(power) <= _LARGEST_WHOLE else power


_FUNCTIONS["pow"] = _power
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ALLOWED = "a formula may hold inputs, numbers, + - * / // % ** and functions such as sqrt(x)"

Term = Callable[[Mapping[str, Any]], Any]


@final
class Formula:
    """`text` as a function of the inputs `names`, of which it has those in `used`.

    Raises ValueError if it is no such formula.
    """

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._names, self.used = names, list[str]()
        try:
            source = self._alias(text) if text in names else self._aliased(text)
            self._term = self._compiled(ast.parse(source, mode="eval").body)
        except (SyntaxError, RecursionError):
            raise ValueError(f"it is no input, and {_ALLOWED}") from None

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Raises ValueError where the formula has no finite value."""
        try:
            value = self._term(values)
            if isinstance(value, float) and not math.isfinite(value):
                raise OverflowError("it overflows")
        except (ArithmeticError, ValueError, TypeError) as error:
            at = ", ".join(f"{name}={values[name]!r}" for name in dict.fromkeys(self.used))
            raise ValueError(f"it has no value{' at ' * bool(at)}{at}: {error}") from None
        return value

    def _aliased(self, text: str) -> str:
        """An input may be named as Python does not allow: lambda, wall temp or Y(O2)."""
        words = sorted((name for name in self._names if name[:1].isidentifier()), key=len)
        anyone = "|".join(map(re.escape, reversed(words))) or "(?!)"
        return re.sub(rf"(?<![\w.])({anyone})(?!\w|\s*\()", lambda name: self._alias(name[0]), text)

    def _alias(self, name: str) -> str:
        self.used.append(name)
        return f"_input{len(self.used) - 1}"

    def _compiled(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return lambda values: number
            case ast.Name(word):
                return self._variable(word)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return self._applied(_OPERATORS[type(sign)], operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return self._applied(_OPERATORS[type(sign)], left, right)
            case ast.BinOp(op=ast.BitXor()):
                raise ValueError("a power is written **, not ^")
            case ast.Call(ast.Name(word), arguments, []):
                if word not in _FUNCTIONS:
                    raise ValueError(f"{word!r} is none of the functions, {', '.join(_FUNCTIONS)}")
                return self._applied(_FUNCTIONS[word], *arguments)
        raise ValueError(_ALLOWED)

    def _variable(self, word: str) -> Term:
        if name := {f"_input{i}": name for i, name in enumerate(self.used)}.get(word):
            return operator.itemgetter(name)
        spelt = {name.casefold(): name for name in self._names}
        if word in _CONSTANTS and word not in spelt:  # e is no constant beside an input E
            return lambda values: _CONSTANTS[word]
        close = [spelt[each] for each in get_close_matches(word.casefold(), spelt, 1)]
        raise ValueError(
            f"{word!r} is none of the inputs, which are {list(self._names)}"
            + (f": is {close[0]!r} meant?" if close else "")
        )

    def _applied(self, function: Callable[..., Any], *arguments: ast.expr) -> Term:
        terms = [self._compiled(argument) for argument in arguments]
        return lambda values: function(*(_number(term(values)) for term in terms))


def _number(value: Any) -> float:
    if isinstance(value, str):
        raise TypeError("a label is no number")
    return value

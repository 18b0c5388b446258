"""What the value of a flag may be. Nothing heavy is imported, so that --help is quick."""

import argparse
import ast
import re
from contextlib import suppress
from typing import Any, NamedTuple

from jumpset.core.numbers import parse_number


class MissingFlag(ValueError):
    """A flag is needed, which the parser could not know. It too ends with status 2."""


class Call(NamedTuple):
    """What `name(1, key=2)` says. It is parsed, and never run as code."""

    name: str
    args: list[Any]
    kwargs: dict[str, Any]


def call(text: str) -> Call:
    try:
        match ast.parse(text.strip(), mode="eval").body:
            case ast.Name(name):
                return Call(name, [], {})
            case ast.Call(ast.Name(name), args, keywords):
                kwargs = {str(each.arg): ast.literal_eval(each.value) for each in keywords}
                return Call(name, [ast.literal_eval(arg) for arg in args], kwargs)
    except (ValueError, SyntaxError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} must have the form name or 'name(1, key=2)'")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1, not {text!r}")
    return int(text)


def named_distribution(text: str) -> tuple[str, Call | float]:
    """A name and a label may each hold an equals sign, so every one is tried."""
    for equals in re.finditer("(?<=.)=", text):
        name, value = text[: equals.start()].strip(), text[equals.end() :].strip()
        if (fixed := parse_number(value)) is not None:
            return name, fixed
        if value.endswith(")"):
            with suppress(argparse.ArgumentTypeError):
                return name, call(value)
    raise argparse.ArgumentTypeError(
        f"{text!r} must have the form 'NAME=norm(5, 0.4)'. To name only a column, use --inputs"
    )

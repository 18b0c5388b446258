"""Writing inputs into a program's files and arguments."""

import re
from collections.abc import Container, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..inputs.discrete import Discrete
from ..inputs.space import Inputs
from .failures import SetupError

_PLACEHOLDER = re.compile(r"\{\{\s*([^{}]+?)\s*\}\}")
_FORMAT = re.compile(r"(?P<flags>[<>^]?[-+ ]?)#?(?P<rest>(?P<width>\d*)(\.\d+[eEfFgG]|[eEfFgGd]))")


def integers(given: Mapping[str, Any]) -> set[str]:
    """The inputs that are fixed as an integer, or whose levels are all whole numbers."""
    return {
        name
        for name, marginal in Inputs(given).marginals.items()
        if isinstance(given[name], Integral)
        or (isinstance(marginal, Discrete) and (marginal.values % 1 == 0).all())
    }


def named(x: Iterable[float], inputs: Inputs, whole: Container[str] = ()) -> dict[str, Any]:
    """One run's inputs by name, with labels for codes, and integers for those that are `whole`."""
    values: dict[str, Any] = dict(zip(inputs.names, map(float, x), strict=True))
    values |= {name: int(value) for name, value in values.items() if name in whole}
    return values | {name: labels[int(values[name])] for name, labels in inputs.labels.items()}


def filled(text: str, values: Mapping[str, Any]) -> str:
    return _PLACEHOLDER.sub(lambda match: _written(match[1], values), text)


def check_placeholders(texts: list[str], given: Mapping[str, Any]) -> None:
    inputs = Inputs(given)
    found = {each for text in texts for each in _PLACEHOLDER.findall(text)}
    used = {_split(placeholder, given)[0] for placeholder in found}
    if unknown := sorted(used - set(inputs.names)):
        raise ValueError(f"{{{{{unknown[0]}}}}} is none of the inputs, which are {inputs.names}")
    if unused := [inputs.names[j] for j in inputs.uncertain if inputs.names[j] not in used]:
        raise ValueError(
            f"input {unused[0]!r} never reaches the program: write {{{{{unused[0]}}}}} in the "
            "command or in a template. A template is given as its text, or as a pathlib.Path"
        )
    extremes = inputs.to_physical(inputs.runnable(np.outer([-1, 1], np.ones(inputs.dim))))
    low, high = (named(row, inputs, integers(given)) for row in extremes)
    for placeholder in sorted(found):
        name = _split(placeholder, given)[0]
        if _written(placeholder, low) == _written(placeholder, high) and low[name] != high[name]:
            raise ValueError(f"{{{{{placeholder}}}}} has too few digits to show the input vary")


def _split(placeholder: str, names: Mapping[str, Any]) -> tuple[str, str]:
    name, colon, form = placeholder.rpartition(":")
    return (name.rstrip(), form) if colon and placeholder not in names else (placeholder, "")


def _written(placeholder: str, values: Mapping[str, Any]) -> str:
    """A real number always has its point: without one, Fortran's F20.6 reads 5 as 5e-6."""
    name, form = _split(placeholder, values)
    value = values[name]
    if isinstance(value, str):
        return _padded(value, form, placeholder)
    if not form:
        text = repr(value)
        return text if "." in text else text.replace("e", ".0e")
    match = _FORMAT.fullmatch(form)
    if not match or (form.endswith("d") and not isinstance(value, int)):
        raise SetupError(
            f"{{{{{placeholder}}}}} needs a format such as 12.5e or 10.4f, or 6d for an integer"
        )
    return _fitting(format(value, f"{match['flags']}#{match['rest']}"), match["width"], placeholder)


def _padded(label: str, form: str, placeholder: str) -> str:
    if not (match := re.fullmatch(r"[<>^]?(\d*)s?", form)):
        raise SetupError(f"{{{{{placeholder}}}}} is a label, and needs a format such as 8s")
    return _fitting(format(label, form), match[1], placeholder)


def _fitting(text: str, width: str, placeholder: str) -> str:
    if len(text) > int(width or len(text)):
        raise SetupError(
            f"{text} does not fit {{{{{placeholder}}}}}, and would shift the columns after it: "
            "widen the field, or give it fewer digits"
        )
    return text

"""Writing inputs into a program's files and arguments."""

import re
from collections.abc import Container, Iterable, Mapping
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np

from ..inputs.discrete import Discrete
from ..inputs.sample import Sample
from ..inputs.space import Inputs
from .arithmetic import Formula
from .failures import SetupError

_BRACES = "'{{'"  # as a placeholder, it writes them
_PLACEHOLDER = re.compile(r"\{\{\s*('\{\{'|[^{}]+?)\s*\}\}")
_WORD = re.compile(r"(?<![\w.])[^\W\d]")
_PROBES = 16  # random points at which the placeholders are tried, besides each input's ends
_FORMAT = re.compile(r"(?P<flags>[<>^]?[-+ ]?)#?(?P<rest>(?P<width>\d*)(\.\d+[eEfFgG]|[eEfFgGd]))")


def integers(given: Mapping[str, Any]) -> set[str]:
    """The inputs that are fixed as an integer, or whose levels or rows are all whole numbers."""
    return {
        name
        for name, marginal in Inputs(given).marginals.items()
        if isinstance(given[name], Integral)
        or (isinstance(marginal, Discrete) and (marginal.values % 1 == 0).all())
        or (isinstance(given, Sample) and (given[name] % 1 == 0).all())
    }


def named(x: Iterable[float], inputs: Inputs, whole: Container[str] = ()) -> dict[str, Any]:
    """One run's inputs by name, with labels for codes, and integers for those that are `whole`."""
    values: dict[str, Any] = dict(zip(inputs.names, map(float, x), strict=True))
    values |= {name: int(value) for name, value in values.items() if name in whole}
    return values | {name: labels[int(values[name])] for name, labels in inputs.labels.items()}


def filled(text: str, values: Mapping[str, Any]) -> str:
    def written(match: re.Match[str]) -> str:
        if not _is_ours(match[1], values):
            return "{{" if match[1] == _BRACES else match[0]
        try:
            return _written(match[1], values)
        except ValueError as error:
            raise SetupError(f"cannot write {match[0]}: {error}") from None

    return _PLACEHOLDER.sub(written, text)


def check_placeholders(texts: Mapping[str, str], given: Mapping[str, Any]) -> None:
    """Raise ValueError unless the texts, each under the name of its place, take all inputs."""
    inputs, used = Inputs(given), set()
    probes = _probes(inputs, integers(given))
    found: dict[str, tuple[str, re.Match[str]]] = {}
    for place, text in texts.items():
        for match in _PLACEHOLDER.finditer(text):
            if _is_ours(match[1], given):
                found.setdefault(match[1], (place, match))
    for placeholder, (place, match) in found.items():
        try:
            used.update(_tried(placeholder, probes))
        except ValueError as error:
            line = match.string.count("\n", 0, match.start()) + 1
            raise ValueError(f"{place}, line {line}: in {match[0]:.80}, {error}") from None
    if unused := [inputs.names[j] for j in inputs.uncertain if inputs.names[j] not in used]:
        raise ValueError(
            f"input {unused[0]!r} never reaches the program: write {{{{{unused[0]}}}}} in the "
            "command, in a text file of the case, or in a template. A template is given as its "
            "text, or as a pathlib.Path"
        )


def _is_ours(placeholder: str, names: Container[str]) -> bool:
    """Braces around mere numbers are the solver's own, as in C's {{1, 2}}."""
    return placeholder in names or bool(_WORD.search(placeholder))


def _probes(inputs: Inputs, whole: set[str]) -> list[dict[str, Any]]:
    """No two inputs are at their ends together, since 1 / (a - b) has no value just there."""
    points = np.random.default_rng(0).uniform(-1, 1, (_PROBES + 2 * inputs.dim, inputs.dim))
    np.fill_diagonal(points, -1)
    np.fill_diagonal(points[inputs.dim :], 1)
    return [named(x, inputs, whole) for x in inputs.to_physical(inputs.runnable(points))]


def _tried(placeholder: str, probes: list[dict[str, Any]]) -> list[str]:
    """The inputs that a placeholder holds. Raises ValueError if it cannot show them."""
    formula, _ = _parsed(placeholder, tuple(probes[0]))
    texts = {_written(placeholder, probe) for probe in probes}
    if len(texts) == 1 < len({formula(probe) for probe in probes}):
        raise ValueError("the format has too few digits to show the input vary")
    return formula.used


@lru_cache(1024)
def _parsed(placeholder: str, names: tuple[str, ...]) -> tuple[Formula, str]:
    text, colon, form = placeholder.rpartition(":")
    if not colon or placeholder in names:
        text, form = placeholder, ""
    return Formula(text.rstrip(), names), form


def _written(placeholder: str, values: Mapping[str, Any]) -> str:
    """A real number always has its point: without one, Fortran's F20.6 reads 5 as 5e-6."""
    formula, form = _parsed(placeholder, tuple(values))
    value = formula(values)
    if isinstance(value, str):
        return _padded(value, form)
    if not form:
        text = repr(value)
        return text if "." in text else text.replace("e", ".0e")
    match = _FORMAT.fullmatch(form)
    if not match or (form.endswith("d") and not isinstance(value, int)):
        raise ValueError("a number needs a format such as 12.5e or 10.4f, or 6d for an integer")
    return _fitting(format(value, f"{match['flags']}#{match['rest']}"), match["width"])


def _padded(label: str, form: str) -> str:
    """To a width in bytes, which is how Fortran and C count columns."""
    if not (match := re.fullmatch(r"[<>^]?(\d*)s?", form)):
        raise ValueError("a label needs a format such as 8s")
    stand_in = "x" * _size(label)
    return _fitting(format(stand_in, form).replace(stand_in, label, 1), match[1])


def _fitting(text: str, width: str) -> str:
    if width and _size(text) > int(width):
        raise ValueError(
            f"{text} does not fit, and would shift the columns after it: widen the field, or give "
            "it fewer digits"
        )
    return text


def _size(text: str) -> int:
    return len(text.encode(errors="surrogateescape"))

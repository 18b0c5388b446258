"""Reading what stores of versions 1 and 2 say of their models."""

from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from functools import partial
from types import CodeType, FunctionType, MemberDescriptorType
from typing import Any

import numpy as np

from ..sources import digest, outside_site_packages
from .modules import ownership
from .parts import PLAIN, Owns, Unreadable, Walk, read

_SHADOWED = ".__code__", ".__defaults__"


def as_version_1(stored: Mapping[str, str], definition: Any) -> dict[str, str]:
    """The label that it would give now, for each of its paths that still leads somewhere."""
    return dict(_followed(stored, _as_it_was(definition), "model", _ownership(definition)))


def as_version_2(stored: Mapping[str, str], definition: Any) -> dict[str, str]:
    """The same, without jumpset's own objects, whose attributes it listed in their labels."""
    labels = Walk(_ownership(definition)).labels(_as_it_was(definition), "model")
    return {k: it for k, it in labels if not stored.get(k, "").startswith(f"{it[:-1]} with ")}


def _as_it_was(definition: Any) -> Any:
    """An ExternalProblem knew its files by their bare names alone."""
    if isinstance(definition, dict):
        return {key: part for key, part in definition.items() if key != "contents"}
    return definition


def _ownership(definition: Any) -> Owns:
    return ownership(getattr(definition, "__module__", ""), outside_site_packages)


def _followed(stored: Mapping[str, str], thing: Any, path: str, owns: Owns) -> Iterator[Any]:
    if path not in stored:
        return
    yield path, _label(thing)
    parts = _parts(thing, owns)
    if f"{path}[:]" in stored and all(isinstance(it, PLAIN) for it in parts.values()):
        yield f"{path}[:]", _label(repr([(path + key, _label(it)) for key, it in parts.items()]))
    for key, part in parts.items():
        yield from _followed(stored, part, path + key, owns)


def _parts(thing: Any, owns: Owns) -> dict[str, Any]:
    if isinstance(thing, partial):
        named = {"func": thing.func, "args": thing.args, **thing.keywords}
        return {f".{name}": part for name, part in named.items()}
    if isinstance(thing, list | tuple | dict):
        thing = dict(thing) if isinstance(thing, dict) else list(thing)
    try:
        parts = read(thing, owns).parts
    except Unreadable:
        return {}
    if isinstance(thing, FunctionType):  # a global of the same name did not hide these
        return parts | {key.replace("__", ""): parts[key] for key in _SHADOWED if key in parts}
    slots = {key: getattr(type(thing), key[1:], None) for key in parts if not is_dataclass(thing)}
    return parts | {key: it for key, it in slots.items() if type(it) is MemberDescriptorType}


def _label(thing: Any) -> str:
    if isinstance(thing, PLAIN):
        text = repr(thing.item() if isinstance(thing, np.generic) else thing)
        return text if len(text) <= 60 else digest(text.encode())
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return f"array{thing.shape} {digest(thing.tobytes())}"
    if isinstance(thing, set | frozenset):
        return _label(", ".join(sorted(map(_label, thing))))
    if isinstance(thing, CodeType):
        constants = [item if type(item) is tuple else _label(item) for item in thing.co_consts]
        return digest(thing.co_code + repr((constants, thing.co_names)).encode())
    if isinstance(thing, list | tuple | dict):
        return f"{len(thing)} items"
    return str(getattr(thing, "__name__", type(thing).__name__))

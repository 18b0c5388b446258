"""Reading what stores of versions 1 and 2 say of their models."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from inspect import ismemberdescriptor
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

from ..sources import digest
from .walk import PLAIN, Unreadable, Walk


def relabelled(stored: Mapping[str, str], model: Any, version: int) -> dict[str, str]:
    """The labels that the store's release would give the model now, as far as they can be told."""
    if isinstance(model, dict):  # an ExternalProblem knew its files by their bare names alone
        model = {key: part for key, part in model.items() if key != "contents"}
    walk = Walk(model, by_metadata=False)  # to it, only site-packages held libraries
    if version == 1:
        return dict(_followed(stored, walk, model, "model"))
    labels = walk.labels(model, "model").items()  # but it listed jumpset's own objects too
    return {k: it for k, it in labels if not stored.get(k, "").startswith(f"{it[:-1]} with ")}


def _followed(stored: Mapping[str, str], walk: Walk, thing: Any, path: str) -> Iterator[Any]:
    yield path, _label(thing)
    parts = _parts(walk, thing)
    if f"{path}[:]" in stored and all(isinstance(it, PLAIN) for it in parts.values()):
        yield f"{path}[:]", _label(repr([(path + key, _label(it)) for key, it in parts.items()]))
    for key in (key for key in parts if path + key in stored):
        yield from _followed(stored, walk, parts[key], path + key)


def _parts(walk: Walk, thing: Any) -> dict[str, Any]:
    """Without those that version 1 took for something else: slots, and a global called `code`."""
    if isinstance(thing, partial):
        thing = SimpleNamespace(**{"func": thing.func, "args": thing.args} | thing.keywords)
    if isinstance(thing, list | tuple | dict):
        thing = dict(thing) if isinstance(thing, dict) else list(thing)
    parts: dict[str, Any] = {}
    with suppress(Unreadable):
        parts = walk.read(thing)[1]
    slots = {key for key in parts if ismemberdescriptor(getattr(type(thing), key[1:], None))}
    hidden = {key for key in parts if f".__{key[1:]}__" in parts}
    return {
        k: parts[k] for k in parts if k not in hidden and (k not in slots or is_dataclass(thing))
    }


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

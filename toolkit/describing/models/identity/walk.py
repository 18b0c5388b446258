"""All that a model consists of: what pickle would save, and what the user's code refers to.

Stores keep these paths and labels, so they are part of that format.
"""

import copyreg
import ctypes
import os
import random
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cached_property, reduce
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..problem import Problem
from ..sources import Content, code_digest, digest, file_digest, instructions, is_own

PLAIN = Number | str | bytes | PurePath | Enum | np.generic | None
RANDOM = np.random.Generator | np.random.RandomState | random.Random
TEMPORARY = re.compile(re.escape(os.path.join(tempfile.gettempdir(), "tmp")) + r"[a-z0-9_]{8}\b")
_MAX_DEPTH = 60
_MAX_ITEMS = 100  # a longer collection has one label for all its items
_PLUMBING = {"_thread", "threading", "logging", "queue", "concurrent", "itertools", "_abc"}
_POSED = {"inputs", "outputs", "vectorised"}  # attributes of a Problem that decide no output
_BUILDERS = {"__init__", "__post_init__", "__new__"}  # an object's state speaks for them
_REMARKS = {"__repr__", "__str__", "__annotate_func__", "__replace__"}

Parts = dict[str, Any]


class Unreadable(Exception):
    """An object is no plain data."""


class _Sealed(str):
    """The label of a library's object, whose parts mean nothing unless all can be read."""


class Walk:
    """Labels a model's parts. Its own module counts as the user's, even if it is installed.

    `things` holds what was met and `unread` what could not be read, by their paths.
    `modules` holds the modules that they came from, and whether each is the user's.
    """

    def __init__(self, model: Any, by_metadata: bool = True) -> None:
        self.home, self._by_metadata = getattr(model, "__module__", ""), by_metadata
        self.things, self.unread, self.modules = Parts(), Parts(), dict[str, bool]()
        self._paths: dict[int, str] = {}

    def labels(self, thing: Any, path: str, depth: int = 0, sealed: bool = False) -> dict[str, str]:
        if not isinstance(thing, PLAIN | tuple):  # whether equal ones are one is Python's affair
            if id(thing) in self._paths:
                return {path: f"<as {self._paths[id(thing)]}>"}
            self._paths[id(thing)] = path
        self.things[path], found = thing, dict[str, str]()
        try:
            if depth == _MAX_DEPTH:
                raise Unreadable
            label, parts = self.read(thing)
            inside = sealed or isinstance(label, _Sealed)
            for key, part in parts.items():
                found |= self.labels(part, path + key, depth + 1, inside)
        except Unreadable:
            if sealed:
                raise
            self.unread[path], state = thing, dict(getattr(thing, "__dict__", {}))
            arrays = {k: _array(it)[0] for k, it in state.items() if isinstance(it, np.ndarray)}
            return {path: f"<{type(thing).__name__}>"} | {f"{path}.{k}": arrays[k] for k in arrays}
        if len(parts) > _MAX_ITEMS:
            return {path: f"<{label} {digest(repr([*found.items()]).encode())}>"}
        return {} if isinstance(thing, Content) else {path: str(label)} | found

    def read(self, thing: Any) -> tuple[str, Parts]:
        if isinstance(thing, PLAIN):
            return _text(thing), {}
        if isinstance(thing, np.ndarray):
            return _array(thing)
        if isinstance(thing, CodeType):
            return code_digest(thing), {}
        if isinstance(thing, ModuleType):
            return f"<module {thing.__name__}>", {}
        if type(thing) in (list, tuple):
            return f"{len(thing)} items", {f"[{i}]": item for i, item in enumerate([*thing])}
        if type(thing) is dict:
            return _listed("dict", {f"[{self._key(key)}]": it for key, it in [*thing.items()]})
        if isinstance(thing, set | frozenset):
            return _listed("set", dict.fromkeys(map(self._key, [*thing])))[0], {}
        label, attributes = self._object(thing)
        return label, {f".{name}": part for name, part in attributes.items()}

    def owns(self, module: str | None) -> bool:
        name, file = module or "builtins", getattr(sys.modules.get(module or ""), "__file__", None)
        self.modules[name] = is_own(name, None if name == self.home else file, self._by_metadata)
        return self.modules[name]

    def _key(self, key: Any) -> str:
        plain = isinstance(key, PLAIN)
        return _text(key if plain else repr(Walk(key, self._by_metadata).labels(key, "model")))

    def _object(self, thing: Any) -> tuple[str, Parts]:
        kind = type(thing)
        label, library = f"<{kind.__name__}>", kind.__module__.partition(".")[0]
        if isinstance(thing, FunctionType):
            return f"<{thing.__name__}>", self._function(thing)
        if isinstance(thing, type):
            return _listed(thing.__name__, self._members(thing))
        if isinstance(thing, MethodType):
            return label, {"self": thing.__self__, "function": thing.__func__}
        if isinstance(thing, property | cached_property):
            return label, {"function": getattr(thing, "fget", getattr(thing, "func", None))}
        if isinstance(thing, ctypes.CDLL) and os.path.isfile(thing._name or ""):
            return label, {"file": file_digest(Path(thing._name))}
        if library == "jumpset":  # not listed, since a later release may give it more attributes
            return label, _state(thing)
        if self.owns(kind.__module__) or is_dataclass(thing):
            return _listed(kind.__name__, self._members(kind, *_BUILDERS) | _state(thing))
        if "__wrapped__" in dir(thing):  # Numba's dispatchers, caches and static methods
            return label, {"function": thing.__wrapped__}
        if library in _PLUMBING or isinstance(thing, RANDOM):
            return label, {}
        if library in ("types", "argparse") and hasattr(thing, "__dict__"):
            return _listed(kind.__name__, dict(vars(thing)))
        if isinstance(reduced := _reduced(thing), str):  # a compiled function, known by name
            self.owns(getattr(thing, "__module__", None))
            return f"<{reduced}>", {}
        return label if kind.__module__ in ("functools", "collections") else _Sealed(label), reduced

    def _function(self, function: FunctionType) -> Parts:
        code, closure = function.__code__, {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                closure[name] = cell.cell_contents
        if function.__module__ and not self.owns(function.__module__):
            module, names = sys.modules.get(function.__module__), function.__qualname__.split(".")
            named = reduce(lambda above, name: getattr(above, name, None), names, module)
            return {} if named is function else _public(closure)
        own = {"code": code, "defaults": (function.__defaults__, function.__kwdefaults__)}
        used = dict(self._globals(code, function.__globals__)) | _public(vars(function) | closure)
        return own | used | {f"__{name}__": own[name] for name in own if name in used}

    def _globals(self, code: CodeType, scope: Parts) -> Iterator[tuple[str, Any]]:
        """What each global name stands for, followed through the user's modules: `pkg.solver.f`."""
        for i, step in enumerate(steps := instructions(code, nested=True)):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in scope:
                name, value = step.argval, scope[step.argval]
                while (step := steps[i := i + 1]).opname in ("LOAD_ATTR", "LOAD_METHOD"):
                    own = isinstance(value, ModuleType) and self.owns(value.__name__)
                    inner = vars(value) if own else {}
                    if step.argval not in inner or (inner.get("__file__") or ".py")[-3:] != ".py":
                        break
                    name, value = f"{name}.{step.argval}", inner[step.argval]
                yield name, value

    def _members(self, kind: type, *without: str) -> Parts:
        ignored = {*without, *_REMARKS, *(_POSED if issubclass(kind, Problem) else ())}
        return {
            name: part
            for base in reversed(kind.__mro__)
            for name, part in (vars(base) if self.owns(base.__module__) else {}).items()
            if name not in ignored
            and (isinstance(part, FunctionType) or not name.startswith(("__", "_abc")))
            and type(part).__name__ not in ("member_descriptor", "_tuplegetter")
        }


def _state(thing: Any) -> Parts:
    kind, state = type(thing), Parts()
    with suppress(Unreadable):  # what a built-in base class holds
        if isinstance(reduced := _reduced(thing), dict):
            held = {f"<{name}>": reduced[name] for name in ("arguments", "items", "pairs")}
            state = {k: it for k, it in held.items() if isinstance(it, tuple | list | dict) and it}
    slots = [name for name in dir(kind) if type(getattr(kind, name, None)) is MemberDescriptorType]
    state |= {name: getattr(thing, name, None) for name in slots} | getattr(thing, "__dict__", {})
    ignored = {name for name in state if isinstance(getattr(kind, name, None), cached_property)}
    ignored |= {it.name for it in fields(thing) if not it.compare} if is_dataclass(thing) else set()
    ignored |= _POSED if isinstance(thing, Problem) else set()
    return _public({name: part for name, part in state.items() if name not in ignored})


def _reduced(thing: Any) -> str | Parts:
    """What pickle would save: a name, or the content by name."""
    if thing is os.environ:
        raise Unreadable
    try:
        reducer = copyreg.dispatch_table.get(type(thing))
        if isinstance(reduced := reducer(thing) if reducer else thing.__reduce_ex__(4), str):
            return reduced
        _, arguments, state, items, pairs = [*reduced, (), (), ()][:5]
        content = {"items": list(items or ()), "pairs": dict(pairs or ())}
    except Exception:
        raise Unreadable from None
    named = isinstance(state, dict) and all(isinstance(name, str) for name in state)
    arguments = tuple(each for each in arguments if each is not type(thing))
    return {
        "arguments": arguments,
        **content,
        **(_public(dict(state)) if named else {"state": state}),
    }


def _array(array: Any) -> tuple[str, Parts]:
    parts = {".mask": np.ma.getmaskarray(array)} if np.ma.isMaskedArray(array) else {}
    if array.dtype.hasobject or array.dtype.kind == "T":
        return (f"array{array.shape}", parts | {".items": np.asarray(array).tolist()})
    return (f"{array.dtype} array{array.shape} {digest(np.asarray(array).tobytes())}", parts)


def _listed(kind: str, parts: Parts) -> tuple[str, Parts]:
    """With a label that changes whenever a part comes or goes."""
    names = digest(repr(sorted(parts)).encode())[:6]
    return (f"<{kind} with {len(parts)} names {names}>", parts)


def _public(attributes: Parts) -> Parts:
    return {k: it for k, it in [*attributes.items()] if k[:2] != "__" or k == "__wrapped__"}


def _text(thing: Any) -> str:
    """The value of a plain thing, or a digest of a long one."""
    if isinstance(thing, str | PurePath) and TEMPORARY.match(str(thing)):
        thing = TEMPORARY.sub("<temporary>", str(thing))  # a new name in every process
    said = repr(thing.item() if isinstance(thing, np.generic) else thing)
    return said if len(said) <= 60 else digest(said.encode())

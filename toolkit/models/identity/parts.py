"""What an object consists of: what pickle would save, and for the user's code what it refers to.

Labels and the names of parts are kept in stores, so they are part of that format.
"""

import copyreg
import ctypes
import os
import random
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cached_property, reduce
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..problem import Problem
from ..sources import Content, code_digest, digest, file_digest, instructions, is_standard, nested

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
Owns = Callable[[str], bool]
Labels = list[tuple[str, str]]


class Reading(NamedTuple):
    """`sealed` marks a library's object, whose parts mean nothing unless all can be read."""

    label: str
    parts: Parts = {}
    sealed: bool = False


class Unreadable(Exception):
    """An object is no plain data."""


class Walk:
    """Reads all that an object reaches. `owns` tells the user's modules, whose code is followed.

    `things` holds what was read, and `unread` what could not be, by the path to each.
    """

    def __init__(self, owns: Owns) -> None:
        self._owns, self.things, self.unread = owns, Parts(), Parts()
        self._paths: dict[int, str] = {}

    def labels(self, thing: Any, path: str, sealed: bool = False, depth: int = 0) -> Labels:
        # Whether equal tuples or plain values are one object is Python's affair.
        if not isinstance(thing, PLAIN | tuple):
            if id(thing) in self._paths:
                return [(path, f"<as {self._paths[id(thing)]}>")]
            self._paths[id(thing)] = path
        self.things[path] = thing
        try:
            return [] if isinstance(thing, Content) else self._opened(thing, path, sealed, depth)
        except Unreadable:
            if sealed:
                raise
        self.unread[path] = thing
        state = [*getattr(thing, "__dict__", {}).items()]
        arrays = [
            (f"{path}.{k}", _array(it).label) for k, it in state if isinstance(it, np.ndarray)
        ]
        return [(path, f"<{type(thing).__name__}>"), *arrays]

    def _opened(self, thing: Any, path: str, sealed: bool, depth: int) -> Labels:
        if depth == _MAX_DEPTH:
            raise Unreadable
        label, parts, seals = read(thing, self._owns)
        found: Labels = []
        for key, part in parts.items():
            found += self.labels(part, path + key, sealed or seals, depth + 1)
        if len(parts) > _MAX_ITEMS:
            return [(path, f"<{label} {digest(repr(found).encode())}>")]
        return [(path, label), *found]


def read(thing: Any, owns: Owns) -> Reading:
    if isinstance(thing, PLAIN):
        return Reading(text(thing))
    if isinstance(thing, np.ndarray):
        return _array(thing)
    if isinstance(thing, CodeType):
        return Reading(code_digest(thing))
    if isinstance(thing, ModuleType):
        return Reading(f"<module {thing.__name__}>")
    if type(thing) in (list, tuple):
        return Reading(f"{len(thing)} items", {f"[{i}]": item for i, item in enumerate([*thing])})
    if type(thing) is dict:
        return _listed("dict", {f"[{_key(key, owns)}]": item for key, item in [*thing.items()]})
    if isinstance(thing, set | frozenset):
        return Reading(_listed("set", {_key(key, owns): None for key in [*thing]}).label)
    label, attributes, sealed = _object(thing, owns)
    return Reading(label, {f".{name}": part for name, part in attributes.items()}, sealed)


def text(thing: Any) -> str:
    """The value of a plain thing, or a digest of a long one."""
    if isinstance(thing, str | PurePath) and TEMPORARY.match(str(thing)):
        thing = TEMPORARY.sub("<temporary>", str(thing))  # a new name in every process
    said = repr(thing.item() if isinstance(thing, np.generic) else thing)
    return said if len(said) <= 60 else digest(said.encode())


def _object(thing: Any, owns: Owns) -> Reading:
    kind = type(thing)
    label, library = f"<{kind.__name__}>", kind.__module__.partition(".")[0]
    if isinstance(thing, FunctionType):
        return Reading(f"<{thing.__name__}>", _function(thing, owns))
    if isinstance(thing, type):
        return _listed(thing.__name__, _class_attributes(thing, owns))
    if isinstance(thing, MethodType):
        return Reading(label, {"self": thing.__self__, "function": thing.__func__})
    if isinstance(thing, property | cached_property):
        return Reading(label, {"function": getattr(thing, "fget", getattr(thing, "func", None))})
    if isinstance(thing, ctypes.CDLL) and os.path.isfile(thing._name or ""):
        return Reading(label, {"file": file_digest(Path(thing._name))})
    if library == "jumpset":  # not listed, since a later release may give it more attributes
        return Reading(label, _state(thing))
    if owns(kind.__module__) or is_dataclass(thing):
        return _listed(kind.__name__, _class_attributes(kind, owns, _BUILDERS) | _state(thing))
    if "__wrapped__" in dir(thing):  # Numba's dispatchers, caches and static methods
        return Reading(label, {"function": thing.__wrapped__})
    if library in _PLUMBING or isinstance(thing, RANDOM):
        return Reading(label)
    if library in ("types", "argparse") and hasattr(thing, "__dict__"):
        return _listed(kind.__name__, dict(vars(thing)))
    if isinstance(reduced := _reduced(thing), str):  # a compiled function, known by name
        return Reading(f"<{reduced}>")
    return Reading(label, reduced, sealed=kind.__module__ not in ("functools", "collections"))


def _function(function: FunctionType, owns: Owns) -> Parts:
    closure = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            closure[name] = cell.cell_contents
    if function.__module__ and not owns(function.__module__):
        module, names = sys.modules.get(function.__module__), function.__qualname__.split(".")
        by_name = reduce(lambda above, name: getattr(above, name, None), names, module) is function
        return {} if by_name else _public(closure)
    own = {"code": function.__code__, "defaults": (function.__defaults__, function.__kwdefaults__)}
    used = dict(_globals(function, owns)) | _public(vars(function) | closure)
    return own | used | {f"__{name}__": own[name] for name in own if name in used}


def _globals(function: FunctionType, owns: Owns) -> Iterator[tuple[str, Any]]:
    """What each global name stands for, followed through the user's modules: `pkg.solver.f`."""
    for steps in map(instructions, nested(function.__code__)):
        for i, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                name, value = step.argval, function.__globals__[step.argval]
                while (inner := steps[i := i + 1]).opname in ("LOAD_ATTR", "LOAD_METHOD"):
                    if inner.argval not in (scope := _source_scope(value, owns)):
                        break
                    name, value = f"{name}.{inner.argval}", scope[inner.argval]
                yield name, value


def _source_scope(module: Any, owns: Owns) -> Parts:
    own = isinstance(module, ModuleType) and owns(module.__name__)
    return vars(module) if own and (vars(module).get("__file__") or ".py").endswith(".py") else {}


def _class_attributes(kind: type, owns: Owns, without: Any = ()) -> Parts:
    ignored = {*without, *_REMARKS, *(_POSED if issubclass(kind, Problem) else ())}
    return {
        name: part
        for base in reversed(kind.__mro__)
        for name, part in (vars(base) if owns(base.__module__) else {}).items()
        if name not in ignored
        and (isinstance(part, FunctionType) or not name.startswith(("__", "_abc")))
        and type(part).__name__ not in ("member_descriptor", "_tuplegetter")
    }


def _state(thing: Any) -> Parts:
    kind, state = type(thing), {}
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
    return {"arguments": arguments, **content, **(_public(state) if named else {"state": state})}


def _array(array: Any) -> Reading:
    parts = {".mask": np.ma.getmaskarray(array)} if np.ma.isMaskedArray(array) else {}
    if array.dtype.hasobject or array.dtype.kind == "T":
        return Reading(f"array{array.shape}", parts | {".items": np.asarray(array).tolist()})
    return Reading(f"{array.dtype} array{array.shape} {digest(np.asarray(array).tobytes())}", parts)


def _listed(kind: str, parts: Parts) -> Reading:
    """With a label that changes whenever a part comes or goes."""
    names = digest(repr(sorted(parts)).encode())[:6]
    return Reading(f"<{kind} with {len(parts)} names {names}>", parts)


def _key(key: Any, owns: Owns) -> str:
    if isinstance(key, PLAIN):
        return text(key)
    home = getattr(key, "__module__", None) or "builtins"
    walk = Walk(lambda module: owns(module) or (module == home and not is_standard(home)))
    return text(repr(dict(walk.labels(key, "model"))))


def _public(attributes: Parts) -> Parts:
    return {k: it for k, it in [*attributes.items()] if k[:2] != "__" or k == "__wrapped__"}

"""How a version 1 store describes its model. This is part of that format, so it never changes."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cached_property, partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .sources import digest

_MAX_DEPTH = 30
_MAX_ITEMS = 100  # a longer collection is described as one entry
_PLAIN = Number | str | bytes | PurePath | Enum | np.generic | None
_NO_PART_OF_A_MODEL = {"inputs", "outputs", "vectorised"}


def describe(thing: object, name: str) -> dict[str, str]:
    """A short text for each parameter and each piece of code that `thing` is seen to depend on.

    The user's own code is followed. An installed library is known by name alone, so that an
    upgrade keeps a store valid.
    """
    return dict(_Walk(thing).entries(thing, name, _MAX_DEPTH))


class _Walk:
    def __init__(self, root: object) -> None:
        self._home = getattr(root, "__module__", "")
        self._seen: dict[int, object] = {}

    def entries(self, thing: Any, path: str, depth: int) -> Iterator[tuple[str, str]]:
        yield path, _label(thing)
        if depth == 0 or id(thing) in self._seen:
            return
        self._seen[id(thing)] = thing
        parts = self._parts(thing)
        found = (item for key in parts for item in self.entries(parts[key], path + key, depth - 1))
        yield from found if len(parts) <= _MAX_ITEMS else [(f"{path}[:]", _label(repr([*found])))]

    def _parts(self, thing: Any) -> dict[str, Any]:
        if isinstance(thing, _PLAIN | np.ndarray | ModuleType):
            return {}
        if isinstance(thing, list | tuple):
            return {f"[{i}]": item for i, item in enumerate(thing)}
        if isinstance(thing, dict):
            return {f"[{_label(key)}]": item for key, item in thing.items()}
        return {f".{name}": part for name, part in self._attributes(thing).items()}

    def _attributes(self, thing: Any) -> dict[str, Any]:
        if isinstance(thing, partial):
            return {"func": thing.func, "args": thing.args, **thing.keywords}
        if isinstance(thing, MethodType):
            return {"self": thing.__self__, "function": thing.__func__}
        if isinstance(thing, property):
            return {"function": thing.fget}
        if isinstance(thing, FunctionType):
            return _closure(thing) | (self._code(thing) if self._owns(thing.__module__) else {})
        if isinstance(thing, type):
            return self._class_attributes(thing)
        if "__wrapped__" in dir(thing):  # Numba's dispatchers, caches and static methods
            return {"function": thing.__wrapped__}
        return self._class_attributes(type(thing)) | self._state(thing)

    def _state(self, thing: Any) -> dict[str, Any]:
        """A library's objects, such as loggers, differ from process to process: take only data."""
        kind, state = type(thing), dict(getattr(thing, "__dict__", {}))
        plain = kind.__module__.partition(".")[0] in ("jumpset", "types", "argparse")
        if not (plain or is_dataclass(thing) or self._owns(kind.__module__)):
            return {name: part for name, part in state.items() if isinstance(part, np.ndarray)}
        ignored = {name for name in state if isinstance(getattr(kind, name, None), cached_property)}
        if is_dataclass(thing):
            state |= {field.name: getattr(thing, field.name, None) for field in fields(thing)}
            ignored |= {field.name for field in fields(thing) if not field.compare}
        return _settings({name: part for name, part in state.items() if name not in ignored})

    def _class_attributes(self, kind: type) -> dict[str, Any]:
        bases = [base for base in reversed(kind.__mro__) if self._owns(base.__module__)]
        return {name: part for base in bases for name, part in _settings(vars(base)).items()}

    def _code(self, function: FunctionType) -> dict[str, Any]:
        """A function's code, and what its names stand for in its module and the user's others."""
        names = sorted({name for code in _nested(function.__code__) for name in code.co_names})
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        for alias, module in list(used.items()):
            if isinstance(module, ModuleType) and self._owns(module.__name__):
                scope = vars(module)
                used |= {f"{alias}.{name}": scope[name] for name in names if name in scope}
        defaults = function.__defaults__, function.__kwdefaults__
        return used | {"code": function.__code__, "defaults": defaults}

    def _owns(self, module: str | None) -> bool:
        """Whether a module is the user's own, and not installed or part of Python or jumpset."""
        if not module or module.partition(".")[0] in {"jumpset", *sys.stdlib_module_names}:
            return False
        file = PurePath(getattr(sys.modules.get(module), "__file__", None) or "")
        return module == self._home or not {"site-packages", "dist-packages"} & set(file.parts)


def _settings(attributes: Any) -> dict[str, Any]:
    return {
        name: part
        for name, part in attributes.items()
        if name == "__call__"
        or not (name.startswith(("__", "_abc")) or name in _NO_PART_OF_A_MODEL)
    }


def _closure(function: FunctionType) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            found[name] = cell.cell_contents
    return found


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _label(thing: Any) -> str:
    """The value of a plain thing, a digest of a long one, and the name of anything else."""
    if isinstance(thing, np.generic):
        thing = thing.item()
    if isinstance(thing, _PLAIN):
        text = repr(thing)
        return text if len(text) <= 60 else digest(text.encode())
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return f"array{thing.shape} {digest(thing.tobytes())}"
    if isinstance(thing, set | frozenset):
        return _label(", ".join(sorted(map(_label, thing))))
    if isinstance(thing, CodeType):  # free of comments, layout and line numbers
        constants = [item if type(item) is tuple else _label(item) for item in thing.co_consts]
        return digest(thing.co_code + repr((constants, thing.co_names)).encode())
    if isinstance(thing, list | tuple | dict):
        return f"{len(thing)} items"
    return str(getattr(thing, "__name__", type(thing).__name__))

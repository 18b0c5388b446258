"""The fingerprint of a model, by which a store notices that it is another or has been edited.

Objects are read as pickle would read them, so by their whole content. What pickle cannot read is
listed as unseen. The user's code is followed, and a library's is known by name and version.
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
from dataclasses import dataclass, field, fields, is_dataclass
from enum import Enum
from functools import cached_property, reduce
from itertools import takewhile
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from . import sources
from .problem import Problem
from .sources import Content, digest

_MAX_DEPTH = 60
_MAX_ITEMS = 100  # a longer collection is one entry
_PLAIN = Number | str | bytes | PurePath | Enum | np.generic | None
_RANDOM = np.random.Generator | np.random.RandomState | random.Random
_PLUMBING = {"_thread", "threading", "logging", "queue", "concurrent", "itertools", "_abc"}
_POSED = {"inputs", "outputs", "vectorised"}  # attributes of a Problem that decide no output
_BUILDERS = {"__init__", "__post_init__", "__new__"}  # an object's state speaks for them
_REMARKS = {"__repr__", "__str__", "__annotate_func__", "__replace__"}
_TEMPORARY = re.compile(re.escape(os.path.join(tempfile.gettempdir(), "tmp")) + r"[a-z0-9_]{8}\b")


@dataclass
class Fingerprint:
    """Short texts, by the path to what they describe.

    `parts` are values and loaded code, and `programs` the files of code that is not loaded.
    `files` are other files that the model names, and `modules` those of its loaded code.
    """

    parts: dict[str, str] = field(default_factory=dict)
    programs: dict[str, str] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    modules: set[str] = field(default_factory=set)
    unseen: list[str] = field(default_factory=list)


def fingerprint(thing: object, name: str = "model") -> Fingerprint:
    walk = _Walk(getattr(thing, "__module__", ""))
    walk.found.parts = dict(walk.entries(thing, name, _MAX_DEPTH))
    return walk.found


class _Opaque(Exception):
    """An object holds something that cannot be read, so is no plain data."""


class _Walk:
    def __init__(self, home: str) -> None:
        self.found, self._home = Fingerprint(), home
        self._seen: dict[int, tuple[str, object]] = {}
        self._in_library = False

    def entries(self, thing: Any, path: str, depth: int) -> list[tuple[str, str]]:
        if isinstance(thing, Content):
            self.found.programs[path] = thing
            return []
        if isinstance(thing, _PLAIN):
            self._name_file(thing, Path())
            return [(path, _text(thing))]
        if not isinstance(thing, tuple):  # whether equal tuples are one object is Python's affair
            if id(thing) in self._seen:
                return [(path, f"<as {self._seen[id(thing)][0]}>")]
            self._seen[id(thing)] = path, thing
        outer = self._in_library
        try:
            return self._expanded(thing, path, depth)
        except _Opaque:
            if outer:
                raise
            self.found.unseen.append(f"{path} (a {type(thing).__name__})")
            return [(path, f"<{type(thing).__name__}>"), *_arrays(thing, path)]
        finally:
            self._in_library = outer

    def _expanded(self, thing: Any, path: str, depth: int) -> list[tuple[str, str]]:
        if depth == 0:
            raise _Opaque
        label, parts = self._read(thing, path)
        found = [
            entry for key in parts for entry in self.entries(parts[key], path + key, depth - 1)
        ]
        if len(parts) > _MAX_ITEMS:
            return [(path, f"<{label} {digest(repr(found).encode())}>")]
        return [(path, label), *found]

    def _read(self, thing: Any, path: str) -> tuple[str, dict[str, Any]]:
        """A label, and the parts. The label changes whenever a part comes or goes."""
        if isinstance(thing, np.ndarray):
            return _array(thing)
        if type(thing) in (list, tuple):
            return f"{len(thing)} items", {f"[{i}]": item for i, item in enumerate(list(thing))}
        if type(thing) is dict:
            items = {f"[{_key(key)}]": item for key, item in list(thing.items())}
            return _listing("dict", items), items
        if isinstance(thing, set | frozenset):
            return _listing("set", dict.fromkeys(map(_key, list(thing)))), {}
        if isinstance(thing, CodeType):
            return sources.code_digest(thing), {}
        if isinstance(thing, ModuleType):
            self._whole_module(thing.__name__)
            return f"<module {thing.__name__}>", {}
        label, attributes = self._object(thing, path)
        return label, {f".{name}": part for name, part in attributes.items()}

    def _object(self, thing: Any, path: str) -> tuple[str, dict[str, Any]]:
        kind = type(thing)
        label, library = f"<{kind.__name__}>", kind.__module__.partition(".")[0]
        if isinstance(thing, FunctionType):
            return f"<{thing.__name__}>", self._function(thing)
        if isinstance(thing, type):
            attributes = self._class_attributes(thing)
            return _listing(thing.__name__, attributes), attributes
        if isinstance(thing, MethodType):
            return label, {"self": thing.__self__, "function": thing.__func__}
        if isinstance(thing, property | cached_property):
            return label, {"function": getattr(thing, "fget", None) or getattr(thing, "func", None)}
        if isinstance(thing, ctypes.CDLL) and os.path.isfile(thing._name or ""):
            return label, {"file": sources.file_digest(Path(thing._name))}
        if self._owns(kind.__module__) or library == "jumpset" or is_dataclass(thing):
            attributes = self._class_attributes(kind, _BUILDERS) | _own_state(thing)
            return _listing(kind.__name__, attributes), attributes
        if "__wrapped__" in dir(thing):  # Numba's dispatchers, caches and static methods
            return label, {"function": thing.__wrapped__}
        if library in _PLUMBING or thing is np.random.mtrand._rand:
            return label, {}
        if library in ("types", "argparse") and hasattr(thing, "__dict__"):
            return _listing(kind.__name__, vars(thing)), dict(vars(thing))
        if isinstance(thing, _RANDOM):  # whose state differs from process to process
            self.found.unseen.append(f"{path} (a random generator)")
            return label, {}
        return self._library_object(thing)

    def _library_object(self, thing: Any) -> tuple[str, dict[str, Any]]:
        if thing is os.environ:
            raise _Opaque
        self._owns(module := getattr(thing, "__module__", None) or type(thing).__module__)
        if isinstance(reduced := _reduced(thing), str):  # a compiled function, known by name
            self._whole_module(module)
            return f"<{reduced}>", {}
        # A partial only carries its arguments, each of which can be seen or not.
        self._in_library |= type(thing).__module__ not in ("functools", "collections")
        return f"<{type(thing).__name__}>", reduced

    def _class_attributes(self, kind: type, without: Any = ()) -> dict[str, Any]:
        bases = [base for base in reversed(kind.__mro__) if self._owns(base.__module__)]
        return {
            name: part
            for base in bases
            for name, part in vars(base).items()
            if name not in (*without, *_REMARKS, *(_POSED if issubclass(kind, Problem) else ()))
            and (isinstance(part, FunctionType) or not name.startswith(("__", "_abc")))
            and not isinstance(part, MemberDescriptorType)
            and type(part).__name__ != "_tuplegetter"
        }

    def _function(self, function: FunctionType) -> dict[str, Any]:
        if function.__module__ and not self._owns(function.__module__):
            module = sys.modules.get(function.__module__)
            with suppress(AttributeError):
                if reduce(getattr, function.__qualname__.split("."), module) is function:
                    return {}
            return _closure(function)
        code, scope = function.__code__, function.__globals__
        for name in sources.imports(code, scope.get("__package__")):
            self._whole_module(name)
        for each in sources.nested(code):
            for constant in each.co_consts:
                self._name_file(constant, Path(code.co_filename).parent)
        defaults = function.__defaults__, function.__kwdefaults__
        attributes = _public(vars(function)) | _closure(function)
        return {"code": code, "defaults": defaults} | dict(self._globals(code, scope)) | attributes

    def _globals(self, code: CodeType, scope: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        """What each global name stands for, followed through the user's modules: `pkg.solver.f`."""
        for steps in map(sources.instructions, sources.nested(code)):
            for i, step in enumerate(steps):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in scope:
                    name, value = step.argval, scope[step.argval]
                    for after in takewhile(_reads_attribute, steps[i + 1 : i + 10]):
                        if not self._holds(value, after.argval):
                            break
                        name, value = f"{name}.{after.argval}", vars(value)[after.argval]
                    yield name, value

    def _holds(self, module: Any, name: str) -> bool:
        if not isinstance(module, ModuleType) or not self._owns(module.__name__):
            return False
        return name in vars(module) and (getattr(module, "__file__", "") or ".py").endswith(".py")

    def _whole_module(self, name: str) -> None:
        if name in sys.modules and not self._owns(name):
            return
        digests: dict[str, Content] = {}
        with suppress(OSError):
            sources.module_digests(name, digests)
        self.found.programs |= {f"the module {name}": text for name, text in digests.items()}

    def _name_file(self, name: object, folder: Path) -> None:
        """A bare word such as "log" is seldom meant as a file, and a script holds much else."""
        if not isinstance(name, str | PurePath) or str(name).endswith(".py"):
            return
        if _TEMPORARY.match(str(name)) and os.path.isdir(name):
            self.found.unseen.append("what a temporary folder holds")
        if isinstance(name, PurePath) or re.fullmatch(r"[^\n\0]{0,999}[./\\][^\n\0]{1,99}", name):
            for path in filter(os.path.isfile, (folder / name, Path(name))):
                self.found.files[f"the file {_TEMPORARY.sub('<temporary>', str(name))}"] = path

    def _owns(self, module: str | None) -> bool:
        """Whether a module is the user's. Either way, the model is noted to depend on it."""
        name, file = module or "builtins", getattr(sys.modules.get(module or ""), "__file__", None)
        top = name.partition(".")[0]
        if sources.is_own(name, None if name == self._home else file):
            self.found.modules |= {file} if file else set()
            return True
        if top != "jumpset" and (version := getattr(sys.modules.get(top), "__version__", None)):
            self.found.libraries[top] = str(version)
        return False


def _reads_attribute(step: Any) -> bool:
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


def _reduced(thing: Any) -> str | dict[str, Any]:
    """What pickle would save: a name, or the content by name."""
    try:
        reducer = copyreg.dispatch_table.get(type(thing))
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        if isinstance(reduced, str):
            return reduced
        _, arguments, state, items, pairs = [*reduced, (), (), ()][:5]
        content = {"items": list(items or ()), "pairs": dict(pairs or ())}
    except Exception:
        raise _Opaque from None
    named = isinstance(state, dict) and all(isinstance(name, str) for name in state)
    arguments = tuple(each for each in arguments if each is not type(thing))
    return {"arguments": arguments, **content, **(_public(state) if named else {"state": state})}


def _own_state(thing: Any) -> dict[str, Any]:
    kind, state = type(thing), {}
    with suppress(_Opaque):  # what a built-in base class holds
        if isinstance(reduced := _reduced(thing), dict):
            state = {name: reduced[name] for name in ("arguments", "items", "pairs")}
            state = {f"<{name}>": part for name, part in state.items() if _has_items(part)}
    slots = [name for name in dir(kind) if type(getattr(kind, name, None)) is MemberDescriptorType]
    state |= {name: getattr(thing, name, None) for name in slots} | getattr(thing, "__dict__", {})
    ignored = {name for name in state if isinstance(getattr(kind, name, None), cached_property)}
    if is_dataclass(thing):
        ignored |= {each.name for each in fields(thing) if not each.compare}
    if isinstance(thing, Problem):
        ignored |= _POSED
    return _public({name: part for name, part in state.items() if name not in ignored})


def _has_items(part: Any) -> bool:
    return isinstance(part, tuple | list | dict) and len(part) > 0


def _public(attributes: Any) -> dict[str, Any]:
    items = list(attributes.items())
    return {name: part for name, part in items if name[:2] != "__" or name == "__wrapped__"}


def _closure(function: FunctionType) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            found[name] = cell.cell_contents
    return _public(found)


def _array(array: Any) -> tuple[str, dict[str, Any]]:
    parts = {".mask": np.ma.getmaskarray(array)} if np.ma.isMaskedArray(array) else {}
    if array.dtype.hasobject or array.dtype.kind == "T":
        return f"array{array.shape}", parts | {".items": np.asarray(array).tolist()}
    return f"{array.dtype} array{array.shape} {digest(np.asarray(array).tobytes())}", parts


def _arrays(thing: Any, path: str) -> Iterator[tuple[str, str]]:
    """What can still be seen of an opaque object."""
    for name, part in list(getattr(thing, "__dict__", {}).items()):
        if isinstance(part, np.ndarray):
            yield f"{path}.{name}", _array(part)[0]


def _listing(kind: str, parts: Any) -> str:
    return f"<{kind} with {len(parts)} names {digest(repr(sorted(parts)).encode())[:6]}>"


def _key(key: Any) -> str:
    return _text(key) if isinstance(key, _PLAIN) else _text(repr(fingerprint(key).parts))


def _text(thing: Any) -> str:
    """The value of a plain thing, or a digest of a long one."""
    if isinstance(thing, str | PurePath) and _TEMPORARY.match(str(thing)):
        thing = _TEMPORARY.sub("<temporary>", str(thing))  # a new name in every process
    text = repr(thing.item() if isinstance(thing, np.generic) else thing)
    return text if len(text) <= 60 else digest(text.encode())

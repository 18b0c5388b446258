"""Digests of code and files, free of comments, docstrings and layout."""

import ast
import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path, PurePath
from types import CodeType
from typing import Any

_PADDING = {"NOP", "EXTENDED_ARG"}
_REMARKS = {"__doc__", "__firstlineno__"}
_LOCALS = {*dis.haslocal, *dis.hasfree}
_JUMPS = {*dis.hasjrel, *dis.hasjabs}


class Content(str):
    """The digest of a program's file. No run should change it, so it never passes for state."""


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def file_digest(path: Path) -> Content:
    with open(path, "rb") as file:
        return Content(hashlib.file_digest(file, "sha256").hexdigest()[:12])


def is_own(module: str, file: str | None) -> bool:
    """Whether a module is the user's own, and not installed or part of Python or jumpset."""
    if module.partition(".")[0] in {"jumpset", *sys.stdlib_module_names}:
        return False
    return not {"site-packages", "dist-packages"} & set(PurePath(file or "").parts)


def instructions(code: CodeType) -> list[dis.Instruction]:
    return [each for each in dis.get_instructions(code) if each.opname not in _PADDING]


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def code_digest(code: CodeType) -> str:
    """Of the code that is loaded, which is what runs whatever the file now says."""
    steps = instructions(code)
    remarks = {i for i, step in enumerate(steps) if _stores_remark(step)}
    steps = [step for i, step in enumerate(steps) if not {i, i + 1} & remarks]

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in _JUMPS:
            return sum(other.offset < step.argval for other in steps)
        if step.opcode in dis.hasconst:  # Python 3.11 gives no argval for the names of keywords
            return _constant(code.co_consts[step.arg or 0])
        return step.arg if step.opcode in _LOCALS else step.argval

    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return digest(repr([arguments, *((step.opname, argument(step)) for step in steps)]).encode())


def imports(code: CodeType, package: str | None) -> Iterator[str]:
    """The modules that a function may import when it runs."""
    for steps in map(instructions, nested(code)):
        for i, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                level, names = steps[i - 2].argval, steps[i - 1].argval
                yield from _absolute("." * level + step.argval, names or (), package)


def module_digests(name: str, found: dict[str, Content]) -> None:
    """Add the digests of a module of the user's and of those that it imports, importing none."""
    spec = None if name in found else _spec(name)
    if spec is None or not spec.has_location or not is_own(name, spec.origin):
        return
    path = Path(str(spec.origin))
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # compiled
        found[name] = file_digest(path)
        return
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [each for each in body if not _is_docstring(each)]
    found[name] = Content(digest(ast.unparse(tree).encode(errors="replace")))
    for imported in _imported(tree, spec.parent or ""):
        module_digests(imported, found)


def _stores_remark(step: dis.Instruction) -> bool:
    return step.opname == "STORE_NAME" and step.argval in _REMARKS


def _constant(value: Any) -> Any:
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    return code_digest(value) if isinstance(value, CodeType) else value


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _imported(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _absolute(alias.name, (), package)
        elif isinstance(node, ast.ImportFrom):
            source = "." * node.level + (node.module or "")
            yield from _absolute(source, [alias.name for alias in node.names], package)


def _absolute(source: str, names: Any, package: str | None) -> Iterator[str]:
    """Every module that `from source import names` may run."""
    with suppress(ImportError):
        parts = resolve_name(source, package).split(".")
        yield from (".".join(parts[: i + 1]) for i in range(len(parts)))
        yield from (".".join([*parts, name]) for name in names)


def _spec(name: str) -> ModuleSpec | None:
    if spec := getattr(sys.modules.get(name), "__spec__", None):
        return spec
    parent = name.rpartition(".")[0]
    with suppress(ImportError, ValueError, KeyError):
        if not parent:
            return find_spec(name)
        if (above := _spec(parent)) and above.submodule_search_locations:
            return PathFinder.find_spec(name, list(above.submodule_search_locations))
    return None

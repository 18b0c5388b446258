"""The user's modules that are known by their files, and whether the loaded ones match them."""

import ast
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec, resolve_name
from pathlib import Path
from types import CodeType

import psutil

from ..sources import digest, file_digest, instructions
from .walk import Walk

# No module was loaded earlier, and a fork inherits both. The recorded start may be a second off.
STARTED = float(psutil.Process().create_time()) - 1
_CURRENT: dict[str, float] = {}  # the latest edit that each module is known to be no older than


def imports(code: CodeType, package: str | None) -> Iterator[str]:
    """Every module that code may import when it runs."""
    steps = instructions(code, nested=True)
    for i in (i for i, step in enumerate(steps) if step.opname == "IMPORT_NAME"):
        level, names, source = (step.argval for step in steps[i - 2 : i + 1])
        with suppress(ImportError):
            parts = resolve_name("." * level + source, package).split(".")
            yield from (".".join(parts[: k + 1]) for k in range(len(parts)))
            yield from (".".join([*parts, name]) for name in names or ())


def locate(name: str, beside: Path | None = None) -> ModuleSpec | None:
    """Where `import` would find a module, importing nothing. A script looks `beside` itself."""
    parent, _, last = name.rpartition(".")
    if not beside and (spec := getattr(sys.modules.get(name), "__spec__", None)):
        return spec
    with suppress(ImportError, ValueError):
        if not parent:
            return (beside and PathFinder.find_spec(name, [str(beside)])) or find_spec(name)
        if (above := locate(parent, beside)) and above.submodule_search_locations:
            return PathFinder.find_spec(last, list(above.submodule_search_locations))
    return None


def examine(path: Path, package: str = "") -> tuple[str, list[str]]:
    """The digest of a module's file, free of comments and docstrings, and what it imports."""
    try:
        tree = ast.parse(path.read_bytes())
        imported = list(imports(compile(tree, path, "exec", dont_inherit=True), package))
    except (SyntaxError, ValueError):  # compiled
        return file_digest(path), []
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            remarks = [it for it in body if type(it) is ast.Expr and type(it.value) is ast.Constant]
            body[:] = [each for each in body if each not in remarks]
    return digest(ast.unparse(tree).encode(errors="replace")), imported


def stale(modules: Mapping[str, Path]) -> Path | None:
    """A file that says other than what this process loaded from it.

    Python does not record when it loaded a module. So after an edit to any of them, each that is
    loaded is executed again, apart, and compared. A compiled one cannot be, nor be reloaded.
    """
    latest = max(map(edited, modules.values()), default=0.0)
    for name, path in modules.items():
        loaded = name in sys.modules or name == str(path)  # as ctypes has it
        if loaded and path.suffix != ".py" and edited(path) > _CURRENT.get(name, latest):
            return path
        in_doubt = loaded and path.suffix == ".py" and latest > _CURRENT.get(name, STARTED)
        if in_doubt and not _matches(name, path):
            return path
        _CURRENT[name] = max(latest, _CURRENT.get(name, 0.0))
    return None


def edited(path: Path) -> float:
    with suppress(OSError):
        return max(path.stat().st_mtime, path.stat().st_ctime)  # `mv` and `cp -p` keep the first
    return 0.0


def _matches(name: str, path: Path) -> bool:
    loaded = vars(sys.modules[name])
    try:
        fresh = vars(module_from_spec(loaded["__spec__"]))
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), fresh)
    except Exception:
        return False
    names = [key for key in fresh if not key.startswith("__")]
    old, new = (Walk(None).labels({k: it.get(k) for k in names}, name) for it in (loaded, fresh))
    return all(old.get(key, label) == label for key, label in new.items())

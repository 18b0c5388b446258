"""The user's modules that are known by their files, and whether the loaded ones match them."""

import ast
import multiprocessing
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec, resolve_name
from pathlib import Path
from types import CodeType

import psutil

from ..sources import file_digest, instructions, is_own, nested, source_digest
from .parts import Owns, Walk

_CLOCK_SLACK = 1.0  # seconds by which a process's recorded start may be off
_CURRENT: dict[str, float] = {}  # the latest edit that each module is known to be no older than


def ownership(home: str, rule: Callable[[str, str | None], bool] = is_own) -> Owns:
    """The model's `home` module is the user's, even if it is installed."""

    def owns(name: str) -> bool:
        file = None if name == home else getattr(sys.modules.get(name), "__file__", None)
        return rule(name or "builtins", file)

    return owns


def imports(code: CodeType, package: str | None) -> Iterator[str]:
    """Every module that code may import when it runs."""
    for steps in map(instructions, nested(code)):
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
    """The digest of a module's file, and what it imports."""
    try:
        tree = ast.parse(path.read_bytes())
        imported = list(imports(compile(tree, path, "exec", dont_inherit=True), package))
    except (SyntaxError, ValueError):  # compiled
        return file_digest(path), []
    return source_digest(tree), imported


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
        in_doubt = loaded and path.suffix == ".py" and latest > _CURRENT.get(name, started())
        if in_doubt and not _matches(name, path):
            return path
        _CURRENT[name] = max(latest, _CURRENT.get(name, 0.0))
    return None


def edited(path: Path) -> float:
    with suppress(OSError):
        return max(path.stat().st_mtime, path.stat().st_ctime)  # `mv` and `cp -p` keep the first
    return 0.0


def started() -> float:
    """No module here was loaded earlier. A forked process has inherited its parent's."""
    process = psutil.Process()
    with suppress(psutil.Error):
        if parent := multiprocessing.parent_process():
            above = psutil.Process(parent.pid)
            process = above if above.cmdline() == process.cmdline() else process
    return float(process.create_time()) - _CLOCK_SLACK


def _matches(name: str, path: Path) -> bool:
    loaded = vars(sys.modules[name])
    try:
        fresh = vars(module_from_spec(loaded["__spec__"]))
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), fresh)
    except Exception:
        return False
    names = [key for key in fresh if not key.startswith("__")]
    old, new = (
        dict(Walk(ownership(name)).labels({key: scope.get(key) for key in names}, name))
        for scope in (loaded, fresh)
    )
    return all(old.get(key, label) == label for key, label in new.items())

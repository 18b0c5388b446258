"""Finding the problem that the command line names."""

import importlib
import inspect
import sys
import traceback
from ast import literal_eval
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Any, NamedTuple, final
from uuid import uuid4

from numpy.typing import ArrayLike

from jumpset.core.arrays import Floats
from jumpset.describing.models.problem import Problem
from jumpset.describing.models.sources import digest, is_own

_LOADING = Lock()
_FOLDERS: set[Path] = set()  # from which this process has loaded problems


class _Recipe(NamedTuple):
    """`source` is the text of the file when the `command` began, whatever it holds later."""

    name: str
    settings: str
    source: bytes
    command: str


@final
class NamedProblem(Problem):
    """A problem that travels as a recipe, so that it need not be picklable.

    It is loaded only where it is run, and not on a scheduler that passes it on.
    """

    def __init__(self, name: str, settings: Mapping[str, Any]) -> None:
        file, colon, attribute = name.rpartition(":")
        path, literal = Path(file).absolute(), repr(dict(sorted(settings.items())))
        if colon and not (path.is_file() and path.suffix == ".py"):
            raise FileNotFoundError(f"there is no Python file {path}")
        source = path.read_bytes() if colon else b""
        self._recipe = _Recipe(
            f"{path}:{attribute}" if colon else name, literal, source, uuid4().hex
        )
        self.inputs, self.outputs = self._problem.inputs, self._problem.outputs
        self.vectorised = self._problem.vectorised
        self.stem = f"{path.stem}-{attribute}" if colon else name
        if settings:
            self.stem += f"-{digest(literal.encode())[:6]}"

    def evaluate(self, x: Floats) -> ArrayLike:
        return self._problem.evaluate(x)

    def _results(self, x: Floats) -> Any:
        return self._problem._results(x)

    @property
    def _problem(self) -> Problem:
        with _LOADING:
            return _load(self._recipe)

    def _definition(self) -> object:
        return self._problem._definition()

    def _unseen(self) -> list[str]:
        return self._problem._unseen()

    def __getstate__(self) -> dict[str, Any]:
        return {"_recipe": self._recipe, "outputs": self.outputs}


def construct(
    what: str, make: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> Any:
    """Call `make`, or list the arguments that it takes."""
    signature = inspect.signature(make)
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        takes = ", ".join(signature.parameters) or "no arguments"
        raise ValueError(f"{what}: {error}. It takes {takes}") from None
    return make(*args, **kwargs)


@lru_cache(8)
def _load(recipe: _Recipe) -> Problem:
    name, settings, source, _ = recipe
    file, colon, attribute = name.rpartition(":")
    found = _from_file(Path(file), source, attribute) if colon else _installed(name)
    if isinstance(found, type) and issubclass(found, Problem):
        found = construct(attribute, found, (), literal_eval(settings))
    elif literal_eval(settings):
        raise ValueError(f"--set needs a Problem class, and {attribute} is not one")
    if not isinstance(found, Problem) or not hasattr(found, "inputs"):
        raise ValueError(
            f"{attribute} must be a jumpset.Problem with `inputs`: "
            "wrap a plain function as jumpset.FunctionProblem(f, inputs)"
        )
    return found


def _installed(name: str) -> Any:
    known = entry_points(group="jumpset.problems")
    if name not in known.names:
        raise ValueError(
            f"no problem is named {name!r}: choose {', '.join(sorted(known.names))}, "
            "or give file.py:Name"
        )
    return known[name].load()


def _from_file(path: Path, source: bytes, attribute: str) -> Any:
    name = f"{path.stem}_{digest(bytes(path))}"  # a user's random.py must not replace Python's
    _forget_earlier_problems()
    _FOLDERS.add(path.parent)
    sys.path.append(str(path.parent))
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise ImportError(f"{path} failed to load:\n{traceback.format_exc(limit=-3)}") from error
    if not hasattr(module, attribute):
        raise ValueError(f"{path} defines no {attribute!r}")
    return getattr(module, attribute)


def _forget_earlier_problems() -> None:
    """A cluster's worker outlives a command, and the files beside its problem may be edited."""
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__") or ""
        beside = file.endswith(".py") and not _FOLDERS.isdisjoint(Path(file).parents)
        if beside and is_own(name, file) and not name.startswith("__"):
            del sys.modules[name]
    importlib.invalidate_caches()

"""Finding the problem that the command line names."""

import importlib.util
import inspect
import sys
import traceback
from ast import literal_eval
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, final

from numpy.typing import ArrayLike

from ..arrays import Floats
from ..models.identity import digest
from ..models.problem import Problem


@final
class NamedProblem(Problem):
    """A problem that travels to workers by name, so that it need not be picklable."""

    def __init__(self, name: str, settings: Mapping[str, Any]) -> None:
        file, colon, attribute = name.rpartition(":")
        self._name = f"{Path(file).absolute()}:{attribute}" if colon else name
        self._settings = repr(dict(sorted(settings.items())))
        self._problem = problem = _load(self._name, self._settings)
        self.inputs, self.outputs = problem.inputs, problem.outputs
        self.vectorised = problem.vectorised
        self.stem = f"{Path(file).stem}-{attribute}" if colon else name
        if settings:
            self.stem += f"-{digest(self._settings.encode())[:6]}"

    def evaluate(self, x: Floats) -> ArrayLike:
        return self._problem.evaluate(x)

    def _definition(self) -> object:
        return self._problem._definition()

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (self._name, self._settings)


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


@cache
def _load(name: str, settings: str) -> Problem:
    file, colon, attribute = name.rpartition(":")
    found = _from_file(Path(file), attribute) if colon else _installed(name)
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


def _from_file(path: Path, attribute: str) -> Any:
    name = f"{path.stem}_{digest(bytes(path))}"  # a user's random.py must not replace Python's
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise FileNotFoundError(f"there is no Python file {path}")
    sys.path.append(str(path.parent))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise ImportError(f"{path} failed to load:\n{traceback.format_exc(limit=-3)}") from error
    if not hasattr(module, attribute):
        raise ValueError(f"{path} defines no {attribute!r}")
    return getattr(module, attribute)

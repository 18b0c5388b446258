"""The values and code that a model reaches, and the files and libraries that they name."""

import ctypes
import os
import re
import sys
from contextlib import suppress
from pathlib import Path, PurePath
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ..sources import Content, installed, is_own, is_standard, nested
from .modules import examine, imports, locate, ownership
from .parts import PLAIN, RANDOM, TEMPORARY, Walk

MOST_MODULES = 300  # that are parsed. More are a library that came without its metadata
_IMPORTERS = {"import_module", "__import__", "run_module", "-m"}  # which take a module's name
_FILE_NAME = re.compile(r"[^\n\0]{0,999}[./\\][^\n\0]{1,99}")  # "log" is seldom meant as a file


class Fingerprint:
    """Short texts, by the path to what they describe.

    `parts` are values and loaded code, `programs` the files of other code, and `libraries` what is
    installed. `files` are the data files that the model names. `modules` are the files of the
    programs that Python loads, and `loaded` those of the parts.
    """

    def __init__(self, model: object, name: str = "model") -> None:
        self._home = getattr(model, "__module__", "")
        self._owns = ownership(self._home)
        walk = Walk(self._owns)
        self.parts = dict(walk.labels(model, name))
        self.unseen = [f"{path} (a {type(it).__name__})" for path, it in walk.unread.items()]
        self.programs: dict[str, str] = {}
        self.libraries: dict[str, str] = {}
        self.files: dict[str, Path] = {}
        self.modules: dict[str, Path] = {}
        self.loaded: set[Path] = set()
        self._followed: set[tuple[str, Path | None]] = set()
        for path, thing in walk.things.items():
            self._note(thing, path)

    def _note(self, thing: Any, path: str) -> None:
        if isinstance(thing, Content):
            self.programs[path] = str(thing)
            self._follow_script(thing.path)
        elif isinstance(thing, PLAIN):
            self._note_files("" if path.endswith(".__file__") else thing, Path())
        elif isinstance(thing, ModuleType):
            self._follow(thing.__name__)
        elif isinstance(thing, ctypes.CDLL) and os.path.isfile(thing._name or ""):
            self.modules[str(Path(thing._name))] = Path(thing._name)
        elif isinstance(thing, RANDOM) and thing is not np.random.mtrand._rand:
            self.unseen.append(f"{path} (a random generator)")
        else:
            for each in (thing, *(thing if isinstance(thing, type) else type(thing)).__mro__):
                self._note_origin(getattr(each, "__module__", None))
        if isinstance(thing, FunctionType) and self._owns(thing.__module__ or "__main__"):
            self._note_function(thing)

    def _note_function(self, function: FunctionType) -> None:
        code, folder = function.__code__, Path(function.__code__.co_filename).parent
        for name in imports(code, function.__globals__.get("__package__")):
            self._follow(name)
        constants = [
            it for each in nested(code) for it in each.co_consts if it is not function.__doc__
        ]
        words = [word for it in constants for word in (it if type(it) is tuple else [it])]
        by_name = _IMPORTERS & {*code.co_names, *words}
        for word in (word for word in words if isinstance(word, str) and "\0" not in word):
            runnable = any(os.access(os.path.join(it, word), os.X_OK) for it in (folder, os.curdir))
            self._note_files(Path(word) if runnable else word, folder)
            if by_name and word.replace(".", "_").isidentifier():
                self._follow(word)

    def _note_origin(self, module: Any) -> None:
        if isinstance(module, str) and (file := getattr(sys.modules.get(module), "__file__", None)):
            if file.endswith(".py") and self._owns(module):
                self.loaded.add(Path(file))
            else:
                self._follow(module)

    def _note_files(self, name: object, folder: Path) -> None:
        """A text may name a file, or be a command that names several."""
        if not isinstance(name, str | PurePath):
            return
        if TEMPORARY.match(str(name)) and os.path.isdir(name):
            self.unseen.append("what a temporary folder holds")
        if not isinstance(name, PurePath) and not _FILE_NAME.fullmatch(name):
            return
        for word in dict.fromkeys([str(name), *filter(_FILE_NAME.fullmatch, str(name).split())]):
            for path in filter(os.path.isfile, (folder / word, Path(word))):
                if not self._is_the_study(path):
                    self._note_file(f"the file {TEMPORARY.sub('<temporary>', word)}", path)
                    self._follow_script(path)

    def _note_file(self, key: str, path: Path) -> None:
        if not (namesake := self.files.get(key, path)).samefile(path):
            self._note_file(f"{key} in another folder", namesake)
        self.files[key] = path

    def _is_the_study(self, path: Path) -> bool:
        """The script that holds the model holds much else, such as the budget."""
        scripts = (getattr(sys.modules.get(it), "__file__", "") for it in ("__main__", self._home))
        return any(os.path.isfile(script or "") and path.samefile(script) for script in scripts)

    def _follow_script(self, path: Path | None) -> None:
        if path and path.suffix == ".py":
            with suppress(OSError):
                for name in examine(path)[1]:
                    self._follow(name, path.parent)

    def _follow(self, name: str, beside: Path | None = None) -> None:
        """Note a library's version, or a module of the user's and all that it imports."""
        if is_standard(name) or (name, beside) in self._followed:
            return
        self._followed.add((name, beside))
        if name == "__main__" or not (spec := locate(name, beside)) or not spec.has_location:
            return
        path, top = Path(str(spec.origin)), name.partition(".")[0]
        if not is_own(name, spec.origin):
            self.libraries[top] = self.libraries.get(top) or _version(top, path)
        elif len(self.modules) >= MOST_MODULES:
            self.unseen.append(f"the modules beyond the first {MOST_MODULES}")
        else:
            package = name if spec.submodule_search_locations else name.rpartition(".")[0]
            with suppress(OSError):
                text, imported = examine(path, package)
                key = f"the module {name}" + " of a script" * bool(beside)
                self.programs[key] = self.programs.get(key, "") + text  # scripts may have namesakes
                self.modules[f"{name} in {beside}" if beside else name] = path
                for each in imported:
                    self._follow(each, beside)


def _version(library: str, file: Path) -> str:
    """What is loaded goes first, since the library may have been upgraded since."""
    loaded, found = str(getattr(sys.modules.get(library), "__version__", "")), installed(file)
    return found if found and loaded in found else loaded

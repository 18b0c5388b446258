"""The values and code that a model reaches, and the files and libraries that they name."""

import ctypes
import dis
import os
import re
import shutil
import sys
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..sources import STANDARD, Content, instructions, is_own, version
from .modules import examine, imports, locate
from .walk import RANDOM, TEMPORARY, Walk

MOST_MODULES = 300  # that are parsed. More are a library that came without its metadata
_IMPORTERS = {"import_module", "__import__", "run_module", "-m"}  # which take a module's name
_FILE_NAME = re.compile(r"[^\n\0]{0,999}[./\\][^\n\0]{1,99}")  # "log" is seldom meant as a file


class Fingerprint:
    """Short texts, by the path to what they describe.

    `parts` are values and loaded code, `programs` the files of other code, and `libraries` what is
    installed. `files` are the data files that the model names. `modules` are the files of the
    programs that Python loads, and `loaded` those of the parts.
    """

    def __init__(self, model: object) -> None:
        self._walk = walk = Walk(model)
        self.parts = walk.labels(model, "model")
        self.unseen = [f"{path} (a {type(it).__name__})" for path, it in walk.unread.items()]
        self.programs, self.libraries = dict[str, str](), dict[str, str]()
        self.files, self.modules, self.loaded = dict[str, Path](), dict[str, Path](), set[Path]()
        self._followed: set[tuple[str, Path | None]] = set()
        for path, thing in walk.things.items():
            self._note(thing, path)
        for module, own in walk.modules.items():
            if own and (file := _file_of(module)).suffix == ".py":
                self.loaded.add(file)
            elif not own or file.suffix:
                self._follow(module)

    def _note(self, thing: Any, path: str) -> None:
        if isinstance(thing, Content):
            self.programs[path] = str(thing)
            self._follow_script(thing.path)
        elif isinstance(thing, str | PurePath) and not path.endswith(".__file__"):
            self._note_files(thing, Path())
        elif isinstance(thing, ModuleType):
            self._follow(thing.__name__)
        elif isinstance(thing, ctypes.CDLL) and os.path.isfile(thing._name or ""):
            self.modules[str(Path(thing._name))] = Path(thing._name)
        elif isinstance(thing, RANDOM) and thing is not np.random.mtrand._rand:
            self.unseen.append(f"{path} (a random generator)")
        elif isinstance(thing, FunctionType) and self._walk.owns(thing.__module__ or "__main__"):
            self._note_code(thing.__code__, thing.__globals__.get("__package__"))

    def _note_code(self, code: CodeType, package: str | None) -> None:
        steps, folder = instructions(code, nested=True), Path(code.co_filename).parent
        listed = [step.argval for step in steps if step.opcode in dis.hasconst]
        words = [w for it in listed for w in (it if type(it) is tuple else [it]) if type(w) is str]
        for word in words:  # a bare one counts if it names a program
            runnable = any(shutil.which(os.path.join(it, word)) for it in (folder, os.curdir))
            self._note_files(Path(word) if runnable else word, folder)
        by_name = _IMPORTERS & {*code.co_names, *words}
        for name in (*imports(code, package), *(words if by_name else ())):
            self._follow(name)

    def _note_files(self, name: str | PurePath, folder: Path) -> None:
        """A text may name a file, or be a command that names several."""
        if TEMPORARY.match(text := str(name)) and os.path.isdir(name):
            self.unseen.append("what a temporary folder holds")
        named = isinstance(name, PurePath) or _FILE_NAME.fullmatch(text)
        for word in (text, *filter(_FILE_NAME.fullmatch, text.split())) if named else ():
            for path in filter(os.path.isfile, (folder / word, Path(word))):
                # The script that holds the model holds much else, such as the budget.
                if path.resolve() not in (_file_of("__main__"), _file_of(self._walk.home)):
                    self._note_file(f"the file {TEMPORARY.sub('<temporary>', word)}", path)

    def _note_file(self, key: str, path: Path) -> None:
        if not (namesake := self.files.get(key, path)).samefile(path):
            self._note_file(f"{key} in another folder", namesake)
        self.files[key] = path
        self._follow_script(path)

    def _follow_script(self, path: Path | None) -> None:
        for name in examine(path)[1] if path and path.suffix == ".py" else ():
            self._follow(name, path and path.parent)

    def _follow(self, name: str, beside: Path | None = None) -> None:
        """Note a library's version, or a module of the user's and all that it imports."""
        if (top := name.partition(".")[0]) in STANDARD or (name, beside) in self._followed:
            return
        self._followed.add((name, beside))
        if name == "__main__" or not (spec := locate(name, beside)) or not spec.has_location:
            return
        path = Path(str(spec.origin))
        if not is_own(name, spec.origin):
            self.libraries[top] = self.libraries.get(top) or version(top, path)
        elif len(self.modules) >= MOST_MODULES:
            self.unseen.append(f"the modules beyond the first {MOST_MODULES}")
        elif path.is_file():  # and not in a zip file
            package = name if spec.submodule_search_locations else name.rpartition(".")[0]
            text, imported = examine(path, package)
            key = f"the module {name}" + " of a script" * bool(beside)
            self.programs[key] = self.programs.get(key, "") + text  # scripts may have namesakes
            self.modules[f"{name} in {beside}" if beside else name] = path
            for each in imported:
                self._follow(each, beside)


def _file_of(module: str) -> Path:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).resolve() if file else Path()

"""Digests of code and files, and whose they are: the user's, or a library's."""

import dis
import hashlib
import re
import sys
from functools import cache
from importlib.metadata import Distribution
from pathlib import Path
from types import CodeType
from typing import Any

STANDARD = {"jumpset", *sys.stdlib_module_names}
_PADDING = {"NOP", "EXTENDED_ARG"}
_REMARKS = {"__doc__", "__firstlineno__"}


class Content(str):
    """The digest of a program's file. No run should change it, so it never passes for state."""

    path: Path | None = None


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def file_digest(path: Path) -> Content:
    with open(path, "rb") as file:
        content = Content(hashlib.file_digest(file, "sha256").hexdigest()[:12])
    content.path = path
    return content


def code_digest(code: CodeType) -> str:
    """Of the code that is loaded, which is what runs, free of comments, docstrings and layout."""
    steps = instructions(code)
    remarks = {i for i, s in enumerate(steps) if s.opname == "STORE_NAME" and s.argval in _REMARKS}
    steps = [step for i, step in enumerate(steps) if not {i, i + 1} & remarks]

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in (*dis.hasjrel, *dis.hasjabs):
            return sum(other.offset < step.argval for other in steps)
        if step.opcode not in dis.hasconst:
            return step.arg if step.opcode in (*dis.haslocal, *dis.hasfree) else step.argval
        if isinstance(value := code.co_consts[step.arg or 0], frozenset):
            return sorted(map(repr, value))
        return code_digest(value) if isinstance(value, CodeType) else value

    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return digest(repr([arguments, *((step.opname, argument(step)) for step in steps)]).encode())


def instructions(code: CodeType, nested: bool = False) -> list[dis.Instruction]:
    steps = [each for each in dis.get_instructions(code) if each.opname not in _PADDING]
    inner = [each for each in code.co_consts if nested and isinstance(each, CodeType)]
    return steps + [step for each in inner for step in instructions(each, nested)]


@cache
def is_own(module: str, file: str | None, by_metadata: bool = True) -> bool:
    """Whether a module is the user's own, and not installed or part of Python or jumpset."""
    path = Path(file or "")
    if module.partition(".")[0] in STANDARD or {"site-packages", "dist-packages"} & {*path.parts}:
        return False
    return not (by_metadata and file and _installed(path))


def version(library: str, file: Path) -> str:
    """What is loaded goes first, since the library may have been upgraded since."""
    loaded, found = str(getattr(sys.modules.get(library), "__version__", "")), _installed(file)
    return found if found and loaded in found else loaded


def _installed(file: Path) -> str | None:
    """The version and build of the package that an installer put a file in, in whatever folder."""
    for top in (file, *file.parents):
        name = re.split(r"[.-]", top.name)[0].lower()
        infos = {info: re.split(r"[.-]", info.name)[0] for info in top.parent.glob("*.dist-info")}
        for info in sorted(infos, key=lambda info: infos[info].lower() != name):
            package = Distribution.at(info)
            record = package.read_text("RECORD") or ""
            # The record holds a hash of each file, which shows a new build under an old number.
            files = re.findall(rf"^{re.escape(top.name)}[/,].*sha\d+=.*", record, re.MULTILINE)
            if files or (not record and infos[info].lower() == name):
                return f"{package.version} (build {digest(repr(sorted(files)).encode())[:6]})"
    return None

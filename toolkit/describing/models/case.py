"""A solver's case folder, of which each run gets a copy."""

import mmap
import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import final

from .failures import SetupError
from .sources import file_digest

# What editors, file managers and version control leave in a folder, and no solver reads.
_LITTER = re.compile(r"\.(git|hg|svn|DS_Store|ipynb_checkpoints)|__pycache__|.*~|\..*\.sw[a-p]")
_TICK = 2 * 10**9  # nanoseconds: the coarsest file system rounds a copy's time down by so much


@dataclass(frozen=True)
class _Stamp:
    """A file as it was when the case was read."""

    size: int
    modified: int
    digest: str

    def matches(self, path: Path, rounding: int = 0) -> bool:
        """Whether it is that file, or a copy that nothing has written to."""
        status = path.stat()
        return status.st_size == self.size and 0 <= self.modified - status.st_mtime_ns <= rounding


@final
class Case:
    """The folder as it is now. All paths are relative to it.

    `texts` holds the text files that have {{ in them, which the caller fills in and writes.
    Other files are copied, never hard-linked: a solver that writes to one would change the user's.
    """

    def __init__(self, root: str | os.PathLike[str], runs: Path) -> None:
        self.root = Path(root).expanduser().resolve()
        if not self.root.is_dir():
            raise NotADirectoryError(f"case must be a folder, and there is none at {self.root}")
        self._runs = runs.resolve()
        if self._runs.is_relative_to(self.root):
            raise ValueError(
                f"the runs would be made in {runs}, inside the case, which must not change: work "
                "from the folder above the case, or choose another with folder= (--out)"
            )
        self.texts: dict[str, str] = {}
        self._folders: list[str] = []
        self._links: dict[str, str] = {}
        self._stamps: dict[str, _Stamp] = {}
        self._copied: list[str] = []
        for path in _entries(self.root):
            self._take(path)

    def __contains__(self, name: str) -> bool:
        inside = not os.path.isabs(name) and ".." not in Path(name).parts
        return inside and (self.root / name).is_file()

    def relative(self, path: str) -> str:
        """An absolute path as seen from a copy, if it leads into the case."""
        for real in Path(path).parent.resolve() / Path(path).name, Path(path).resolve():
            if real.is_relative_to(self.root):
                return os.path.join(os.curdir, real.relative_to(self.root))
        return path

    def digests(self) -> dict[str, str]:
        """What the folder holds, by name, with what its links lead to."""
        links = {name: f"a link to {Path(to).name}" for name, to in self._links.items()}
        return links | {name: self._digest(name) for name in self._stamps}

    def copy(self, folder: Path, without: set[str]) -> None:
        """Make the folders and links, and copy the files, but for those named."""
        for name, stamp in self._stamps.items():
            if self._digest(name) != stamp.digest:
                raise SetupError(
                    f"{self.root / name} has changed since the ExternalProblem was made: undo "
                    "that, or make the problem again"
                )
        folder.mkdir(parents=True)
        for name in self._folders:
            (folder / name).mkdir()
        for name, target in self._links.items():
            if name not in without:
                (folder / name).symlink_to(target)
        for name in self._copied:
            if name not in without:
                shutil.copy2(self.root / name, folder / name)

    def shares(self, name: str) -> bool:
        """Whether a file of this name would be written through a link, and so not in the copy."""
        return any(os.path.isabs(self._links.get(up.as_posix(), "")) for up in Path(name).parents)

    def is_copy(self, folder: Path, path: Path) -> bool:
        """Whether a file in a run's folder came from the case, and so is no result of the run."""
        names = os.path.relpath(path, folder), os.path.relpath(path.resolve(), folder.resolve())
        stamps = filter(None, (self._stamps.get(Path(name).as_posix()) for name in names))
        return any(stamp.matches(path, _TICK) for stamp in stamps)

    def _digest(self, name: str) -> str:
        path, stamp = self.root / name, self._stamps[name]
        if not path.is_file():
            return "deleted"
        return stamp.digest if stamp.matches(path) else file_digest(path)

    def _take(self, path: Path) -> None:
        name = path.relative_to(self.root).as_posix()
        if path.is_symlink():
            self._take_link(name, Path(os.path.realpath(path)))
        elif path.is_dir():
            self._folders.append(name)
        elif path.is_file():  # and no pipe or socket
            self._copied.append(name)
            self._take_file(name)

    def _take_link(self, name: str, target: Path) -> None:
        """A link within the case leads to the run's own copy, and any other to where it did."""
        path = self.root / name
        if target.is_relative_to(self.root):
            self._links[name] = os.path.relpath(target, path.parent)
            return
        self._links[name] = str(target)
        if target.is_file():
            self._take_file(name)
        elif target.is_dir() and not any(
            own.is_relative_to(target) for own in (self.root, self._runs)
        ):
            for shared in filter(Path.is_file, _entries(path)):
                self._stamps[shared.relative_to(self.root).as_posix()] = _stamp(shared)

    def _take_file(self, name: str) -> None:
        self._stamps[name] = _stamp(self.root / name)
        if _may_hold_placeholders(self.root / name):
            self.texts[name] = text_of(self.root / name)


def text_of(path: str | os.PathLike[str]) -> str:
    """Bytes that are not UTF-8 pass through unchanged, whatever their encoding."""
    return Path(path).read_bytes().decode(errors="surrogateescape")


def _entries(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if not _LITTER.fullmatch(path.name):
            yield path
            if path.is_dir() and not path.is_symlink():
                yield from _entries(path)


def _stamp(path: Path) -> _Stamp:
    status = path.stat()
    return _Stamp(status.st_size, status.st_mtime_ns, file_digest(path))


def _may_hold_placeholders(path: Path) -> bool:
    """A file is binary if it has a zero byte anywhere: OpenFOAM's begin with a header of text."""
    if not path.stat().st_size:
        return False
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data.find(b"{{") >= 0 and data.find(b"\0") < 0

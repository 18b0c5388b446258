"""The file that a run wrote, by its name or by a pattern."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..case import Case
from ..failures import SetupError

# A point or an exponent belongs to the number, as in the times 0.25 and 1e-05.
_NUMBER = re.compile(r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)")
_SHOWN = 8  # names in a message


class NoResult(FileNotFoundError):
    """The program ended well, but left nothing to read."""


@dataclass(frozen=True)
class RunFolder:
    """Where a run was made, and the `case` of which it began as a copy."""

    path: Path
    case: Case | None = None

    def is_copy(self, file: Path) -> bool:
        return self.case is not None and self.case.is_copy(self.path, file)

    def written(self, pattern: str = "**/*") -> list[Path]:
        """The files that match, and that the run made or changed."""
        return [file for file in self._matches(pattern) if not self.is_copy(file)]

    def latest(self, pattern: str) -> Path:
        """The only match, or the last of a numbered series."""
        if not (files := self.written(pattern)):
            raise NoResult(self._why_none(pattern))
        parts = {file: _NUMBER.split(file.as_posix()) for file in files}
        if len({tuple(each[::2]) for each in parts.values()}) > 1:
            raise SetupError(
                f"result={pattern!r} matches files that are not the steps of one series, "
                f"{self._listed(files)} in {self.path}: narrow the pattern"
            )
        numbers = {file: [*map(float, each[1::2])] for file, each in parts.items()}
        last = max(files, key=numbers.__getitem__)
        # Numbers that do not rise together count steps and parts, as in out_rank3_step20.
        columns = map(list, zip(*sorted(numbers.values()), strict=True))
        if any(sorted(each) != each for each in columns) or (files[1:] and self._is_part(last)):
            raise SetupError(
                f"result={pattern!r} matches the parts of a mesh, {self._listed(files)} in "
                f"{self.path}: name the file that joins them, such as a .pvtu or a .pvd"
            )
        return last

    def _is_part(self, file: Path) -> bool:
        """Whether a partitioned VTK file lists it among others."""
        lists = (whole.read_bytes() for whole in self.written(f"**/*.p{file.suffix[1:]}"))
        return any(file.name.encode() in each and each.count(b"<Piece") > 1 for each in lists)

    def _matches(self, pattern: str) -> list[Path]:
        if (exact := self.path / pattern).is_file():  # its name may hold a [ or a *
            return [exact]
        start = Path(exact.anchor) if Path(pattern).anchor else self.path
        return sorted(filter(Path.is_file, start.glob(str(exact.relative_to(start)))))

    def _why_none(self, pattern: str) -> str:
        if old := self._matches(pattern):
            return (
                f"the run in {self.path} did not write {self._listed(old)}, which came with the "
                "case. Remove old results from the case"
            )
        return (
            f"the run in {self.path} wrote no {pattern!r}. It holds {self._listed(self.written())}"
        )

    def _listed(self, files: list[Path]) -> str:
        """With some of each kind, however many there are of one."""
        kinds = {_NUMBER.sub("", file.name): file for file in files}
        shown = files if len(files) <= _SHOWN or len(kinds) == 1 else [*kinds.values()]
        names = [file.as_posix().removeprefix(f"{self.path.as_posix()}/") for file in shown]
        return ", ".join(names[:_SHOWN]) + ", ..." * (len(files) > _SHOWN)

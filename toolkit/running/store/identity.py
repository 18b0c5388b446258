"""Whether a store's runs are those of this model."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from jumpset.core.names import warn_caller
from jumpset.describing.models.identity.earlier import relabelled
from jumpset.describing.models.identity.fingerprint import Fingerprint
from jumpset.describing.models.identity.modules import stale
from jumpset.describing.models.problem import Problem
from jumpset.describing.models.sources import file_digest

from .admission import has_successes
from .database import Database

_LARGEST_FILE = 2**30  # bytes. A larger data file is known by its size


class Identity:
    """A model as a store knows it, and what could not be seen of it."""

    def __init__(self, problem: Problem, database: Database) -> None:
        self._problem, self._database = problem, database
        found = Fingerprint(problem._definition())
        self._modules, self._unseen = found.modules, [*problem._unseen(), *found.unseen]
        self._record = {
            "programs": found.programs,
            "parts": found.parts,
            "files": dict(self._digests(found.files)),
            "libraries": found.libraries,
        }

    def require_current(self) -> None:
        """Or else the runs of old code would be stored as those of the new."""
        if path := stale(self._modules):
            raise ValueError(
                f"{path} has been edited, and what this process loaded from it differs: restart "
                "Python, or reload the module, before the model's runs are stored"
            )

    def admit(self, trust: bool) -> list[str]:
        """Raise ValueError if the model has changed. Else, whatever could not be checked."""
        database, doubts = self._database, []
        if not has_successes(database):
            self._take_over()
        elif not trust and (stored := database.recall("identity")):
            old, new = stored["programs"], self._record["programs"]
            absent = dict.fromkeys(old | new, "absent")
            self._require_same(absent | old, absent | new)
            return self._compare(stored, self._record)
        elif not trust:
            doubts = self._admit_earlier()
        database.note("identity", self._record)
        database.execute("DELETE FROM problem WHERE part IN ('model', 'fingerprint')")
        return doubts

    def note_changes(self) -> None:
        """What the runs change, such as a counter or a log, is state and no parameter."""
        before, now = self._record, Identity(self._problem, self._database)._record
        changed = {it for kind in ("parts", "files") for it in _changes(before[kind], now[kind])}
        if new := sorted(changed - {row["uid"] for row in self._database.rows("changing")}):
            self._database.append("changing", [{"uid": path} for path in new])
        if edited := _changes(before["programs"], now["programs"]):
            before["programs"] = now["programs"]
            warn_caller(
                f"{edited[0]} was edited during the study, so the store {self._database.path} may "
                "hold runs of both versions"
            )

    def _admit_earlier(self) -> list[str]:
        definition = self._problem._definition()
        if stored := self._database.recall("fingerprint"):
            now = self._record | {"parts": relabelled(stored["parts"], definition, 2)}
            now["libraries"] = {k: it.partition(" (")[0] for k, it in now["libraries"].items()}
            scripts = [it for it in now["files"] if it.endswith(".py")]  # which it did not record
            return self._compare(stored, now) + scripts
        if stored := self._database.recall("model"):
            self._require_same(stored, relabelled(stored, definition, 1))
            return [*self._unseen, "what an earlier release did not record, such as data files"]
        return ["that the runs told to it by hand are this model's"]

    def _compare(self, stored: Any, now: Any) -> list[str]:
        changing = [row["uid"] for row in self._database.rows("changing")]
        for kind in ("programs", "parts", "files"):
            fixed = {path: text for path, text in stored[kind].items() if path not in changing}
            self._require_same(fixed, now[kind])
        old, new = stored["libraries"], now["libraries"]
        upgraded = [f"{it}, which was {old[it]} and is {new[it]}" for it in _changes(old, new)]
        return upgraded + self._unseen + [f"{path}, which the runs change" for path in changing]

    def _require_same(self, stored: dict[str, str], now: dict[str, str]) -> None:
        if changed := _changes(stored, now):
            said = "; ".join(f"{it} was {stored[it]} and is now {now[it]}" for it in changed[:3])
            raise ValueError(
                f"the store {self._database.path} was made for another problem, or the model has "
                f"been edited: {said}. Choose another store, or, if its finished runs are still "
                "right, pass trust_store=True (--trust-store) once. With verify_store=True "
                "(--verify-store) too, one is repeated as a check"
            )

    def _take_over(self) -> None:
        """A study of another model that is still running finds the lineage changed, and stops."""
        database, stored = self._database, self._database.recall("identity")
        if stored and any(_changes(stored[kind], self._record[kind]) for kind in stored):
            database.start_afresh("inputs", "quantiles", "outputs")
        elif not database.rows("requests"):
            database.forget_runs()

    def _digests(self, files: dict[str, Path]) -> Iterator[tuple[str, str]]:
        for name, path in files.items():
            with suppress(OSError):
                if self._database.path.exists() and path.samefile(self._database.path):
                    continue  # closing it here would even release SQLite's locks
                if (size := path.stat().st_size) > _LARGEST_FILE:
                    self._unseen.append(f"what {name} holds")
                yield name, f"{size} bytes" if size > _LARGEST_FILE else file_digest(path)


def _changes(before: dict[str, str], after: dict[str, str]) -> list[str]:
    """A part that comes or goes shows in its parent's label, and a file may be a mere flag."""
    return [path for path, text in before.items() if after.get(path, text) != text]

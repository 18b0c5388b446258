"""Sending a problem to another process, and making sure that it is the same problem there."""

import pickle
import threading
import time
from collections.abc import Callable
from uuid import uuid4

from jumpset.core.arrays import Floats
from jumpset.describing.models.failures import ModelUnavailable
from jumpset.describing.models.identity.fingerprint import Fingerprint
from jumpset.describing.models.identity.modules import STARTED, edited, stale
from jumpset.describing.models.problem import Problem

from ..attempts import Outcome, attempt

ADVICE = (
    "A process pool needs a class or a function defined at the top of a file, and a script under "
    '`if __name__ == "__main__"`'
)
_CHECKED: set[str] = set()  # the studies whose model this process is known to hold
_LOCK = threading.Lock()


class Order:
    """A problem, with what it was when the study began.

    Pickle sends the code of a module by name, and a worker may have loaded it before an edit.
    """

    def __init__(self, problem: Problem) -> None:
        found = Fingerprint(problem._definition())
        self.problem, self.study, self.began = problem, uuid4().hex, time.time()
        self.parts = {path: text for path, text in found.parts.items() if text[0] != "<"}
        self.sources = _sources(found)
        stale(found.modules)  # which notes those that are current, for processes forked later
        _CHECKED.add(self.study)

    def packed(self, dumps: Callable[[object], bytes]) -> bytes:
        try:
            return dumps(self)
        except Exception as error:
            raise ModelUnavailable(f"the problem cannot be sent: {error!r}. {ADVICE}") from error

    def attempt(self, x: Floats, pause: float) -> list[Outcome]:
        with _LOCK:
            if self.study not in _CHECKED and (difference := self._difference()):
                raise ModelUnavailable(
                    f"a worker holds another version of the model: {difference}. "
                    "Restart the workers, and then the study"
                )
            _CHECKED.add(self.study)
        return attempt(self.problem, x, pause)

    def _difference(self) -> str | None:
        here = Fingerprint(self.problem._definition())
        if path := stale(here.modules):
            return f"{path} has been edited since it was loaded"
        if others := [k for k, it in _sources(here).items() if self.sources.get(k, it) != it]:
            return f"its file of the module {others[0]} differs"
        # Without an edit, a difference is one that the model makes, such as a process's id.
        files = [it for it in sorted(here.loaded) if edited(it) > min(self.began, STARTED)]
        paths = [path for path, it in self.parts.items() if here.parts.get(path, it) != it]
        return f"{paths[0]} differs, and {files[0]} has been edited" if files and paths else None


def carry_out(packed: bytes, x: Floats, pause: float) -> list[Outcome]:
    """Each run unpacks a problem of its own, since threads may share a worker."""
    try:
        order: Order = pickle.loads(packed)
    except Exception as error:
        raise ModelUnavailable(f"a worker cannot load the model: {error!r}. {ADVICE}") from error
    return order.attempt(x, pause)


def _sources(found: Fingerprint) -> dict[str, str]:
    """Compiled modules are left out, since each machine may have its own build."""
    names = (name for name, path in found.modules.items() if path.suffix == ".py")
    return {name: found.programs.get(f"the module {name}", "") for name in names}

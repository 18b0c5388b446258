"""What the fair runs show of an account, when each is left out of its pieces and borders."""

import numpy as np

from jumpset.core.arrays import Ints

from ..accounts.base import Account

PLAIN_JUMP = 0.03  # a scaled step that is a jump however rough the pieces are
RUNS_TO_SEE_NOISE = 20  # for each input. With fewer, any detail looks like noise or chance
_ASTRAY = 5  # times its own piece's miss, for a run to be plainly in the wrong region
# Of the runs that guessing would misplace: the borders miss so many, or so many when left out.
_UNFOLLOWED, _UNPREDICTED = 0.25, 0.7
_FEW = 5  # misplaced runs, which may be glitches


class CrossValidation:
    """`labels` are the runs' by the finished borders."""

    def __init__(self, account: Account, labels: Ints) -> None:
        self._account, self._runs = account, account.runs
        self._finished = np.abs(account.residuals(labels))
        self._left_out = np.abs(account.residuals(account.jump_set.left_out(self._runs.points)))

    def error(self) -> float:
        """The mean miss, less the worst: one run in so few may stand for far more than its due."""
        misses = np.minimum(np.maximum(self._finished, self._left_out), 2)[self._runs.fair]
        return float((misses.sum() - misses.max()) / len(misses))

    def is_interleaved(self) -> bool:
        """Whether the pieces explain the fair runs, but no border tells which does which."""
        account, fair = self._account, self._runs.fair & ~self._account.outliers
        own = np.maximum(account.misses, np.median(account.misses))
        astray = np.maximum(PLAIN_JUMP, _ASTRAY * own)
        shares = np.bincount(account.labels[fair]) / max(fair.sum(), 1)
        by_chance = fair.sum() * (1 - shares @ shares)
        if np.sum(fair & (self._finished > astray)) >= max(_UNFOLLOWED * by_chance, _FEW):
            return True
        unpredicted = np.sum(fair & (self._left_out > astray)) >= max(
            _UNPREDICTED * by_chance, _FEW
        )
        return bool(unpredicted and fair.sum() > RUNS_TO_SEE_NOISE * self._runs.dim)

"""Bayesian linear regression, in the square-root form that keeps all sixteen digits."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Floats

_WELL_CONDITIONED = 1e12  # below it the normal equations keep enough digits, and are quicker


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weights w ~ N(0, I), after observing `rows @ w` to be `targets` with unit noise.

    The covariance is `root @ root.T`. `evidence` is the log-likelihood of the targets, less
    the constant log(2 pi) / 2 for each.
    """

    mean: Floats
    root: Floats
    evidence: float

    @classmethod
    def of(cls, rows: Floats, targets: Floats) -> "Posterior":
        count, size = rows.shape
        if count and np.linalg.norm(rows) ** 2 < _WELL_CONDITIONED:
            return cls._by_cholesky(rows, targets)
        top = np.eye(size + 1, order="F")
        top[size, size] = 0
        below = np.zeros((max(count, 1), size + 1), order="F")
        below[:count, :size], below[:count, size] = rows, targets
        factor = lapack.dtpqrt(0, min(size, 32), top, below, overwrite_a=1, overwrite_b=1)[0]
        root = lapack.dtrtri(factor[:size, :size])[0]
        mean = blas.dtrsv(factor[:size, :size], factor[:size, size])
        evidence = -(factor[size, size] ** 2) / 2 - np.log(np.abs(factor.diagonal()[:size])).sum()
        return cls(mean, root, float(evidence))

    @classmethod
    def _by_cholesky(cls, rows: Floats, targets: Floats) -> "Posterior":
        gram = (rows.T @ rows).T
        gram.flat[:: len(gram) + 1] += 1
        root = lapack.dtrtri(lapack.dpotrf(gram, overwrite_a=1)[0], overwrite_c=1)[0]
        mean = root @ (targets @ rows @ root)
        misfit = np.sum((targets - rows @ mean) ** 2) + mean @ mean
        return cls(mean, root, float(np.log(root.diagonal()).sum() - misfit / 2))

    def spread(self, rows: Floats) -> Floats:
        """S such that `S @ S.T` is the covariance of `rows @ w`."""
        return blas.dtrmm(1.0, self.root, rows, side=1) if len(rows) else rows

    def determined(self) -> Floats:
        """The share of each weight's prior variance that the observations removed."""
        return np.clip(1 - squared_norms(self.root), 0, 1)


def squared_norms(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)

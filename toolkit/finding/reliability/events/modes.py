"""Sharing runs out among modes, of which the output is the highest.

With a few dozen runs for each, this structure has to be assumed to be found. A soft maximum of
quadratics is hardened step by step, from several starts, and the likeliest outcome is fitted fully.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import log_ndtr

from jumpset.core.arrays import Floats, Ints
from jumpset.finding.discovery.interface import BACKGROUND, OUTLIER_ODDS, Patch, Runs

from .mode_piece import ModePiece

_MOST_MODES, _MOST_UNKNOWNS = 6, 200
_MOST_TERMS = 100  # of a quadratic. With more inputs, it has no mixed terms
_STARTS = 3  # for each number of modes
_LEAST_RUNS = 3  # of a mode
# The softness of the maximum and the penalty on curvature, in scaled values. Stiff quadratics come
# first, since they cannot take in each other's runs.
_SCHEDULE = np.geomspace([0.3, 0.3], [0.003, 0.001], 28)
_WARM = 10  # steps of the schedule that a start from earlier labels leaves out
_DAMPING = 10  # of a Gauss-Newton step, times the softness
_CURVATURES, _NOISES = (0.01, 0.03, 0.1), np.geomspace(1e-4, 0.3, 15)  # deviations to choose from
_ROUNDS = 4


def sortings(
    runs: Runs, scores: Floats, level: float, earlier: Ints | None, rng: np.random.Generator
) -> list[Ints]:
    """The likeliest labels for each number of modes, and the likeliest of those first."""
    quadratics, best = _Quadratics(scores, runs.values - level), dict[int, tuple[float, Ints]]()
    most = min(_MOST_MODES, len(runs) // (2 * runs.dim + 2), _MOST_UNKNOWNS // quadratics.size)
    found = [quadratics.sorted(start, _SCHEDULE) for start in _sectors(runs, scores, most, rng)]
    if earlier is not None:
        found.append(quadratics.sorted(earlier, _SCHEDULE[_WARM:]))
    for labels in found:
        if (evidence := quadratics.evidence(labels)) > best.get(labels.max(), (-np.inf,))[0]:
            best[labels.max()] = evidence, labels
    return [labels for _, labels in sorted(best.values(), key=lambda pair: -pair[0])]


def _sectors(runs: Runs, scores: Floats, most: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Labels by the nearest of some directions, which are those of high runs that lie apart."""
    directions = scores / (np.linalg.norm(scores, axis=1, keepdims=True) + 1e-300)
    heights = (np.argsort(np.argsort(runs.values)) + 1) / len(runs)
    for _ in range(_STARTS):
        cosines = np.full((1, len(runs)), -1.0)
        for count in range(1, most + 1):
            odds = heights**2 * np.abs(1 - cosines.max(axis=0)) ** 3 + 1e-300
            seed = directions[rng.choice(len(odds), p=odds / odds.sum())]
            cosines = np.vstack([cosines, directions @ seed])
            if count > 1:
                yield cosines[1:].argmax(axis=0)


class _Quadratics:
    """Values count less the further they are from zero, where an output may be wild."""

    def __init__(self, scores: Floats, values: Floats) -> None:
        dim, z = scores.shape[1], scores / np.sqrt(np.mean(scores**2))
        mixed = dim * (dim + 3) < 2 * _MOST_TERMS
        one, other = np.triu_indices(dim) if mixed else np.diag_indices(dim)
        self._terms = np.column_stack([np.ones(len(z)), z, z[:, one] * z[:, other]])
        self.size, self._values = self._terms.shape[1], values
        self._trust = 1 / np.hypot(1, values / (np.median(np.abs(values)) + 1e-300))
        self._curved = np.arange(self.size) > dim

    def sorted(self, labels: Ints, schedule: Floats) -> Ints:
        """The highest quadratic at each run, from a first fit to these labels."""
        terms, values, trust = self._terms, self._values, self._trust
        rows = terms * (labels == np.unique(labels)[:, None])[:, :, None]
        gram = rows.transpose(0, 2, 1) @ rows + np.diag(100 * schedule[0, 1] * self._curved + 0.01)
        weights = np.linalg.solve(gram, (values @ rows)[:, :, None])[:, :, 0]
        for softness, penalty in schedule:
            top = (heights := weights @ terms.T).max(axis=0)
            total = (shares := np.exp(np.maximum((heights - top) / softness, -50))).sum(axis=0)
            slopes = ((trust * shares / total).T[:, :, None] * terms[:, None]).reshape(
                len(terms), -1
            )
            penalties = np.tile(penalty * self._curved, len(weights))
            gram = slopes.T @ slopes + np.diag(penalties + _DAMPING * softness)
            misses = trust * (values - top - softness * np.log(total))
            pull = misses @ slopes - penalties * weights.ravel()
            weights += cho_solve(cho_factor(gram, check_finite=False), pull).reshape(weights.shape)
        return np.unique((weights @ terms.T).argmax(axis=0), return_inverse=True)[1]

    def evidence(self, labels: Ints) -> float:
        """The log-density of the values, with the likeliest curvatures and noise."""
        total = np.zeros(len(_NOISES))
        for label in range(labels.max() + 1):
            trust = self._trust[own := labels == label]
            terms, values = trust[:, None] * self._terms[own], trust * self._values[own]
            found = []
            for curvature in _CURVATURES:
                rows = terms * np.where(self._curved, curvature, 1)
                axes, sizes, _ = np.linalg.svd(rows, full_matrices=False)
                along, variances = values @ axes, sizes**2 + _NOISES[:, None] ** 2
                rest, free = values @ values - along @ along, len(values) - len(sizes)
                fitted = np.sum(along**2 / variances + np.log(variances), axis=1)
                found.append(-(fitted + rest / _NOISES**2) / 2 - free * np.log(_NOISES))
            total += np.max(found, axis=0)
        return float(total.max())


def patches_of(runs: Runs, labels: Ints, level: float) -> tuple[Patch, ...]:
    """A patch for each label, after runs have moved to the modes that explain them best.

    The fits are closest about the scaled `level`.
    """
    kept = np.flatnonzero(np.bincount(labels) >= _LEAST_RUNS)
    patches = tuple(
        Patch(runs, members, ModePiece.fit(runs, members, level))
        for members in labels == kept[:, None]
    )
    for _ in range(_ROUNDS):
        labels = _owners(patches)
        moved = tuple(
            patch if np.array_equal(members, patch.members) else patch.refit(members)
            for label, patch in enumerate(patches)
            if (members := labels == label).sum() >= _LEAST_RUNS
        )
        if moved == patches:
            break
        patches = moved
    return patches


def _below(patches: tuple[Patch, ...]) -> Floats:
    """(k, n): the log-probability that each mode is below each run."""
    return log_ndtr(np.maximum([patch.residuals / patch.deviations for patch in patches], -4))


def _owners(patches: tuple[Patch, ...]) -> Ints:
    """The mode that most likely equals each run while all others are below it."""
    return np.argmax([patch.log_densities for patch in patches] - _below(patches), axis=0)


def evidence_of(patches: tuple[Patch, ...]) -> float:
    """The log-density of the values, if each is the highest of the modes."""
    members = np.array([patch.members for patch in patches])
    own = sum(patch.piece.evidence for patch in patches) + _below(patches)[~members].sum()
    return float(own + (BACKGROUND + OUTLIER_ODDS) * np.sum(~members.any(axis=0)))

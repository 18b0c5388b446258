"""Gathering what an assessment finds into error bars that outlive the study."""

import numpy as np
from scipy.linalg import lapack

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.uncertainty import Margin, Table, Transfers, Uncertainty

from .shells import Shell

_SCENARIOS = 64  # which give a deviation to a tenth
_KERNEL = 0.03  # of the output's deviation: the stretch of values over which a shift is spread
_MOST_ROWS = 600  # of a table. More add little but bytes
_FOLDED = np.sqrt(2 / np.pi)  # the mean size of a normal error, in deviations


class ErrorBars:
    """Takes scaled values and mean absolute errors. Nothing is drawn until `uncertainty`."""

    def __init__(self) -> None:
        self._cells: dict[int, tuple[Floats, Floats]] = {}
        self._shells: list[tuple[Shell, float]] = []
        self._factor = 1.0
        self._shifts: list[tuple[Floats, Floats, Floats]] = []
        self._moves: list[tuple[Floats, Floats, Floats, Floats]] = []

    def tabulate(self, labels: Ints, points: Floats, errors: Floats) -> None:
        for label in np.unique(labels).tolist():
            self._cells[label] = points[labels == label], errors[labels == label]

    def bound(self, shell: Shell, ramp: float) -> None:
        self._shells.append((shell, ramp))

    def widen(self, factor: float) -> None:
        self._factor *= factor

    def shift(self, values: Floats, errors: Floats, correlation: Floats) -> None:
        """These values may be off. `errors` is the size of that times their probability."""
        self._shifts.append((values, errors, correlation))

    def move(self, ends: Floats, masses: Floats, correlation: Floats) -> None:
        """About so much probability may belong at `ends[1]` and not `ends[0]`, or the reverse."""
        self._moves.append((ends[0], ends[1], masses, correlation))

    def uncertainty(
        self,
        scale: Scale,
        spread: float,
        sources: dict[str, float],
        noise: float,
        interleaved: bool,
        discrete: Bools,
    ) -> Uncertainty:
        """`spread` is the scaled output's deviation, and `sources` the scaled errors by cause."""
        total = sum(sources.values())
        unlocated = sources["smearing"] + sources["unexplained"]
        noisy = sources["noise"] / total if total else 0.0  # which no choice of a form can hide
        unit = (noisy + (1 - noisy) * self._factor) * scale.spread / _FOLDED
        cells = {
            label: _table(points, unit * np.hypot(errors, sources["unexplained"]))
            for label, (points, errors) in self._cells.items()
        }
        margins = tuple(
            Margin(
                shell.facet.function,
                _table(
                    shell.points,
                    np.hypot(shell.widths, ramp) / np.linalg.norm(shell.shifts, axis=1),
                ),
            )
            for shell, ramp in self._shells
        )
        shares = {cause: error / total if total else 0.0 for cause, error in sources.items()}
        overall = scale.spread * (sources["pieces"] + sources["noise"] + unlocated) / _FOLDED
        transfers = self._transfers(scale, _KERNEL * spread + 1e-9)
        return Uncertainty(
            shares, scale.spread * noise, interleaved, cells, overall, margins, transfers, discrete
        )

    def _transfers(self, scale: Scale, half: float) -> Transfers:
        rng = np.random.default_rng(0)
        shifts = [(v - half, v + half, errors / (2 * half), c) for v, errors, c in self._shifts]
        sources, targets, masses = [np.zeros(0)], [np.zeros(0)], [np.zeros((0, _SCENARIOS))]
        for source, target, mass, correlation in shifts + self._moves:
            root = _root(correlation)
            masses.append(
                mass[:, None] / _FOLDED * (root @ rng.normal(size=(len(mass), _SCENARIOS)))
            )
            sources.append(source)
            targets.append(target)
        start, end = (scale.centre + scale.spread * np.concatenate(at) for at in (sources, targets))
        return Transfers(start, end, (self._factor * np.vstack(masses)).astype(np.float32))


def _table(points: Floats, values: Floats) -> Table:
    some = slice(None, None, 1 + len(values) // _MOST_ROWS)
    return Table(points[some], values[some])


def _root(correlation: Floats) -> Floats:
    """A square root, of a matrix that rounding may have left indefinite."""
    factor, order, rank, _ = lapack.dpstrf(correlation, tol=1e-4, lower=1)
    return (np.tril(factor) * (np.arange(len(factor)) < rank))[np.argsort(order)]

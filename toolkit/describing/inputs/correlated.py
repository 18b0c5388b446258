"""Inputs with correlations, as a user states them."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import coupled

from .discrete import Discrete
from .marginals import check_dim, checked
from .sample import Sample

_LEAST_EIGENVALUE = 1e-8  # below this, one input is a function of the others but for rounding
_ROUNDING = 1e-9


@final
class Correlated(Mapping[str, Any]):
    """Inputs joined by a Gaussian copula. It serves wherever a dict of inputs does.

    Args:
        inputs: names and distributions. Discrete and fixed inputs may be there, uncorrelated.
        correlation: that of the normal scores, as pairs such as `{("k", "phi"): 0.7}`, where
            the others are 0, or as a matrix in the order of `inputs`.
    """

    def __init__(
        self, inputs: Mapping[str, Any], correlation: Mapping[tuple[str, str], float] | ArrayLike
    ) -> None:
        if not isinstance(inputs, Mapping):
            raise TypeError('inputs must map names to distributions: {"x": stats.norm(0, 1)}')
        if isinstance(inputs, Correlated):
            raise TypeError("these inputs are correlated already: give all correlations at once")
        if isinstance(inputs, Sample):
            raise TypeError("the rows of a Sample hold its correlations already: give it alone")
        check_dim(inputs)
        self._inputs, names = dict(inputs), list(inputs)
        self._matrix = _matrix(correlation, names)
        for j in np.flatnonzero(coupled(self._matrix)):
            if isinstance(given := checked(names[j], inputs[names[j]]), Discrete | float):
                kind = "fixed" if isinstance(given, float) else "discrete"
                raise ValueError(f"input {names[j]!r} is {kind}, so it cannot be correlated")
        _check_definite(self._matrix, names)

    @property
    def correlation(self) -> Floats:
        """The matrix, in the order of the inputs."""
        return self._matrix.copy()

    def __getitem__(self, name: str) -> Any:
        return self._inputs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, Correlated) and list(self.items()) == list(other.items())
        return same and np.array_equal(self._matrix, getattr(other, "correlation", ()))

    def __repr__(self) -> str:
        names, tied = list(self), np.argwhere(np.triu(self._matrix, 1))
        pairs = {(names[i], names[j]): float(self._matrix[i, j]) for i, j in tied}
        return f"Correlated({self._inputs}, {pairs})"


def _matrix(given: Any, names: list[str]) -> Floats:
    if isinstance(given, Mapping):
        return _from_pairs(given, names)
    columns = list(getattr(given, "columns", []))
    if any(isinstance(column, str) for column in columns):  # a data frame: its names say the order
        rows = list(given.index) if set(given.index) == set(columns) else columns
        return _from_pairs(_entries(given, rows, columns), names)
    return _from_pairs(_entries(given, names, names), names)


def _entries(given: Any, rows: list[str], columns: list[str]) -> dict[tuple[str, str], float]:
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (len(rows), len(columns)):
        raise ValueError(
            f"the correlation must be pairs, as in {{('a', 'b'): 0.7}}, or a matrix with a row "
            f"and a column for each of {columns}, not {given!r:.60}"
        )
    return {(a, b): matrix[i, j].item() for i, a in enumerate(rows) for j, b in enumerate(columns)}


def _from_pairs(pairs: Mapping[Any, Any], names: list[str]) -> Floats:
    matrix = np.where(np.eye(len(names)), 1, np.nan)
    for pair, value in pairs.items():
        if not (isinstance(pair, tuple) and len(pair) == 2 and set(pair) <= set(names)):
            raise ValueError(f"a correlation needs a pair of the inputs {names}, not {pair!r}")
        (i, j), which = map(names.index, pair), f"the correlation of {pair[0]!r} and {pair[1]!r}"
        if i == j:
            if not (isinstance(value, Real) and abs(float(value) - 1) <= _ROUNDING):
                raise ValueError(f"{which} must be 1, not {value!r}: is this a covariance?")
        elif not (isinstance(value, Real) and -1 < float(value) < 1):
            raise ValueError(f"{which} must lie strictly between -1 and 1, not {value!r}")
        elif abs(matrix[i, j] - float(value)) > _ROUNDING:
            raise ValueError(f"{which} is given as both {matrix[i, j]} and {value}")
        else:
            matrix[i, j] = matrix[j, i] = value
    return np.nan_to_num(matrix)


def _check_definite(matrix: Floats, names: list[str]) -> None:
    """Refuse a matrix that is not, naming a set of inputs that has none to spare."""

    def definite(axes: list[int]) -> bool:
        return not axes or np.linalg.eigvalsh(matrix[np.ix_(axes, axes)])[0] > _LEAST_EIGENVALUE

    guilty = np.flatnonzero(coupled(matrix)).tolist()
    if definite(guilty):
        return
    for axis in guilty.copy():
        if not definite([other for other in guilty if other != axis]):
            guilty.remove(axis)
    raise ValueError(
        f"the correlations among {', '.join(repr(names[j]) for j in guilty)} contradict each "
        "other, or leave one input no freedom: their matrix is not positive definite. "
        "A pair that is not given counts as 0"
    )

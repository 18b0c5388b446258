"""Scaling a field's variables, and keeping the values that the model gives exactly."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..scaling import Scale
from ..support.jit import kernel

_SAMPLE = 200_000
_COMMON = 0.02  # of all values: one that recurs so often, and in several runs, is an atom
_NEAR = 1e-6  # a scaled distance within which a prediction means the atom


@dataclass(frozen=True, eq=False)
class Units:
    """For each of k variables: the map from [-1, 1], its `atoms` (k, a) and `bounds` (k, 2).

    An atom, such as a dry cell's 0, is restored exactly, so that the chance of exceeding it is
    right. One at either end of the values is a bound. NaN pads the atoms.
    """

    centres: Floats
    spreads: Floats
    atoms: Floats
    bounds: Floats

    @classmethod
    def of(cls, values: Floats) -> "Units":
        """The units of values (n, m, k)."""
        columns = np.moveaxis(values, 2, 0)
        scales, found = [Scale.of(each) for each in columns], [_atoms(each) for each in columns]
        atoms = np.full((len(found), max(map(len, found))), np.nan)
        for row, some in zip(atoms, found, strict=True):
            row[: len(some)] = some
        ends = np.array([[each.min(), each.max()] for each in columns])
        bounds = np.where((ends[..., None] == atoms[:, None]).any(axis=2), ends, [-np.inf, np.inf])
        centres, spreads = np.array([[scale.centre, scale.spread] for scale in scales]).T
        return cls(centres, spreads, atoms, bounds)

    def scaled(self, values: Floats) -> Floats:
        return (values - self.centres) / self.spreads

    def restored(self, scaled: Floats) -> Floats:
        values = np.ascontiguousarray(scaled * self.spreads + self.centres)
        if self.atoms.size:
            _snap(
                values.reshape(-1, len(self.atoms)), self.atoms, _NEAR * self.spreads, self.bounds
            )
        return values


def _atoms(values: Floats) -> Floats:
    sample = values[:, :: 1 + values.size // _SAMPLE]
    distinct, counts = np.unique(sample, return_counts=True)
    common = distinct[counts >= _COMMON * sample.size]
    return common[[(sample == value).any(axis=1).mean() > 0.25 for value in common]]


@kernel
def _snap(values: Floats, atoms: Floats, reach: Floats, bounds: Floats) -> None:
    for name in range(len(atoms)):
        for row in range(len(values)):
            value = min(max(values[row, name], bounds[name, 0]), bounds[name, 1])
            for atom in range(atoms.shape[1]):
                if abs(value - atoms[name, atom]) < reach[name]:
                    value = atoms[name, atom]
            values[row, name] = value

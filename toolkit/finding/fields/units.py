"""Scaling a field's variables, their natural bounds, and values that the model gives exactly."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.jit import kernel
from jumpset.core.scaling import Scale

_SAMPLE = 200_000
_COMMON = 0.02  # of all values: one that recurs so often, and in several runs, is an atom
_SEVERAL = 0.25  # of the runs
_NEAR = 1e-6  # a scaled distance within which a prediction means the atom
OVERSHOOT = 1e-3  # of the range: by so much a solver may miss a floor that its values sit on


@dataclass(frozen=True, eq=False)
class Units:
    """For each of k variables: the map from [-1, 1], its `atoms` (k, a) and `bounds` (k, 2).

    An atom, such as a dry cell's 0, is restored exactly, so that the chance of exceeding it is
    right. NaN pads the atoms. A bound is a floor or a ceiling on which many values sit, or else
    0 or 1 if no run passes it.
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
        centres, spreads = np.array([[scale.centre, scale.spread] for scale in scales]).T
        return cls(centres, spreads, atoms, np.array([_bounds(each) for each in columns]))

    def scaled(self, values: Floats) -> Floats:
        return (values - self.centres) / self.spreads

    def restored(self, scaled: Floats) -> Floats:
        values = np.ascontiguousarray(scaled * self.spreads + self.centres)
        _snap(values.reshape(-1, len(self.atoms)), self.atoms, _NEAR * self.spreads, self.bounds)
        return values


def _thinned(values: Floats) -> Floats:
    return values[:, :: values.size // _SAMPLE | 1]


def _atoms(values: Floats) -> Floats:
    sample = _thinned(values)
    distinct, counts = np.unique(sample, return_counts=True)
    common = distinct[counts >= _COMMON * sample.size]
    return common[[(sample == value).any(axis=1).mean() > _SEVERAL for value in common]]


def _bounds(values: Floats) -> list[float]:
    low, high = float(values.min()), float(values.max())
    floor = 0.0 if low >= 0 else -np.inf
    ceiling = 0.0 if high <= 0 else 1.0 if low >= 0 and high <= 1 else np.inf
    sample, reach = _thinned(values), OVERSHOOT * (high - low)
    return [
        end if abs(end - natural) > reach and _sits_on(sample, end, reach) else natural
        for end, natural in ((low, floor), (high, ceiling))
    ]


def _sits_on(values: Floats, end: float, reach: float) -> bool:
    near = np.abs(values - end) <= reach
    return bool(near.mean() >= _COMMON and near.any(axis=1).mean() > _SEVERAL)


@kernel
def _snap(values: Floats, atoms: Floats, reach: Floats, bounds: Floats) -> None:
    for name in range(len(atoms)):
        for row in range(len(values)):
            value = min(max(values[row, name], bounds[name, 0]), bounds[name, 1])
            for atom in range(atoms.shape[1]):
                if abs(value - atoms[name, atom]) < reach[name]:
                    value = atoms[name, atom]
            values[row, name] = value

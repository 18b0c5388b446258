"""Each input's share of a field's variance, at each of its points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints, sobol_points
from jumpset.finding.fields.modes import Modes

from ..statistics.sobol import SobolIndices


def swapped_pairs(dim: int, log2_count: int) -> Floats:
    """(2, 1 + d, n, d): two samples, each plain and with each input from the other."""
    pairs = np.hsplit(sobol_points(2 * dim, log2_count), 2)
    swaps = np.vstack([np.zeros(dim, dtype=bool), np.eye(dim, dtype=bool)])[:, None]
    return np.array([np.where(swaps, *pairs[::-1]), np.where(swaps, *pairs)])


def of_pairs(function: Callable[[Floats], Floats], pairs: Floats, second: bool) -> Floats:
    """(2, d, m, k): the first and total indices, by Saltelli's scheme of 2002.

    With `second`, d more rows hold those of the second order.
    """
    values = function(pairs.reshape(-1, pairs.shape[-1]))
    values = values.reshape(*pairs.shape[:-1], *values.shape[1:])
    plain, changes = values[:, 0] - values[:, 0].mean(axis=(0, 1)), values[:, 1:]
    changes -= values[:, :1]
    parts = [
        np.einsum("hnmk,hinmk->imk", plain[::-1], changes) / 2,
        np.einsum("hinmk,hinmk->imk", changes, changes) / 4,
    ]
    if second:
        crossed = np.einsum("inmk,jnmk->ijmk", *changes)
        parts += list((crossed + crossed.swapaxes(0, 1)) / 2)
    return np.array(parts) / np.maximum(np.einsum("hnmk,hnmk->mk", plain, plain) / 2, 1e-300)


def of_series(modes: Modes, second: bool, nodes: Ints) -> Floats:
    """The same, from a polynomial's coefficients."""
    modes = replace(modes, shapes=modes.shapes[:, nodes])
    involved = modes.terms.indices.T > 0
    inputs = involved.sum(axis=0)
    groups = [involved & (inputs == 1), involved]
    groups += list(involved[:, None] & involved & (inputs == 2)) if second else []
    parts = np.array([[variance(modes, terms) for terms in group] for group in groups])
    return parts / np.maximum(variance(modes, inputs > 0), 1e-300)


def variance(modes: Modes, terms: Bools) -> Floats:
    """(m, k): the scaled variance that the chosen terms hold."""
    root = np.linalg.qr(modes.coefficients * terms[:, None], mode="r")
    return np.sum(np.tensordot(root, modes.shapes, 1) ** 2, axis=0)


def as_indices(parts: Floats, note: str) -> SobolIndices:
    """From rows of first, total and second indices, within the limits that these set each other."""
    dim, total = parts.shape[1], np.clip(parts[1], 0, 1)
    second = np.clip(parts[2:], 0, np.minimum(total[:, None], total))
    second[range(dim), range(dim)] *= 0
    return SobolIndices(np.clip(parts[0], 0, total), total, note, second=second)

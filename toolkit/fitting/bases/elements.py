"""Interpolation on the Gauss-Lobatto nodes of boxes."""

from typing import final

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints

from ..approximations.fit import Fit
from ..partitions.base import Partition
from ..partitions.boxes import Boxes
from ..regression.base import Regressor
from .base import Basis, Samples, relative
from .box_expansion import BoxExpansion, element_terms


def element_nodes(centres: Floats, radii: Floats) -> Floats:
    """The nodes (m, 3^d, d) of boxes. Neighbours and halves share them."""
    return centres[:, None] + radii[:, None] * (element_terms(centres.shape[1]).indices - 1)


class Elements:
    """Boxes with the runs at their nodes. A node whose run is missing takes the nearest."""

    def __init__(self, boxes: Boxes, points: Floats) -> None:
        self._boxes, self._points, self._terms = boxes, points, element_terms(boxes.dim)
        self._rows = KDTree(points).query(element_nodes(*boxes.extents))[1]
        self._hanging = _hanging(boxes, points)

    def fit(self, values: Floats) -> tuple[BoxExpansion, Floats, Floats]:
        """The interpolant, each box's part (m,) in its l1 error, and each axis's (m, d) in that."""
        at_nodes = values[self._rows]
        inverse = np.linalg.inv(self._terms((self._terms.indices - 1).astype(float)))
        coefficients = (at_nodes - at_nodes[:, :1]) @ inverse.T  # so that constants are exact
        coefficients[:, 0] += at_nodes[:, 0]
        fitted = BoxExpansion(self._boxes, coefficients)
        unit = np.ptp(values) or 1.0
        energies, highest = (coefficients[:, 1:] / unit) ** 2, self._terms.indices[1:] == 2
        top, deviation = energies @ highest.any(axis=1), np.sqrt(energies.sum(axis=1))
        # The next degree if the decay goes on, times the factor that makes it right for a step.
        errors = 2.5 * top / (deviation + 1e-300)
        # A neighbour's run on a face shows a jump that passes between the box's own nodes.
        box, run = self._hanging
        misses = np.zeros(len(top))
        np.maximum.at(misses, box, np.abs(fitted.on(box, self._points[run]) - values[run]) / unit)
        blind = misses > 4 * deviation
        errors[blind] = np.maximum(errors, misses / 12)[blind]
        by_axis = np.where(blind[:, None], self._boxes.extents[1], energies @ highest)
        return fitted, errors * unit * self._boxes.probabilities, by_axis


def _hanging(boxes: Boxes, points: Floats) -> tuple[Ints, Ints]:
    """Pairs of a box and a run that lies on one of its faces but is not its node."""
    (centres, radii), pairs = boxes.extents, []
    for shift in 1e-12 * np.vstack([np.eye(boxes.dim), -np.eye(boxes.dim)]):
        box = boxes.locate(points + shift)
        local = (points - centres[box]) / radii[box]
        run = np.flatnonzero((np.abs(local - np.rint(local)) > 0.01).any(axis=1))
        pairs.append([box[run], run])
    box, run = np.hstack(pairs)
    return box, run


@final
class ElementBasis(Basis):
    """The basis of MultiElementSampler. It interpolates, so all regressors would agree."""

    def fit(self, samples: Samples, partition: Partition, regressor: Regressor) -> Fit:
        assert isinstance(partition, Boxes)
        fitted, errors, _ = Elements(partition, samples.points).fit(samples.values)
        return Fit(fitted, relative(errors.sum(), fitted(samples.probes(12))))

"""Adaptive multi-element chaos, after Wan and Karniadakis, J. Comput. Phys. 209, 2005."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import final

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.scaling import Scale
from jumpset.fitting.bases.base import Basis
from jumpset.fitting.bases.elements import ElementBasis, Elements, element_nodes
from jumpset.fitting.partitions.boxes import Boxes
from jumpset.running.counted import CountedModel

from .base import AdaptiveSampler, Stage

MAX_INPUTS = 6
_SMALLEST = 1e-9  # half-width of a box that is not split again


@final
@dataclass(frozen=True, kw_only=True)
class MultiElementSampler(AdaptiveSampler):
    """ME-gPC: halves boxes until a quadratic fits on each. It finds no jumps, so one region.

    A box is split while sqrt(eta) times its probability is at least `theta1`, where eta is the
    share of its variance in the highest degree. That product is weighted by the size of those
    terms, and the largest go first, so a budget is well spent at any `theta1`. The box is halved
    along each input that has at least `theta2` times the largest part in those terms.
    """

    theta1: float = 1e-4
    theta2: float = 0.2

    def __post_init__(self) -> None:
        for name, value in (("theta1", self.theta1), ("theta2", self.theta2)):
            if not (isinstance(value, Real) and 0 < value <= 1):
                raise ValueError(f"{name} must be above 0 and at most 1, not {value!r}")

    def default_basis(self) -> Basis:
        return ElementBasis()

    def stages(self, model: CountedModel, rng: np.random.Generator) -> Iterator[Stage]:
        boxes, asked = _first_boxes(model), set[bytes]()
        nodes = element_nodes(*boxes.extents).reshape(-1, model.dim)
        while True:
            asked.update(_keys(nodes))
            model(nodes)
            urgency, along = self._assess(boxes, model)
            due = np.count_nonzero(urgency >= max(self.theta1, urgency.max() / 2))
            yield Stage([boxes] * model.values.shape[1], "budget" if due else "theta1")
            chosen, new = np.zeros(len(urgency), dtype=bool), dict[bytes, Floats]()
            for box in np.argsort(-urgency, kind="stable")[:due]:
                more = _new_nodes(boxes, box, along[box], asked)
                if len(new) + len(more.keys() - new.keys()) > model.remaining:
                    break
                chosen[box] = True
                new |= more
            if not chosen.any():
                return
            boxes = boxes.split(along & chosen[:, None])
            nodes = np.reshape(list(new.values()), (-1, model.dim))

    def _assess(self, boxes: Boxes, model: CountedModel) -> tuple[Floats, Bools]:
        """The first criterion for each box, and the axes that meet the second."""
        elements, divisible = Elements(boxes, model.points), boxes.extents[1] > _SMALLEST
        urgency, parts = np.zeros(len(divisible)), np.zeros(divisible.shape)
        for column in model.values.T:
            scale = Scale.of(column)
            scaled = column * 0 if scale.rounding > 1e-3 else scale.apply(column)
            # Failed runs stand out of the range, so that their border is refined like a jump.
            fitted, errors, by_axis = elements.fit(np.nan_to_num(scaled, nan=3.0))
            weighted = 2 * errors / (np.sqrt(fitted.moments()[1]) or 1.0)
            weighted *= errors > 10 * min(scale.rounding, 1e-3) * boxes.probabilities
            worse = weighted > urgency
            urgency[worse], parts[worse] = weighted[worse], by_axis[worse]
        along = (parts >= self.theta2 * parts.max(axis=1, keepdims=True)) & divisible
        # Rounding lets boxes that tie by symmetry go in the same order in any units.
        return np.float32(urgency * along.any(axis=1)).astype(float), along


def _first_boxes(model: CountedModel) -> Boxes:
    """Equal boxes with up to a few hundred nodes: the nodes of one alone would miss too much."""
    if model.dim > MAX_INPUTS:
        raise ValueError(
            f"MultiElementSampler needs 3^{model.dim} runs for each box, and takes at most "
            f"{MAX_INPUTS} inputs: use ActiveSampler"
        )
    if 3**model.dim > model.remaining:
        raise ValueError(
            f"one box needs {3**model.dim} runs, but the budget is {model.remaining}: raise it"
        )
    boxes = Boxes.cube(model.dim)
    for points in (5, 9, 17):
        if points**model.dim <= min(model.remaining / 4, 750):
            boxes = boxes.split(np.ones(boxes.extents[0].shape, dtype=bool))
    return boxes


def _keys(nodes: Floats) -> list[bytes]:
    return [node.tobytes() for node in nodes + 0.0]


def _new_nodes(boxes: Boxes, box: int, along: Bools, asked: set[bytes]) -> dict[bytes, Floats]:
    """The nodes that halving one box along some axes adds."""
    centre, radius = (extent[box] for extent in boxes.extents)
    steps = np.indices(tuple(3 + 2 * along)).reshape(len(along), -1).T / (1 + along) - 1
    nodes = centre + radius * steps
    return {key: node for key, node in zip(_keys(nodes), nodes, strict=True) if key not in asked}

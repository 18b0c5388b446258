"""A field as a template, which a warp carries to where the inputs put it."""

from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats

from ..base import EVERYWHERE, Form, Nodes
from ..process import Process
from .lattice import Lattice
from .warp import Warp


@final
@dataclass(frozen=True, eq=False)
class Registered(Form):
    """The template is the sum of `modes` (pixels, k, r) on a `lattice`.

    Their weights are `loadings` (n, r) in the runs, and kriged by the `process` in between.
    `places` (m, D) holds the nodes, and `misses` (pixels, k) the root mean square error on runs
    left out. That includes the error of the warp, so there is no front to shift.
    """

    places: Floats
    warp: Warp
    process: Process
    loadings: Floats
    lattice: Lattice
    modes: Floats
    misses: Floats

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        return self._carried(self.modes, self.process(points) @ self.loadings, points, nodes)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        ones = np.ones((len(points), 1))
        return np.abs(self._carried(self.misses[..., None], ones, points, nodes))

    def _carried(self, modes: Floats, weights: Floats, points: Floats, nodes: Nodes) -> Floats:
        return self.lattice.blended(modes, weights, self.warp.origins(points, self.places[nodes]))

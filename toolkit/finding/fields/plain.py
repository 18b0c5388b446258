"""The forms that leave every node where it is."""

from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats

from .base import EVERYWHERE, Form, Method, Nodes, Rehearsal, Trial
from .modes import fit_modes
from .process import MOST_RUNS, Process, fit_process
from .sample import Sample

_LEEWAY = 1.5  # only a few settings, such as a kernel's lengths, have seen the run left out
_MOST_RELIEF = 0.4  # the kernel's word for it is taken no further
_PROBES = 8  # log2 of the points at which it is measured


@final
@dataclass(frozen=True, eq=False)
class Kriged(Form):
    """The runs' `values` (n, m, k), weighted by one process.

    `misses` (m, k) is the root mean square error on runs left out.
    """

    process: Process
    values: Floats
    misses: Floats

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        values = self.values[:, nodes]  # relative to one run, so that a constant is exact
        return values[0] + np.tensordot(self.process(points), values - values[0], 1)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        return np.broadcast_to(self.misses[nodes], (len(points), *self.misses[nodes].shape))


def by_kriging(sample: Sample, rehearsal: Rehearsal | None = None) -> Trial | None:
    if len(sample) > MOST_RUNS:
        return None
    values = sample.values
    table = values.reshape(len(values), -1)
    process = fit_process(sample.chart, sample.points, table, sample.shares)
    residuals = np.tensordot(process.left_out, values - values[0] * (len(values) > 1), 1)
    form = Kriged(process, values, np.sqrt(sample.average(residuals**2)))
    relief = process.relief(sample.chart.probes(_PROBES), sample.shares) if rehearsal else 1
    misses = sample.misses(map(np.subtract, values, residuals))
    return Trial(form, misses, _LEEWAY, float(np.clip(relief, _MOST_RELIEF, 1)))


def by_modes(sample: Sample, rehearsal: Rehearsal | None = None) -> Trial:
    modes, residuals = fit_modes(sample.chart, sample.points, sample.values)
    return Trial(modes, sample.misses(map(np.subtract, sample.values, residuals)), _LEEWAY)


PLAIN: dict[str, Method] = {"reduced basis": by_modes, "kriging": by_kriging}

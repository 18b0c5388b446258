"""Where the error of the borders lies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats, Ints

from ..borders.base import LevelSet
from ..borders.jump_set import JumpSet
from ..runs import Runs
from .candidates import Candidates
from .domain import Domain
from .surfaces import Surface, distances_to, shifts_of

WIDE = 0.05  # beyond this uncertainty in position, a border is no longer a thin shell
_DOUBTFUL = 2.5  # deviations. Further out, a Gaussian belief's tails say little
_SIGN_NOISE = np.pi / 2 - 1  # a sign teaches as much as a value with this share of noise
_CONTIGUOUS = 0.3  # the share of the runs in the inner half of a ramp that must be on its slope


@dataclass(frozen=True, eq=False)
class Shell:
    """Points (m, d) on or about a facet, with what is known of its position there.

    `labels` (2, m) are those on its negative and its positive side. `shifts` (m, d) is the move
    of the zero per unit of the facet's function, and `widths` (m,) the deviation of its position.
    `areas` (m,) is the area that each stands for, zero off the facet, and `volumes` (m,) the
    probability that each expects to be on the wrong side. `beside` marks the runs that it parts.
    """

    facet: LevelSet
    points: Floats
    labels: Ints
    shifts: Floats
    widths: Floats
    areas: Floats
    volumes: Floats
    beside: Bools

    @property
    def slivers(self) -> Floats:
        """The probability on the wrong side where the shell is thin, as its middle tells it."""
        return np.sqrt(2 / np.pi) * self.areas * self.widths * (self.widths <= WIDE)

    def candidates(self, chosen: Ints, shares: Floats) -> Candidates:
        spread = self.facet.spread(self.points[chosen])
        covariance, floor = spread @ spread.T, self.facet.noise**2
        noise = _SIGN_NOISE * (covariance.diagonal() + floor)
        shifts = self.shifts[chosen] * np.minimum(1, WIDE / self.widths[chosen, None])
        return Candidates(self.points[chosen], shares, covariance, floor, noise, shifts)

    def distances(self, runs: Runs) -> Floats:
        """From each run to the facet, to first order, or infinity if it is not beside it."""
        distances, discrete = np.full(len(runs), np.inf), runs.limits.chart.discrete
        distances[self.beside] = distances_to(
            self.facet.function, runs.points[self.beside], discrete
        )
        return distances


def ramps(found: Sequence[Shell], runs: Runs, smeared: Floats) -> tuple[Floats, Bools]:
    """For each shell the width of a sharp jump's misfit to its runs, and the runs on these ramps.

    `smeared` is the share of the jump by which each run is off. On a true ramp, the runs that are
    nearer still to the border are off too.
    """
    widths, on_ramp = np.zeros(len(found)), np.zeros(len(runs), dtype=bool)
    distances = np.array([shell.distances(runs) for shell in found if smeared.any()])
    for index, own in enumerate(distances):
        order = np.argsort(own)
        close = order[((own == distances.min(axis=0)) & (own < 4 * WIDE))[order]]
        places = np.flatnonzero(smeared[close])
        if len(places) and len(places) / 2 >= _CONTIGUOUS * places[len(places) // 2]:
            widths[index], on_ramp[close[places]] = (
                2 * np.trapezoid(smeared[close], own[close]),
                True,
            )
    return widths, on_ramp


def shells(jump_set: JumpSet, runs: Runs, domain: Domain) -> Iterator[Shell]:
    """A shell for each facet that decides a label anywhere."""
    if not jump_set.borders:
        return
    discrete, fixed = runs.limits.chart.discrete, np.vstack([domain.points, runs.points])
    beyond, sampled = jump_set.beyond(fixed), runs.limits.chart.rows is not None
    for index in jump_set.touching:
        for place, facet in enumerate(jump_set.borders[index].facets):
            find = Surface.among if sampled else Surface.of
            surface = find(facet.function, domain.everywhere, discrete)
            labels = jump_set.either_side(
                index, place, surface.points, jump_set.beyond(surface.points)
            )
            on = (labels[0] != labels[1]) & domain.holds(surface.points)
            around = jump_set.either_side(index, place, fixed, beyond)
            decisive, beside = np.split(around[0] != around[1], [len(domain.points)])
            near, odds = _doubtful(facet, domain.points, decisive, runs)
            points = np.vstack([surface.points[on], domain.points[near]])
            shifts = np.vstack(
                [surface.shifts[on], shifts_of(facet.function, domain.points[near], discrete)]
            )
            widths = facet.deviation(points) * np.linalg.norm(shifts, axis=1)
            areas = np.r_[surface.areas[on], 0 * odds]
            # A thin shell slips between the probes, and a wide one is not described by its middle.
            thin, wide = (
                np.sqrt(2 / np.pi) * areas * widths,
                np.r_[np.zeros(on.sum()), domain.share * odds],
            )
            volumes = wide if sampled else np.where(widths <= WIDE, thin, wide)
            if len(points):
                labels = np.hstack([labels[:, on], around[:, near]])
                yield Shell(facet, points, labels, shifts, widths, areas, volumes, beside)


def _doubtful(facet: LevelSet, probes: Floats, decisive: Bools, runs: Runs) -> tuple[Ints, Floats]:
    """The rows of the probes that may well be on the other side, and the probability of that."""
    rows = np.flatnonzero(decisive)
    scores = np.abs(facet.function(probes[rows])) / facet.deviation(probes[rows])
    rows, scores = rows[scores < _DOUBTFUL], scores[scores < _DOUBTFUL]
    # A Gaussian belief keeps some doubt even at a run, where there is none.
    nearest = runs.points[runs.tree.query(probes[rows])[1]]
    settled = np.minimum(np.abs(facet.function(nearest)) / facet.deviation(nearest), _DOUBTFUL)
    return rows, np.maximum(ndtr(-scores) - ndtr(-settled), 0)
